//! `mcxd backup` on a running server, and `mcxd restore`, within an engine and from one to the other.

use std::fs;

use mcxd::ue::{Cancel, Raise};

use super::real::{Stored, alerted, config, group, groups_of, released, restart, run, start, user};
use crate::support::postgres::Postgres;
use crate::support::process::{Signal, Site};

async fn is_backed_up_and_restored(from: Option<&Postgres>, to: Option<&Postgres>) {
    let mut server = start(from);
    let (initiator, member) = (server.radio(&user(0)).await, server.radio(&user(1)).await);
    member.affiliate([group(0)]).await.unwrap();
    initiator.raise(Raise::group(group(0))).await.unwrap();
    alerted(&member, &group(0)).await;

    let copy = server.site.path("monday.backup");
    run(&server.site, "backup", Some(&copy)).unwrap();
    let (bytes, epoch) = (fs::read(&copy).unwrap(), Stored::read(&server.site).epoch);
    member.affiliate([group(0), group(1)]).await.unwrap();
    assert!(run(&server.site, "backup", Some(&copy)).unwrap_err().contains("exists already"));
    let refusal = run(&server.site, "restore", Some(&copy)).unwrap_err();
    assert!(refusal.contains(if from.is_some() { "is not empty" } else { "is in use" }), "{refusal}");
    assert_eq!(groups_of(&member).await, [group(0), group(1)]);

    // As the manual has it: stop, move the old store aside, restore, start.
    server.stop(Signal::SIGKILL);
    assert!(run(&server.site, "restore", Some(&copy)).unwrap_err().contains("is not empty"));
    if from.is_none() {
        fs::rename(server.site.path("mcxd.db"), server.site.path("old.db")).unwrap();
    }
    let settings = fs::read_to_string(server.site.path("mcxd.toml")).unwrap();
    let others = settings.lines().filter(|line| !line.starts_with("store"));
    server.site.write("mcxd.toml", others.fold(config(to), |all, line| all + line + "\n"));
    run(&server.site, "restore", Some(&copy)).unwrap();
    assert!(fs::read(&copy).unwrap() == bytes);
    restart(&mut server, to);

    assert_eq!(groups_of(&member).await, [group(0)]);
    initiator.cancel(Cancel::group(group(0))).await.unwrap();
    released(&member, &group(0)).await;
    let restored = Stored::read(&server.site);
    assert_eq!(restored.actions_by(initiator.user()), 2);
    assert!(restored.epoch > epoch, "partners must learn that something was forgotten");
}

#[tokio::test(flavor = "multi_thread")]
async fn sqlite_to_sqlite() {
    is_backed_up_and_restored(None, None).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn sqlite_to_postgres() {
    is_backed_up_and_restored(None, Some(&Postgres::start())).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn postgres_over_tls_to_sqlite() {
    is_backed_up_and_restored(Some(&Postgres::start_with_tls()), None).await;
}

#[test]
fn what_cannot_be_done_is_explained_and_leaves_no_file() {
    let site = Site::new();
    let (copy, head) = (site.path("copy"), "domain = 'mc.example.org'\ndirectory = '.'\n");
    site.write("mcxd.toml", head);
    assert!(run(&site, "backup", Some(&copy)).unwrap_err().contains("mcxd.db: No such file"));
    assert!(run(&site, "restore", Some(&copy)).unwrap_err().contains("copy: No such file"));
    assert!(run(&site, "restore", Some(&site.path("mcxd.toml"))).unwrap_err().contains("is not an mcxd store"));
    site.write("mcxd.toml", format!("{head}store = 'memory'"));
    assert!(run(&site, "backup", Some(&copy)).unwrap_err().contains("in memory"));
    assert_eq!(fs::read_dir(site.path("")).unwrap().count(), 1);
}
