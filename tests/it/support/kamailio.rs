//! Real Kamailio, running deploy/kamailio.cfg on a loopback address of the test's own.

use std::fs;
use std::net::{SocketAddr, TcpStream};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::process::{Program, Signal, eventually, own_address};

pub struct Kamailio {
    program: Program,
    folder: TempDir,
    pub address: SocketAddr,
}

impl Kamailio {
    /// Its subscribers are those of deploy/kamailio-db.
    pub fn start(mcxd: SocketAddr, second: Option<SocketAddr>) -> Kamailio {
        let deploy = Path::new(env!("CARGO_MANIFEST_DIR")).join("deploy");
        let (folder, address) = (TempDir::new().unwrap(), own_address());
        // Debian keeps it off an ordinary user's PATH.
        let mut command = Command::new(
            ["/usr/sbin/kamailio"].into_iter().find(|path| Path::new(path).exists()).unwrap_or("kamailio"),
        );
        command.args(["-DD", "-E", "-f"]).arg(deploy.join("kamailio.cfg")).arg("-Y").arg(folder.path());
        for define in [
            format!("CORE_ADDRESS={}", address.ip()),
            format!("CORE_PORT={}", address.port()),
            format!("MCXD_ADDRESS={}", mcxd.ip()),
            format!("MCXD_URI=\"sip:{mcxd};transport=tcp\""),
            format!("DATABASE=\"text://{}\"", deploy.join("kamailio-db").display()),
            format!("CAPTURE_FOLDER=\"{}\"", folder.path().display()),
        ] {
            command.arg("-A").arg(define);
        }
        if let Some(second) = second {
            command.arg("-A").arg(format!("SECOND_ADDRESS={}", second.ip()));
            command.arg("-A").arg(format!("SECOND_URI=\"sip:{second};transport=tcp\""));
        }
        let mut program = Program::spawn(&mut command);
        eventually("Kamailio to listen", || {
            assert!(!program.has_ended(), "Kamailio ended early");
            TcpStream::connect(address).ok()
        });
        Kamailio { program, folder, address }
    }

    /// The password in deploy/kamailio-db.
    pub fn password(name: &str) -> &'static str {
        let rows = include_str!("../../../deploy/kamailio-db/subscriber").lines();
        rows.filter_map(|row| row.split_once(':')).find(|(user, _)| *user == name).expect("no such subscriber").1
    }

    /// The pcap file of all that it has sent and received. It writes that itself, so no privilege is needed.
    pub fn capture(&self) -> PathBuf {
        eventually("a capture", || {
            let mut files = fs::read_dir(self.folder.path()).unwrap().map(|entry| entry.unwrap().path());
            files.find(|path| path.extension().is_some_and(|extension| extension == "pcap"))
        })
    }

    pub fn log(&self) -> String {
        self.program.log()
    }

    /// In good order, since its workers would outlive a kill.
    pub fn stop(&mut self) {
        self.program.stop(Signal::SIGTERM);
    }
}

impl Drop for Kamailio {
    fn drop(&mut self) {
        self.stop();
    }
}
