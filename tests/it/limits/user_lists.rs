//! Lists of users between systems.

use std::collections::BTreeSet;
use std::sync::Arc;

use mcxd::internals::mcx::{Authorisation, Reach, Registration};
use mcxd::internals::model::Target;
use mcxd::model::{Service, Time};

use crate::support::crew;
use crate::support::sim::{Agent, Message, Sim, System, resource_lists};

const GROUP: &str = "sip:adhoc-1@partner.example.org";

/// The test is the partner, at `address`. Our requests to it go to 10.9.0.1.
fn system_with_partner(sim: &Sim, files: &[(&str, &str)], address: &str) -> (System, Agent) {
    let config = "store = 'memory'\nlocation.configure = false\n[[partners]]\ndomain = 'partner.example.org'\n\
                  next_hop = 'sip:10.9.0.1;transport=tcp'\ntrusted = '10.9.0.0/24'\nadhoc = true";
    let system = sim.system("mc.example.org", config, files);
    let partner = system.agent(address);
    (system, partner)
}

fn from_partner(fields: &[(&str, &str)]) -> crate::support::sim::Request {
    crew::message("", fields).set("From", "<sip:mcptt@partner.example.org>")
}

/// The messages in which a partner is told that all these users match.
fn list_of(users: &BTreeSet<String>) -> Vec<Message> {
    let (sim, csv) = (Sim::new(), users.iter().fold("id,role\n".to_owned(), |csv, id| csv + id + ",driver\n"));
    let (system, partner) = system_with_partner(&sim, &[("users.csv", &csv)], "10.9.0.1");
    // Not by SIP, which would only take longer.
    system.operate(|mcx, now| {
        for id in users {
            let target = Arc::new(Target { uri: id.as_str().into(), route: Box::default(), flow: None, pinned: false });
            let (impu, associated, reach) = (id.parse().unwrap(), Box::default(), Reach::Core(target));
            let device =
                Registration { impu, associated, instance: None, reach, sequence: None, expires_at: Time::NEVER };
            let user =
                Authorisation { user: id.parse().unwrap(), service: Service::Mcptt, client: None, expires_at: None };
            mcx.register(device, &[user], None, now).unwrap();
        }
    });
    let query =
        [("request-uri", GROUP), ("req-type", "get-userlist-adhoc-group-call-request"), ("criteria", "role:driver")];
    partner.send(from_partner(&query)).assert_status(200);
    sim.settle();
    partner.take_all().into_iter().filter(|message| message.method() == "MESSAGE").collect()
}

#[test]
fn a_list_is_sent_in_parts_of_under_64_kib_however_many_the_users_and_however_long_their_ids() {
    for (count, padding) in [(100_000, 0), (1000, 200)] {
        let users = (0..count).map(|number| crew::id(&format!("u{number:0padding$}"))).collect();
        let parts = list_of(&users);
        assert!(parts.iter().all(|part| part.bytes.len() < 64_000));
        let listed: BTreeSet<_> = parts.iter().flat_map(|part| part.attributes("entry", "uri")).collect();
        assert!(listed == users, "{} of {count} users in {} parts", listed.len(), parts.len());
    }
}

#[test]
fn a_partners_list_of_100_000_is_taken_in_parts() {
    let sim = Sim::new();
    // Nobody is at its next hop, which spares the test 100,000 alerts.
    let (system, partner) = system_with_partner(&sim, &[("crew.toml", &crew::directory())], "10.9.0.2");
    let core = system.agent("10.0.0.1");
    core.send(crew::register("alice").set("Contact", "<sip:10.0.0.1>")).assert_status(200);
    let group = core.send(crew::adhoc_alert("alice", "role:driver")).assert_status(200).group();

    let users: Vec<_> = (0..100_000).map(|number| format!("sip:u{number}@partner.example.org")).collect();
    for part in users.chunks(10_000) {
        let fields = [("request-uri", &*group), ("req-type", "adhoc-group-call-add-participants-request")];
        partner.send(from_partner(&fields).part(resource_lists(part))).assert_status(200);
    }
    let state = system.state();
    let pages = state.recipients(state.alerts()[0].id);
    assert_eq!(pages.iter().flat_map(|page| page.iter()).filter(|recipient| recipient.inside).count(), users.len());
}
