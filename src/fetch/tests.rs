use std::net::TcpListener;

use super::test_server::TestServer;
use super::*;

fn fetcher() -> Fetcher {
    Fetcher::new(&FetchSettings { max_bytes: 10, timeout: Duration::from_secs(30), ca_file: None }).unwrap()
}

fn body(text: &str, etag: Option<&str>) -> Result<Fetched, FetchError> {
    Ok(Fetched::Body { bytes: text.into(), etag: etag.map(str::to_owned) })
}

#[test]
fn a_document_is_fetched_and_then_revalidated() {
    let (server, fetcher) = (TestServer::start(None), fetcher());
    server.answer(200, "ETag: \"v1\"\r\n", "0123456789");
    assert_eq!(fetcher.get(&server.url(), Get::default()), body("0123456789", Some("\"v1\"")));

    server.answer(304, "", "");
    let get = Get { bearer: Some("secret"), etag: Some("\"v1\""), headers: &[("Accept", "text/xml")] };
    assert_eq!(fetcher.get(&server.url(), get), Ok(Fetched::NotModified));
    let requests = server.requests();
    assert!(!requests[0].contains("authorization") && !requests[0].contains("if-none-match"));
    for line in ["authorization: bearer secret\r\n", "if-none-match: \"v1\"\r\n", "accept: text/xml\r\n"] {
        assert!(requests[1].contains(line), "{line}");
    }
}

#[test]
fn each_status_has_its_outcome_and_no_redirect_is_followed() {
    let (server, fetcher) = (TestServer::start(None), fetcher());
    for (status, outcome) in [
        (404, Ok(Fetched::NotFound)),
        (302, Err(FetchError::Redirect(302))),
        (304, Err(FetchError::Status(304))),
        (503, Err(FetchError::Status(503))),
    ] {
        server.answer(status, &format!("Location: {}\r\n", server.url()), "");
        assert_eq!(fetcher.get(&server.url(), Get::default()), outcome);
    }
    assert_eq!(server.requests().len(), 4);
}

#[test]
fn a_long_or_cut_body_is_an_error() {
    let (server, fetcher) = (TestServer::start(None), fetcher());
    server.answer(200, "", "0123456789A");
    assert_eq!(fetcher.get(&server.url(), Get::default()), Err(FetchError::TooLarge(10)));
    server.answer_raw("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n01234");
    assert!(matches!(fetcher.get(&server.url(), Get::default()), Err(FetchError::Failed(_))));
}

#[test]
fn a_silent_server_times_out() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let fetcher = Fetcher::new(&FetchSettings { timeout: Duration::from_millis(50), ..Default::default() }).unwrap();
    let url = format!("http://{}/", silent.local_addr().unwrap());
    assert_eq!(fetcher.get(&url, Get::default()), Err(FetchError::Timeout));
}

#[test]
fn a_token_cannot_add_a_header_and_is_not_in_the_error() {
    let server = TestServer::start(None);
    let error = fetcher().get(&server.url(), Get { bearer: Some("secret\r\nX: y"), ..Get::default() }).unwrap_err();
    assert!(!error.to_string().contains("secret"));
    assert_eq!(server.requests().len(), 0);
}

#[test]
fn https_trusts_the_configured_certificate_alone() {
    let issued = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let key = rustls::pki_types::PrivateKeyDer::Pkcs8(issued.signing_key.serialize_der().into());
    let tls = rustls::ServerConfig::builder_with_provider(crypto());
    let tls = tls.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let server = TestServer::start(Some(tls.with_single_cert(vec![issued.cert.der().clone()], key).unwrap()));
    server.answer(200, "", "keys");
    let url = format!("https://{}/", server.address);
    let file = tempfile::NamedTempFile::new().unwrap();
    let settings = FetchSettings { ca_file: Some(file.path().into()), timeout: Duration::from_secs(30), max_bytes: 10 };

    assert!(matches!(Fetcher::new(&settings), Err(FetchError::CaFile { .. })));
    std::fs::write(file.path(), issued.cert.pem()).unwrap();
    assert_eq!(Fetcher::new(&settings).unwrap().get(&url, Get::default()), body("keys", None));
    assert!(matches!(fetcher().get(&url, Get::default()), Err(FetchError::Failed(_))));
}

#[test]
fn urls_are_checked_and_loopback_is_recognised() {
    for url in ["", "idms.example.org/keys", "ftp://example.org/", "http://", "http://a b/"] {
        assert_eq!(check_url(url), Err(FetchError::BadUrl), "{url}");
    }
    for (host, loopback) in [("LocalHost", true), ("127.0.0.2:80", true), ("[::1]", true), ("example.org", false)] {
        assert_eq!(is_loopback(&parse_url(&format!("http://{host}/")).unwrap()), loopback, "{host}");
    }
}
