//! TLS with clients, the core and partners.

use std::net::TcpListener;
use std::sync::Arc;

use mcxd::internals::sip::Method;
use mcxd::model::Transport;
use mcxd::ue::{Event, Raise};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::{ClientConfig, RootCertStore, ServerConfig};

use super::{core, reload, start};
use crate::support::crew::{self, FIRE, id, impu};
use crate::support::process::{Process, Site, mcxd, own_address};
use crate::support::wire::{Line, info_of};

#[expect(deprecated, reason = "ring is the provider that the project builds with")]
fn provider() -> Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}

struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    fn new() -> Authority {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, "Test authority");
        Authority(CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap())
    }

    fn issue(&self, name: impl ToString) -> (rcgen::Certificate, KeyPair) {
        let key = KeyPair::generate().unwrap();
        (CertificateParams::new([name.to_string()]).unwrap().signed_by(&key, &self.0).unwrap(), key)
    }

    fn chain_and_key(&self, name: impl ToString) -> (Vec<CertificateDer<'static>>, PrivateKeyDer<'static>) {
        let (certificate, key) = self.issue(name);
        (vec![certificate.der().clone()], key.serialize_der().try_into().unwrap())
    }

    fn equip(&self, site: &Site) {
        let (certificate, key) = self.issue(site.ip());
        site.write("server.pem", certificate.pem());
        site.write("server.key", key.serialize_pem());
        site.write("ca.pem", self.0.pem());
    }

    fn roots(&self) -> Arc<RootCertStore> {
        let mut roots = RootCertStore::empty();
        roots.add(self.0.der().clone()).unwrap();
        roots.into()
    }

    /// A client that trusts this authority, with a certificate for a name from an authority, if any.
    fn connect(&self, server: &Process, identity: Option<(&Authority, &str)>) -> std::io::Result<Line> {
        let builder = ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions().unwrap();
        let builder = builder.with_root_certificates(self.roots());
        let config = match identity.map(|(authority, name)| authority.chain_and_key(name)) {
            Some((chain, key)) => builder.with_client_auth_cert(chain, key).unwrap(),
            None => builder.with_no_client_auth(),
        };
        Line::tls(own_address().ip(), server.address(Transport::Tls), config)
    }

    /// A server that demands a client certificate.
    fn server(&self, name: impl ToString) -> Arc<ServerConfig> {
        let ((chain, key), verifier) =
            (self.chain_and_key(name), WebPkiClientVerifier::builder_with_provider(self.roots(), provider()).build());
        ServerConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_client_cert_verifier(verifier.unwrap())
            .with_single_cert(chain, key)
            .unwrap()
            .into()
    }
}

fn start_with_tls(authority: &Authority, sip: &str, rest: &str) -> Process {
    let site = Site::new();
    authority.equip(&site);
    let sip = format!("listen = ['tcp:{}', 'tls:{{ip}}:0']\n{sip}", site.address());
    start(site, &sip, &format!("[tls]\ncertificate = 'server.pem'\nkey = 'server.key'\nca = 'ca.pem'\n{rest}"))
}

#[tokio::test(flavor = "multi_thread")]
async fn radios_authenticate_and_are_alerted_over_tls() {
    let server = start_with_tls(&Authority::new(), "", "");
    let radio = |name: &str| {
        let builder = server.radio_builder(&id(name), Transport::Tls).impu(impu(name).parse().unwrap());
        builder.local_address((own_address().ip(), 0).into()).tls_ca(server.site.path("ca.pem"))
    };
    assert_eq!(radio("alice").password("guess").register().await.unwrap_err().status(), Some(403));
    let alice = radio("alice").password("alice-password").register().await.unwrap();
    let bob = radio("bob").password("bob-password").register().await.unwrap();

    alice.raise(Raise::group(FIRE.parse().unwrap())).await.unwrap();
    assert_eq!(&bob.wait_for(Event::alert).await.unwrap().from, alice.user());
}

#[test]
fn the_test_radio_says_what_is_wrong_with_a_certificate() {
    let (server, stranger) = (start_with_tls(&Authority::new(), "", ""), Site::new());
    Authority::new().equip(&stranger);
    let at = format!("tls:{}", server.address(Transport::Tls));
    let mut radio = mcxd(["ue", &id("alice"), "register", "--server", &at, "--timeout", "32", "--ca"]);
    let output = radio.arg(stranger.path("ca.pem")).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && said.contains("invalid peer certificate"), "{said}");
}

#[test]
fn the_core_must_prove_its_name_and_is_shown_our_certificate() {
    let (authority, listener) = (Authority::new(), TcpListener::bind((own_address().ip(), 0)).unwrap());
    let hop = listener.local_addr().unwrap();
    let server = start_with_tls(&authority, &format!("next_hop = 'sips:{hop}'"), "[location]\nconfigure = false");
    let mut scscf = core(&server);
    for name in ["alice", "bob"] {
        scscf.expect(&crew::third_party(name, &crew::register(name)), 200);
    }
    scscf.expect(&crew::group_alert("alice", true), 200);

    assert!(Line::accept_tls(&listener, authority.server("other.example.org")).is_err());
    let alert = Line::accept_tls(&listener, authority.server(hop.ip())).unwrap().notification(true);
    assert_eq!((alert.uri(), alert.via().unwrap().transport), (&*impu("bob"), "TLS"));
}

#[test]
fn a_partner_is_known_by_its_certificate_from_any_address() {
    const NAME: &str = "sip.partner.example.org";
    let (authority, listener) = (Authority::new(), TcpListener::bind((own_address().ip(), 0)).unwrap());
    let hop = listener.local_addr().unwrap();
    let partner = format!(
        "[[partners]]\ndomain = 'partner.example.org'\ncertificate_name = '{NAME}'\nnext_hop = 'sips:{hop}'\nadhoc = true"
    );
    let server = start_with_tls(&authority, "", &partner);
    core(&server).expect(&crew::third_party("bob", &crew::register("bob")), 200);
    let fields = [
        ("request-uri", "sip:adhoc-1@partner.example.org"),
        ("req-type", "get-userlist-adhoc-group-call-request"),
        ("criteria", &format!("member:{FIRE}")),
    ];
    let query = crew::message("", &fields).set("From", "<sip:mcptt@partner.example.org>");

    for identity in [None, Some((&authority, "other.example.org"))] {
        authority.connect(&server, identity).unwrap().expect(&query, 403);
    }
    // In TLS 1.3 the client has finished its handshake before its certificate is judged.
    let mut impostor = authority.connect(&server, Some((&Authority::new(), NAME))).unwrap();
    impostor.write(&impostor.render(&query));
    assert_eq!(impostor.wait_until_closed(), [0; 0]);

    let mut partner = authority.connect(&server, Some((&authority, NAME))).unwrap();
    partner.expect(&crew::group_alert("bob", true), 403);
    partner.expect(&query, 200);
    // A connection that was opened for a probe may have been given up by now.
    let accept = || Line::accept_tls(&listener, authority.server(hop.ip())).ok();
    let list = std::iter::repeat_with(accept).flatten().next().unwrap().request_of(Method::Message);
    assert!(info_of(&list).response.is_some() && String::from_utf8_lossy(&list.body).contains(&id("bob")));
}

#[test]
fn a_reload_changes_the_certificate_and_keeps_the_connections() {
    let (old, new) = (Authority::new(), Authority::new());
    let mut server = start_with_tls(&old, "", "");
    let mut standing = old.connect(&server, None).unwrap();
    assert!(new.connect(&server, None).is_err());

    new.equip(&server.site);
    reload(&mut server);
    assert!(old.connect(&server, None).is_err());
    new.connect(&server, None).unwrap().expect(&crew::options(), 200);
    standing.expect(&crew::options(), 200);

    server.site.write("server.key", KeyPair::generate().unwrap().serialize_pem());
    reload(&mut server);
    assert!(server.wait_for_log("the certificates cannot be reloaded").contains("server.key"));
    new.connect(&server, None).unwrap().expect(&crew::options(), 200);
}

#[test]
fn a_handshake_that_never_ends_is_cut_off() {
    let server = start_with_tls(&Authority::new(), "", "[limits]\nslow_connection_s = 1");
    assert_eq!(Line::tcp(own_address().ip(), server.address(Transport::Tls)).wait_until_closed(), [0; 0]);
}
