//! Affiliation between two or three mcxd (TS 23.280 10.8.3.2, 10.8.4.3, 10.8.4.5, 10.8.5).

use super::{DOMAINS, affiliated, directory, in_each_service, statuses};
use crate::flows::north;
use crate::support::sim::{Kind, Radio, Request, info, secs};

#[test]
fn both_systems_store_an_affiliation_and_its_end() {
    in_each_service(|[mc, east], service| {
        let ([alice], joint) = (mc.radios_in(service, ["alice"]), east.uri("joint"));
        alice.subscribe();
        alice.affiliate(&[&joint]);
        assert_eq!(statuses(&alice), [format!("{joint} affiliated")]);
        assert_eq!(affiliated(east, service, "joint"), [alice.id.as_str()]);

        alice.affiliate(&[]);
        assert!(statuses(&alice).is_empty() && affiliated(east, service, "joint").is_empty());
        assert_eq!(east.figures().subscriptions, 0);
    });
}

#[test]
fn the_user_stays_until_the_last_client_has_gone() {
    in_each_service(|[mc, east], service| {
        let radios = mc.radios_in(service, ["bob", "bob"]);
        radios.iter().for_each(|radio| radio.affiliate(&[&east.uri("joint")]));
        radios[0].affiliate(&[]);
        assert_eq!(affiliated(east, service, "joint"), [radios[1].id.as_str()]);
        radios[1].unregister();
        assert!(affiliated(east, service, "joint").is_empty());
    });
}

#[test]
fn the_partner_checks_the_group_and_we_check_n2() {
    in_each_service(|[mc, east], service| {
        let [alice, carol] = mc.radios_in(service, ["alice", "carol"]);
        for (radio, group) in [(&alice, "closed"), (&alice, "unknown"), (&carol, "joint")] {
            radio.take_all();
            radio.subscribe();
            radio.affiliate(&[&east.uri(group)]);
            assert!(statuses(radio).is_empty(), "{group}");
        }
        mc.sim.take_traffic();
        carol.affiliate(&["closed", &east.uri("joint")]);
        assert_eq!(carol.notified_groups(), [mc.uri("closed")]);
        assert!(mc.sim.take_traffic().iter().all(|message| message.kind() != Kind::Publish));
    });
}

#[test]
fn leaving_the_area_of_a_partners_group_ends_the_affiliation_on_both_sides() {
    in_each_service(|[mc, east], service| {
        let ([bob], joint) = (mc.radios_in(service, ["bob"]), east.uri("joint"));
        mc.reload(&[("theirs.toml", &format!("[[groups]]\nid = '{joint}'\nmandatory_area = 'near'"))]);
        bob.move_to(north(0));
        bob.subscribe();
        bob.affiliate(&[&joint]);
        assert_eq!(affiliated(east, service, "joint").len(), 1);

        bob.move_to(north(9000));
        bob.one(Kind::AreaNotice).assert_field("associated-group-id", &joint);
        assert!(statuses(&bob).is_empty() && affiliated(east, service, "joint").is_empty());
    });
}

#[test]
fn a_user_whom_the_partner_puts_out_is_notified() {
    let own = directory(DOMAINS[1], &DOMAINS[..2]);
    for changed in
        [own.replace("\"sip:alice@mc.example.org\", \"sip:alice-video@mc.example.org\",", ""), own + "enabled = false"]
    {
        in_each_service(|[mc, east], service| {
            let [alice] = mc.radios_in(service, ["alice"]);
            alice.subscribe();
            alice.affiliate(&[&east.uri("joint")]);
            east.reload(&[("all.toml", &changed)]);
            assert!(statuses(&alice).is_empty() && affiliated(east, service, "joint").is_empty());
        });
    }
}

fn mandatory(sender: &Radio, target: &Radio, groups: &[String]) -> Request {
    let items: String = groups.iter().map(|group| format!("<x:affiliation group=\"{group}\"/>")).collect();
    sender.publication(target, "PresInfo", &items, "<x:p-id>remote-1</x:p-id>")
}

fn proposal(sender: &Radio, target: &Radio, groups: &[String]) -> Request {
    let groups: String = groups.iter().map(|group| format!("<group>{group}</group>")).collect();
    let command = format!(
        "<command-list xmlns=\"urn:3gpp:ns:affiliationCommand:1.0\"><affiliate>{groups}</affiliate></command-list>"
    );
    let request = sender.request("MESSAGE").part(info(sender.service, &[("request-uri", &target.id)]));
    request.part((format!("application/vnd.3gpp.{}-affiliation-command+xml", sender.service), command))
}

#[test]
fn a_mandatory_change_covers_the_groups_of_several_partners() {
    in_each_service(|[mc, east, west], service| {
        let [control, bob] = mc.radios_in(service, ["control", "bob"]);
        control.ok(control.subscription(&bob.id));
        control.ok(mandatory(&control, &bob, &[east.uri("joint"), west.uri("joint"), west.uri("closed")]));
        assert_eq!(statuses(&control), [east, west].map(|system| format!("{} affiliated", system.uri("joint"))));
        control.ok(mandatory(&control, &bob, &[west.uri("joint")]));
        assert_eq!([east, west].map(|system| affiliated(system, service, "joint").len()), [0, 1]);
    });
}

#[test]
fn a_mandatory_change_reaches_a_user_of_the_partner() {
    in_each_service(|[mc, east], service| {
        let ([control], [bob]) = (mc.radios_in(service, ["control"]), east.radios_in(service, ["bob"]));
        bob.subscribe();
        control.ok(control.subscription(&bob.id));
        mc.sim.take_traffic();
        control.ok(mandatory(&control, &bob, &[mc.uri("joint"), east.uri("closed")]));
        let traffic = mc.sim.take_traffic();
        let forwarded = traffic.iter().find(|message| message.kind() == Kind::Publish).unwrap();
        assert_eq!(forwarded.uri(), east.uri(service.as_str()));
        forwarded.assert_field("request-uri", &bob.id).assert_field("calling-user-id", &control.id);

        // The partner's closed group is out of our dispatcher's reach.
        let joined = vec![format!("{} affiliated", mc.uri("joint"))];
        assert_eq!([statuses(&bob), statuses(&control)], [joined.clone(), joined]);
    });
}

#[test]
fn the_outcome_of_a_negotiated_change_waits_for_every_partner() {
    in_each_service(|[mc, east, west], service| {
        let [control, bob] = mc.radios_in(service, ["control", "bob"]);
        let groups = [east.uri("joint"), east.uri("closed"), west.uri("joint")];
        west.kill();
        control.ok(proposal(&control, &bob, &groups));
        bob.one(Kind::Command).assert_field("calling-user-id", &control.id);
        bob.affiliate(&groups.each_ref().map(String::as_str));
        control.none(Kind::ChangeOutcome);

        west.start();
        mc.sim.advance(secs(2));
        assert_eq!(
            control.one(Kind::ChangeOutcome).attributes("group", "outcome"),
            ["accepted", "refused", "accepted"]
        );
    });
}

#[test]
fn a_negotiated_change_reaches_a_user_of_the_partner() {
    in_each_service(|[mc, east], service| {
        let ([control], [bob]) = (mc.radios_in(service, ["control"]), east.radios_in(service, ["bob"]));
        control.send(proposal(&control, &bob, &[east.uri("closed")])).assert_status(403);
        control.ok(proposal(&control, &bob, &[mc.uri("joint")]));
        bob.one(Kind::Command).assert_field("calling-user-id", &control.id);
        bob.affiliate(&[&mc.uri("joint")]);
        assert_eq!(control.one(Kind::ChangeOutcome).attributes("group", "outcome"), ["accepted"]);

        control.ok(proposal(&control, &bob, &[east.uri("joint")]));
        mc.sim.advance(secs(600));
        assert_eq!(control.one(Kind::ChangeOutcome).attributes("group", "outcome"), ["timed-out"]);
    });
}

#[test]
fn a_subscription_to_a_partners_user_ends_with_the_right() {
    in_each_service(|[mc, east], service| {
        let ([alice, control], [bob]) = (mc.radios_in(service, ["alice", "control"]), east.radios_in(service, ["bob"]));
        alice.send(alice.subscription(&bob.id)).assert_status(403);
        control.ok(control.subscription(&bob.id));
        mc.reload(&[("all.toml", &directory(DOMAINS[0], &DOMAINS[..2]).replace("\"see-affiliations\", ", ""))]);
        control.last(Kind::Notify).assert_header("Subscription-State", "terminated;reason=rejected");
    });
}
