//! Directory files as people save them, through `mcxd check --json`.

use std::process::Output;

use super::gms::document;
use super::{AREAS, DIRECTORY};
use crate::support::process::{Site, mcxd};

const USERS: &str = "id,name,groups\nsip:frank@mc.example.org,\"Müller, Frank\",sip:fire@mc.example.org\n";

/// Checks a directory with a file of each kind, each saved by `save`.
fn check(save: impl Fn(&str, &str) -> Vec<u8>) -> Output {
    let site = Site::new();
    let service =
        include_str!("../../../docs/call-flows.md").split("```xml\n").nth(1).unwrap().split('`').next().unwrap();
    let files = [
        ("all.toml", DIRECTORY),
        ("areas.geojson", AREAS),
        ("users.csv", USERS),
        ("group.xml", &document(&["alice", "frank"])),
        ("service.xml", service),
    ];
    files.iter().for_each(|(name, text)| site.write(&format!("directory/{name}"), save(name, text)));
    site.write("mcxd.toml", "domain = 'mc.example.org'\ndirectory = 'directory'");
    mcxd(["check", "--json", "--config"]).arg(site.path("mcxd.toml")).output().unwrap()
}

fn problems(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[test]
fn each_way_of_saving_gives_the_same_directory() {
    let clean = check(|_, text| text.into());
    assert_eq!(problems(&clean), "");
    assert!(String::from_utf8_lossy(&clean.stdout).contains("Müller, Frank"));
    let ways: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ];
    for (number, way) in ways.iter().enumerate() {
        let saved = check(|_, text| way(text));
        assert!(saved.stdout == clean.stdout, "way {number}: {}", problems(&saved));
    }
}

#[test]
fn what_a_failed_export_leaves_is_not_taken_for_an_empty_directory() {
    let with = |file: &str, left: &str| check(|name, text| if name == file { left } else { text }.into());
    for file in ["all.toml", "areas.geojson", "users.csv", "group.xml"] {
        let output = with(file, "\u{feff}\r\n");
        assert!(!output.status.success() && problems(&output).contains(&format!("{file}:1: error: the file is empty")));
    }
    assert!(problems(&with("users.csv", "id,name\n")).contains("users.csv:1: warning: there are no users"));
}
