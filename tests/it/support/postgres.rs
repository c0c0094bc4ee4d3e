//! A private PostgreSQL for one test, in a temporary folder and on a free loopback port.
//!
//! It uses nothing else of the test support, because the store's unit tests include it too.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, User, geteuid};
use tempfile::TempDir;

static PROGRAMS: LazyLock<PathBuf> = LazyLock::new(|| {
    let on_path = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect::<Vec<_>>();
    let configured = Command::new("pg_config").arg("--bindir").output().ok();
    let configured = configured.map(|output| PathBuf::from(String::from_utf8_lossy(&output.stdout).trim()));
    let debian = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    (on_path.into_iter().chain(configured).chain(debian.map(|version| version.path().join("bin"))))
        .find(|folder| ["initdb", "postgres", "psql"].iter().all(|program| folder.join(program).is_file()))
        .expect("PostgreSQL is not installed; scripts/test installs it (Debian: postgresql)")
});

/// PostgreSQL refuses to run as root.
static OWNER: LazyLock<Option<User>> = LazyLock::new(|| {
    geteuid().is_root().then(|| User::from_name("postgres").unwrap().expect("there is no user named postgres"))
});

pub struct Postgres {
    folder: TempDir,
    port: u16,
    server: Option<Child>,
}

impl Postgres {
    pub fn start() -> Postgres {
        Postgres::initialise().on_a_free_port()
    }

    /// Accepts TLS only, with a certificate for `localhost` that is its own authority.
    pub fn start_with_tls() -> Postgres {
        let postgres = Postgres::initialise();
        let identity = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
        postgres.write("server.crt", &identity.cert.pem());
        postgres.write("server.key", &identity.signing_key.serialize_pem());
        postgres.write("postgresql.auto.conf", "ssl = on\n");
        postgres.write("pg_hba.conf", "hostssl all all 127.0.0.1/32 trust\n");
        postgres.on_a_free_port()
    }

    /// It has no parameters, so some can be appended after a `?`.
    pub fn url(&self) -> String {
        format!("postgres://mcxd@127.0.0.1:{}/postgres", self.port)
    }

    /// The `sslrootcert` of a server with TLS.
    pub fn certificate(&self) -> PathBuf {
        self.data().join("server.crt")
    }

    /// What the statements print, without headings; or the error.
    pub fn sql(&self, sql: &str) -> Result<String, String> {
        let output = self.command("psql").args(["-XAtq", "-d", &self.url(), "-c", sql]).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
        if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
    }

    /// Shuts down in good order.
    pub fn stop(&mut self) {
        self.end(Signal::SIGINT);
    }

    /// Ends every process of the server at once, so that the next start is a recovery from a crash.
    pub fn kill(&mut self) {
        self.end(Signal::SIGQUIT);
    }

    /// Starts again on the same port, after `stop` or `kill`.
    pub fn start_again(&mut self) {
        assert!(self.server.is_none(), "PostgreSQL is running");
        assert!((0..5).any(|_| self.launch()), "PostgreSQL did not start again:\n{}", self.log());
    }

    fn initialise() -> Postgres {
        let postgres = Postgres { folder: TempDir::with_prefix("mcxd-postgres-").unwrap(), port: 0, server: None };
        hand_over(postgres.folder.path());
        let options = ["--username=mcxd", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"];
        let output = postgres.command("initdb").args(options).arg(postgres.data()).output().unwrap();
        assert!(output.status.success(), "initdb failed:\n{}", String::from_utf8_lossy(&output.stderr));
        postgres
    }

    /// Another test may take a port between our finding it and the server's binding it.
    fn on_a_free_port(mut self) -> Postgres {
        for _ in 0..5 {
            self.port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
            if self.launch() {
                return self;
            }
        }
        panic!("PostgreSQL did not start:\n{}", self.log());
    }

    fn launch(&mut self) -> bool {
        let log = fs::File::create(self.folder.path().join("log")).unwrap();
        let mut command = self.command("postgres");
        command.arg("-D").arg(self.data()).args(["-h", "127.0.0.1", "-p", &self.port.to_string(), "-k", ""]);
        // The tests end processes, never the machine, so the disk need not be waited for.
        command.args(["-c", "fsync=off", "-c", "shared_buffers=32MB", "-c", "max_connections=30"]);
        self.server = Some(command.stdout(Stdio::null()).stderr(log).spawn().unwrap());
        let began = Instant::now();
        while !self.log().contains("ready to accept connections") {
            assert!(began.elapsed() < Duration::from_secs(60), "PostgreSQL hangs:\n{}", self.log());
            sleep(Duration::from_millis(20));
            if self.server.take_if(|server| server.try_wait().unwrap().is_some()).is_some() {
                return false;
            }
        }
        true
    }

    fn end(&mut self, signal: Signal) {
        if let Some(mut server) = self.server.take() {
            _ = kill(Pid::from_raw(server.id().cast_signed()), signal);
            _ = server.wait();
        }
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(PROGRAMS.join(program));
        command.env_clear().current_dir(self.folder.path()).stdin(Stdio::null());
        if let Some(owner) = &*OWNER {
            command.uid(owner.uid.as_raw()).gid(owner.gid.as_raw());
        }
        command
    }

    fn data(&self) -> PathBuf {
        self.folder.path().join("data")
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.data().join(name);
        fs::write(&path, text).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
        hand_over(&path);
    }

    fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }
}

fn hand_over(path: &Path) {
    if let Some(owner) = &*OWNER {
        chown(path, Some(owner.uid.as_raw()), Some(owner.gid.as_raw())).unwrap();
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.kill();
    }
}
