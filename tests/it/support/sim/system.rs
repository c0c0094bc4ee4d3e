//! One server, with a store that keeps its rows in a map.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use mcxd::internals::config::Config;
use mcxd::internals::delivery::{Endpoint, Fetch};
use mcxd::internals::directory::{Directory, load_with_config};
use mcxd::internals::fetch::Fetched;
use mcxd::internals::mcx::{CallReport, Caller, Mcx, State};
use mcxd::internals::model::Event;
use mcxd::internals::node::{Figures, Node};
use mcxd::internals::runtime::settings;
use mcxd::internals::sip::{Input, Output};
use mcxd::internals::store::{Batch, Notice};
use mcxd::model::{GroupId, Service, Time};
use tempfile::TempDir;
use toml::{Table, Value};

use super::Sim;

pub struct SystemState {
    folder: TempDir,
    running: Option<(Node, Endpoint)>,
    /// Something was done to it from outside, so it is owed a turn.
    woken: bool,
    rows: BTreeMap<(&'static str, String), Vec<u8>>,
    audit: Vec<Arc<Event>>,
    uncommitted: Vec<Batch>,
    store_paused: bool,
}

impl SystemState {
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let (node, endpoint) = self.running.as_ref()?;
        [self.woken.then(Time::default), node.next_deadline(), endpoint.next_deadline()].into_iter().flatten().min()
    }

    pub fn input(&mut self, input: Input, now: Time) {
        self.running.iter_mut().for_each(|(_, endpoint)| endpoint.handle(input.clone(), now));
    }

    pub fn turn(&mut self, now: Time) -> Vec<Output> {
        self.woken = false;
        self.commit();
        let Some((node, endpoint)) = &mut self.running else { return Vec::new() };
        endpoint.tick(now);
        node.turn(endpoint, now);
        endpoint.flush(now);
        node.take_events();
        self.uncommitted.extend(node.take_batch(now));
        self.woken = !self.store_paused && !self.uncommitted.is_empty();
        for translation in node.take_translations() {
            node.translated(translation.run(), endpoint, now);
            self.woken = true;
        }
        std::iter::from_fn(|| endpoint.poll_output()).collect()
    }

    fn commit(&mut self) {
        let Some((node, _)) = self.running.as_mut().filter(|_| !self.store_paused) else { return };
        for batch in self.uncommitted.drain(..) {
            for row in batch.rows {
                let key = (row.kind, row.key);
                self.rows.remove(&key);
                row.value.iter().for_each(|value| value.encode(self.rows.entry(key.clone()).or_default()));
            }
            self.audit.extend(batch.events);
            node.store_notice(&Notice::Committed(batch.number));
        }
    }

    fn load(&self) -> (Config, Directory) {
        let loaded = load_with_config(&self.folder.path().join("mcxd.toml"));
        loaded.unwrap_or_else(|problems| panic!("{problems:#?}")).0
    }

    fn start(&mut self, now: Time) {
        let (config, directory) = self.load();
        let mut endpoint = Endpoint::new(&settings::listen(&config), &settings::sip(&config).unwrap());
        let tokens = settings::tokens(&config).unwrap();
        let mut node = Node::new(Arc::new(config), Arc::new(directory), tokens, now);
        self.rows.iter().for_each(|((kind, key), json)| node.restore(kind, key, json, now).unwrap());
        node.start(&mut endpoint, now);
        (self.running, self.woken) = (Some((node, endpoint)), true);
    }

    fn write(&self, files: &[(&str, &str)]) {
        files
            .iter()
            .for_each(|(name, text)| std::fs::write(self.folder.path().join("directory").join(name), text).unwrap());
    }
}

#[derive(Clone)]
pub struct System {
    pub sim: Sim,
    pub domain: String,
    pub address: IpAddr,
}

impl Sim {
    /// Starts a server with these directory files. The first is at 192.0.2.1, the next at 192.0.2.2, and so on. Unless
    /// `config` says otherwise, it trusts 10.0.0.0/8, where the radios are.
    pub fn system(&self, domain: &str, config: &str, files: &[(&str, &str)]) -> System {
        let address = IpAddr::from(Ipv4Addr::new(192, 0, 2, self.0.borrow().systems.len() as u8 + 1));
        let mut config: Table = config.parse().unwrap();
        config.insert("domain".into(), domain.into());
        config.insert("directory".into(), "directory".into());
        let sip = config.entry("sip").or_insert(Value::Table(Table::new())).as_table_mut().unwrap();
        sip.insert(
            "listen".into(),
            ["udp", "tcp"].map(|transport| format!("{transport}:{address}:5060")).to_vec().into(),
        );
        sip.entry("trusted").or_insert("10.0.0.0/8".into());

        let folder = TempDir::new().unwrap();
        std::fs::create_dir(folder.path().join("directory")).unwrap();
        std::fs::write(folder.path().join("mcxd.toml"), config.to_string()).unwrap();
        let (running, woken, rows, audit, uncommitted, store_paused) = Default::default();
        let state = SystemState { folder, running, woken, rows, audit, uncommitted, store_paused };
        state.write(files);
        self.0.borrow_mut().systems.insert(address, state);
        let system = System { sim: self.clone(), domain: domain.to_owned(), address };
        system.start();
        system
    }
}

impl System {
    /// A short name becomes a URI in this system's domain. A URI stays as it is.
    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') { name.to_owned() } else { format!("sip:{name}@{}", self.domain) }
    }

    fn with<R>(&self, action: impl FnOnce(&mut SystemState, Time) -> R) -> R {
        let now = self.sim.now();
        action(self.sim.0.borrow_mut().systems.get_mut(&self.address).unwrap(), now)
    }

    /// Does something to the running server, and lets the consequences unfold.
    pub fn with_node<R>(&self, action: impl FnOnce(&mut Node, &mut Endpoint, Time) -> R) -> R {
        let result = self.with(|state, now| {
            state.woken = true;
            let (node, endpoint) = state.running.as_mut().expect("a running server");
            action(node, endpoint, now)
        });
        self.sim.settle();
        result
    }

    /// Runs a procedure as the HTTP API does.
    pub fn operate<R>(&self, procedure: impl FnOnce(&mut Mcx, Time) -> R) -> R {
        let mut result = None;
        self.with_node(|node, _, now| node.operate(|mcx| result = Some(procedure(mcx, now)), |(), _| {}));
        result.unwrap()
    }

    /// Reports an emergency call as `control`, as a call server does. `by` is who made it one.
    pub fn report_emergency_call(&self, service: Service, group: &str, by: Option<&str>) {
        let user = |name| self.uri(name).parse().unwrap();
        let caller = Caller { user: user("control"), service, device: None, client: None };
        let report = CallReport { ongoing: true, emergency: Some(true), by: by.map(user) };
        let group = self.uri(group).parse().unwrap();
        self.operate(|mcx, now| mcx.report_call(&caller, &group, report, now)).unwrap();
    }

    pub fn state(&self) -> Arc<State> {
        self.with_node(|node, _, _| node.mcx().state().clone())
    }

    pub fn figures(&self) -> Figures {
        self.with_node(|node, _, _| node.figures())
    }

    /// The committed audit trail. Events that nobody waits for take 200 ms to get there.
    pub fn audit(&self) -> Vec<Arc<Event>> {
        self.with(|state, _| state.audit.clone())
    }

    /// The committed rows, as `kind key` and JSON.
    pub fn rows(&self) -> BTreeMap<String, String> {
        let text = |json: &Vec<u8>| String::from_utf8(json.clone()).unwrap();
        self.with(|state, _| {
            state.rows.iter().map(|((kind, key), json)| (format!("{kind} {key}"), text(json))).collect()
        })
    }

    /// Replaces or adds these directory files, and reloads.
    pub fn reload(&self, files: &[(&str, &str)]) {
        let (_, directory) = self.with(|state, _| {
            state.write(files);
            state.load()
        });
        self.operate(|mcx, now| drop(mcx.reload(Arc::new(directory), None, now)));
    }

    /// Takes a top-level key out of the configuration for the next start.
    pub fn unconfigure(&self, key: &str) {
        let path = self.with(|state, _| state.folder.path().join("mcxd.toml"));
        let mut config: Table = std::fs::read_to_string(&path).unwrap().parse().unwrap();
        config.remove(key).expect("the key");
        std::fs::write(path, config.to_string()).unwrap();
    }

    /// Ends it as SIGKILL does: what is not committed is lost.
    pub fn kill(&self) {
        self.with(|state, _| (state.running, state.uncommitted, state.store_paused) = (None, Vec::new(), false));
        self.sim.0.borrow_mut().disconnect(self.address);
    }

    pub fn start(&self) {
        self.with(SystemState::start);
        self.sim.settle();
    }

    pub fn restart(&self) {
        self.kill();
        self.start();
    }

    /// Makes it start empty the next time.
    pub fn wipe_store(&self) {
        self.with(|state, _| state.rows.clear());
    }

    /// Makes it start as `mcxd restore` leaves it the next time.
    pub fn mark_store_as_restored(&self) {
        self.with(|state, _| state.rows.insert((mcxd::internals::store::RESTORED, String::new()), b"true".to_vec()));
    }

    /// While it is paused, the store commits nothing and says nothing.
    pub fn pause_store(&self, paused: bool) {
        self.with(|state, _| (state.store_paused, state.woken) = (paused, true));
        self.sim.settle();
    }

    /// The group documents that it wants from the group management server.
    pub fn take_fetches(&self) -> Vec<Fetch> {
        self.with_node(|node, _, _| node.take_fetches())
    }

    pub fn fetched(&self, group: GroupId, result: Result<Fetched, String>) {
        self.with_node(|node, endpoint, now| node.fetched(group, result, endpoint, now));
    }
}
