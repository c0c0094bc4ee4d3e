//! `mcxd demo`.

use std::io::IsTerminal;
use std::net::SocketAddr;

use tokio::signal::unix::{SignalKind, signal};

use super::{Failure, logging};
use crate::demo::{Narrator, Ports, Systems, crowd, story};

#[derive(clap::Args)]
pub struct Args {
    /// Exit after the story, with status 1 if a step failed
    #[arg(long)]
    once: bool,
    /// The loopback address for SIP on UDP and TCP [default: 127.0.0.1:5060, or a free port if that is taken]
    #[arg(long, value_name = "IP:PORT")]
    sip: Option<SocketAddr>,
    /// The address of the console and the API [default: 127.0.0.1:8080, or a free port if that is taken]
    #[arg(long, value_name = "IP:PORT")]
    http: Option<SocketAddr>,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(async {
        let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        tokio::select! {
            outcome = demonstrate(args) => return outcome,
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
        if args.once { Err("the story was interrupted".into()) } else { Ok(()) }
    })
}

async fn demonstrate(args: &Args) -> Result<(), Failure> {
    // A person needs time to read, and a script does not.
    let narrator = Narrator::new(std::io::stdout().is_terminal());
    let ports = Ports::reserve(args.sip, args.http, args.once, &narrator)?;
    let systems = Systems::start(ports).await?;
    logging::start(&systems.home.handle().config().log);
    narrator.say(format_args!("listening on udp:{0} tcp:{0}", systems.sip));
    if !args.once {
        narrator.say(format_args!("Watch it in the console: {}", systems.console_link()));
    }
    let cast = story::tell(&systems, &narrator).await?;
    if args.once {
        return Ok(());
    }
    let _crowd = crowd::start(&systems, cast, narrator).await?;
    narrator.invite(&systems);
    systems.home.ended().await;
    Err("the server has stopped".into())
}
