//! Commits, failures and backups.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::sys::signal::SigSet;

use super::*;
use crate::store::engine::{EachRow, Fill, Source};
use crate::store::sqlite::Sqlite;

on_engines!([sqlite, postgres]:
    the_last_write_of_each_key_survives_a_restart,
    a_commit_whose_result_was_lost_is_recorded_once,
    a_backup_under_load_is_consistent_and_can_be_restored,
    a_store_from_a_newer_release_is_refused,
);

fn the_last_write_of_each_key_survives_a_restart(site: &Site) {
    let awkward = "nul\0 '; -- é";
    let long: String = (0..2000).map(|_| format!("{:x}", rand::random::<u32>())).collect();
    let node = Node::start(lead(&site.url));
    node.commit(1, vec![put("a", "1"), put("b", "1"), put("c", "1"), put(awkward, awkward), put(&long, "1")], vec![]);
    node.commit(2, vec![], vec![]);
    node.commit(3, (0..3000).map(|n| put(&n.to_string(), &"x".repeat(600))).collect(), vec![event("before")]);
    let alert = Row { kind: "alert", ..put("a", "other kind") };
    node.writer.submit(batch(4, vec![put("a", "2"), delete("b"), delete("c"), delete("absent"), alert], vec![]));
    node.writer.submit(batch(5, vec![put("a", "3"), put("c", "back")], vec![]));
    node.writer.submit(batch(6, (0..3000).map(|n| delete(&n.to_string())).collect(), vec![]));
    assert!(node.writer.lease_is_fresh());
    node.writer.close().unwrap();
    assert_eq!(node.notices.iter().last(), Some(Notice::Committed(6)));

    let mut store = lead(&site.url);
    let mut expected = rows([("user/a", "3"), ("user/c", "back"), ("alert/a", "other kind")]);
    expected.extend([(format!("user/{awkward}"), awkward.into()), (format!("user/{long}"), "1".into())]);
    assert_eq!(load(&mut store), expected);
    let node = Node::start(store);
    node.commit(1, vec![], vec![event("after")]);
    assert_eq!(details(&node.audit), ["before", "after"]);
}

/// An engine whose transactions go through a function of the test's.
struct Faulty<E: ?Sized, F>(Box<E>, F);

impl<E, F> Engine for Faulty<E, F>
where
    E: Engine + ?Sized,
    F: FnMut(&mut E, &mut Fill<'_>) -> Result<(), StoreError> + Send,
{
    fn load(&mut self, each: &mut EachRow<'_>) -> Result<(), StoreError> {
        self.0.load(each)
    }

    fn last_event(&self) -> i64 {
        self.0.last_event()
    }

    fn transact(&mut self, fill: &mut Fill<'_>) -> Result<(), StoreError> {
        (self.1)(&mut self.0, fill)
    }

    fn source(&self) -> Box<dyn Source> {
        self.0.source()
    }
}

fn a_commit_whose_result_was_lost_is_recorded_once(site: &Site) {
    let lost = Arc::new(AtomicBool::new(true));
    let (store, losing) = (lead(&site.url), lost.clone());
    let engine = Faulty(store.engine, move |engine: &mut (dyn Engine + 'static), fill: &mut Fill<'_>| {
        let lose = losing.load(SeqCst);
        engine.transact(fill)?;
        if lose { Err(StoreError::unavailable("test", "no answer")) } else { Ok(()) }
    });
    let node = Node::start(Store { engine: Box::new(engine), ..store });
    node.writer.submit(batch(1, vec![put("a", "1")], vec![event("one"), event("two")]));
    node.failure();
    node.writer.submit(batch(2, vec![], vec![event("three")]));
    until("the repeated commit is in", || details(&node.audit).len() >= 3);
    lost.store(false, SeqCst);
    node.catches_up_to(2);
    node.commit(3, vec![], vec![event("four")]);
    assert_eq!(details(&node.audit), ["one", "two", "three", "four"]);
}

/// A node whose SQLite file cannot grow while the flag is set.
fn on_a_full_disk(site: &Site) -> (Node, Arc<AtomicBool>) {
    let flag = Arc::new(AtomicBool::new(true));
    let (sqlite, full) = (Box::new(Sqlite::open(&site.path("mcxd.db")).unwrap()), flag.clone());
    let engine = Faulty(sqlite, move |sqlite: &mut Sqlite, fill: &mut Fill<'_>| {
        let pages = if full.load(SeqCst) { 1 } else { 1 << 30 };
        sqlite.connection.pragma_update(None, "max_page_count", pages).unwrap();
        sqlite.transact(fill)
    });
    let settings = Settings { url: site.url.clone(), audit_retention: None };
    (Node::start(Store { engine: Box::new(engine), settings }), flag)
}

#[test]
fn a_full_disk_is_reported_once_and_a_gap_in_the_trail_is_owned_up_to() {
    let site = Site::sqlite();
    let (node, full) = on_a_full_disk(&site);
    let megabyte = "x".repeat(1 << 20);
    node.writer.submit(batch(1, vec![put("a", &megabyte), put("b", "kept")], vec![]));
    assert!(node.failure().contains("disk is full"));
    let refusals = (0..20).map(|_| Event { kind: EventKind::Refused, ..event(&megabyte) });
    node.writer.submit(batch(2, vec![put("a", "2")], refusals.chain([event("alert")]).collect()));
    assert!(node.notices.recv_timeout(Duration::from_millis(400)).is_err());
    full.store(false, SeqCst);
    node.catches_up_to(2);

    let details = details(&node.audit);
    assert_eq!((details.len(), details[16].as_str()), (18, "alert"));
    assert!(details[17].starts_with("4 events from 1970-01-01T00:00:01Z"), "{}", details[17]);
    node.writer.close().unwrap();
    assert_eq!(load(&mut lead(&site.url)), rows([("user/a", "2"), ("user/b", "kept")]));
}

#[test]
fn closing_on_a_full_disk_says_so_and_releases_the_store() {
    let site = Site::sqlite();
    let (node, _full) = on_a_full_disk(&site);
    node.writer.submit(batch(1, vec![put("a", &"x".repeat(1 << 20))], vec![]));
    assert!(node.writer.close().unwrap_err().to_string().contains("disk is full"));
    assert_eq!(load(&mut lead(&site.url)), rows([]));
}

#[test]
fn writes_that_the_kernel_refuses_lose_nothing_and_leave_no_partial_backup() {
    let big = "x".repeat(1 << 20);
    if let Some(url @ Url::Sqlite(path)) = &Process::store() {
        SigSet::from(Signal::SIGXFSZ).thread_block().unwrap();
        let (usual, most) = getrlimit(Resource::RLIMIT_FSIZE).unwrap();
        let node = Node::start(lead(url));
        setrlimit(Resource::RLIMIT_FSIZE, 200_000, most).unwrap();
        node.writer.submit(batch(1, vec![put("a", &big)], vec![event("one")]));
        node.failure();
        setrlimit(Resource::RLIMIT_FSIZE, usual, most).unwrap();
        node.catches_up_to(1);
        setrlimit(Resource::RLIMIT_FSIZE, 200_000, most).unwrap();
        return Process::say(backup(url, &path.with_file_name("copy")).is_err());
    }
    let site = Site::sqlite();
    // A child inherits the mask, which makes a write past the limit an error and not the end of the process.
    SigSet::from(Signal::SIGXFSZ).thread_block().unwrap();
    assert_eq!(Process::spawn(&site.url).hear(), "true");
    assert_eq!(load(&mut lead(&site.url)), rows([("user/a", &big)]));
    let mut names = std::fs::read_dir(&site.folder).unwrap().map(|file| file.unwrap().file_name());
    assert!(names.all(|name| name.to_string_lossy().starts_with("mcxd.db")));
}

/// Batch `number` sets two rows to its number and adds one event.
fn counting(number: u64) -> Batch {
    let text = number.to_string();
    batch(number, vec![put("a", &text), put("z", &text)], vec![event(&text)])
}

/// The batch that a store written by `counting` has reached, each batch being wholly in it or wholly out.
fn count(url: &Url) -> u64 {
    let mut store = lead(url);
    let (rows, details) = (load(&mut store), details(&store.audit()));
    let reached = rows["user/a"].parse().unwrap();
    assert_eq!(rows["user/a"], rows["user/z"]);
    assert_eq!(details, (1..=reached).map(|number: u64| number.to_string()).collect::<Vec<_>>());
    reached
}

fn a_killed_process_loses_nothing_that_was_confirmed(site: fn() -> Site) {
    if let Some(url) = Process::store() {
        let writer = lead(&url).start(Process::say);
        for number in 1..=5000 {
            writer.submit(counting(number));
            thread::sleep(Duration::from_micros(300));
        }
        return thread::sleep(PATIENCE);
    }
    let site = site();
    let process = Process::spawn(&site.url);
    let first = process.hear();
    thread::sleep(Duration::from_millis(200));
    process.signal(Signal::SIGKILL);
    let last = process.said.iter().last().unwrap_or(first);
    drop(process);
    let confirmed: u64 = last.trim_start_matches("Committed(").trim_end_matches(')').parse().unwrap();
    assert!(count(&site.url) >= confirmed);
}

#[test]
fn a_killed_process_loses_nothing_on_sqlite() {
    a_killed_process_loses_nothing_that_was_confirmed(Site::sqlite);
}

#[test]
fn a_killed_process_loses_nothing_on_postgres() {
    a_killed_process_loses_nothing_that_was_confirmed(Site::postgres);
}

fn a_backup_under_load_is_consistent_and_can_be_restored(site: &Site) {
    let (copy, node) = (site.path("copy.db"), Node::start(lead(&site.url)));
    (1..=200).for_each(|number| node.writer.submit(counting(number)));
    while node.notice() != Notice::Committed(200) {}
    thread::scope(|scope| {
        let copying = scope.spawn(|| backup(&site.url, &copy));
        for number in (201..5000).take_while(|_| !copying.is_finished()) {
            node.writer.submit(counting(number));
            thread::sleep(Duration::from_micros(300));
        }
        copying.join().unwrap().unwrap();
    });
    node.writer.close().unwrap();
    let bytes = std::fs::read(&copy).unwrap();
    assert_eq!(backup(&site.url, &copy), Err(StoreError::Exists(copy.clone())));
    assert!(matches!(restore(&copy, &site.url), Err(StoreError::NotEmpty { .. })));

    let empty = if site.postgres.is_some() { Site::postgres() } else { Site::sqlite() };
    restore(&copy, &empty.url).unwrap();
    assert!(std::fs::read(&copy).unwrap() == bytes);
    let reached = count(&Url::Sqlite(copy));
    assert!(reached >= 200);
    assert_eq!(count(&empty.url), reached);
    assert_eq!(load(&mut lead(&empty.url))["restored/"], "true");
}

fn a_store_from_a_newer_release_is_refused(site: &Site) {
    drop(open(&site.url).unwrap());
    let upgrade =
        if site.postgres.is_some() { "UPDATE mcxd_store SET version = 99" } else { "PRAGMA user_version = 99" };
    site.sql(upgrade).unwrap();
    assert!(matches!(open(&site.url), Err(StoreError::Newer { found: 99, .. })));
    assert!(matches!(backup(&site.url, &site.path("copy.db")), Err(StoreError::Newer { .. })));
    assert!(!site.path("copy.db").exists());
}

#[test]
fn a_record_that_cannot_be_encoded_fails_the_store_and_does_not_damage_it() {
    let site = Site::sqlite();
    let node = Node::start(lead(&site.url));
    let value: Arc<dyn Record> = Arc::new(BTreeMap::from([((1, 2), 3)]));
    node.writer.submit(batch(1, vec![put("a", "1"), Row { value: Some(value), ..delete("b") }], vec![]));
    assert!(node.failure().contains("bug"));
    assert!(node.writer.close().is_err());
    assert_eq!(load(&mut lead(&site.url)), rows([]));
}
