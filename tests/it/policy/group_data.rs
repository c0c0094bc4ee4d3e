//! Subscriptions to a group's dynamic data (TS 24.379 9.2.2.3.9, 9.2.2.3.10).

use super::{activation, in_each_service, reload_with};
use crate::support::sim::{Kind, Message, Radio, Sim, ms, secs};

#[track_caller]
fn latest(radio: &Radio) -> Message {
    radio.system.sim.advance(secs(1));
    radio.last(Kind::Notify)
}

#[test]
fn a_member_follows_the_members_their_aliases_and_the_groups_state() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol] = mc.radios_in(service, ["alice", "bob", "carol"]);
        carol.ok(carol.subscription("fire"));
        let first = latest(&carol);
        assert_eq!(
            (first.attributes("presence", "entity"), first.attributes("tuple", "id")),
            (vec![mc.uri("fire")], vec![])
        );
        assert_eq!(first.assert_no_field("groupStatus").attributes("additionalData", "groupCallOngoing"), ["false"]);

        [&alice, &bob].iter().for_each(|radio| radio.affiliate(&["fire"]));
        let both = latest(&carol);
        assert_eq!(both.attributes("tuple", "id"), [alice.id.as_str(), &bob.id]);
        assert_eq!(both.attributes("affiliation", "client"), [alice.client.as_str(), &bob.client]);
        bob.ok(activation(&bob, &["chief"]));
        assert_eq!(latest(&carol).attributes("functionalAlias", "functionalAliasID"), [mc.uri("chief")]);
        bob.unregister();
        assert_eq!(latest(&carol).attributes("tuple", "id"), [alice.id.as_str()]);

        mc.report_emergency_call(service, "fire", Some("alice"));
        let state = latest(&carol);
        assert_eq!(state.assert_field("groupStatus", "emergency").attributes("groupStatus", "ModifiedBy"), [alice.id]);
        assert_eq!(state.attributes("additionalData", "groupCallOngoing"), ["true"]);
    });
}

#[test]
fn a_filter_selects_what_is_sent() {
    in_each_service("", |mc, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        alice.affiliate(&["fire"]);
        mc.report_emergency_call(service, "fire", Some("alice"));
        for (include, expected) in [
            ("pidf:groupStatus/@pidf:ModifiedBy", [true, false, false]),
            ("pidf:additionalData/@pidf:groupCallOngoing", [false, true, false]),
            (
                "pidf:tuple/pidf:status/pidf:affiliation/@pidf:client [@pidf:status=\"affiliated\"]",
                [false, false, true],
            ),
        ] {
            let filter = format!(
                "<filter-set xmlns='urn:ietf:params:xml:ns:simple-filter'><filter id='f'><what>\
                 <include>//pidf:presence/{include}</include></what></filter></filter-set>"
            );
            alice.ok(alice.subscription("fire").set("Expires", 0).part(("application/simple-filter+xml", filter)));
            let notify = latest(&alice);
            assert_eq!(["groupStatus", "additionalData", "tuple"].map(|name| notify.field(name).is_some()), expected);
        }
    });
}

#[test]
fn the_group_or_a_right_says_who_may_subscribe() {
    in_each_service("", |mc, service| {
        let [alice, carol, control] = mc.radios_in(service, ["alice", "carol", "control"]);
        for (radio, group) in [(&alice, "private"), (&carol, "private"), (&control, "nowhere")] {
            radio.send(radio.subscription(group)).assert_status(403);
        }
        control.ok(control.subscription("private"));
        carol.send(carol.subscription("fire").set("Expires", 3600)).assert_status(423);
        carol.ok(carol.subscription("fire"));
        reload_with(mc, "\"sip:carol@mc.example.org\", \"sip:dave", "\"sip:dave");
        latest(&carol).assert_header("Subscription-State", "terminated;reason=rejected");
    });
}

#[test]
fn long_documents_take_turns_and_an_alert_does_not_wait_for_them() {
    let rows: String = (0..150).map(|n| format!("sip:u{n}@mc.example.org,sip:fire@mc.example.org\n")).collect();
    let files = [("all.toml", crate::flows::DIRECTORY), ("many.csv", &format!("id,groups\n{rows}"))];
    let mc = Sim::new().system("mc.example.org", "", &files);
    let radios: Vec<_> = (0..150).flat_map(|n| mc.radios([format!("u{n}").as_str()])).collect();
    radios.iter().for_each(|radio| radio.affiliate(&["fire"]));
    let ([alice], watchers, start) = (mc.radios(["alice"]), &radios[..20], mc.sim.now());
    watchers.iter().for_each(|radio| drop(radio.ok(radio.subscription("fire"))));
    alice.ok(alice.group_alert("fire"));
    assert!(radios.iter().all(|radio| radio.one(Kind::Alert).at.since(start) < ms(3)));

    mc.sim.advance(secs(1));
    let mut times = Vec::new();
    for radio in watchers {
        let notifies = radio.take(Kind::Notify);
        assert_eq!(notifies.last().unwrap().attributes("tuple", "id").len(), 151);
        times.extend(notifies.iter().map(|notify| notify.at));
    }
    times.sort();
    assert!(times.windows(2).all(|pair| pair[1].since(pair[0]) >= ms(3)), "{times:?}");
}
