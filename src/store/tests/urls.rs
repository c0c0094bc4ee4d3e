//! The `store` setting, and TLS to PostgreSQL.

use super::*;

#[test]
fn a_url_is_shown_without_its_password() {
    for (text, shown) in [
        ("memory", "memory"),
        ("sqlite:data/mcxd.db", "sqlite:data/mcxd.db"),
        ("postgres://me:se?cret@db.example.org/mc?sslmode=verify-full", "postgres://db.example.org:5432/mc"),
        ("postgres://me:top%40secret@db/mc", "postgres://db:5432/mc"),
        ("postgresql://a:1,[::1]:2/mc?password=secret", "postgres://a:1,[::1]:2/mc"),
    ] {
        assert_eq!(format!("{:?}", text.parse::<Url>().unwrap()), shown);
    }
}

#[test]
fn a_wrong_url_is_explained_without_its_password() {
    for (text, problem) in [
        ("mysql://me:secret@db/mc", "sqlite:FILE"),
        ("sqlite:", "sqlite:FILE"),
        ("postgres://me:top@secret@db/mc", "as %40"),
        ("postgres://me:secret@/mc", "needs a host"),
        ("postgres://me:secret@db/mc?sslmode=yes", "sslmode must be"),
        ("postgres://me:secret@db/mc?sslmode=verify-ca", "needs sslrootcert"),
        ("postgres://me:secret@db/mc?sslmode=require&sslrootcert=system", "needs sslmode=verify-full"),
        ("postgres://me:secret@db/mc?colour=red", "colour"),
    ] {
        let error = text.parse::<Url>().unwrap_err().to_string();
        assert!(error.contains(problem) && !error.contains("secret"), "{error}");
    }
}

#[test]
fn sslmode_decides_how_much_of_the_certificate_is_checked() {
    let (postgres, folder) = (Postgres::start_with_tls(), TempDir::new().unwrap());
    let stranger = folder.path().join("stranger.crt");
    std::fs::write(&stranger, rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap().cert.pem())
        .unwrap();
    let (ours, stranger) = (postgres.certificate().display().to_string(), stranger.display());
    for (host, parameters, problem) in [
        ("127.0.0.1", String::new(), None),
        ("127.0.0.1", "sslmode=require".into(), None),
        ("127.0.0.1", format!("sslmode=verify-ca&sslrootcert={ours}"), None),
        ("localhost", format!("sslmode=verify-full&sslrootcert={ours}"), None),
        ("127.0.0.1", "sslmode=disable".into(), Some("no encryption")),
        ("127.0.0.1", format!("sslmode=verify-full&sslrootcert={ours}"), Some("not valid for name")),
        ("127.0.0.1", format!("sslrootcert={ours}"), Some("not valid for name")),
        ("localhost", format!("sslmode=require&sslrootcert={stranger}"), Some("invalid peer certificate")),
        ("localhost", format!("sslmode=verify-full&sslrootcert={stranger}"), Some("invalid peer certificate")),
        ("localhost", format!("sslrootcert={stranger}.absent"), Some("stranger.crt.absent")),
    ] {
        let url = Url::Postgres(format!("{}?{parameters}", postgres.url().replace("127.0.0.1", host)));
        match (open(&url), problem) {
            (Ok(store), None) => assert_eq!(details(&store.audit()), [""; 0]),
            (Err(error), Some(problem)) => assert!(error.to_string().contains(problem), "{parameters}: {error}"),
            (outcome, _) => panic!("{host} with {parameters}: {:?}", outcome.err()),
        }
    }
}

#[test]
fn required_tls_never_falls_back_to_plain_text() {
    let postgres = Postgres::start();
    let error = open(&Url::Postgres(format!("{}?sslmode=require", postgres.url()))).err().unwrap();
    assert!(error.to_string().contains("does not support TLS"), "{error}");
}
