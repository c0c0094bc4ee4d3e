//! Each limit of docs/limits.md: what is just inside it passes, and what is beyond it is refused with its cause.

mod connections;
mod messages;
mod user_lists;

use crate::support::crew;
use crate::support::process::Process;
use crate::support::wire::Line;

/// Alice and Bob are registered on the line.
fn start(limits: &str) -> (Process, Line) {
    let server =
        Process::start(&format!("store = 'memory'\n[sip]\ntrusted = '{{ip}}'\n[limits]\n{limits}"), &crew::directory());
    let mut core = Line::tcp(server.site.ip(), server.site.address());
    for name in ["alice", "bob"] {
        core.expect(&crew::register(name), 200);
    }
    (server, core)
}
