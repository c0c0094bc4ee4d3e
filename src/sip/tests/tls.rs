use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair, SanType};
use tempfile::TempDir;

use super::sockets::Node;
use super::*;

struct Authority {
    issuer: CertifiedIssuer<'static, KeyPair>,
    folder: TempDir,
}

impl Authority {
    fn new() -> Authority {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, "Test authority");
        let issuer = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("ca.pem"), issuer.pem()).unwrap();
        Authority { issuer, folder }
    }

    fn trust(&self) -> TlsFiles {
        TlsFiles { ca: Some(self.folder.path().join("ca.pem")), ..TlsFiles::default() }
    }

    /// Writes the files of `owner`, for a host and its SIP URI.
    fn issue(&self, owner: &str, host: &str) -> TlsFiles {
        let (key, mut params) = (KeyPair::generate().unwrap(), CertificateParams::new([host.to_owned()]).unwrap());
        params.subject_alt_names.push(SanType::URI(format!("sip:{host}").try_into().unwrap()));
        let paths = ["pem", "key"].map(|extension| self.folder.path().join(owner).with_extension(extension));
        std::fs::write(&paths[0], params.signed_by(&key, &self.issuer).unwrap().pem()).unwrap();
        std::fs::write(&paths[1], key.serialize_pem()).unwrap();
        let [certificate, key] = paths.map(Some);
        TlsFiles { certificate, key, ..self.trust() }
    }
}

fn server(tls: TlsFiles) -> Node {
    Node::new(&["tls:127.0.0.1:0"], Settings { tls, ..Settings::default() })
}

async fn status(tls: TlsFiles, server: &mut Node) -> u16 {
    let request = message_of(100_000, target(&format!("sips:{}", server.address())));
    Node::new(&[], Settings { tls, ..Settings::default() }).ask(server, request, 1).await[0]
}

#[tokio::test]
async fn a_client_certificate_is_optional_but_must_be_ours() {
    let (ours, foreign) = (Authority::new(), Authority::new());
    let mut server = server(ours.issue("server", "127.0.0.1"));
    assert_eq!(status(ours.trust(), &mut server).await, 200);
    assert_eq!(status(ours.issue("client", "partner.example.org"), &mut server).await, 200);
    let impostor = TlsFiles { ca: ours.trust().ca, ..foreign.issue("client", "partner.example.org") };
    assert_eq!(status(impostor, &mut server).await, 503);

    let peers: Vec<_> =
        server.requests.iter().map(|incoming| incoming.peer.as_ref().map(|names| names.join(" "))).collect();
    assert_eq!(peers, [None, Some("partner.example.org sip:partner.example.org".to_owned())]);
    assert_eq!(server.requests[0].request.via().unwrap().transport, "TLS");
}

#[tokio::test]
async fn the_server_is_verified_and_only_a_good_reload_changes_it() {
    let authority = Authority::new();
    let mut server = server(authority.issue("server", "other.example.org"));
    assert_eq!(status(authority.trust(), &mut server).await, 503);

    let files = authority.issue("server", "127.0.0.1");
    server.network.reload().unwrap();
    assert_eq!(status(authority.trust(), &mut server).await, 200);
    assert_eq!(status(Authority::new().trust(), &mut server).await, 503);

    std::fs::write(files.key.unwrap(), KeyPair::generate().unwrap().serialize_pem()).unwrap();
    assert!(server.network.reload().unwrap_err().to_string().contains("server.key"));
    assert_eq!(status(authority.trust(), &mut server).await, 200);
}

#[tokio::test]
async fn a_connection_verified_for_one_name_does_not_serve_another() {
    let authority = Authority::new();
    let mut server = server(authority.issue("server", "a.test"));
    let name_servers = vec![dns::serve(vec![dns::loopback("a.test."), dns::loopback("b.test.")]).await];
    let mut client = Node::new(&[], Settings { tls: authority.trust(), name_servers, ..Settings::default() });
    for (host, status) in [("a.test", 200), ("b.test", 503), ("a.test", 200)] {
        let request = message_to(&format!("sip:{host}:{};transport=tls", server.address().port()));
        assert_eq!(client.ask(&mut server, request, 1).await, [status], "{host}");
    }
}

#[test]
fn a_tls_listener_needs_a_certificate() {
    let checked = Network::check_tls(&["tls:127.0.0.1:0".parse().unwrap()], &TlsFiles::default());
    assert!(matches!(checked, Err(NetworkError::NoCertificate)));
}
