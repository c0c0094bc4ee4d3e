//! Clients outside `sip.trusted`.

use mcxd::internals::auth::DigestClient;
use mcxd::internals::sip::Method;
use mcxd::model::Service;

use super::{core, start};
use crate::support::crew::{self, id, impu};
use crate::support::issuer::{Issuer, token_mode};
use crate::support::process::{Process, Site, own_address};
use crate::support::sim::{Request, info};
use crate::support::wire::{Line, info_of};

struct Client {
    line: Line,
    name: &'static str,
    digest: DigestClient,
}

impl Client {
    /// Has been challenged, and will answer with this algorithm.
    fn new(server: &Process, name: &'static str, algorithm: &str) -> Client {
        let (mut line, mut digest) = (Line::udp(own_address().ip(), server.site.address()), DigestClient::default());
        let challenge = line.expect(&crew::register(name), 401);
        let chosen = challenge.headers("WWW-Authenticate").filter(|offer| offer.contains(algorithm));
        digest.answer(chosen, name, "", "", "").expect("the algorithm is offered");
        Client { line, name, digest }
    }

    fn registered(server: &Process, name: &'static str) -> Client {
        let mut client = Client::new(server, name, "SHA-256");
        client.expect(crew::register(name), 200);
        client
    }

    fn signed(&mut self, request: Request, password: &str) -> Request {
        let credentials = self.digest.authorize(self.name, password, &request.method, &request.uri);
        request.set("Authorization", credentials.unwrap())
    }

    #[track_caller]
    fn expect(&mut self, request: Request, status: u16) {
        let request = self.signed(request, &format!("{}-password", self.name));
        self.line.expect(&request, status);
    }
}

#[test]
fn clients_prove_their_password_by_sha_256_or_md5() {
    let server = start(Site::new(), "", "");
    let (mut alice, mut bob) = (Client::new(&server, "alice", "SHA-256"), Client::new(&server, "bob", "MD5"));
    for client in [&mut alice, &mut bob] {
        let guess = client.signed(crew::register(client.name), "guess");
        client.line.expect(&guess, 403);
        client.expect(crew::register(client.name), 200);
    }
    alice.line.expect(&crew::group_alert("alice", true), 401);
    alice.expect(crew::group_alert("alice", true), 200);
    assert_eq!(info_of(&bob.line.notification(true)).calling_user_id, id("alice").parse().ok());
}

#[test]
fn md5_can_be_turned_off_and_so_can_digest() {
    let strict = start(Site::new(), "", "[auth]\ndigest_algorithms = 'SHA-256'");
    let mut line = Line::udp(own_address().ip(), strict.site.address());
    let challenge = line.expect(&crew::register("alice"), 401);
    let [offer] = challenge.headers("WWW-Authenticate").collect::<Vec<_>>()[..] else { panic!("{challenge:?}") };
    let downgraded = [offer.replace("SHA-256", "MD5")];
    let credentials =
        DigestClient::default().answer(downgraded, "alice", "alice-password", "REGISTER", "sip:ims.example.org");
    line.expect(&crew::register("alice").set("Authorization", credentials.unwrap()), 403);

    let closed = start(Site::new(), "", "[auth]\ndigest = false");
    Line::udp(own_address().ip(), closed.site.address()).expect(&crew::register("alice"), 403);
}

#[test]
fn credentials_are_good_for_one_request_and_its_retransmissions() {
    let mut server = start(Site::new(), "", "");
    let mut alice = Client::registered(&server, "alice");
    let alert = alice.signed(crew::group_alert("alice", true), "alice-password");
    let datagram = alice.line.render(&alert);
    for _ in 0..2 {
        alice.line.write(&datagram);
        assert_eq!(alice.line.response().status, 200);
    }

    let replay = crew::group_alert("alice", false).set("Authorization", {
        let text = String::from_utf8(datagram).unwrap();
        text.lines().find_map(|line| line.strip_prefix("Authorization: ")).unwrap().to_owned()
    });
    let mut other = Line::udp(own_address().ip(), server.site.address());
    other.expect(&replay, 401);
    server.restart();
    other.expect(&replay, 401);
}

#[test]
fn a_client_acts_only_as_itself_whatever_it_writes() {
    let server = start(Site::new(), "", "");
    let [mut alice, mut bob, _carol] = ["alice", "bob", "carol"].map(|name| Client::registered(&server, name));
    let (carol, to_bob) = (format!("<{}>", impu("carol")), format!("user:{}", id("bob")));

    let fields = [("adhoc-alert-ind", "true"), ("criteria", &to_bob), ("calling-user-id", &id("carol"))];
    let claims = ["P-Asserted-Identity", "P-Preferred-Identity", "P-Served-User"];
    alice.expect(claims.iter().fold(crew::message("alice", &fields), |alert, name| alert.set(name, &carol)), 200);
    assert_eq!(info_of(&bob.line.notification(true)).calling_user_id, id("alice").parse().ok());

    let own_from = format!("<{}>", impu("alice"));
    for request in [
        crew::group_alert("bob", true),
        crew::register("bob"),
        crew::register("bob").set("From", &own_from).set("Expires", 0),
        crew::third_party("bob", &crew::register("bob")).set("From", &own_from),
        crew::subscribe("alice", "bob"),
        crew::request("PUBLISH", "alice")
            .set("Event", "presence")
            .set("Expires", 0)
            .part(info(Service::Mcptt, &[("request-uri", &id("bob"))])),
    ] {
        alice.expect(request, 403);
    }

    // Nor does it get Bob's identity for its own registration.
    alice.expect(crew::register("alice").set("P-Associated-URI", format!("<{}>", impu("bob"))), 200);
    core(&server).expect(&crew::group_alert("bob", true), 200);
    assert_eq!(info_of(&alice.line.notification(true)).calling_user_id, id("bob").parse().ok());
}

#[test]
fn a_client_is_reached_only_where_its_requests_came_from() {
    let server = start(Site::new(), "", "");
    let (mut alice, mut bob) = (Client::registered(&server, "alice"), Client::new(&server, "bob", "MD5"));
    let bystander = Line::udp(own_address().ip(), server.site.address());
    let elsewhere = format!("<sip:{};lr>", bystander.local);

    bob.expect(crew::register("bob").set("Contact", &elsewhere).set("Path", &elsewhere), 200);
    bob.expect(crew::subscribe("bob", "bob").set("Contact", &elsewhere).set("Record-Route", &elsewhere), 200);
    alice.expect(crew::group_alert("alice", true), 200);
    bob.line.request_of(Method::Notify);
    bob.line.notification(true);
}

#[test]
fn a_password_does_not_make_another_users_token_ones_own() {
    let (site, issuer) = (Site::new(), Issuer::new("one"));
    site.write("keys", issuer.key_set());
    let server = start(site, "", &token_mode());
    let mut alice = Client::new(&server, "alice", "SHA-256");
    alice.expect(crew::authorise("alice", &issuer.token("bob"), "one"), 403);
    alice.expect(crew::authorise("alice", &issuer.token("alice"), "one"), 200);
}
