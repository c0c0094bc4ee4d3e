//! `mcxd serve`.

use std::io::Write;
use std::path::PathBuf;

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use tokio::signal::unix::{SignalKind, signal};

use super::{Failure, logging, reported};
use crate::directory::load_with_config;
use crate::server::{Server, Setup};

#[derive(clap::Args)]
pub struct Args {
    /// The configuration file
    #[arg(long, short, value_name = "FILE", default_value = "mcxd.toml")]
    config: PathBuf,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let _context = runtime.enter();
    // Taken first, so that a signal during a long start does not kill the process.
    let (mut hangup, mut terminate) = (signal(SignalKind::hangup())?, signal(SignalKind::terminate())?);
    let mut interrupt = signal(SignalKind::interrupt())?;
    // Past a file size limit a write must fail, as it does on a full disk.
    let _too_large = signal(SignalKind::from_raw(nix::libc::SIGXFSZ))?;

    let (config, directory) = reported(load_with_config(&args.config))?;
    logging::start(&config.log);
    allow_all_files();
    let server = Server::start(Setup::new(config, directory))?;
    let mut listeners: Vec<_> =
        server.sip_addresses().iter().map(|(transport, address)| format!("{transport}:{address}")).collect();
    listeners.extend(server.http_origin().map(|origin| origin.to_string()));
    // Scripts wait for this line, and learn from it the ports that the system chose.
    let _ = writeln!(std::io::stdout(), "listening on {}", listeners.join(" "));
    runtime.block_on(async {
        loop {
            tokio::select! {
                _ = hangup.recv() => reload(&server).await,
                _ = terminate.recv() => break,
                _ = interrupt.recv() => break,
                () = server.ended() => break,
            }
        }
    });
    tracing::info!("stopping");
    Ok(server.stop()?)
}

/// The usual soft limit is 1,024 open files, and each connection takes one.
fn allow_all_files() {
    if let Err(error) =
        getrlimit(Resource::RLIMIT_NOFILE).and_then(|(_, hard)| setrlimit(Resource::RLIMIT_NOFILE, hard, hard))
    {
        tracing::warn!(%error, "the limit on open files cannot be raised, so there may be room for few connections");
    }
}

async fn reload(server: &Server) {
    match server.reload().await {
        Ok(warnings) => {
            warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
            tracing::info!(users = server.handle().directory().users().len(), "the directory was reloaded");
        }
        Err(error) => {
            error.problems().iter().for_each(|problem| tracing::error!("{problem}"));
            tracing::error!("the directory was not reloaded; the old one stays in use");
        }
    }
}
