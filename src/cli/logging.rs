//! The log, on standard error. A thread of its own writes it, so that a reader who has stalled cannot stall an alert.

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};
use tracing_subscriber::EnvFilter;

use crate::config::{Log, LogFormat};

const MAX_UNWRITTEN_BYTES: usize = 16 << 20;
/// How long an ending program waits for its last lines to be read.
const FLUSH: Duration = Duration::from_secs(2);

struct Backlog {
    lines: Vec<u8>,
    dropped: u64,
    writing: bool,
}

static BACKLOG: Mutex<Backlog> = Mutex::new(Backlog { lines: Vec::new(), dropped: 0, writing: false });
static CHANGED: Condvar = Condvar::new();

/// `RUST_LOG` overrides the configured level. Other crates' debug output, which may hold anything, stays out.
pub fn start(log: &Log) {
    let own = || EnvFilter::new(format!("warn,mcxd={},sip_trace=info", log.level));
    let builder = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::try_from_default_env().unwrap_or_else(|_| own()))
        .with_writer(|| Line)
        .log_internal_errors(false);
    match log.format {
        LogFormat::Text => builder.with_ansi(io::stderr().is_terminal()).with_target(false).init(),
        LogFormat::Json => builder.json().flatten_event(true).init(),
    }
    std::thread::spawn(write_for_ever);
}

/// Waits, but not for long, until all that has been logged is written.
pub fn flush() {
    CHANGED.wait_while_for(&mut BACKLOG.lock(), |backlog| backlog.writing || !backlog.lines.is_empty(), FLUSH);
}

/// Is given each line whole.
struct Line;

impl Write for Line {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut backlog = BACKLOG.lock();
        if backlog.lines.len() < MAX_UNWRITTEN_BYTES {
            backlog.lines.extend_from_slice(line);
        } else {
            backlog.dropped += 1;
        }
        CHANGED.notify_all();
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write_for_ever() {
    loop {
        let mut backlog = BACKLOG.lock();
        backlog.writing = false;
        CHANGED.notify_all();
        CHANGED.wait_while(&mut backlog, |backlog| backlog.lines.is_empty());
        let taken = std::mem::replace(&mut *backlog, Backlog { lines: Vec::new(), dropped: 0, writing: true });
        drop(backlog);
        // There is nowhere to report that the log cannot be written.
        let _ = io::stderr().write_all(&taken.lines);
        if taken.dropped > 0 {
            tracing::warn!(lines = taken.dropped, "log lines were dropped, because the log was not read fast enough");
        }
    }
}
