//! A partner that is slow, down, restarted or gone.

use std::time::Duration;

use super::scripted::{THEIR_BOB, THEIR_GROUP, with_partner};
use super::{DOMAINS, affiliated, cut_off, directory, in_each_service, participants, queries, statuses};
use crate::flows::{circle, north};
use crate::policy::activation;
use crate::support::sim::{Kind, Message, System, secs};

#[test]
fn what_a_partner_missed_while_it_was_down_is_made_up() {
    in_each_service(|[mc, east], service| {
        let ([alice, local], [bob]) = (mc.radios_in(service, ["alice", "bob"]), east.radios_in(service, ["bob"]));
        bob.affiliate(&[&mc.uri("joint")]);
        alice.ok(alice.group_alert("joint"));
        east.kill();
        alice.ok(alice.group_cancellation("joint", &[]));
        let group = alice.raise("role:driver");
        local.one(Kind::Alert);
        local.subscribe();
        local.affiliate(&[&east.uri("joint")]);
        alice.send(alice.group_cancellation(&east.uri("joint"), &[])).assert_status(504);
        mc.sim.advance(secs(900));
        assert_eq!(statuses(&local), [format!("{} affiliating", east.uri("joint"))]);

        bob.take_all();
        east.start();
        mc.sim.advance(secs(10));
        bob.one(Kind::Cancellation).assert_field("calling-group-id", &mc.uri("joint"));
        bob.one(Kind::Alert).assert_field("calling-group-id", &group);
        assert_eq!(statuses(&local), [format!("{} affiliated", east.uri("joint"))]);
    });
}

#[test]
fn retries_back_off() {
    with_partner(|mc, partner, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        partner.answer_with(Some(500));
        alice.affiliate(&[THEIR_GROUP]);
        alice.raise("role:driver");
        mc.sim.advance(secs(100));
        for kind in [Kind::Publish, Kind::Typed] {
            let tries = partner.take(kind);
            let pauses: Vec<_> = tries.windows(2).map(|pair| pair[1].at.since(pair[0].at).as_millis()).collect();
            assert_eq!(pauses, [500, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000], "{kind:?}");
        }
    });
}

fn lose_state(system: &System) {
    system.kill();
    system.wipe_store();
    system.sim.advance(secs(1));
    system.start();
}

#[test]
fn a_partner_that_lost_its_state_is_brought_up_to_date_even_if_we_were_down_too() {
    in_each_service(|[mc, east], service| {
        let ([bob], [alice]) = (mc.radios_in(service, ["bob"]), east.radios_in(service, ["alice"]));
        bob.affiliate(&[&east.uri("joint")]);
        alice.affiliate(&[&mc.uri("joint")]);
        alice.ok(alice.group_alert("joint"));
        alice.raise("role:driver");
        mc.sim.advance(secs(1));
        assert_eq!(bob.take(Kind::Alert).len(), 2);

        mc.kill();
        lose_state(east);
        mc.start();
        mc.sim.advance(secs(10));
        assert_eq!(affiliated(east, service, "joint"), [bob.id.as_str()]);
        assert!(affiliated(mc, service, "joint").is_empty());
        assert_eq!((bob.take(Kind::Cancellation).len(), queries(mc)), (2, 0));
    });
}

#[test]
fn evaluation_for_a_vanished_partner_expires_and_its_alert_stays() {
    in_each_service(|[mc, east], service| {
        let ([alice], [bob]) = (mc.radios_in(service, ["alice"]), east.radios_in(service, ["bob"]));
        bob.move_to(north(0));
        let group = alice.raise(&circle(1000));
        cut_off(mc);
        mc.sim.advance(secs(500));
        assert_eq!(queries(east), 1);
        mc.sim.advance(secs(200));
        assert_eq!(queries(east), 0);
        bob.move_to(north(5000));
        bob.none(Kind::Cancellation);

        mc.sim.heal_network();
        mc.sim.advance(secs(10));
        bob.one(Kind::Cancellation);
        assert!(participants(mc, &group).is_empty());
    });
}

#[test]
fn a_late_copy_of_an_alert_does_not_undo_its_cancellation_after_a_restart() {
    in_each_service(|[mc, east], service| {
        let ([alice], [bob]) = (mc.radios_in(service, ["alice"]), east.radios_in(service, ["bob"]));
        bob.affiliate(&[&mc.uri("joint")]);
        let to = east.address;
        let is_copied = move |message: &Message| message.destination == to && message.kind() == Kind::Alert;
        mc.sim.set_network(move |message| {
            [Duration::ZERO].into_iter().chain(is_copied(message).then(|| secs(3))).collect()
        });
        alice.ok(alice.group_alert("joint"));
        alice.ok(alice.group_cancellation("joint", &[]));
        mc.sim.advance(secs(1));
        east.restart();
        mc.sim.advance(secs(10));
        assert_eq!(bob.take_all().iter().map(Message::kind).collect::<Vec<_>>(), [Kind::Alert, Kind::Cancellation]);
    });
}

#[test]
fn an_alert_is_not_lost_when_the_partner_never_hears_that_the_user_had_left() {
    in_each_service(|[mc, east], service| {
        let ([alice], [bob]) = (mc.radios_in(service, ["alice"]), east.radios_in(service, ["bob"]));
        bob.affiliate(&[&mc.uri("joint")]);
        mc.sim.set_network(|message| if message.header("Expires") == "0" { vec![] } else { vec![Duration::ZERO] });
        bob.affiliate(&[]);
        alice.ok(alice.group_alert("joint"));
        bob.none(Kind::Alert);
        bob.affiliate(&[&mc.uri("joint")]);
        mc.sim.advance(secs(5));
        bob.one(Kind::Alert);
    });
}

#[test]
fn a_partner_that_takes_our_user_for_affiliated_is_corrected() {
    with_partner(|mc, partner, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        partner.send(partner.notification(&bob.id, THEIR_BOB, THEIR_GROUP, ("alert-ind", "true"))).assert_status(480);
        partner.one(Kind::Publish).assert_header("Expires", "0").assert_field("calling-user-id", &bob.id);
        bob.none(Kind::Alert);
    });
}

#[test]
fn another_makers_system_is_brought_up_to_date_when_it_answers_again() {
    with_partner(|mc, partner, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        bob.affiliate(&[THEIR_GROUP]);
        partner.send(partner.query("role:driver")).assert_status(200);
        partner.set_reachable(false);
        mc.sim.advance(secs(20));
        assert_eq!(mc.figures().links[0].up, Some(false));

        partner.take_all();
        partner.set_reachable(true);
        mc.sim.advance(secs(6));
        partner.one(Kind::Publish).assert_header("Expires", "4294967295");
        assert_eq!(partner.one(Kind::Typed).attributes("entry", "uri"), [bob.id.as_str()]);
    });
}

#[test]
fn an_alert_whose_answer_is_lost_leaves_no_affiliation_behind() {
    in_each_service(|[mc, east], service| {
        let ([alice], (from, to)) = (mc.radios_in(service, ["alice"]), (east.address, mc.address));
        mc.sim.set_network(
            move |sent| if (sent.source, sent.destination) == (from, to) { vec![] } else { vec![Duration::ZERO] },
        );
        alice.post(&alice.render(&alice.group_alert(&east.uri("joint"))));
        mc.sim.advance(secs(1));
        assert_eq!(affiliated(east, service, "joint"), [alice.id.as_str()]);
        mc.restart();
        mc.sim.advance(secs(1));
        assert!(affiliated(east, service, "joint").is_empty());
    });
}

#[test]
fn the_alerts_of_a_partner_that_was_restored_from_a_backup_stay_on_our_radios() {
    in_each_service(|[mc, east], service| {
        let ([bob], [alice]) = (mc.radios_in(service, ["bob"]), east.radios_in(service, ["alice"]));
        bob.affiliate(&[&east.uri("joint")]);
        alice.ok(alice.group_alert("joint"));
        let adhoc = alice.raise("role:driver");
        mc.sim.advance(secs(1));
        east.kill();
        east.mark_store_as_restored();
        east.start();
        mc.sim.advance(secs(10));
        for group in [east.uri("joint"), adhoc] {
            let is_about = |notice: &Message| notice.field("calling-group-id").as_ref() == Some(&group);
            assert_eq!(bob.history().into_iter().rfind(is_about).unwrap().kind(), Kind::Alert);
        }
    });
}

#[test]
fn a_further_device_that_has_not_named_itself_is_confirmed_and_alerted() {
    in_each_service(|[mc, east], service| {
        let joint = east.uri("joint");
        let implicit = format!("bob-data@mc.example.org\", implicit_affiliations = ['{joint}'] }}");
        let ours = directory(&mc.domain, &DOMAINS[..2]).replace("bob-data@mc.example.org\" }", &implicit);
        mc.reload(&[("all.toml", &ours)]);
        let ([first, second], [far]) =
            (["bob"; 2].map(|it| mc.device(it, service)), east.radios_in(service, ["alice"]));
        first.ok(first.registration(3600).without_body());
        far.ok(far.group_alert("joint"));
        first.one(Kind::Alert);
        second.ok(second.registration(3600).without_body());
        second.one(Kind::Alert);
        first.none(Kind::Alert);
        second.ok(second.subscription(&second.id));
        assert_eq!(statuses(&second), [(); 2].map(|()| format!("{joint} affiliated")));
    });
}

#[test]
fn nothing_is_left_of_a_partner_that_is_taken_out_of_the_configuration() {
    in_each_service(|[mc, east], service| {
        let ([alice], [far]) = (mc.radios_in(service, ["alice"]), east.radios_in(service, ["control"]));
        far.ok(activation(&far, &[&mc.uri("chief")]));
        alice.ok(activation(&alice, &[&east.uri("chief")]));
        alice.affiliate(&[&east.uri("joint")]);
        east.kill();
        alice.affiliate(&[]);
        alice.ok(activation(&alice, &[]));
        // Their dispatcher's entry is left behind, and the alias still lists it.
        let ours = directory(&mc.domain, &DOMAINS[..1])
            .replacen("users = [", &format!("users = [{{ id = '{}' }},", far.id), 1)
            .replace("users = [\"", &format!("users = ['{}', \"", far.id));
        mc.reload(&[("all.toml", &ours)]);
        mc.unconfigure("partners");
        mc.restart();
        mc.sim.advance(secs(1));
        let left: Vec<_> = mc.rows().into_iter().filter(|(key, _)| key.starts_with("user ")).collect();
        assert!(left.len() == 1 && !left[0].1.contains("east.example.org"), "{left:#?}");
    });
}
