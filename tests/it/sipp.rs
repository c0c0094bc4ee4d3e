//! Real SIPp plays each scenario at the top of `sipp-scenarios` against `mcxd demo`.

use std::fs;
use std::process::Command;

use crate::demo::serving;
use crate::support::process::{Program, own_address};
use crate::support::sipp::{Sipp, scenarios};

const INBOX: &str = "inbox";

fn names() -> Vec<String> {
    let files = fs::read_dir(scenarios()).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = files.filter_map(|file| Some(file.strip_suffix(".xml")?.to_owned())).collect();
    names.retain(|name| name != INBOX);
    names.sort();
    assert!(!names.is_empty());
    names
}

/// One server takes both rounds, which also shows that a scenario leaves nothing in the way of its next run.
#[test]
fn every_scenario_passes_on_udp_and_then_on_tcp() {
    let (_demo, server) = serving();
    for tcp in [false, true] {
        for name in names() {
            eprintln!("playing {name}, tcp: {tcp}");
            let sipp = Sipp::new(format!("{name}.xml")).to(server);
            let sipp = sipp.args(["-oocsf".into(), scenarios().join(format!("{INBOX}.xml"))]);
            if tcp { sipp.tcp().run() } else { sipp.run() }
        }
    }
}

#[test]
fn the_script_says_whether_a_scenario_passed() {
    let (_demo, server) = serving();
    let run = |args: &[&str]| {
        let mut script = Program::spawn(Command::new(scenarios().join("run")).args(args));
        (script.wait().code(), script.output() + &script.log())
    };
    let (status, output) = run(&["adhoc-alert", &server.to_string()]);
    assert!(status == Some(0) && output.contains("adhoc-alert: passed"), "{output}");
    let (status, output) = run(&["register", &own_address().to_string(), "-t", "t1", "-timeout", "2s"]);
    assert!(status == Some(1) && output.contains("register: FAILED"), "{output}");
    assert_eq!(run(&["no-such-scenario", &server.to_string()]).0, Some(2));
}

#[test]
fn the_manual_lists_every_scenario() {
    let manual = include_str!("../../docs/interop.md");
    let missing: Vec<_> = names().into_iter().filter(|name| !manual.contains(&format!("| `{name}` |"))).collect();
    assert!(missing.is_empty(), "docs/interop.md lacks {missing:?}");
}
