//! The real server is stopped, is given a store that it must not use, and loses the one that it has.

use std::fs;
use std::process::Command;

use mcxd::model::{Coordinate, Service};
use mcxd::ue::{Cancel, Raise};

use super::real::{Stored, alerted, group, groups_of, released, run, start, user};
use crate::support::postgres::Postgres;
use crate::support::process::{Process, Signal};

#[tokio::test(flavor = "multi_thread")]
async fn sigterm_finishes_the_fan_out_and_stores_the_latest_positions() {
    let (mut server, mut members) = (start(None), Vec::new());
    for number in 1..20 {
        members.push(server.radio(&user(number)).await);
        members[number - 1].affiliate([group(0)]).await.unwrap();
    }
    let (initiator, here) = (server.radio(&user(0)).await, Coordinate::from_degrees(48.0, 2.0).unwrap());
    members[0].report_position(here).await.unwrap();
    initiator.raise(Raise::group(group(0))).await.unwrap();
    assert!(server.stop(Signal::SIGTERM).success());

    for member in &members {
        alerted(member, &group(0)).await;
    }
    // The one file is the whole store.
    assert!(!server.site.path("mcxd.db-wal").exists());
    let stored = Stored::read(&server.site);
    assert_eq!(stored.active_groups(), [group(0)]);
    assert_eq!(stored.state.user(members[0].user()).unwrap().last_seen().unwrap().1.location.coordinate, Some(here));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_store_that_is_in_use_newer_damaged_or_foreign_is_refused_and_untouched() {
    let mut server = start(None);
    let (radio, file) = (server.radio(&user(0)).await, server.site.path("mcxd.db"));
    assert!(run(&server.site, "serve", None).unwrap_err().contains("is in use by another server"));
    radio.affiliate([group(0)]).await.unwrap();
    assert!(server.stop(Signal::SIGTERM).success());

    let good = fs::read(&file).unwrap();
    let refuses = |cause: &str| {
        let before = fs::read(&file).unwrap();
        let said = run(&server.site, "serve", None).unwrap_err();
        assert!(said.contains(cause) && said.contains("mcxd.db"), "{said}");
        assert!(fs::read(&file).unwrap() == before, "the file was changed: {said}");
        fs::write(&file, &good).unwrap();
    };
    let execute = |sql| rusqlite::Connection::open(&file).unwrap().execute_batch(sql).unwrap();
    execute("PRAGMA user_version = 999");
    refuses("is from a newer release");
    execute("UPDATE mcxd_state SET value = CAST('{\"id\":' AS BLOB) WHERE kind = 'user'");
    refuses("is damaged");
    fs::write(&file, &good[..good.len() / 2]).unwrap();
    refuses("is damaged");
    fs::write(&file, "These are somebody's notes. ".repeat(500)).unwrap();
    refuses("is not an mcxd store");

    server.restart();
    assert_eq!(groups_of(&radio).await, [group(0)]);
}

/// `set_working` takes the store away, and gives it back.
async fn alerts_go_on_and_the_store_catches_up(mut server: Process, mut set_working: impl FnMut(&Process, bool)) {
    let (initiator, member) = (server.radio(&user(0)).await, server.radio(&user(1)).await);
    member.affiliate([group(0), group(1)]).await.unwrap();
    initiator.raise(Raise::group(group(0))).await.unwrap();
    alerted(&member, &group(0)).await;

    set_working(&server, false);
    initiator.raise(Raise::group(group(1))).await.unwrap();
    alerted(&member, &group(1)).await;
    initiator.cancel(Cancel::group(group(0))).await.unwrap();
    released(&member, &group(0)).await;
    let fault = server.wait_for_log("the store has failed");
    assert!(["ERROR", "cause=", "effect=", "action="].iter().all(|part| fault.contains(part)), "{fault}");
    assert_eq!(member.affiliate([group(2)]).await.unwrap_err().status(), Some(503));

    set_working(&server, true);
    server.wait_for_log("the store is back and has caught up");
    server.stop(Signal::SIGKILL);
    let stored = Stored::read(&server.site);
    assert_eq!((stored.active_groups(), stored.actions.len()), (vec![group(1)], 3));
    assert_eq!(stored.state.user(member.user()).unwrap().groups(Service::Mcptt), [&group(0), &group(1)]);
    server.restart();
    server.wait_for_log("serving");
    initiator.cancel(Cancel::group(group(1))).await.unwrap();
    released(&member, &group(1)).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_disk_is_full() {
    alerts_go_on_and_the_store_catches_up(start(None), |server, working| {
        // The write-ahead log cannot grow, while the server's own log, which is far shorter, can.
        let size = fs::metadata(server.site.path("mcxd.db-wal")).unwrap().len();
        let limit = if working { "--fsize=unlimited:".to_owned() } else { format!("--fsize={size}:") };
        assert!(Command::new("prlimit").args([&limit, "--pid", &server.id().to_string()]).status().unwrap().success());
    })
    .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn postgres_crashes() {
    let mut postgres = Postgres::start();
    let server = start(Some(&postgres));
    let set_working = |_: &Process, working| if working { postgres.start_again() } else { postgres.kill() };
    alerts_go_on_and_the_store_catches_up(server, set_working).await;
}
