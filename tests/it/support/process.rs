//! The real `mcxd` binary, on a loopback address of the test's own.
//!
//! Everything here but [`Process::radio`] blocks. A test with radios therefore runs under
//! `#[tokio::test(flavor = "multi_thread")]`, where they go on answering meanwhile.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::net::{IpAddr, SocketAddr, TcpListener, UdpSocket};
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use mcxd::internals::sip::Listen;
use mcxd::model::Transport;
use mcxd::ue::{Builder, Radio};
pub use nix::sys::signal::Signal;
use nix::unistd::Pid;
use tempfile::TempDir;
use toml::{Table, Value};

/// Generous, since the machine may be busy.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// Polls until `probe` gives something.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// One of millions of loopback addresses, with a port that is free for both UDP and TCP.
pub fn own_address() -> SocketAddr {
    let ip = IpAddr::from([127, rand::random_range(1..=254), rand::random(), rand::random_range(1..=254)]);
    eventually("a free port", || {
        let tcp = TcpListener::bind((ip, 0)).expect("all of 127.0.0.0/8 must be usable");
        UdpSocket::bind(tcp.local_addr().unwrap()).and_then(|udp| udp.local_addr()).ok()
    })
}

pub fn mcxd(args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mcxd"));
    command.args(args).env_remove("RUST_LOG");
    command
}

/// A running command. Dropping it kills it, and prints its output if the test is failing.
pub struct Program {
    name: String,
    child: Child,
    output: TempDir,
}

impl Program {
    pub fn spawn(command: &mut Command) -> Program {
        let (name, output) = (format!("{command:?}"), TempDir::new().unwrap());
        let file = |name| File::create(output.path().join(name)).unwrap();
        let child = command.stdin(Stdio::null()).stdout(file("stdout")).stderr(file("stderr")).spawn();
        let child = child.unwrap_or_else(|error| panic!("cannot run {name}: {error}; scripts/test installs the tools"));
        Program { name, child, output }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Standard output so far.
    pub fn output(&self) -> String {
        read(&self.output.path().join("stdout"))
    }

    /// Standard error so far.
    pub fn log(&self) -> String {
        read(&self.output.path().join("stderr"))
    }

    /// The first whole line of standard output that holds `text`.
    #[track_caller]
    pub fn wait_for_output(&mut self, text: &str) -> String {
        self.wait_for_line(text, Program::output)
    }

    /// The first whole line of the log that holds `text`.
    #[track_caller]
    pub fn wait_for_log(&mut self, text: &str) -> String {
        self.wait_for_line(text, Program::log)
    }

    #[track_caller]
    fn wait_for_line(&mut self, text: &str, stream: fn(&Program) -> String) -> String {
        eventually(&format!("{text:?} from {}", self.name), || {
            let (ended, all) = (self.has_ended(), stream(self));
            let line = all.split_inclusive('\n').find(|line| line.ends_with('\n') && line.contains(text));
            assert!(line.is_some() || !ended, "{} ended without saying {text:?}", self.name);
            line.map(|line| line.trim_end().to_owned())
        })
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Does nothing if it has ended.
    pub fn signal(&mut self, signal: Signal) {
        if !self.has_ended() {
            nix::sys::signal::kill(Pid::from_raw(self.id().try_into().unwrap()), signal).unwrap();
        }
    }

    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        eventually(&format!("the end of {}", self.name), || self.child.try_wait().unwrap())
    }

    /// Sends the signal and waits for the end.
    #[track_caller]
    pub fn stop(&mut self, signal: Signal) -> ExitStatus {
        self.signal(signal);
        self.wait()
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("---- {} ----\n{}{}", self.name, self.output(), self.log());
        }
    }
}

fn read(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

/// A server's folder and address. Both exist before it starts, so that two servers can name each other.
pub struct Site {
    folder: TempDir,
    address: SocketAddr,
}

impl Site {
    #[allow(clippy::new_without_default, reason = "each one is different")]
    pub fn new() -> Site {
        Site { folder: TempDir::new().unwrap(), address: own_address() }
    }

    /// Where it listens on UDP and TCP, unless its configuration says otherwise.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn ip(&self) -> IpAddr {
        self.address.ip()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file such as `directory/users.csv`.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// Runs `mcxd serve` and waits until it listens. In `config`, `{ip}` stands for the site's address. Unless it says
    /// otherwise, the domain is `mc.example.org`, the directory is the folder `directory`, and the store is SQLite.
    pub fn start(self, config: &str) -> Process {
        let mut config: Table = config.replace("{ip}", &self.ip().to_string()).parse().unwrap();
        config.entry("domain").or_insert("mc.example.org".into());
        config.entry("directory").or_insert("directory".into());
        let listen = ["udp", "tcp"].map(|transport| format!("{transport}:{}", self.address));
        sip_table(&mut config).entry("listen").or_insert(listen.to_vec().into());
        self.write("mcxd.toml", config.to_string());
        let (program, listeners) = self.serve();
        // So that a restart takes the same ports.
        let bound: Vec<_> = listeners.iter().map(Listen::to_string).collect();
        sip_table(&mut config).insert("listen".to_owned(), bound.into());
        self.write("mcxd.toml", config.to_string());
        Process { program, site: self, listeners }
    }

    fn serve(&self) -> (Program, Vec<Listen>) {
        let mut program = Program::spawn(mcxd(["serve", "--config"]).arg(self.path("mcxd.toml")));
        let listeners = listeners(&mut program);
        (program, listeners)
    }
}

fn sip_table(config: &mut Table) -> &mut Table {
    config.entry("sip").or_insert(Value::Table(Table::new())).as_table_mut().unwrap()
}

/// Waits for the `listening on` line, and returns the SIP listeners in it.
pub fn listeners(program: &mut Program) -> Vec<Listen> {
    program.wait_for_output("listening on ").split(' ').filter_map(|word| word.parse().ok()).collect()
}

/// A running `mcxd serve`. It dereferences to its [`Program`], for signals and the log.
pub struct Process {
    program: Program,
    pub site: Site,
    listeners: Vec<Listen>,
}

impl Process {
    /// Starts a server on a new [`Site`], with `directory` as `directory/directory.toml`.
    pub fn start(config: &str, directory: &str) -> Process {
        let site = Site::new();
        site.write("directory/directory.toml", directory);
        site.start(config)
    }

    /// The first listener of that transport.
    pub fn address(&self, transport: Transport) -> SocketAddr {
        self.listeners.iter().find(|listen| listen.transport == transport).expect("no such listener").address
    }

    /// Starts it again on the same SIP ports and store, with a new log. If it still runs, it is killed first.
    pub fn restart(&mut self) {
        self.program.stop(Signal::SIGKILL);
        (self.program, self.listeners) = self.site.serve();
    }

    /// A radio's settings. It sends from the server's own IP address, so `trusted = "{ip}"` covers it.
    pub fn radio_builder(&self, user: &str, transport: Transport) -> Builder {
        let server = self.address(transport);
        let builder = Radio::builder(user.parse().unwrap(), format!("{transport}:{server}"));
        builder.local_address(SocketAddr::new(server.ip(), 0)).timeout(PATIENCE)
    }

    /// A registered MCPTT radio on UDP.
    pub async fn radio(&self, user: &str) -> Radio {
        let registered = self.radio_builder(user, Transport::Udp).register().await;
        registered.unwrap_or_else(|error| panic!("{user} cannot register: {error}"))
    }
}

impl Deref for Process {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.program
    }
}

impl DerefMut for Process {
    fn deref_mut(&mut self) -> &mut Program {
        &mut self.program
    }
}
