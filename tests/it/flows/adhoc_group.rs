//! Whoever takes part in an ad hoc alert is implicitly affiliated to its group (TS 23.280 10.10.3.3.1).

use mcxd::internals::mcx::{CallReport, Caller};
use mcxd::internals::model::EventKind;

use super::affiliation::in_dialog;
use super::{circle, in_each_service, north};
use crate::support::sim::{Kind, Message, Radio, secs};

/// The latest NOTIFY, once it has had time to come.
#[track_caller]
fn notified(radio: &Radio) -> Message {
    radio.system.sim.advance(secs(2));
    radio.last(Kind::Notify)
}

#[test]
fn the_groups_dynamic_data_lists_them_as_affiliated_while_the_alert_lasts() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol, control] = mc.radios_in(service, ["alice", "bob", "carol", "control"]);
        bob.move_to(north(0));
        let group = alice.raise(&circle(1000));
        bob.send(bob.subscription(&group)).assert_status(403);
        control.ok(control.subscription(&group));
        let notify = notified(&control);
        assert_eq!(notify.attributes("presence", "entity"), [group.as_str()]);
        assert_eq!(notify.attributes("tuple", "id"), [alice.id.as_str(), &bob.id]);
        assert_eq!(notify.attributes("affiliation", "expires").len(), 2);

        mc.restart();
        carol.move_to(north(0));
        bob.move_to(north(5000));
        assert_eq!(notified(&control).attributes("tuple", "id"), [alice.id.as_str(), &carol.id]);

        alice.ok(alice.adhoc_cancellation(&group, &[]));
        let last = notified(&control);
        assert!(
            last.assert_header("Subscription-State", "terminated;reason=noresource")
                .attributes("tuple", "id")
                .is_empty()
        );
        control.send(control.subscription(&group)).assert_status(403);
    });
}

#[test]
fn the_subscription_lasts_as_long_as_a_call_keeps_the_group() {
    in_each_service("", |mc, service| {
        let [alice, control] = mc.radios_in(service, ["alice", "control"]);
        let group = alice.raise("drivers");
        control.ok(control.subscription(&group));
        mc.report_emergency_call(service, &group, None);
        alice.ok(alice.adhoc_cancellation(&group, &[]));
        let notify = notified(&control);
        assert!(notify.assert_field("groupStatus", "emergency").header("Subscription-State").starts_with("active"));

        let caller = Caller { user: mc.uri("control").parse().unwrap(), service, device: None, client: None };
        let end = CallReport { ongoing: false, emergency: None, by: None };
        mc.operate(|mcx, now| mcx.report_call(&caller, &group.parse().unwrap(), end, now)).unwrap();
        notified(&control).assert_header("Subscription-State", "terminated;reason=noresource");
    });
}

#[test]
fn the_right_to_see_participants_holds_only_while_one_takes_part() {
    in_each_service("", |mc, service| {
        let watcher =
            "users = [{ id = 'sip:watcher@mc.example.org', profile = 'w' }]\nprofiles.w.rights = ['see-participants']";
        mc.reload(&[("watcher.toml", watcher)]);
        let [alice, watcher] = mc.radios_in(service, ["alice", "watcher"]);
        let group = alice.raise(&circle(1000));
        watcher.send(watcher.subscription(&group)).assert_status(403);
        watcher.move_to(north(0));
        watcher.ok(watcher.subscription(&group));
        assert_eq!(notified(&watcher).attributes("tuple", "id").len(), 2);
        watcher.move_to(north(5000));
        assert_eq!(notified(&watcher).assert_header("Subscription-State", "terminated;reason=rejected").body(), "");

        // Nor does one who has left get the list by unsubscribing before the NOTIFY is due.
        watcher.move_to(north(0));
        let answer = watcher.ok(watcher.subscription(&group));
        notified(&watcher);
        watcher.move_to(north(5000));
        watcher.ok(in_dialog(&watcher, &answer, 0));
        assert_eq!(notified(&watcher).body(), "");
    });
}

#[test]
fn a_users_own_status_lists_the_group_if_so_configured_and_no_publication_changes_that() {
    in_each_service("adhoc.show_in_status = true\nlocation.configure = false", |mc, service| {
        let [alice, bob, carol] = mc.radios_in(service, ["alice", "bob", "carol"]);
        [&alice, &bob, &carol].iter().for_each(|radio| drop(radio.subscribe()));
        bob.move_to(north(0));
        let (group, fire) = (alice.raise(&circle(1000)), mc.uri("fire"));
        bob.none(Kind::Notify);
        for radio in [&alice, &bob] {
            let notify = notified(radio);
            assert_eq!(notify.attributes("affiliation", "group"), [group.as_str()]);
            assert_eq!(notify.attributes("affiliation", "status"), ["affiliated"]);
        }
        for wanted in [&["fire", &group][..], &["fire"]] {
            bob.affiliate(wanted);
            assert_eq!(bob.notified_groups(), [group.as_str(), &fire]);
        }
        carol.affiliate(&[&group]);
        assert!(carol.notified_groups().is_empty());

        bob.move_to(north(5000));
        assert_eq!(notified(&bob).attributes("affiliation", "group"), [fire]);
        alice.ok(alice.adhoc_cancellation(&group, &[]));
        assert!(notified(&alice).attributes("affiliation", "group").is_empty());
        assert!(mc.audit().iter().all(|event| event.kind != EventKind::Refused));
    });
}

#[test]
fn by_default_an_alert_brings_no_notify_to_its_participants() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.subscribe();
        alice.raise("drivers");
        mc.sim.advance(secs(5));
        bob.one(Kind::Alert);
        bob.none(Kind::Notify);
        assert!(bob.subscribe().attributes("affiliation", "group").is_empty());
    });
}
