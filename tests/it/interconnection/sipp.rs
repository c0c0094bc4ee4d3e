//! Real SIPp plays another maker's partner system and an IWF against the real server.

use std::net::SocketAddr;

use mcxd::ue::{Cancel, Event, Raise};

use super::scripted::{THEIR_ALICE, config, files};
use crate::support::process::{Process, Site, eventually, own_address};
use crate::support::sipp::{Running, Sipp, scenarios};

const ALICE: &str = "sip:alice@mc.example.org";
const BOB: &str = "sip:bob@mc.example.org";
const MIXED: &str = "sip:mixed@mc.example.org";

struct Stage {
    server: Process,
    partner: SocketAddr,
    iwf: SocketAddr,
}

impl Stage {
    fn new() -> Stage {
        let (site, partner, iwf) = (Site::new(), own_address(), own_address());
        files().iter().for_each(|(name, text)| site.write(&format!("directory/{name}"), text));
        let config = config(partner, iwf, "affiliation = 'single'") + "\n[sip]\ntrusted = '{ip}'";
        Stage { server: site.start(&config), partner, iwf }
    }

    fn play(&self, scenario: &str) -> Running {
        let local = if scenario.starts_with("iwf/") { self.iwf } else { self.partner };
        let sipp = Sipp::new(format!("{scenario}.xml")).to(self.server.site.address()).local(local);
        sipp.args(["-aa".into(), "-oocsf".into(), scenarios().join("inbox.xml")]).spawn()
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_partner_takes_part_in_group_and_adhoc_alerts() {
    let stage = Stage::new();
    let bob = stage.server.radio(BOB).await;
    bob.affiliate(["sip:joint@mc.example.org".parse().unwrap()]).await.unwrap();
    for (scenario, adhoc) in [("partner/group-alert", false), ("partner/adhoc-query", true)] {
        stage.play(scenario).finish();
        let alert = bob.wait_for(Event::alert).await.unwrap();
        assert_eq!((alert.from.as_str(), alert.adhoc), (THEIR_ALICE, adhoc));
        assert_eq!(bob.wait_for(Event::cancellation).await.unwrap().group, alert.group);
    }
    let partner = stage.play("partner/adhoc-userlist");
    eventually("SIPp to be answered", || partner.messages().contains("Allow-Events").then_some(()));
    bob.raise(Raise::adhoc("role:driver")).await.unwrap();
    partner.finish();
}

#[tokio::test(flavor = "multi_thread")]
async fn an_iwf_raises_and_receives_alerts() {
    let (stage, mixed) = (Stage::new(), || MIXED.parse().unwrap());
    let alice = stage.server.radio(ALICE).await;
    alice.affiliate([mixed()]).await.unwrap();
    stage.play("iwf/alert-from-lmr").finish();
    let alert = alice.wait_for(Event::alert).await.unwrap();
    assert_eq!((alert.from.as_str(), alert.location_unavailable), ("sip:unit-1@lmr.example.org", true));
    alice.wait_for(Event::cancellation).await.unwrap();

    let iwf = stage.play("iwf/alert-to-lmr");
    eventually("the IWF to affiliate", || iwf.messages().contains("SIP-ETag").then_some(()));
    alice.raise(Raise::group(mixed())).await.unwrap();
    alice.cancel(Cancel::group(mixed())).await.unwrap();
    iwf.finish();
}
