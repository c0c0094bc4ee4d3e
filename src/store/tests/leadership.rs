//! Active and standby nodes on PostgreSQL.

use nix::sys::signal::raise;

use super::*;

fn stays_standby(store: &mut Store, duration: Duration) {
    let began = Instant::now();
    while began.elapsed() < duration {
        assert!(!store.try_lead().unwrap());
        thread::sleep(Duration::from_millis(100));
    }
}

#[test]
fn a_standby_leads_only_once_the_leader_has_closed() {
    let site = Site::postgres();
    let (leader, mut standby) = (lead(&site.url), open(&site.url).unwrap());
    // Longer than a leader may be silent, and before its writer has started.
    stays_standby(&mut standby, Duration::from_secs(4));
    let node = Node::start(leader);
    node.commit(1, vec![put("a", "1")], vec![event("one")]);
    assert_eq!(details(&standby.audit()), ["one"]);
    node.writer.close().unwrap();
    assert!(standby.try_lead().unwrap());
    assert_eq!(load(&mut standby), rows([("user/a", "1")]));
}

#[test]
fn nodes_that_start_together_on_an_empty_database_have_one_leader() {
    let site = Site::postgres();
    let start = || open(&site.url).map(|mut store| (store.try_lead().unwrap(), store)).unwrap();
    let nodes = thread::scope(|scope| [(); 4].map(|()| scope.spawn(start)).map(|node| node.join().unwrap()));
    assert_eq!(nodes.iter().filter(|(leads, _)| *leads).count(), 1);
}

/// Freezes the process in the middle of the transaction that writes it.
struct Freeze;

impl Record for Freeze {
    fn encode(&self, out: &mut Vec<u8>) {
        Process::say("freezing");
        raise(Signal::SIGSTOP).unwrap();
        "late".encode(out);
    }
}

#[test]
fn a_leader_frozen_in_a_transaction_is_replaced_and_writes_nothing() {
    if let Some(url) = Process::store() {
        let node = Node::start(lead(&url));
        node.commit(1, vec![put("a", "confirmed")], vec![]);
        // The first row is large enough to be sent, and locked, before the freeze.
        let rows = vec![put("a", &"x".repeat(1 << 20)), Row { value: Some(Arc::new(Freeze)), ..delete("b") }];
        node.writer.submit(batch(2, rows, vec![event("late")]));
        let last = node.notices.iter().collect::<Vec<_>>();
        return Process::say((last, node.writer.lease_is_fresh(), node.writer.close()));
    }
    let site = Site::postgres();
    let old = Process::spawn(&site.url);
    assert_eq!(old.hear(), "\"freezing\"");
    let mut store = lead(&site.url);
    assert_eq!(load(&mut store), rows([("user/a", "confirmed")]));
    let node = Node::start(store);
    node.commit(1, vec![put("a", "new")], vec![event("new")]);
    // With the lock free again, only the epoch holds the old leader back.
    node.writer.close().unwrap();
    old.signal(Signal::SIGCONT);
    assert_eq!(old.hear(), "([Deposed], false, Err(Deposed))");
    assert_eq!(load(&mut lead(&site.url)), rows([("user/a", "new")]));
    assert_eq!(details(&node.audit), ["new"]);
}

#[test]
fn after_a_freeze_the_lease_is_stale_until_the_database_has_been_asked() {
    if let Some(url) = Process::store() {
        let node = Node::start(lead(&url));
        Process::say(node.writer.lease_is_fresh());
        raise(Signal::SIGSTOP).unwrap();
        // The database keeps the heartbeat waiting, so this cannot be a race.
        Process::say(node.writer.lease_is_fresh());
        until("the lease is fresh", || node.writer.lease_is_fresh());
        node.writer.submit(batch(1, vec![put("a", "1")], vec![]));
        return Process::say(
            node.notices.iter().find(|notice| matches!(notice, Notice::Committed(_) | Notice::Deposed)),
        );
    }
    let mut site = Site::postgres();
    let process = Process::spawn(&site.url);
    assert_eq!(process.hear(), "true");
    let database = &*site.database();
    let sessions =
        |condition| database.sql(&format!("SELECT count(*) FROM pg_stat_activity WHERE {condition}")).unwrap();
    until("the frozen leader's session has ended", || sessions("application_name = 'mcxd'") == "0");
    thread::scope(|scope| {
        scope.spawn(|| database.sql("BEGIN; LOCK mcxd_store; SELECT pg_sleep(2); COMMIT").unwrap());
        until("the table is locked", || sessions("wait_event = 'PgSleep'") == "1");
        process.signal(Signal::SIGCONT);
        assert_eq!(process.hear(), "false");
    });
    assert_eq!(process.hear(), "Some(Committed(1))");
}

#[test]
fn a_silent_leader_that_the_idle_time_outs_miss_is_ended_by_the_standby() {
    let site = Site::postgres();
    let mut standby = open(&site.url).unwrap();
    let Url::Postgres(url) = &site.url else { unreachable!() };
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let (silent, connection) = runtime.block_on(tokio_postgres::connect(url, tokio_postgres::NoTls)).unwrap();
    runtime.spawn(connection);
    let lock = format!("SELECT pg_advisory_lock({}, 'mcxd_store'::regclass::oid::int)", engine::APPLICATION_ID);
    runtime.block_on(silent.batch_execute(&lock)).unwrap();
    assert!(!standby.try_lead().unwrap());
    until("the standby leads", || standby.try_lead().unwrap());
    assert!(runtime.block_on(silent.check_connection()).is_err());
}

#[test]
fn the_epoch_fences_a_leader_that_still_has_its_session() {
    let site = Site::postgres();
    let node = Node::start(lead(&site.url));
    site.sql("UPDATE mcxd_store SET epoch = epoch + 1").unwrap();
    node.writer.submit(batch(1, vec![put("a", "1")], vec![event("one")]));
    assert_eq!(node.notice(), Notice::Deposed);
    assert!(!node.writer.lease_is_fresh());
    assert_eq!(load(&mut lead(&site.url)), rows([]));
}

#[test]
fn after_the_database_was_away_the_leader_catches_up_ahead_of_the_standby() {
    let mut site = Site::postgres();
    let (node, mut standby) = (Node::start(lead(&site.url)), open(&site.url).unwrap());
    for (number, end) in [(1, Postgres::stop as fn(&mut Postgres)), (2, Postgres::kill)] {
        assert!(!standby.try_lead().unwrap());
        end(site.database());
        node.failure();
        node.writer.submit(batch(number, vec![put("a", &number.to_string())], vec![event(&number.to_string())]));
        stays_standby(&mut standby, Duration::from_millis(2500));
        assert!(node.writer.lease_is_fresh());
        assert!(node.audit.query(&Filter::default()).is_err());
        site.database().start_again();
        stays_standby(&mut standby, Duration::from_secs(3));
        node.catches_up_to(number);
    }
    assert_eq!(details(&node.audit), ["1", "2"]);
    node.writer.close().unwrap();
    assert!(standby.try_lead().unwrap());
    assert_eq!(load(&mut standby), rows([("user/a", "2")]));
}

#[test]
fn a_database_that_hangs_times_out_and_does_not_silence_the_leader() {
    let mut site = Site::postgres();
    let node = Node::start(lead(&site.url));
    let backend = site.database().sql("SELECT pid FROM pg_locks WHERE locktype = 'advisory'").unwrap();
    let backend = Pid::from_raw(backend.parse().unwrap());
    kill(backend, Signal::SIGSTOP).unwrap();
    node.writer.submit(batch(1, vec![put("a", "1")], vec![event("one")]));
    until("the store fails", || {
        assert!(node.writer.lease_is_fresh());
        matches!(node.notices.try_recv(), Ok(Notice::Failed(_)))
    });
    kill(backend, Signal::SIGCONT).unwrap();
    node.catches_up_to(1);
    assert_eq!(details(&node.audit), ["one"]);
}

#[test]
fn a_leader_whose_writes_are_refused_keeps_the_lead() {
    let site = Site::postgres();
    let (node, mut standby) = (Node::start(lead(&site.url)), open(&site.url).unwrap());
    site.sql("ALTER TABLE mcxd_state ADD CONSTRAINT no_room CHECK (false)").unwrap();
    node.writer.submit(batch(1, vec![put("a", "1")], vec![event("one")]));
    assert!(node.failure().contains("no_room"));
    stays_standby(&mut standby, Duration::from_secs(3));
    site.sql("ALTER TABLE mcxd_state DROP CONSTRAINT no_room").unwrap();
    node.catches_up_to(1);
}
