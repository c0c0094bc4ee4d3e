//! Other people's software around the server: Kamailio as the core, SIPp and baresip as radios, tshark as the judge.

use std::collections::HashSet;
use std::fs;
use std::net::SocketAddr;
use std::process::Command;

use mcxd::internals::auth::DigestClient;
use mcxd::internals::sip::{Method, Response};
use mcxd::internals::xml::{Document, Limits};
use tempfile::TempDir;

use crate::support::crew::{self, FIRE, id};
use crate::support::issuer::{Issuer, token_mode};
use crate::support::kamailio::Kamailio;
use crate::support::postgres::Postgres;
use crate::support::process::{Process, Program, Signal, Site, eventually, mcxd, own_address};
use crate::support::sim::Request;
use crate::support::sipp::{Running, Sipp};
use crate::support::wire::{Line, info_of};

/// With an issuer, in token mode.
fn start(directory: &str, issuer: Option<&Issuer>) -> (Kamailio, Process) {
    let site = Site::new();
    site.write("directory/crew.toml", directory);
    issuer.iter().for_each(|issuer| site.write("keys", issuer.key_set()));
    let (core, auth) = (Kamailio::start(site.address(), None), issuer.map(|_| token_mode()).unwrap_or_default());
    let server = site.start(&format!("store = 'memory'\n[sip]\ntrusted = '{}'\n{auth}", core.address.ip()));
    (core, server)
}

/// One SIPp answers at the radio's Contact all the time, and another is started for each thing that the radio does.
struct Radio {
    name: &'static str,
    core: SocketAddr,
    sender: SocketAddr,
    receiver: Running,
}

impl Radio {
    fn register(name: &'static str, core: &Kamailio, issuer: &Issuer) -> Radio {
        let contact = own_address();
        let receiver = Sipp::new("ims/answer.xml").local(contact).args(["-m", "1000", "-timeout", "600s"]);
        let radio = Radio { name, core: core.address, sender: own_address(), receiver: receiver.spawn().listening() };
        let register = radio.plays("register").key("contact", contact).key("token", issuer.token(name));
        register.args(["-au", name, "-ap", Kamailio::password(name), "-auth_uri", "ims.example.org"]).run();
        radio
    }

    fn plays(&self, scenario: &str) -> Sipp {
        Sipp::new(format!("ims/{scenario}.xml")).local(self.sender).to(self.core).key("user", self.name)
    }

    /// In steps of 1.2 m north of 48.8566 N, 2.3522 E.
    fn reports(&self, north: u32) {
        self.plays("report").key("latitude", 4_553_765 + north).run();
    }

    /// The alerts and cancellations that it has got, in order.
    fn notifications(&self) -> Vec<&'static str> {
        let (log, mut seen) = (self.receiver.messages(), HashSet::new());
        let messages = log.split("\nMESSAGE ").filter(|message| message.contains("mcptt-calling-user-id"));
        let fresh = messages.filter(|message| seen.insert(message.lines().find(|line| line.starts_with("Call-ID"))));
        let meanings = [
            ("<adhoc-alert-ind>true", "ad hoc alert"),
            ("<adhoc-alert-ind>false", "ad hoc end"),
            ("<mcpttBoolean>true</mcpttBoolean></alert-ind>", "alert"),
            ("<mcpttBoolean>false</mcpttBoolean></alert-ind>", "end"),
        ];
        fresh.filter_map(|message| Some(meanings.iter().find(|(text, _)| message.contains(text))?.1)).collect()
    }

    #[track_caller]
    fn has_got(&self, expected: &[&str]) {
        let got = eventually(self.name, || Some(self.notifications()).filter(|got| got.len() >= expected.len()));
        assert_eq!(got, expected, "{}", self.name);
    }
}

/// One line for each packet of the capture that the filter picks.
fn tshark(core: &Kamailio, filter: &str) -> Vec<String> {
    let mut command = Command::new("tshark");
    command.arg("-nr").arg(core.capture()).args([
        "-d",
        &format!("udp.port=={},sip", core.address.port()),
        "-Y",
        filter,
    ]);
    let mut tshark = Program::spawn(&mut command);
    assert!(tshark.wait().success());
    tshark.output().lines().map(str::to_owned).collect()
}

#[test]
fn sipp_radios_go_through_an_incident_and_tshark_finds_no_fault() {
    let issuer = Issuer::new("one");
    let (mut core, _server) = start(&crew::directory().replace("implicit_affiliations", "# "), Some(&issuer));
    let [alice, bob, carol] = ["alice", "bob", "carol"].map(|name| Radio::register(name, &core, &issuer));

    bob.plays("affiliate").key("group", FIRE).run();
    alice.plays("group-alert").key("group", FIRE).key("raised", true).run();
    bob.has_got(&["alert"]);
    alice.plays("group-alert").key("group", FIRE).key("raised", false).run();
    bob.has_got(&["alert", "end"]);

    bob.reports(100);
    carol.reports(5000);
    let adhoc = |raised| {
        alice.plays("adhoc-alert").key("group", id("tunnel")).key("criteria", "near:1000").key("raised", raised)
    };
    adhoc(true).run();
    bob.has_got(&["alert", "end", "ad hoc alert"]);
    carol.has_got(&[]);
    carol.reports(200);
    carol.has_got(&["ad hoc alert"]);
    bob.reports(5000);
    bob.has_got(&["alert", "end", "ad hoc alert", "ad hoc end"]);
    adhoc(false).run();
    carol.has_got(&["ad hoc alert", "ad hoc end"]);
    alice.has_got(&[]);

    // The capture is written a little later, so a last request marks its end.
    let mut last = crew::options().set("Call-ID", "the-end");
    last.uri = format!("sip:{}", core.address);
    Line::udp(own_address().ip(), core.address).expect(&last, 200);
    let marks = || String::from_utf8_lossy(&fs::read(core.capture()).unwrap()).matches("the-end").count();
    eventually("the whole capture", || (marks() >= 2).then_some(()));
    assert!(!core.log().contains("ERROR"), "{}", core.log());
    core.stop();

    assert_eq!(tshark(&core, "_ws.malformed || _ws.expert.severity >= warning || !sip"), [""; 0]);
    // Six notifications, each on its way to Kamailio and from it, were dissected down to their XML.
    assert!(tshark(&core, "xml.tag contains \"mcptt-calling-user-id\"").len() >= 12);
}

/// Answers Kamailio's challenge.
fn as_subscriber(line: &mut Line, name: &str, draft: Request) -> Response {
    let draft = draft.set("Call-ID", rand::random::<u64>());
    let challenge = line.ask(&draft);
    let (asked, answer) = match challenge.status {
        401 => ("WWW-Authenticate", "Authorization"),
        407 => ("Proxy-Authenticate", "Proxy-Authorization"),
        _ => panic!("no challenge: {challenge:?}"),
    };
    let (password, method) = (Kamailio::password(name), draft.method.as_str());
    let credentials = DigestClient::default().answer(challenge.headers(asked), name, password, method, &draft.uri);
    line.ask(&draft.set(answer, credentials.unwrap()).cseq(2))
}

fn registered(core: &Kamailio, name: &str) -> Line {
    let mut line = Line::tcp(own_address().ip(), core.address);
    assert_eq!(as_subscriber(&mut line, name, crew::register(name)).status, 200);
    line
}

#[test]
fn the_core_asserts_only_the_identity_that_it_has_authenticated() {
    let (core, _server) = start(&crew::directory(), None);
    let [mut alice, mut bob, _carol] = ["alice", "bob", "carol"].map(|name| registered(&core, name));
    let alert = |from| crew::adhoc_alert(from, &format!("user:{}", id("bob")));

    let forged = "<sip:carol@ims.example.org>";
    alice.expect(&alert("alice").set("P-Asserted-Identity", forged).set("P-Served-User", forged), 200);
    assert_eq!(info_of(&bob.notification(true)).calling_user_id, id("alice").parse().ok());
    assert_eq!(as_subscriber(&mut alice, "alice", alert("carol")).status, 407);
    assert_eq!(as_subscriber(&mut alice, "alice", crew::register("carol")).status, 401);

    // From an address that has not registered, the password is asked for.
    let mut elsewhere = Line::tcp(own_address().ip(), core.address);
    assert_eq!(as_subscriber(&mut elsewhere, "carol", alert("carol")).status, 200);
    assert_eq!(info_of(&bob.notification(true)).calling_user_id, id("carol").parse().ok());
}

#[test]
fn subscriptions_long_alerts_and_deregistration_pass_through_the_core() {
    let (core, _server) = start(&crew::directory(), None);
    let [mut alice, mut bob] = ["alice", "bob"].map(|name| registered(&core, name));

    let subscribe = crew::subscribe("bob", "bob").set("Call-ID", "subscription");
    let accepted = bob.expect(&subscribe, 200);
    assert!(String::from_utf8_lossy(&bob.request_of(Method::Notify).body).contains(FIRE));
    let mut end = subscribe.set("To", accepted.header("To").unwrap()).cseq(2);
    end.uri = accepted.contact().unwrap().uri.to_owned();
    bob.expect(&end.set("Route", accepted.header("Record-Route").unwrap()).set("Expires", "0"), 200);
    assert!(bob.request_of(Method::Notify).header("Subscription-State").unwrap().starts_with("terminated"));

    let information = "Smoke. ".repeat(4000) + "End.";
    let (criteria, text) = (format!("member:{FIRE}"), ("adhoc-additional-information", information.as_str()));
    alice.expect(&crew::message("alice", &[("adhoc-alert-ind", "true"), ("criteria", &criteria), text]), 200);
    assert_eq!(info_of(&bob.notification(true)).additional_information, Some(information));

    assert_eq!(as_subscriber(&mut bob, "bob", crew::register("bob").set("Expires", "0")).status, 200);
    assert_eq!(as_subscriber(&mut bob, "bob", crew::report("bob")).status, 404);
}

#[test]
fn the_core_follows_a_take_over_from_a_killed_or_frozen_node() {
    for signal in [Signal::SIGKILL, Signal::SIGSTOP] {
        let (postgres, sites) = (Postgres::start(), [Site::new(), Site::new()]);
        let core = Kamailio::start(sites[0].address(), Some(sites[1].address()));
        let [mut first, mut second] = sites.map(|site| {
            site.write("directory/crew.toml", crew::directory());
            site.start(&format!("store = '{}'\n[sip]\ntrusted = '{}'", postgres.url(), core.address.ip()))
        });
        let [mut alice, mut bob] = ["alice", "bob"].map(|name| registered(&core, name));
        alice.expect(&crew::group_alert("alice", true), 200);
        bob.notification(true);

        first.signal(signal);
        second.wait_for_log("serving");
        // The capture shows the 200 to a probe, which alone has this header.
        let answers = || String::from_utf8_lossy(&fs::read(core.capture()).unwrap()).matches("Mcxd-Epoch").count();
        let before = answers();
        eventually("probes of the new node", || (answers() >= before + 3).then_some(()));
        alice.expect(&crew::group_alert("alice", false), 200);
        bob.notification(false);
        let mut carol = registered(&core, "carol");
        alice.expect(&crew::adhoc_alert("alice", &format!("user:{}", id("carol"))), 200);
        carol.notification(true);
    }
}

/// Bob on baresip, which knows nothing of mission-critical services.
fn baresip(folder: &TempDir, proxy: SocketAddr, password: &str) -> Program {
    let local = own_address();
    let (ip, modules) = (local.ip(), "module_path /usr/lib/baresip/modules\nmodule_app account.so\nmodule_app menu.so");
    fs::write(
        folder.path().join("config"),
        format!("sip_listen {local}\nnet_interface {ip}\ndns_server {ip}:9\n{modules}\n"),
    )
    .unwrap();
    let account = format!("<sip:bob@ims.example.org>;auth_pass={password};outbound=\"sip:{proxy}\";regint=600\n");
    fs::write(folder.path().join("accounts"), account).unwrap();
    // Its output to a file would otherwise wait in a buffer.
    let mut program =
        Program::spawn(Command::new("stdbuf").args(["-o0", "baresip", "-4", "-s", "-f"]).arg(folder.path()));
    program.wait_for_output("[1 binding]");
    program
}

#[test]
fn baresip_registers_with_the_core_and_gets_an_alert() {
    let ((core, _server), folder) = (start(&crew::directory(), None), TempDir::new().unwrap());
    let mut bob = baresip(&folder, core.address, Kamailio::password("bob"));
    let mut alice = registered(&core, "alice");
    alice.expect(&crew::adhoc_alert("alice", &format!("member:{FIRE}")), 200);
    // It refuses the standard's body with 415, and takes the text that follows.
    bob.wait_for_output("EMERGENCY ALERT from sip:alice@mc.example.org on sip:adhoc-");
    bob.wait_for_output("Position: 48.85");

    alice.expect(&crew::group_alert("alice", true), 200);
    bob.wait_for_output("Position: not available");
    alice.expect(&crew::group_alert("alice", false), 200);
    bob.wait_for_output(&format!("Cancelled: the emergency alert from sip:alice@mc.example.org on {FIRE}"));
    let accepted = |message: &&str| message.contains("Server: baresip") && message.contains("SIP/2.0 200 OK");
    eventually("three 200s", || (bob.output().split("\nUDP ").filter(accepted).count() >= 3).then_some(()));
}

#[test]
fn the_test_radio_answers_the_challenges_of_the_core() {
    let (core, _server) = start(&crew::directory(), None);
    let ue = |name: &str, password: &str, args: &[&str]| {
        let mut command = mcxd(["ue", &id(name), "--impu", &crew::impu(name), "--password", password]);
        Program::spawn(command.args(["--timeout", "32", "--server", &format!("udp:{}", core.address)]).args(args))
    };
    let mut bob = ue("bob", Kamailio::password("bob"), &["listen"]);
    bob.wait_for_output("listening");

    let mut guesser = ue("alice", "a guess", &["raise", "--group", FIRE]);
    assert_eq!(guesser.wait().code(), Some(1));
    assert!(guesser.log().contains("407"));
    assert!(ue("alice", Kamailio::password("alice"), &["raise", "--group", FIRE]).wait().success());
    bob.wait_for_output(&format!("ALERT from {}", id("alice")));
}

#[test]
fn the_filter_criteria_ask_for_the_enclosed_register() {
    let criteria = Document::parse(include_str!("../../../deploy/initial-filter-criteria.xml"), Limits::FILE).unwrap();
    let register = criteria.root().descendants().find(|element| element.name() == "InitialFilterCriteria").unwrap();
    let has = |name, text| register.descendants().any(|element| (element.name(), element.text()) == (name, text));
    assert!(has("Method", "REGISTER") && has("IncludeRegisterRequest", "") && has("IncludeRegisterResponse", ""));
}
