//! What the store's tests share. Their time limits only keep a broken test from hanging.

mod audit;
mod durability;
mod files;
mod leadership;
#[path = "../../../tests/it/support/postgres.rs"]
mod postgres;
mod urls;

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::Instant;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use postgres::Postgres;
use tempfile::TempDir;

use super::*;
use crate::model::{EventKind, Time, UserId};

const PATIENCE: Duration = Duration::from_secs(60);

/// Makes a test of each function for each engine.
macro_rules! on_engines {
    ($engines:tt: $($test:ident),+ $(,)?) => { $(on_engines!(@one $engines $test);)+ };
    (@one [$($engine:ident),+] $test:ident) => {
        mod $test {
            $(#[test]
            fn $engine() {
                super::$test(&super::Site::$engine());
            })+
        }
    };
}
use on_engines;

/// A place for a store, and a folder for other files.
struct Site {
    url: Url,
    folder: TempDir,
    postgres: Option<Postgres>,
}

impl Site {
    fn memory() -> Site {
        Site { url: Url::Memory, folder: TempDir::new().unwrap(), postgres: None }
    }

    fn sqlite() -> Site {
        let folder = TempDir::new().unwrap();
        Site { url: Url::Sqlite(folder.path().join("mcxd.db")), folder, postgres: None }
    }

    fn postgres() -> Site {
        let postgres = Postgres::start();
        Site { url: Url::Postgres(postgres.url()), folder: TempDir::new().unwrap(), postgres: Some(postgres) }
    }

    fn path(&self, name: &str) -> std::path::PathBuf {
        self.folder.path().join(name)
    }

    fn database(&mut self) -> &mut Postgres {
        self.postgres.as_mut().unwrap()
    }

    /// Runs statements as an administrator would.
    fn sql(&self, sql: &str) -> Result<(), String> {
        match &self.postgres {
            Some(postgres) => postgres.sql(sql).map(drop),
            None => {
                let connection = rusqlite::Connection::open(self.path("mcxd.db")).unwrap();
                connection.execute_batch(sql).map_err(|error| error.to_string())
            }
        }
    }
}

fn open(url: &Url) -> Result<Store, StoreError> {
    Store::open(&Settings { url: url.clone(), audit_retention: None })
}

fn until(what: &str, mut done: impl FnMut() -> bool) {
    let began = Instant::now();
    while !done() {
        assert!(began.elapsed() < PATIENCE, "waited in vain until {what}");
        thread::sleep(Duration::from_millis(50));
    }
}

fn lead(url: &Url) -> Store {
    let mut store = open(url).unwrap();
    until("the node leads", || store.try_lead().unwrap());
    store
}

/// The rows, as `kind/key` and the string that the value holds.
fn load(store: &mut Store) -> BTreeMap<String, String> {
    let text = |json: &[u8]| serde_json::from_slice(json).unwrap_or_else(|_| String::from_utf8_lossy(json).into());
    let mut rows = BTreeMap::new();
    let mut each = |kind: &str, key: &str, value: &[u8]| {
        assert_eq!(rows.insert(format!("{kind}/{key}"), text(value)), None);
        Ok(())
    };
    store.load(&mut each).unwrap();
    rows
}

fn rows<const N: usize>(rows: [(&str, &str); N]) -> BTreeMap<String, String> {
    rows.into_iter().map(|(key, value)| (key.into(), value.into())).collect()
}

fn put(key: &str, value: &str) -> Row {
    Row { kind: "user", key: key.into(), value: Some(Arc::new(value.to_owned())) }
}

fn delete(key: &str) -> Row {
    Row { kind: "user", key: key.into(), value: None }
}

fn user(name: &str) -> UserId {
    format!("sip:{name}@mc.example.org").parse().unwrap()
}

fn event(detail: &str) -> Event {
    Event { detail: detail.into(), ..Event::new(EventKind::Raised, Time::from_secs(1)) }
}

fn batch(number: u64, rows: Vec<Row>, events: Vec<Event>) -> Batch {
    Batch { number, rows, events: events.into_iter().map(Arc::new).collect() }
}

fn details(audit: &Audit) -> Vec<String> {
    let page = audit.query(&Filter { limit: Filter::MAX_LIMIT, ..Filter::default() }).unwrap();
    page.entries.into_iter().map(|entry| entry.detail).collect()
}

struct Node {
    writer: Writer,
    audit: Audit,
    notices: Receiver<Notice>,
}

impl Node {
    fn start(store: Store) -> Node {
        let (sender, notices) = channel();
        Node { audit: store.audit(), writer: store.start(move |notice| _ = sender.send(notice)), notices }
    }

    fn notice(&self) -> Notice {
        self.notices.recv_timeout(PATIENCE).expect("a notice")
    }

    fn failure(&self) -> String {
        match self.notice() {
            Notice::Failed(cause) => cause,
            other => panic!("{other:?} is not a failure"),
        }
    }

    fn commit(&self, number: u64, rows: Vec<Row>, events: Vec<Event>) {
        self.writer.submit(batch(number, rows, events));
        assert_eq!(self.notice(), Notice::Committed(number));
    }

    fn catches_up_to(&self, number: u64) {
        assert_eq!([self.notice(), self.notice()], [Notice::Recovered, Notice::Committed(number)]);
    }
}

/// The running test again, in a process that can be killed or frozen. There, `Process::store` is `Some`.
struct Process {
    child: Child,
    said: Receiver<String>,
}

impl Process {
    const STORE: &str = "MCXD_TEST_STORE";

    fn store() -> Option<Url> {
        std::env::var(Process::STORE).ok().map(|url| url.parse().unwrap())
    }

    fn say(what: impl std::fmt::Debug) {
        println!("\nsays {what:?}");
    }

    fn spawn(url: &Url) -> Process {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", thread::current().name().unwrap(), "--nocapture"]).stdout(Stdio::piped());
        command.env(Process::STORE, if let Url::Postgres(url) = url { url.clone() } else { url.to_string() });
        let mut child = command.spawn().unwrap();
        let (lines, (sender, said)) = (BufReader::new(child.stdout.take().unwrap()).lines(), channel());
        let mut sayings = lines.map_while(Result::ok).filter_map(|line| line.strip_prefix("says ").map(String::from));
        thread::spawn(move || sayings.try_for_each(|saying| sender.send(saying)));
        Process { child, said }
    }

    fn hear(&self) -> String {
        self.said.recv_timeout(PATIENCE).expect("a word from the other process")
    }

    fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id().cast_signed()), signal).unwrap();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
