//! What the demonstration prints.

use std::fmt::Display;
use std::io::Write;
use std::time::Duration;

use super::{HOME, Systems, line};

const READING_TIME: Duration = Duration::from_millis(1500);

#[derive(Clone, Copy)]
pub struct Narrator {
    for_a_person: bool,
}

impl Narrator {
    pub fn new(for_a_person: bool) -> Narrator {
        Narrator { for_a_person }
    }

    pub fn say(&self, text: impl Display) {
        // The server goes on serving when nobody reads.
        _ = writeln!(std::io::stdout(), "{text}");
    }

    pub(super) async fn scene(&self, title: impl Display) {
        if self.for_a_person {
            tokio::time::sleep(READING_TIME).await;
            self.say(format_args!("\n\x1b[1m{title}\x1b[0m"));
        } else {
            self.say(format_args!("\n{title}"));
        }
    }

    /// Something that a radio was seen to receive, or not to.
    pub(super) fn seen(&self, text: impl Display) {
        self.say(format_args!("   ok  {text}"));
    }

    /// How to try the running server.
    pub fn invite(&self, systems: &Systems) {
        let program = std::env::args_os().next().map_or("mcxd".into(), |name| name.to_string_lossy().into_owned());
        let (sip, station) = (systems.sip, line::at(4.5));
        let ue = |user: &str| format!("{program} ue sip:{user}@{HOME} --server tcp:{sip}");
        let at = format!("--at {:.4},{:.4}", station.latitude(), station.longitude());
        self.say(format_args!(
            "\nThe radios keep moving. Try it yourself:\n\n\
             Open the console:\n  {}\n\
             Be a radio at the station, and alert it from another terminal:\n  {} listen {at}\n  \
             {} raise --criteria near:1500 {at} --text 'Person on the track'\n\
             Run a SIPp scenario from the source folder:\n  sipp-scenarios/run adhoc-alert {sip}\n\n\
             Serving until Ctrl-C.",
            systems.console_link(),
            ue("bob"),
            ue("alice"),
        ));
    }
}
