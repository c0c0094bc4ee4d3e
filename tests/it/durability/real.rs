//! What the tests with real processes share.

use std::path::Path;
use std::sync::Arc;

use mcxd::internals::directory::load_with_config;
use mcxd::internals::mcx::State;
use mcxd::internals::model::EventKind;
use mcxd::internals::node::Node;
use mcxd::internals::runtime::settings::store_url;
use mcxd::internals::store::{self, Entry, Filter, Settings, Store, Url};
use mcxd::model::{GroupId, Time, UserId};
use mcxd::ue::{Event, Radio, Topic};
use tempfile::TempDir;

use crate::support::postgres::Postgres;
use crate::support::process::{Process, Program, Site, eventually, mcxd};

pub const USERS: usize = 24;
pub const GROUPS: usize = 4;

pub fn user(number: usize) -> String {
    format!("sip:u{number}@mc.example.org")
}

pub fn group(number: usize) -> GroupId {
    format!("sip:g{number}@mc.example.org").parse().unwrap()
}

/// Every user is a member of every group, and has an alias of their own.
pub fn directory() -> String {
    let members: Vec<_> = (0..USERS).map(user).collect();
    let users = members.iter().map(|id| {
        let alias = id.replace("sip:", "sip:alias-");
        format!("[[users]]\nid = '{id}'\nprofile = 'all'\n[[aliases]]\nid = '{alias}'\nusers = ['{id}']\n")
    });
    let groups = (0..GROUPS).map(|number| format!("[[groups]]\nid = '{}'\nmembers = {members:?}\n", group(number)));
    let rights = "profiles.all.rights = ['alert', 'cancel-alert', 'adhoc-alert', 'cancel-adhoc-alert']\n";
    users.chain(groups).fold(rights.to_owned(), |all, more| all + &more)
}

/// The configuration of a server on that database, or else on SQLite.
pub fn config(postgres: Option<&Postgres>) -> String {
    postgres.map_or(String::new(), |postgres| format!("store = '{}'\n", postgres.url()))
}

pub fn start(postgres: Option<&Postgres>) -> Process {
    Process::start(&config(postgres), &directory())
}

/// Waits until the database has been up for longer than the head start that a former leader gets.
pub fn await_settled(postgres: &Postgres) {
    await_true(postgres, "now() - pg_postmaster_start_time() > interval '2 s'");
}

/// Restarts a server that was killed, once it can lead at once. Otherwise it would answer 503 for a moment.
pub fn restart(server: &mut Process, postgres: Option<&Postgres>) {
    if let Some(postgres) = postgres {
        await_settled(postgres);
        await_true(postgres, "count(*) = 0 FROM pg_locks WHERE locktype = 'advisory'");
    }
    server.restart();
}

pub fn await_true(postgres: &Postgres, condition: &str) {
    eventually(condition, || (postgres.sql(&format!("SELECT {condition}")).unwrap() == "t").then_some(()));
}

/// Runs a subcommand on the site's configuration to its end. Returns what it said if it failed.
pub fn run(site: &Site, command: &str, file: Option<&Path>) -> Result<(), String> {
    let mut program = Program::spawn(mcxd([command, "--config"]).arg(site.path("mcxd.toml")).args(file));
    match program.wait().code() {
        Some(0) => Ok(()),
        Some(1) => Err(program.log()),
        code => panic!("{command} ended with {code:?}"),
    }
}

pub async fn groups_of(radio: &Radio) -> Vec<GroupId> {
    radio.status(Topic::Affiliations).await.unwrap().groups()
}

/// Waits for the alert on that group. After a crash, others may come twice.
pub async fn alerted(radio: &Radio, group: &GroupId) {
    radio.wait_for(|event| event.alert().filter(|alert| alert.group == *group)).await.unwrap();
}

pub async fn released(radio: &Radio, group: &GroupId) {
    radio.wait_for(|event| Event::cancellation(event).filter(|cancelled| cancelled.group == *group)).await.unwrap();
}

/// What a site's store holds at one moment, whether or not its server runs.
pub struct Stored {
    pub state: Arc<State>,
    pub epoch: Time,
    /// The alerts that were raised and cancelled, oldest first.
    pub actions: Vec<Entry>,
}

impl Stored {
    pub fn read(site: &Site) -> Stored {
        let ((config, directory), _) = load_with_config(&site.path("mcxd.toml")).unwrap();
        let folder = TempDir::new().unwrap();
        let copy = folder.path().join("copy");
        store::backup(&store_url(&config), &copy).unwrap();
        let mut store = Store::open(&Settings { url: Url::Sqlite(copy), audit_retention: None }).unwrap();
        let mut node = Node::new(Arc::new(config), Arc::new(directory), None, Time::default());
        store.load(&mut |kind, key, json| node.restore(kind, key, json, Time::default())).unwrap();
        node.operate(|mcx| mcx.replay_checkpoints(), |(), _| {});

        let kinds = vec![EventKind::Raised, EventKind::Cancelled];
        let (mut filter, mut actions) = (Filter { kinds, limit: Filter::MAX_LIMIT, ..Filter::default() }, Vec::new());
        loop {
            let page = store.audit().query(&filter).unwrap();
            actions.extend(page.entries);
            filter.after = page.next;
            if filter.after.is_none() {
                return Stored { state: node.mcx().state().clone(), epoch: node.mcx().epoch(), actions };
            }
        }
    }

    pub fn actions_by(&self, user: &UserId) -> usize {
        self.actions.iter().filter(|entry| entry.actor.as_ref() == Some(user)).count()
    }

    pub fn active_groups(&self) -> Vec<GroupId> {
        self.state.alerts().iter().filter(|alert| alert.is_active()).map(|alert| alert.group.clone()).collect()
    }
}
