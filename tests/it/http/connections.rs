//! TLS, limits and slow clients.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use mcxd::internals::fetch::{FetchSettings, Fetched, Fetcher, Get};
use nix::sys::resource::{Resource, getrlimit, setrlimit};

use super::*;
use crate::support::process::{PATIENCE, Program, mcxd};

/// What the server says until it closes the connection.
fn rest_of(mut socket: TcpStream) -> String {
    let mut text = String::new();
    socket.read_to_string(&mut text).unwrap();
    text
}

/// Writes a new certificate for the site, and a copy under `name` for clients to trust.
fn certify(site: &Site, name: &str) {
    let pair = rcgen::generate_simple_self_signed([site.ip().to_string()]).unwrap();
    site.write("key.pem", pair.signing_key.serialize_pem());
    site.write("certificate.pem", pair.cert.pem());
    site.write(name, pair.cert.pem());
}

#[test]
fn https_is_served_and_a_renewed_certificate_is_taken_up_but_a_broken_one_is_not() {
    let site = site();
    certify(&site, "first.pem");
    let mut server = start_at(site, "http.certificate = \"certificate.pem\"\nhttp.key = \"key.pem\"");
    let control = server.operator("control");
    assert!(control.origin.starts_with("https://"));
    let works_trusting = |site: &Site, name| {
        let settings = FetchSettings { ca_file: Some(site.path(name)), timeout: PATIENCE, ..FetchSettings::default() };
        let (url, token) = (format!("{}/api/v1/status", control.origin), token("control"));
        let answer = Fetcher::new(&settings).unwrap().get(&url, Get { bearer: Some(&token), ..Get::default() });
        matches!(answer, Ok(Fetched::Body { .. }))
    };
    assert!(works_trusting(&server.site, "first.pem"));
    certify(&server.site, "second.pem");
    assert!(works_trusting(&server.site, "second.pem") && !works_trusting(&server.site, "first.pem"));
    server.site.write("key.pem", "half written");
    assert!(works_trusting(&server.site, "second.pem"));
    server.wait_for_log("the old one stays in use");
}

#[test]
fn a_port_in_use_stops_the_start_with_the_cause() {
    let site = site();
    let taken = TcpListener::bind((site.ip(), 0)).unwrap();
    let (sip, http) = (site.address(), taken.local_addr().unwrap());
    site.write("mcxd.toml", format!("{BARE_CONFIG}sip.listen = [\"udp:{sip}\"]\nhttp.listen = \"{http}\""));
    let mut server = Program::spawn(mcxd(["serve", "--config"]).arg(site.path("mcxd.toml")));
    assert_eq!(server.wait().code(), Some(1));
    assert!(server.log().contains(&format!("http: cannot listen on {http}")));
}

#[test]
fn a_client_that_never_finishes_its_request_is_cut_off() {
    let server = start("limits.slow_connection_s = 2");
    let control = server.operator("control");
    let (silent, mut unfinished, mut bodiless) = (control.connect(), control.connect(), control.connect());
    unfinished.write_all(b"GET /healthz HTTP/1.1\r\nHost: ").unwrap();
    let head = format!(
        "POST /api/v1/alerts HTTP/1.1\r\nHost: h\r\nAuthorization: Bearer {}\r\nContent-Type: application/json\r\n\
         Content-Length: 10\r\n\r\n{{",
        token("control")
    );
    bodiless.write_all(head.as_bytes()).unwrap();
    assert!(!rest_of(silent).contains("200") && !rest_of(unfinished).contains("200"));
    assert!(rest_of(bodiless).starts_with("HTTP/1.1 408 "));
}

#[test]
fn a_body_may_have_a_mebibyte() {
    let server = start("");
    let padded = |bytes: usize| format!("{{\"users\": []}}{}", " ".repeat(bytes - 13));
    server.operator("control").send("PUT", "trace", padded(1 << 20)).expect(200);
    server.operator("control").send("PUT", "trace", padded((1 << 20) + 1)).expect_error(413, "too-large");
}

#[test]
fn one_address_cannot_take_all_the_connections() {
    // The usual soft limit is 1,024 files, which the other tests share.
    let (_, most) = getrlimit(Resource::RLIMIT_NOFILE).unwrap();
    setrlimit(Resource::RLIMIT_NOFILE, most, most).unwrap();
    let server = start("limits.slow_connection_s = 3600");
    let control = server.operator("control");
    let mut open: Vec<_> = (0..512).map(|_| control.connect()).collect();
    assert_eq!(rest_of(control.connect()), "");
    let mut last = open.pop().unwrap();
    last.write_all(b"GET /healthz HTTP/1.0\r\n\r\n").unwrap();
    assert!(rest_of(last).ends_with("ok\n"));
}

#[test]
fn the_console_may_load_nothing_but_its_own_files_and_the_tiles() {
    let server = start("http.tiles = \"https://{ip}:8443/{z}/{x}/{y}.png?key=k\"");
    let page = Client::new(&server, None).get("/");
    let policy = page.headers["content-security-policy"].to_str().unwrap();
    assert!(policy.starts_with("default-src 'none'; script-src 'self'; ") && !policy.contains("unsafe"), "{policy}");
    assert!(policy.contains(&format!("img-src 'self' https://{}:8443;", server.site.ip())), "{policy}");
    let data = server.operator("control").get("users");
    assert_eq!([&data.headers["cache-control"], &data.headers["x-content-type-options"]], ["no-store", "nosniff"]);
}
