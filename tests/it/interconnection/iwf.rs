//! Land mobile radios behind a scripted IWF (TS 23.283 10.6.4).

use mcxd::model::Service;

use super::scripted::{IWF, Scripted, stage};
use super::{affiliated, sorted, statuses};
use crate::flows::north;
use crate::support::sim::{Kind, Radio, System, location};

const UNIT_1: &str = "sip:unit-1@lmr.example.org";
const UNIT_2: &str = "sip:unit-2@lmr.example.org";
const TALKGROUP: &str = "sip:tg-9@lmr.example.org";

/// Alice and Bob are logged on.
fn with_iwf(affiliation: &str, flow: impl Fn(&System, &Scripted, [Radio; 2])) {
    for service in Service::ALL {
        println!("in {service}");
        let (mc, _, iwf) = stage(service, &format!("affiliation = '{affiliation}'"));
        flow(&mc, &iwf, mc.radios_in(service, ["alice", "bob"]));
    }
}

#[test]
fn an_lmr_users_alert_is_confirmed_and_affiliates_the_user_or_the_iwf() {
    for (affiliation, affiliates) in [("per-user", UNIT_1), ("single", IWF)] {
        with_iwf(affiliation, |mc, iwf, [_, bob]| {
            bob.affiliate(&["mixed"]);
            iwf.send(iwf.alert(UNIT_1, "mixed", true)).assert_status(200);
            iwf.expect(Kind::Receipt, IWF).assert_field("request-uri", UNIT_1).assert_field("alert-ind", "true");
            let alert = bob.one(Kind::Alert);
            alert.assert_field("calling-user-id", UNIT_1).assert_field("location-unavailable", "true");
            assert_eq!(alert.parts().len(), 1);
            assert_eq!(affiliated(mc, iwf.service, "mixed"), sorted([&bob.id, affiliates]));

            iwf.send(iwf.alert(UNIT_1, "mixed", false)).assert_status(200);
            iwf.one(Kind::Receipt).assert_field("alert-ind", "false");
            bob.one(Kind::Cancellation);
            [Kind::Alert, Kind::Cancellation].into_iter().for_each(|kind| iwf.none(kind));
        });
    }
}

#[test]
fn the_right_is_that_of_the_id_which_stands_for_the_lmr_user() {
    with_iwf("per-user", |mc, iwf, _| {
        let refusal = iwf.send(iwf.alert("sip:barred@lmr.example.org", "mixed", true));
        refusal.assert_status(403).assert_field("alert-ind", "false");
        assert!(affiliated(mc, iwf.service, "mixed").is_empty());
    });
}

#[test]
fn a_location_is_passed_on_and_a_report_without_one_is_not() {
    with_iwf("per-user", |_, iwf, [_, bob]| {
        bob.affiliate(&["mixed"]);
        let (media, report) = location(iwf.service, north(0));
        iwf.send(iwf.alert(UNIT_1, "mixed", true).part((&media, &report))).assert_status(200);
        assert!(bob.one(Kind::Alert).assert_no_field("location-unavailable").field("latitude").is_some());

        let (before, after) = (report.find("<CurrentCoordinate>").unwrap(), report.find("<anyExt/>").unwrap());
        iwf.send(iwf.alert(UNIT_2, "mixed", true).part((&media, report.replace(&report[before..after], ""))))
            .assert_status(200);
        bob.one(Kind::Alert).assert_field("location-unavailable", "true");
    });
}

#[test]
fn the_iwf_gets_an_alert_even_if_no_lmr_user_is_affiliated() {
    for affiliation in ["per-user", "single"] {
        with_iwf(affiliation, |mc, iwf, [alice, _]| {
            alice.ok(alice.group_alert("closed"));
            alice.ok(alice.group_alert("mixed"));
            let alert = iwf.expect(Kind::Alert, IWF);
            alert.assert_field("request-uri", IWF).assert_field("calling-group-id", &mc.uri("mixed"));
            alert.assert_field("calling-user-id", &alice.id).assert_field("location-unavailable", "true");
            assert_eq!(mc.figures().undelivered, 0);
            alice.ok(alice.group_cancellation("mixed", &[]));
            iwf.expect(Kind::Cancellation, IWF).assert_field("request-uri", IWF);
        });
    }
}

#[test]
fn each_affiliated_lmr_user_or_the_iwf_for_all_gets_one_message() {
    for (affiliation, users) in [("per-user", &[UNIT_1, UNIT_2][..]), ("single", &[IWF])] {
        with_iwf(affiliation, |_, iwf, [alice, _]| {
            users.iter().for_each(|user| _ = iwf.send(iwf.publication(user, "mixed")).assert_status(200));
            let recipients = |kind| sorted(iwf.take(kind).iter().map(|notice| notice.field("request-uri").unwrap()));
            alice.ok(alice.group_alert("mixed").part(location(alice.service, north(0))));
            assert_eq!(recipients(Kind::Alert), users);
            alice.ok(alice.group_cancellation("mixed", &[]));
            assert_eq!(recipients(Kind::Cancellation), users);
        });
    }
}

#[test]
fn on_a_group_of_the_lmr_system_the_iwf_is_the_controlling_function() {
    with_iwf("per-user", |_, iwf, [alice, bob]| {
        let group = "sip:tg-1@lmr.example.org";
        bob.subscribe();
        iwf.answer_with(None);
        bob.affiliate(&[group]);
        iwf.answer(&iwf.expect(Kind::Publish, IWF), 200, "");
        // It offers no subscriptions, so its 200 has to do.
        iwf.answer(&iwf.expect(Kind::Subscribe, IWF), 489, "");
        assert_eq!(statuses(&bob), [format!("{group} affiliated")]);

        iwf.answer_with(Some(200));
        alice.ok(alice.group_alert(group));
        iwf.expect(Kind::Alert, IWF).assert_field("request-uri", group).assert_field("location-unavailable", "true");
        alice.ok(alice.group_cancellation(group, &[]));
        iwf.expect(Kind::Cancellation, IWF).assert_field("calling-user-id", &alice.id);

        iwf.send(iwf.notification(&bob.id, UNIT_1, group, ("alert-ind", "true"))).assert_status(200);
        bob.one(Kind::Alert).assert_field("calling-user-id", UNIT_1).assert_field("location-unavailable", "true");
        iwf.send(iwf.notification(&bob.id, UNIT_1, group, ("alert-ind", "false"))).assert_status(200);
        bob.one(Kind::Cancellation);
    });
}

#[test]
fn a_linked_group_shares_alerts_in_both_directions() {
    with_iwf("per-user", |mc, iwf, [alice, bob]| {
        bob.affiliate(&["twinned"]);
        alice.ok(alice.group_alert("twinned"));
        iwf.expect(Kind::Alert, IWF).assert_field("request-uri", TALKGROUP).assert_no_field("calling-group-id");
        let receipt = [
            ("request-uri", &*alice.id),
            ("calling-group-id", TALKGROUP),
            ("alert-ind", "true"),
            ("alert-ind-rcvd", "true"),
        ];
        iwf.send(iwf.request("MESSAGE", &receipt)).assert_status(200);
        alice.one(Kind::Receipt).assert_field("calling-group-id", &mc.uri("twinned"));
        alice.ok(alice.group_cancellation("twinned", &[]));
        iwf.one(Kind::Cancellation).assert_field("request-uri", TALKGROUP);

        bob.take_all();
        for (raised, kind) in [(true, Kind::Alert), (false, Kind::Cancellation)] {
            iwf.send(iwf.alert(UNIT_1, TALKGROUP, raised)).assert_status(200);
            bob.one(kind).assert_field("calling-group-id", &mc.uri("twinned")).assert_field("calling-user-id", UNIT_1);
            iwf.none(kind);
        }
    });
}

#[test]
fn an_adhoc_alert_reaches_lmr_users_by_their_affiliation() {
    with_iwf("per-user", |mc, iwf, [alice, _]| {
        iwf.send(iwf.publication(UNIT_1, "mixed")).assert_status(200);
        alice.raise(&format!("affiliated:{}", mc.uri("mixed")));
        iwf.expect(Kind::Alert, IWF).assert_field("request-uri", UNIT_1).assert_field("adhoc-alert-ind", "true");
        iwf.none(Kind::Typed);
    });
}
