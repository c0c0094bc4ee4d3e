//! Real SIPp, playing one call of a file in `sipp-scenarios`.

use std::ffi::OsString;
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::process::{PATIENCE, Program, eventually, own_address};

pub fn scenarios() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("sipp-scenarios")
}

#[must_use]
pub struct Sipp {
    args: Vec<OsString>,
    local: SocketAddr,
    tcp: bool,
}

impl Sipp {
    /// `scenario` is relative to `sipp-scenarios`. SIPp gets a loopback address of its own, and uses UDP.
    pub fn new(scenario: impl AsRef<Path>) -> Sipp {
        Sipp { args: vec!["-sf".into(), scenarios().join(scenario).into()], local: own_address(), tcp: false }
    }

    /// Where its requests go. A scenario that begins by receiving needs none.
    pub fn to(self, server: SocketAddr) -> Sipp {
        self.args([server.to_string()])
    }

    pub fn local(self, local: SocketAddr) -> Sipp {
        Sipp { local, ..self }
    }

    pub fn tcp(self) -> Sipp {
        Sipp { tcp: true, ..self }.args(["-t", "t1"])
    }

    /// The value of `[name]` in the scenario.
    pub fn key(self, name: &str, value: impl ToString) -> Sipp {
        self.args(["-key", name, &value.to_string()])
    }

    /// Further arguments. They override the defaults, such as `-m 1`.
    pub fn args(mut self, args: impl IntoIterator<Item = impl Into<OsString>>) -> Sipp {
        self.args.extend(args.into_iter().map(Into::into));
        self
    }

    /// Plays the scenario to its end.
    #[track_caller]
    pub fn run(self) {
        self.spawn().finish();
    }

    pub fn spawn(self) -> Running {
        let (folder, ip, port) = (TempDir::new().unwrap(), self.local.ip().to_string(), self.local.port().to_string());
        let mut command = Command::new("sipp");
        command.args(["-m", "1", "-nostdin", "-timeout", &format!("{}s", PATIENCE.as_secs() - 5), "-timeout_error"]);
        command.args(["-i", &ip, "-p", &port, "-bind_local", "-ci", &ip, "-mi", &ip]);
        command.args(["-trace_err", "-error_file", "errors", "-trace_msg", "-message_file", "messages"]);
        let program = Program::spawn(command.args(self.args).current_dir(folder.path()));
        Running { program, folder, local: self.local, tcp: self.tcp }
    }
}

pub struct Running {
    program: Program,
    folder: TempDir,
    local: SocketAddr,
    tcp: bool,
}

impl Running {
    /// Waits until its port is open, for a scenario that begins by receiving.
    pub fn listening(mut self) -> Running {
        eventually("SIPp to listen", || {
            assert!(!self.program.has_ended(), "SIPp ended early:\n{}", self.read("errors"));
            if self.tcp { TcpStream::connect(self.local).is_ok() } else { takes_datagrams(self.local) }.then_some(())
        });
        self
    }

    /// The messages that it has sent and received so far.
    pub fn messages(&self) -> String {
        self.read("messages")
    }

    /// Waits for the end, and fails with SIPp's own logs unless every call succeeded.
    #[track_caller]
    pub fn finish(mut self) {
        let status = self.program.wait();
        assert!(status.success(), "SIPp failed ({status}):\n{}\n{}", self.read("errors"), self.messages());
    }

    fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.folder.path().join(name)).unwrap_or_default()).into_owned()
    }
}

/// On loopback, a keep-alive to a closed port is refused at once.
fn takes_datagrams(address: SocketAddr) -> bool {
    let socket = UdpSocket::bind((address.ip(), 0)).unwrap();
    socket.connect(address).and_then(|()| socket.send(b"\r\n\r\n")).is_ok() && socket.take_error().unwrap().is_none()
}
