//! The peer: Kamailio, sending a stateful MESSAGE to each of N users when it receives one.

use std::net::{SocketAddr, TcpStream};
use std::process::Command;

use mcxd::model::Transport;

use super::machine::on_the_servers_core;
use super::process::{Program, Signal, Site, eventually};
use super::wire::{Request, User};

pub struct Kamailio {
    pub program: Program,
    pub site: Site,
}

impl Kamailio {
    /// `None` if it is not installed.
    pub fn start(recipients: usize, core: SocketAddr, transport: Transport) -> Option<Kamailio> {
        let binary = ["kamailio", "/usr/sbin/kamailio"]
            .into_iter()
            .find(|name| Command::new(name).arg("-v").output().is_ok())?;
        let site = Site::new();
        let own = site.address();
        let config = format!(
            r#"debug=0
children=1
tcp_children=1
auto_aliases=no
maxbuffer=8388608
max_while_loops=1000000
tcp_conn_wq_max=134217728
tcp_wq_max=134217728
listen=udp:{own}
listen=tcp:{own}
loadmodule "tm.so"
loadmodule "sl.so"
loadmodule "rr.so"
loadmodule "pv.so"
loadmodule "uac.so"
request_route {{
    sl_send_reply("200", "OK");
    $uac_req(method) = "MESSAGE";
    $uac_req(furi) = "sip:mcptt@mc.example.org";
    $uac_req(ouri) = "sip:{core};transport={transport}";
    $uac_req(hdrs) = "Content-Type: text/plain\r\n";
    $uac_req(body) = $rb;
    $var(n) = 1;
    while ($var(n) <= {recipients}) {{
        $uac_req(ruri) = "sip:u" + $var(n) + "@mc.example.org";
        uac_req_send();
        $var(n) = $var(n) + 1;
    }}
}}
"#
        );
        site.write("kamailio.cfg", config);
        let mut command = Command::new(binary);
        command
            .args(["-DD", "-E", "-m", "1024", "-x", "tlsf", "-f"])
            .arg(site.path("kamailio.cfg"))
            .arg("-Y")
            .arg(site.path(""));
        let program = on_the_servers_core(|| Program::spawn(&mut command));
        eventually("Kamailio", || TcpStream::connect(own).ok());
        Some(Kamailio { program, site })
    }
}

/// Its body has 1,200 bytes, and makes the responder count it as an alert.
pub fn trigger(user: User) -> Request {
    user.text(format!("{:>1200}", "<adhoc-alert-ind>true</adhoc-alert-ind>"))
}

impl Drop for Kamailio {
    /// Its children end only on this signal.
    fn drop(&mut self) {
        self.program.stop(Signal::SIGTERM);
    }
}
