//! A new directory takes effect on those who are logged on (TS 23.280 10.8.4.4).

use mcxd::model::GroupId;
use mcxd::ue::{Event, Raise, Topic};

use super::{DIRECTORY, groups, in_each_service, reload_with};
use crate::support::process::{Process, Signal};
use crate::support::sim::Kind;
use crate::ue::{ALICE, BOB, FIRE};

const FIRE_ENTRY: &str = "id = \"sip:fire@mc.example.org\",";

#[test]
fn a_removed_member_is_de_affiliated_and_nobody_else_is_notified() {
    in_each_service("", |mc, service| {
        let [alice, carol] = mc.radios_in(service, ["alice", "carol"]);
        for radio in [&alice, &carol] {
            radio.affiliate(&["fire", "medic"]);
            radio.subscribe();
        }
        reload_with(mc, "\"sip:carol@mc.example.org\", \"sip:dave", "\"sip:dave");
        assert_eq!(groups(&carol), "");
        alice.none(Kind::Notify);
        alice.ok(alice.group_alert("fire"));
        carol.none(Kind::Alert);
    });
}

#[test]
fn a_group_that_is_disabled_removed_or_closed_to_the_service_loses_its_members() {
    let medic = "{ id = \"sip:medic@mc.example.org\",";
    in_each_service("", |mc, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        bob.subscribe();
        let other = if service.as_str() == "mcptt" { "mcdata" } else { "mcptt" };
        for new in [format!("{medic} enabled = false,"), format!("{medic} services = '{other}',"), "#".to_owned()] {
            mc.reload(&[("all.toml", DIRECTORY)]);
            bob.affiliate(&["fire", "medic"]);
            assert_eq!(groups(&bob), "fire medic");
            reload_with(mc, medic, &new);
            assert_eq!(groups(&bob), "fire", "{new}");
        }
    });
}

#[test]
fn an_implicit_affiliation_returns_when_its_group_does() {
    in_each_service("", |mc, service| {
        let [dave] = mc.radios_in(service, ["dave"]);
        dave.subscribe();
        reload_with(mc, FIRE_ENTRY, &format!("{FIRE_ENTRY} enabled = false,"));
        assert_eq!(groups(&dave), "");
        let [late] = mc.radios_in(service, ["dave"]);
        mc.reload(&[("all.toml", DIRECTORY)]);
        assert_eq!(groups(&dave), "fire fire");
        late.none(Kind::AreaNotice);
    });
}

#[test]
fn a_new_implicit_affiliation_needs_no_new_log_on_and_an_old_one_is_not_forced_back() {
    in_each_service("", |mc, service| {
        let [dave] = mc.radios_in(service, ["dave"]);
        dave.affiliate(&[]);
        dave.subscribe();
        reload_with(mc, "implicit_affiliations = [", "implicit_affiliations = [\"sip:medic@mc.example.org\", ");
        assert_eq!(groups(&dave), "medic");
    });
}

#[test]
fn a_disabled_user_is_logged_off() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.affiliate(&["fire"]);
        reload_with(mc, "ue_label = ", "enabled = false, ue_label = ");
        alice.ok(alice.group_alert("fire"));
        bob.none(Kind::Alert);
        bob.send(bob.group_alert("fire")).assert_status(404).assert_warning("141 ");
    });
}

#[test]
fn a_subscriber_who_loses_the_right_is_cut_off() {
    in_each_service("", |mc, service| {
        let [bob, control] = mc.radios_in(service, ["bob", "control"]);
        control.ok(control.subscription(&bob.id));
        reload_with(mc, "\"see-affiliations\", ", "");
        assert_eq!(
            control.last(Kind::Notify).assert_header("Subscription-State", "terminated;reason=rejected").body(),
            ""
        );
    });
}

#[tokio::test(flavor = "multi_thread")]
async fn sighup_takes_a_good_directory_whole_and_a_bad_one_not_at_all() {
    let (directory, fire) = (crate::ue::DIRECTORY, FIRE.parse::<GroupId>().unwrap());
    let mut server = Process::start("", directory);
    let (alice, bob) = (server.radio(ALICE).await, server.radio(BOB).await);
    bob.affiliate([fire.clone()]).await.unwrap();
    bob.subscribe(Topic::Affiliations).await.unwrap();

    let without_bob =
        directory.replace(&format!("members = [\"{ALICE}\", \"{BOB}\"]"), &format!("members = \"{ALICE}\""));
    server.site.write("directory/directory.toml", without_bob);
    server.site.write("directory/more.csv", "id;profile\r\nsip:carol@mc.example.org;al\r\n");
    server.signal(Signal::SIGHUP);
    server.wait_for_log("the old one stays in use");
    assert!(server.wait_for_log("more.csv:2: error").contains("all"), "{}", server.log());
    alice.raise(Raise::group(fire)).await.unwrap();
    bob.wait_for(Event::alert).await.unwrap();

    server.site.write("directory/more.csv", "id;profile\r\nsip:carol@mc.example.org;all\r\n");
    server.signal(Signal::SIGHUP);
    let emptied = |event: &Event| matches!(event, Event::Status(status) if status.groups().is_empty()).then_some(());
    bob.wait_for(emptied).await.unwrap();
    server.radio("sip:carol@mc.example.org").await;
}
