use std::path::Path;

use super::*;
use crate::model::{Service, Transport};

const HEAD: &str = "domain = \"mc.example.org\"\ndirectory = [\"directory\"]\n";

fn load(text: &str) -> Checked<Config> {
    Config::from_text(&format!("{HEAD}{text}"), Path::new("/etc/mcxd"))
}

/// Asserts the line and a part of the message of every problem. The text starts at line 3.
#[track_caller]
fn assert_problems(problems: &[Problem], expected: &[(usize, &str)]) {
    let matches = |(problem, (line, part)): (&Problem, &(usize, &str))| {
        problem.line == Some(*line) && problem.message.contains(part)
    };
    assert!(problems.len() == expected.len() && problems.iter().zip(expected).all(matches), "{problems:#?}");
}

#[test]
fn the_defaults_are_loopback_and_durable() {
    let (config, warnings) = load("").unwrap();
    assert_eq!(warnings, []);
    assert_eq!(config.directory, [Path::new("/etc/mcxd/directory")]);
    assert_eq!(config.store, Store::Sqlite("/etc/mcxd/mcxd.db".into()));
    let loopback = "127.0.0.1:5060".parse().unwrap();
    assert_eq!(config.sip.listen, [(Transport::Udp, loopback), (Transport::Tcp, loopback)]);
    assert_eq!(config.sip.trusted, ["127.0.0.0/8".parse().unwrap(), "::1/128".parse().unwrap()]);
    assert_eq!((config.auth.realm.as_str(), config.auth.digest, config.http), ("mc.example.org", None, None));
}

#[test]
fn peers_get_default_identities() {
    let (config, _) = load(
        r#"
        [[partners]]
        domain = "Partner.example.org"
        next_hop = ["sip:127.0.0.2:5060;transport=tcp", "sip:[::1]"]
        trusted = "127.0.0.2"
        controlling_psi = { mcvideo = "sip:video@partner.example.org" }
        [[iwfs]]
        id = "sip:iwf@lmr.example.org"
        affiliation = "single""#,
    )
    .unwrap();
    let (partner, iwf) = (&config.partners[0], &config.iwfs[0]);
    assert_eq!(partner.next_hop, ["sip:127.0.0.2:5060;transport=tcp".into(), "sip:[::1]".into()]);
    assert_eq!(partner.controlling_psi.get(Service::Mcvideo).as_str(), "sip:video@partner.example.org");
    assert_eq!(partner.controlling_psi.get(Service::Mcdata).as_str(), "sip:mcdata@partner.example.org");
    assert_eq!((iwf.domain.as_str(), iwf.affiliation), ("lmr.example.org", IwfAffiliation::Single));
}

#[test]
fn every_error_is_found_in_one_run() {
    let text = r#"store = "mysql://user:hunter2@db"
        [sip]
        lisen = []
        trusted = ["10.0.0.300"]
        next_hop = "sip:core;transport=sctp"
        t1_ms = 0
        listen = ["tls:127.0.0.1:5061",
                  "127.0.0.1:5060"]
        [auth]
        mode = "token"
        [limit]
        [[partners]]
        domain = "mc.example.org"
        trusted = ["127.0.0.2"]
        [[partners]]
        adhoc = 3"#;
    let problems = load(text).unwrap_err();
    assert_problems(
        &problems,
        &[
            (3, "store: needs"),
            (5, "unknown key \"lisen\"; did you mean \"listen\"?"),
            (6, "not an IP address"),
            (7, "\"sctp\" is not udp"),
            (8, "from 1 to 10000"),
            (9, "needs certificate and key"),
            (10, "does not start with udp:"),
            (12, "either key_file or jwks_url"),
            (12, "needs issuer"),
            (13, "did you mean \"limits\"?"),
            (15, "already ours"),
            (17, "domain is missing"),
            (18, "true or false"),
        ],
    );
    assert!(!format!("{problems:?}").contains("hunter2"));
}

#[test]
fn a_syntax_error_is_reported_once_and_hides_no_other() {
    let problems = load("[sip]\nt1_ms = 5 00\n[log]\nlevel = \"loud\"").unwrap_err();
    assert_problems(&problems, &[(4, "not valid TOML"), (6, "\"loud\" is not one of")]);
    assert_problems(&load("store =\u{a0}\"memory\"").unwrap_err(), &[(3, "no-break space")]);
    assert_problems(&load("store = “memory”").unwrap_err(), &[(3, "curly quotes")]);
}

#[test]
fn an_open_set_up_gets_warnings() {
    let text = r#"store = "memory"
        [sip]
        listen = ["udp:0.0.0.0:5060"]
        trusted = ["0.0.0.0/0", "192.0.2.0/24"]
        [http]
        listen = "0.0.0.0:8080"
        operators = [{ user = "sip:control@mc.example.org", token = "short" }]"#;
    let expected = [
        (3, "forgets"),
        (5, "without access tokens"),
        (6, "0.0.0.0/0 is wide"),
        (8, "without TLS"),
        (9, "short enough"),
    ];
    assert_problems(&load(text).unwrap().1, &expected);
}

#[test]
fn secrets_come_from_files_and_the_environment_and_are_never_shown() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("url"), "\u{feff}postgres://mcxd:hunter2@db/mcxd\r\n").unwrap();
    let text = format!(
        "{HEAD}store = {{ file = \"url\" }}\n[gms]\nxcap_root = \"https://gms/\"\ntoken = {{ env = \"CARGO_PKG_NAME\" }}"
    );
    let (config, _) = Config::from_text(&text, folder.path()).unwrap();
    assert_eq!(config.store, Store::Postgres(Secret::new("postgres://mcxd:hunter2@db/mcxd")));
    assert!(!format!("{config:?}").contains("hunter2"));
    assert_eq!(config.gms.unwrap().token, Some(Secret::new("mcxd")));

    assert_problems(&load("store = { env = \"MCXD_NEVER_SET\" }").unwrap_err(), &[(3, "MCXD_NEVER_SET is not set")]);
    assert_problems(&load("store = { file = \"none\" }").unwrap_err(), &[(3, "/etc/mcxd/none cannot be read")]);
}

#[test]
fn two_operators_cannot_share_a_token() {
    let operator = |name| format!("[[http.operators]]\nuser = \"sip:{name}@h\"\ntoken = \"0123456789abcdef\"\n");
    assert_problems(&load(&(operator("a") + &operator("b"))).unwrap_err(), &[(8, "same token as sip:a@h")]);
}

#[test]
fn an_incomplete_entry_does_not_shift_the_lines_of_the_next() {
    let text = "[[partners]]\nadhoc = true\n[[partners]]\ntrusted = '127.0.0.2'\ndomain = 'mc.example.org'";
    assert_problems(&load(text).unwrap_err(), &[(3, "domain is missing"), (7, "already ours")]);
}

#[test]
fn each_system_has_a_uri_of_its_own() {
    let partner = |id: &str| format!("[[partners]]\ndomain = 'p.example.org'\ntrusted = '127.0.0.2'\n{id}");
    let (config, _) = load(&partner("")).unwrap();
    let ids = [&config.system_id, &config.partners[0].system_id].map(ToString::to_string);
    assert_eq!(ids, ["sip:mc.example.org", "sip:p.example.org"]);
    for (id, problem) in [("SIP:MC.example.org", "already identifies mc.example.org"), ("east", "is not a URI")] {
        assert_problems(&load(&partner(&format!("system_id = '{id}'"))).unwrap_err(), &[(6, problem)]);
    }
}
