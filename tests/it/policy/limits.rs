//! What else stands in the way of joining and leaving (TS 23.280 10.8.3.1, 10.8.4.2).

use mcxd::model::Service;

use super::{activation, groups, in_each_service};
use crate::support::sim::Kind;

#[test]
fn n2_trims_the_newest_and_allows_a_swap() {
    in_each_service("", |mc, service| {
        let [carol] = mc.radios_in(service, ["carol"]);
        carol.subscribe();
        carol.affiliate(&["rescue"]);
        carol.affiliate(&["fire", "medic", "rescue"]);
        assert_eq!(groups(&carol), "fire rescue");
        carol.affiliate(&["medic", "rescue"]);
        assert_eq!(groups(&carol), "medic rescue");
    });
}

#[test]
fn n2_counts_the_distinct_groups_of_all_clients_and_never_blocks_an_alert() {
    in_each_service("", |mc, service| {
        let [handheld, cab, bob] = mc.radios_in(service, ["carol", "carol", "bob"]);
        handheld.affiliate(&["fire", "medic"]);
        cab.subscribe();
        cab.affiliate(&["rescue", "fire"]);
        assert_eq!(groups(&cab), "fire fire medic");
        bob.affiliate(&["rescue"]);
        cab.ok(cab.group_alert("rescue"));
        bob.one(Kind::Alert);
        assert_eq!(groups(&cab), "fire fire medic rescue");
    });
}

#[test]
fn nc6_counts_users_and_a_place_is_freed_by_leaving() {
    in_each_service("", |mc, service| {
        let [handheld, cab, alice] = mc.radios_in(service, ["bob", "bob", "alice"]);
        handheld.affiliate(&["small"]);
        cab.subscribe();
        cab.affiliate(&["small"]);
        assert_eq!(groups(&cab), "small small");
        alice.subscribe();
        alice.affiliate(&["small"]);
        assert_eq!(groups(&alice), "");
        handheld.affiliate(&[]);
        cab.unregister();
        alice.affiliate(&["small"]);
        assert_eq!(groups(&alice), "small");
    });
}

#[test]
fn a_group_must_be_enabled_and_for_this_service() {
    in_each_service("", |mc, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        bob.subscribe();
        bob.affiliate(&["closed", "video", "fire"]);
        assert_eq!(groups(&bob), if service == Service::Mcvideo { "fire video" } else { "fire" });
        bob.send(bob.group_alert("closed")).assert_status(403).assert_warning("115 ");
    });
}

#[test]
fn the_profile_may_forbid_leaving() {
    in_each_service("", |mc, service| {
        let [erin] = mc.radios_in(service, ["erin"]);
        erin.subscribe();
        erin.affiliate(&["fire"]);
        erin.affiliate(&["medic"]);
        assert_eq!(groups(&erin), "fire medic");
    });
}

#[test]
fn some_aliases_hold_their_holder_or_their_last_holder_in_the_group() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol] = mc.radios_in(service, ["alice", "bob", "carol"]);
        for (radio, alias) in [(&alice, "chief"), (&bob, "crew"), (&carol, "crew")] {
            radio.subscribe();
            radio.affiliate(&["command"]);
            radio.ok(activation(radio, &[alias]));
        }
        for (radio, left) in [(&alice, "command"), (&bob, ""), (&carol, "command")] {
            radio.affiliate(&[]);
            assert_eq!(groups(radio), left, "{}", radio.id);
        }
        alice.ok(activation(&alice, &[]));
        alice.affiliate(&[]);
        assert_eq!(groups(&alice), "");
    });
}

#[test]
fn the_profiles_groups_are_joined_at_log_on_and_a_refresh_does_not_undo_leaving() {
    in_each_service("", |mc, service| {
        let [alice, dave] = mc.radios_in(service, ["alice", "dave"]);
        alice.ok(alice.group_alert("fire"));
        dave.one(Kind::Alert);
        dave.affiliate(&["medic"]);
        dave.register();
        assert_eq!(dave.subscribe().attributes("affiliation", "group"), [mc.uri("medic")]);
    });
}
