//! Who may act as whom, and what stays secret.

mod defaults;
mod digest;
mod tls;
mod tokens;

use crate::support::crew;
use crate::support::process::{Process, Signal, Site, eventually};
use crate::support::wire::Line;

/// It trusts the site's own address, and nothing else on loopback.
fn start(site: Site, sip: &str, rest: &str) -> Process {
    site.write("directory/crew.toml", crew::directory());
    site.start(&format!("store = 'memory'\n[sip]\ntrusted = '{{ip}}'\n{sip}\n{rest}"))
}

fn core(server: &Process) -> Line {
    Line::tcp(server.site.ip(), server.site.address())
}

fn reload(server: &mut Process) {
    let reloads = |server: &Process| server.log().matches("the directory was reloaded").count();
    let before = reloads(server);
    server.signal(Signal::SIGHUP);
    eventually("the reload", || (reloads(server) > before).then_some(()));
}
