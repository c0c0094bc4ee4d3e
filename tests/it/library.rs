//! What an outside program can do, with the public API alone.

use std::fs;

use mcxd::model::{Coordinate, GroupId, Transport};
use mcxd::server::{Server, Setup};
use mcxd::ue::{Cancel, Error, Event, Radio, Raise};

const CONFIG: &str = r#"
domain = "mc.example.org"
directory = ["directory.toml"]
store = "memory"
sip = { listen = ["tcp:127.0.0.1:0"], trusted = ["127.0.0.1"] }
http = { listen = "127.0.0.1:0" }
"#;

const DIRECTORY: &str = r#"
[profiles.responder]
rights = ["alert", "cancel-alert"]

[[groups]]
id = "sip:fire@mc.example.org"
members = ["sip:alice@mc.example.org", "sip:bob@mc.example.org"]

[[users]]
id = "sip:alice@mc.example.org"
profile = "responder"

[[users]]
id = "sip:bob@mc.example.org"
profile = "responder"
"#;

const CAROL: &str = r#"
[[users]]
id = "sip:carol@mc.example.org"
profile = "responder"
"#;

async fn radio(server: &Server, name: &str) -> Result<Radio, Error> {
    let (transport, address) = server.sip_addresses()[0];
    let user = format!("sip:{name}@mc.example.org").parse().unwrap();
    Radio::builder(user, format!("{transport}:{address}")).register().await
}

#[tokio::test]
async fn an_embedded_server_alerts_a_radio() {
    let config = CONFIG.replace(r#"["directory.toml"]"#, "[]");
    let server = Server::start(Setup::parse(&config, &[("directory.toml", DIRECTORY)]).unwrap()).unwrap();
    assert!(matches!(server.sip_addresses()[..], [(Transport::Tcp, address)] if address.port() != 0));
    assert_ne!(server.http_address().unwrap().port(), 0);
    // Texts outlast a reload.
    server.reload().await.unwrap();

    let (alice, bob) = (radio(&server, "alice").await.unwrap(), radio(&server, "bob").await.unwrap());
    let fire: GroupId = "sip:fire@mc.example.org".parse().unwrap();
    let here = Coordinate::from_degrees(46.83, 8.64).unwrap();
    bob.affiliate([fire.clone()]).await.unwrap();
    alice.raise(Raise::group(fire.clone()).at(here)).await.unwrap();
    let alert = bob.wait_for(Event::alert).await.unwrap();
    assert_eq!((&alert.from, &alert.group), (alice.user(), &fire));
    assert_eq!(alert.location.unwrap().coordinate, Some(here));

    alice.cancel(Cancel::group(fire)).await.unwrap();
    assert_eq!(&bob.wait_for(Event::cancellation).await.unwrap().by, alice.user());
    server.stop().unwrap();
}

#[tokio::test]
async fn a_reload_takes_a_good_directory_and_reports_a_bad_one() {
    let folder = tempfile::tempdir().unwrap();
    let (config, directory) = (folder.path().join("mcxd.toml"), folder.path().join("directory.toml"));
    fs::write(&config, CONFIG).unwrap();
    fs::write(&directory, DIRECTORY).unwrap();
    let server = Server::start(Setup::load(&config).unwrap()).unwrap();

    fs::write(&directory, format!("colour = 1{DIRECTORY}{CAROL}")).unwrap();
    let error = server.reload().await.unwrap_err();
    let problem = error.problems().iter().find(|problem| problem.is_error()).unwrap();
    assert_eq!((problem.file(), problem.line()), (directory.to_str().unwrap(), Some(1)));
    assert!(problem.message().contains("colour") && error.to_string().contains(&problem.to_string()), "{error}");
    assert!(matches!(radio(&server, "carol").await, Err(Error::Refused(_))));

    fs::write(&directory, format!("{DIRECTORY}{CAROL}")).unwrap();
    server.reload().await.unwrap();
    radio(&server, "carol").await.unwrap();
}

#[test]
fn a_directory_is_files_or_text_but_not_both() {
    let error = Setup::parse(CONFIG, &[("directory.toml", DIRECTORY)]).unwrap_err();
    assert!(error.to_string().contains("mcxd.toml:3: error: the directory is given as text"), "{error}");
}
