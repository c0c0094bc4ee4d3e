//! Nothing confirmed is ever lost: first on the virtual clock, then with real processes, disks and databases.

mod audit;
mod commits;
mod crashes;
mod fixture;
mod outage;
mod owed;
mod positions;
mod restart;

mod backup;
mod faults;
mod kills;
mod real;
mod standby;

use std::collections::BTreeSet;

use crate::flows::DIRECTORY;
use crate::support::sim::{Agent, Kind, Message, Radio, Request, Sim, System, secs};

/// What these tests add to the directory of the call flows.
const MORE: &str = r#"
[profiles.chief]
rights = ["change-affiliations", "propose-affiliations", "see-affiliations"]

[[users]]
id = "sip:chief@mc.example.org"
profile = "chief"

[[aliases]]
id = "sip:engine@mc.example.org"
users = ["sip:bob@mc.example.org"]
"#;

fn system(config: &str) -> System {
    Sim::new().system("mc.example.org", config, &[("all.toml", DIRECTORY), ("more.toml", MORE)])
}

/// Kills the server, and starts it a second later.
fn crash(mc: &System) {
    mc.kill();
    mc.sim.advance(secs(1));
    mc.start();
}

/// Sends a request once, and does not wait for its answer.
fn post(radio: &Radio, request: Request) -> Message {
    let request = radio.render(&request);
    radio.post(&request);
    radio.system.sim.settle();
    request
}

/// The statuses of the answers that have come since the last call.
fn answers(agent: &Agent, request: &Message) -> Vec<u16> {
    agent.take_responses(request).iter().map(Message::status).collect()
}

fn activation(radio: &Radio) -> Request {
    let alias = "<x:functionalAlias functionalAliasID=\"sip:engine@mc.example.org\"/>";
    radio.publication(radio, "PresInfoFA", alias, "<x:p-id-fa>p-1</x:p-id-fa>")
}

fn remote_change(sender: &Radio, target: &Radio, group: &str) -> Request {
    let group = format!("<x:affiliation group=\"{}\"/>", sender.system.uri(group));
    sender.publication(target, "PresInfo", &group, "")
}

fn proposal(sender: &Radio, target: &Radio, group: &str) -> Request {
    let command = format!(
        "<command-list xmlns=\"urn:3gpp:ns:affiliationCommand:1.0\"><affiliate><group>{}</group></affiliate></command-list>",
        sender.system.uri(group)
    );
    let media = format!("application/vnd.3gpp.{}-affiliation-command+xml", sender.service);
    sender.message(&[("request-uri", &target.id)]).part((media, command))
}

/// The groups whose alert the radio shows, after all that it was ever told.
fn shown(radio: &Agent) -> BTreeSet<String> {
    let mut shown = BTreeSet::new();
    for told in radio.history() {
        match told.kind() {
            Kind::Alert => shown.insert(told.group()),
            Kind::Cancellation => shown.remove(&told.group()),
            _ => false,
        };
    }
    shown
}

/// A number that the environment may change, for a longer or a different run.
fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}
