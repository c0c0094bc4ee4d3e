//! Functional aliases (TS 23.280 8.1.5, TS 24.379 9A).

use mcxd::model::Service;

use super::{activation, in_each_service, names, reload_with};
use crate::support::sim::{Kind, Radio, Request, info, secs};

const SIGNALLER: &str = "sip:signaller@rail.example.org";

pub fn status_subscription(radio: &Radio, of: &Radio) -> Request {
    let fields = [("request-uri", of.id.as_str()), ("request-type", "functional-alias-status-determination")];
    radio.subscription(&of.id).without_body().part(info(radio.service, &fields))
}

pub fn subscribed<const N: usize>(radios: [Radio; N]) -> [Radio; N] {
    for radio in &radios {
        radio.ok(status_subscription(radio, radio));
        assert_eq!(aliases(radio), [""; 0]);
    }
    radios
}

/// `alias status` for each alias in the latest NOTIFY.
#[track_caller]
pub fn aliases(radio: &Radio) -> Vec<String> {
    let notify = radio.last(Kind::Notify);
    assert!(notify.body().contains(&format!("urn:3gpp:ns:{}PresInfoFA:1.0", radio.service)), "{notify:?}");
    notify.each("functionalAlias", |alias| {
        let [id, status] = ["functionalAliasID", "status"].map(|name| alias.attribute(name).unwrap());
        format!("{} {status}", names(vec![id.to_owned()]))
    })
}

pub fn take_over(radio: &Radio, alias: &str) -> Request {
    activation(radio, &[alias]).edit("</status>", "<x:take-over>true</x:take-over></status>")
}

fn alert_as(radio: &Radio, alias: &str) -> Request {
    let (group, alias) = (radio.system.uri("fire"), radio.system.uri(alias));
    radio.message(&[("request-uri", &group), ("alert-ind", "true"), ("functional-alias-URI", &alias)])
}

#[test]
fn a_publication_is_the_whole_set_and_leaves_affiliations_alone() {
    in_each_service("", |mc, service| {
        let [bob] = subscribed(mc.radios_in(service, ["bob"]));
        bob.affiliate(&["fire"]);
        bob.none(Kind::Notify);
        bob.ok(activation(&bob, &["crew", SIGNALLER]));
        assert_eq!(aliases(&bob), ["crew activated", "signaller activated"]);
        let answer = bob.ok(activation(&bob, &[SIGNALLER]));
        assert_eq!(
            bob.one(Kind::Notify).assert_field("p-id-fa", "fa-1").attributes("functionalAlias", "functionalAliasID"),
            [SIGNALLER]
        );
        mc.restart();
        assert_eq!(aliases(&bob), ["signaller activated"]);
        bob.ok(activation(&bob, &[]).without_body().set("Expires", 0).set("SIP-If-Match", answer.header("SIP-ETag")));
        assert_eq!(aliases(&bob), [""; 0]);
        assert_eq!(bob.subscribe().attributes("affiliation", "group"), [mc.uri("fire")]);
    });
}

#[test]
fn only_a_listed_user_may_activate_and_only_for_themselves() {
    in_each_service("", |mc, service| {
        let [carol, control] = subscribed(mc.radios_in(service, ["carol", "control"]));
        let warning = if service == Service::Mcptt { "201 " } else { "may not activate" };
        for alias in ["chief", "nobody"] {
            carol.send(activation(&carol, &["crew", alias])).assert_status(403).assert_warning(warning);
        }
        carol.send(activation(&carol, &["crew"]).set("Expires", 60)).assert_status(423);
        control
            .send(activation(&carol, &["crew"]).set("P-Asserted-Identity", format!("<{}>", control.impu)))
            .assert_status(403);
        carol.none(Kind::Notify);
    });
}

#[test]
fn an_alias_is_shared_up_to_its_limit_and_freed_by_logging_off() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol] = subscribed(mc.radios_in(service, ["alice", "bob", "carol"]));
        for radio in [&alice, &bob] {
            radio.ok(activation(radio, &["crew"]));
            assert_eq!(aliases(radio), ["crew activated"]);
        }
        carol.ok(take_over(&carol, "crew"));
        assert_eq!(aliases(&carol), [""; 0]);
        bob.unregister();
        carol.ok(activation(&carol, &["crew"]));
        assert_eq!(aliases(&carol), ["crew activated"]);
    });
}

#[test]
fn a_take_over_is_offered_and_then_displaces_the_longest_holder() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol] = subscribed(mc.radios_in(service, ["alice", "bob", "carol"]));
        for radio in [&carol, &bob] {
            radio.ok(activation(radio, &["crew"]));
            assert_eq!(aliases(radio), ["crew activated"]);
            mc.sim.advance(secs(1));
        }
        alice.ok(activation(&alice, &["crew"]));
        assert_eq!(aliases(&alice), ["crew take-over-possible"]);
        carol.none(Kind::Notify);
        alice.ok(take_over(&alice, "crew"));
        assert_eq!((aliases(&alice), aliases(&carol)), (vec!["crew activated".to_owned()], vec![]));
        bob.none(Kind::Notify);
    });
}

#[test]
fn the_alias_must_allow_a_take_over_too() {
    in_each_service("", |mc, service| {
        let ([alice], [bob]) = (subscribed(mc.radios_in(service, ["alice"])), mc.radios_in(service, ["bob"]));
        bob.ok(activation(&bob, &[SIGNALLER]));
        alice.ok(take_over(&alice, SIGNALLER));
        assert_eq!(aliases(&alice), [""; 0]);
    });
}

#[test]
fn each_service_has_its_own_holders() {
    in_each_service("", |mc, service| {
        let other = if service == Service::Mcptt { Service::Mcdata } else { Service::Mcptt };
        let ([alice], [bob]) = (mc.radios_in(other, ["alice"]), subscribed(mc.radios_in(service, ["bob"])));
        alice.ok(activation(&alice, &["chief"]));
        bob.ok(activation(&bob, &["chief"]));
        assert_eq!(aliases(&bob), ["chief activated"]);
    });
}

#[test]
fn another_users_aliases_need_a_right_and_a_reload_takes_away_what_is_no_longer_allowed() {
    in_each_service("", |mc, service| {
        let [alice, carol, control] = mc.radios_in(service, ["alice", "carol", "control"]);
        alice.send(status_subscription(&alice, &carol)).assert_status(403);
        control.ok(status_subscription(&control, &carol));
        carol.ok(activation(&carol, &["crew"]));
        assert_eq!(aliases(&control), ["crew activated"]);
        reload_with(mc, ", \"sip:carol@mc.example.org\"], max_activations", "], max_activations");
        assert_eq!(aliases(&control), [""; 0]);
    });
}

#[test]
fn an_alert_carries_an_active_alias_beside_the_id_and_goes_on_without_an_inactive_one() {
    in_each_service("", |mc, service| {
        let [alice, dave] = mc.radios_in(service, ["alice", "dave"]);
        alice.ok(alert_as(&alice, "chief"));
        dave.one(Kind::Alert).assert_no_field("functional-alias-URI");
        alice.ok(activation(&alice, &["chief", "crew"]));
        alice.ok(alert_as(&alice, "chief"));
        dave.one(Kind::Alert)
            .assert_field("functional-alias-URI", &mc.uri("chief"))
            .assert_field("calling-user-id", &alice.id);

        let (crew, criteria) = (mc.uri("crew"), format!("user:{}", dave.id));
        let alias = ("functional-alias-URI", crew.as_str());
        let group = alice.ok(alice.message(&[("adhoc-alert-ind", "true"), ("criteria", &criteria), alias])).group();
        dave.one(Kind::Alert).assert_field("functional-alias-URI", &crew);
        alice.ok(alice.adhoc_cancellation(&group, &[alias]));
        dave.one(Kind::Cancellation).assert_field("functional-alias-URI", &crew);
    });
}

#[test]
fn a_setting_makes_an_inactive_alias_a_refusal() {
    in_each_service("alerts.refuse_inactive_alias = true", |mc, service| {
        let [alice, dave] = mc.radios_in(service, ["alice", "dave"]);
        alice.send(alert_as(&alice, "chief")).assert_status(403).assert_field("alert-ind", "false");
        dave.none(Kind::Alert);
    });
}

#[test]
fn criteria_follow_activations_and_take_overs() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol, dave] = mc.radios_in(service, ["alice", "bob", "carol", "dave"]);
        carol.ok(activation(&carol, &["crew"]));
        dave.raise("alias:sip:c*@mc.example.org");
        carol.one(Kind::Alert);
        bob.ok(activation(&bob, &["chief"]));
        bob.one(Kind::Alert);
        alice.ok(activation(&alice, &["chief"]));
        alice.none(Kind::Alert);
        alice.ok(take_over(&alice, "chief"));
        alice.one(Kind::Alert);
        bob.one(Kind::Cancellation);
        carol.ok(activation(&carol, &[]));
        carol.one(Kind::Cancellation);
    });
}

#[test]
fn an_authorised_user_follows_who_holds_an_alias() {
    in_each_service("", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        let holders = || control.one(Kind::Notify).attributes("functionalAlias", "user");
        alice.send(alice.subscription("crew")).assert_status(403);
        bob.ok(activation(&bob, &["crew"]));
        control.ok(control.subscription("crew"));
        assert_eq!(holders(), [bob.id.as_str()]);
        alice.ok(activation(&alice, &["chief"]));
        control.none(Kind::Notify);
        alice.ok(activation(&alice, &["crew"]));
        assert_eq!(holders(), [alice.id.as_str(), &bob.id]);
        mc.restart();
        assert_eq!(holders().len(), 2);
        bob.unregister();
        assert_eq!(holders(), [alice.id.as_str()]);
    });
}

#[test]
fn an_adhoc_alert_and_its_cancellation_have_their_alias_checked() {
    in_each_service("alerts.refuse_inactive_alias = true", |mc, service| {
        let ([alice, dave], crew) = (mc.radios_in(service, ["alice", "dave"]), mc.uri("crew"));
        let (alias, criteria) = (("functional-alias-URI", crew.as_str()), format!("user:{}", dave.id));
        alice.send(alice.message(&[("adhoc-alert-ind", "true"), ("criteria", &criteria), alias])).assert_status(403);
        dave.none(Kind::Alert);
        let group = alice.raise(&criteria);
        alice.send(alice.adhoc_cancellation(&group, &[alias])).assert_status(403);
        dave.none(Kind::Cancellation);
    });
}
