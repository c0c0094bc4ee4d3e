//! Functional aliases that another system owns (TS 23.280 8.1.5, TS 24.379 9A.2.2), between several mcxd.

use mcxd::model::Service;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{DOMAINS, cut_off, directory, in_each_service, sorted, systems_with};
use crate::policy::activation;
use crate::policy::aliases::{aliases, status_subscription, subscribed, take_over};
use crate::support::sim::{Kind, System, ms, secs};

const NONE: [&str; 0] = [];

/// Whom the system takes for a holder.
fn holders(system: &System, service: Service, alias: &str) -> Vec<String> {
    let users = system.operate(|mcx, _| mcx.holders_of(service, &alias.parse().unwrap()));
    sorted(users.iter().map(|user| system.state().service_id(user, service)))
}

#[test]
fn a_user_holds_aliases_of_several_systems_and_alerts_and_is_alerted_under_them() {
    in_each_service(|[mc, east], service| {
        let ([alice, bob], [far]) = (mc.radios_in(service, ["alice", "bob"]), east.radios_in(service, ["alice"]));
        let ([alice], chief) = (subscribed([alice]), east.uri("chief"));
        alice.ok(activation(&alice, &["insider", &chief]));
        assert_eq!(aliases(&alice), ["insider activated", "chief activated"]);
        assert_eq!(holders(east, service, &chief), [alice.id.as_str()]);

        bob.affiliate(&["joint"]);
        alice.ok(alice.message(&[
            ("request-uri", &mc.uri("joint")),
            ("alert-ind", "true"),
            ("functional-alias-URI", &chief),
        ]));
        bob.one(Kind::Alert).assert_field("functional-alias-URI", &chief);
        let group = far.raise(&format!("alias:{chief}"));
        mc.sim.advance(secs(1));
        assert_eq!(alice.one(Kind::Alert).group(), group);

        alice.ok(activation(&alice, &["insider"]));
        mc.sim.advance(secs(1));
        assert_eq!(aliases(&alice), ["insider activated"]);
        assert_eq!(alice.one(Kind::Cancellation).group(), group);
        assert_eq!(holders(east, service, &chief), NONE);
        assert!(east.state().user(&alice.id.parse().unwrap()).is_none());
    });
}

#[test]
fn the_owner_decides_who_and_how_many_across_all_systems() {
    in_each_service(|[mc, east, west], service| {
        let [alice, carol] = subscribed(mc.radios_in(service, ["alice", "carol"]));
        let ([own], [other]) =
            (subscribed(east.radios_in(service, ["alice"])), subscribed(west.radios_in(service, ["bob"])));
        let chief = east.uri("chief");
        for (radio, alias) in [(&alice, &east.uri("insider")), (&alice, &east.uri("nobody")), (&carol, &chief)] {
            radio.ok(activation(radio, &[alias]));
            assert_eq!(aliases(radio), NONE);
        }
        alice.ok(activation(&alice, &[&chief]));
        for radio in [&own, &other] {
            radio.ok(take_over(radio, &chief));
            assert_eq!(aliases(radio), NONE);
        }
        alice.unregister();
        other.ok(activation(&other, &[&chief]));
        assert_eq!(aliases(&other), ["chief activated"]);
    });
}

#[test]
fn a_take_over_works_in_both_directions() {
    in_each_service(|[mc, east], service| {
        let ([ours], [theirs]) =
            (subscribed(mc.radios_in(service, ["control"])), subscribed(east.radios_in(service, ["control"])));
        let chief = east.uri("chief");
        theirs.ok(activation(&theirs, &[&chief]));
        for (taker, holder) in [(&ours, &theirs), (&theirs, &ours)] {
            taker.ok(activation(taker, &[&chief]));
            assert_eq!(aliases(taker), ["chief take-over-possible"]);
            assert_eq!(holders(east, service, &chief), [holder.id.as_str()]);
            taker.ok(take_over(taker, &chief));
            assert_eq!(aliases(taker), ["chief activated"]);
            assert_eq!(aliases(holder), NONE);
            assert_eq!(holders(east, service, &chief), [taker.id.as_str()]);
        }
    });
}

#[test]
fn a_holder_learns_of_a_take_over_that_overtakes_the_owners_answer() {
    in_each_service(|[mc, east], service| {
        let ([alice], [control]) = (subscribed(mc.radios_in(service, ["alice"])), east.radios_in(service, ["control"]));
        let (chief, owner, own) = (east.uri("chief"), east.address, mc.address);
        alice.ok(activation(&alice, &[&chief]));
        mc.sim.set_network(move |message| {
            let is_answer = (message.source, message.destination) == (owner, own) && message.is_response();
            vec![ms(if is_answer && message.header("CSeq").ends_with("PUBLISH") { 400 } else { 0 })]
        });
        mc.operate(|mcx, now| mcx.republish(&mcx.state().peers()[0].clone(), now));
        control.ok(take_over(&control, &chief));
        mc.sim.advance(secs(3));
        assert_eq!(aliases(&alice), NONE);
    });
}

#[test]
fn the_alias_is_held_until_the_last_client_gives_it_up() {
    in_each_service(|[mc, east], service| {
        let (radios, chief) = (mc.radios_in(service, ["bob", "bob"]), east.uri("chief"));
        radios.iter().for_each(|radio| drop(radio.ok(activation(radio, &[&chief]))));
        for (radio, left) in radios.iter().zip([1, 0]) {
            radio.ok(activation(radio, &[]));
            assert_eq!(holders(east, service, &chief).len(), left);
        }
    });
}

#[test]
fn one_publication_hands_the_alias_from_one_client_to_another() {
    in_each_service(|[mc, east], service| {
        let ([old, new], chief) = (subscribed(mc.radios_in(service, ["bob", "bob"])), east.uri("chief"));
        old.ok(activation(&old, &[&chief]));
        new.ok(activation(&new, &[]));
        east.radios_in(service, ["alice"])[0].raise(&format!("alias:{chief}"));
        mc.sim.advance(secs(1));
        new.one(Kind::Alert);
        let both = format!("<tuple id='{}'><status/></tuple><tuple ", old.client);
        new.ok(activation(&new, &[&chief]).edit("<tuple ", &both));
        mc.sim.advance(secs(1));
        assert_eq!(aliases(&new), ["chief activated"]);
        new.none(Kind::Cancellation);
    });
}

#[test]
fn an_authorised_user_follows_the_holders_of_a_partners_alias() {
    in_each_service(|[mc, east], service| {
        let ([alice, control], [far]) =
            (mc.radios_in(service, ["alice", "control"]), east.radios_in(service, ["alice"]));
        alice.send(alice.subscription(&east.uri("chief"))).assert_status(403);
        control.ok(control.subscription(&east.uri("chief")));
        far.ok(activation(&far, &["chief"]));
        assert_eq!(control.last(Kind::Notify).attributes("functionalAlias", "user"), [far.id.as_str()]);
    });
}

#[test]
fn a_reload_on_either_side_takes_the_alias_away_on_both() {
    in_each_service(|[mc, east], service| {
        let ([bob], chief) = (subscribed(mc.radios_in(service, ["bob"])), east.uri("chief"));
        let [ours, theirs] = [mc, east].map(|system| directory(&system.domain, &DOMAINS[..2]));
        bob.ok(activation(&bob, &[&chief]));
        east.reload(&[("all.toml", &theirs.replace(&format!("\"{}\",", bob.id), ""))]);
        assert_eq!((aliases(&bob), holders(east, service, &chief)), (vec![], vec![]));

        east.reload(&[("all.toml", &theirs)]);
        bob.ok(activation(&bob, &[&chief]));
        assert_eq!(aliases(&bob), ["chief activated"]);
        mc.reload(&[("all.toml", &format!("{ours}[[aliases]]\nid = '{chief}'\nusers = ['{}']", mc.uri("alice")))]);
        assert_eq!((aliases(&bob), holders(east, service, &chief)), (vec![], vec![]));
        bob.send(activation(&bob, &[&chief])).assert_status(403);
    });
}

#[test]
fn what_the_owner_missed_or_forgot_is_made_up() {
    in_each_service(|[mc, east], service| {
        let ([alice], chief) = (subscribed(mc.radios_in(service, ["alice"])), east.uri("chief"));
        for (wanted, meanwhile, after) in
            [(&[chief.as_str()][..], "chief activating", &["chief activated"][..]), (&[], "chief deactivating", &[])]
        {
            cut_off(east);
            alice.ok(activation(&alice, wanted));
            mc.restart();
            mc.sim.advance(secs(100));
            assert_eq!(aliases(&alice), [meanwhile]);
            assert_eq!(holders(mc, service, &chief), NONE);
            mc.sim.heal_network();
            mc.sim.advance(secs(40));
            assert_eq!(aliases(&alice), after);
            assert_eq!(holders(east, service, &chief).len(), after.len());
        }
        alice.ok(activation(&alice, &[&chief]));
        for (system, count) in [(east, 1), (mc, 0)] {
            system.kill();
            system.wipe_store();
            mc.sim.advance(secs(1));
            system.start();
            mc.sim.advance(secs(20));
            assert_eq!(holders(east, service, &chief).len(), count);
        }
    });
}

#[test]
fn a_silent_owner_cannot_be_owed_without_bound() {
    let [mc, east] = systems_with(|_, _| "");
    let [alice] = mc.radios(["alice"]);
    east.kill();
    let ask = |numbers: std::ops::Range<u32>| {
        let ids: Vec<_> = numbers.map(|number| east.uri(&format!("a{number}"))).collect();
        alice.send(activation(&alice, &ids.iter().map(String::as_str).collect::<Vec<_>>()))
    };
    ask(0..101).assert_status(403).assert_warning("too many");
    (0..12).for_each(|round| _ = ask(round * 100..round * 100 + 100).assert_status(200));
    let user = mc.state().user(&mc.uri("alice").parse().unwrap()).unwrap();
    assert_eq!((user.unpublished.len(), user.clients[0].aliases.len()), (1_000, 1_000));
}

#[test]
fn after_losses_delays_and_crashes_all_systems_agree_on_the_holder() {
    for seed in 0..24 {
        println!("seed {seed}");
        let (systems, service) = (systems_with::<3>(|_, _| ""), Service::ALL[seed as usize % 3]);
        let radios: Vec<_> =
            systems.iter().flat_map(|system| system.radios_in(service, ["alice", "control"])).collect();
        let (sim, chief, addresses) =
            (&systems[0].sim, systems[0].uri("chief"), systems.each_ref().map(|it| it.address));
        let [mut random, mut fate] = [seed, seed + 1_000].map(StdRng::seed_from_u64);
        sim.set_network(move |message| {
            if !(addresses.contains(&message.source) && addresses.contains(&message.destination)) {
                return vec![ms(0)];
            }
            (0..fate.random_range(0..3)).map(|_| ms(fate.random_range(0..1_500))).collect()
        });
        for _ in 0..30 {
            let radio = &radios[random.random_range(0..radios.len())];
            match random.random_range(0..10) {
                0 => radio.system.restart(),
                1..4 => _ = radio.ok(activation(radio, &[])),
                4..7 => _ = radio.ok(activation(radio, &[&chief])),
                _ => _ = radio.ok(take_over(radio, &chief)),
            }
            sim.advance(ms(random.random_range(0..2_000)));
        }
        sim.heal_network();
        sim.advance(secs(120));

        let at_owner = holders(&systems[0], service, &chief);
        assert!(at_owner.len() <= 1, "{at_owner:?}");
        for radio in radios {
            radio.take_all();
            radio.ok(status_subscription(&radio, &radio));
            let mut shown = aliases(&radio);
            shown.retain(|entry| entry != "chief take-over-possible");
            let expected = at_owner.contains(&radio.id).then_some("chief activated");
            assert_eq!(shown, expected.as_slice(), "{}", radio.id);
        }
    }
}
