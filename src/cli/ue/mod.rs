//! `mcxd ue`: a test radio. Its state lives in the server, so it lasts from one command to the next.

mod args;
mod output;

use std::time::Duration;

use serde_json::json;
use tokio::signal::unix::{SignalKind, signal};
use tracing::Level;

pub use self::args::Args;
use self::args::{Command, Listen};
use self::output::{Line, printable};
use super::{Failure, logging};
use crate::body::{Report, Warning};
use crate::config::Log;
use crate::model::{Coordinate, GroupId, Location};
use crate::ue::{Cancel, Error, Event, Radio, Raise, Topic};

/// Well within the time after which a server takes a position to be stale.
const REPORT_INTERVAL: Duration = Duration::from_secs(60);

pub fn run(args: &Args) -> Result<(), Failure> {
    // Only the network knows why a connection failed, such as what is wrong with a certificate, and it logs that.
    logging::start(&Log { level: Level::WARN, ..Log::default() });
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(session(args)).map_err(|failure| {
        let text = match failure.downcast_ref::<Error>() {
            Some(Error::Timeout) => format!("no answer from {} within {} s", args.server, args.timeout),
            Some(Error::Refused(refusal)) => format!("refused with {refusal}"),
            _ => failure.to_string(),
        };
        if args.json {
            let error = failure.downcast_ref::<Error>();
            let fields = json!({
                "message": text, "status": error.and_then(Error::status), "warning": error.and_then(Error::warning),
            });
            // Standard error gets it too.
            _ = Line::new("error", "", fields).print(true);
        }
        printable(&text).into()
    })
}

async fn session(args: &Args) -> Result<(), Failure> {
    let radio = args.builder()?.start().await?;
    // Registering takes the device's Contact, so it is avoided while a `listen` of the same user may hold that.
    let mut outcome = perform(&radio, args).await;
    if outcome.as_ref().is_err_and(|failure| failure.downcast_ref().is_some_and(|error| is_unbound(error, &radio))) {
        register(&radio).await?;
        outcome = perform(&radio, args).await;
    }
    Ok(outcome?.print(args.json)?)
}

fn is_unbound(error: &Error, radio: &Radio) -> bool {
    error.warning() == Warning::UserUnknown.number(radio.service())
}

async fn perform(radio: &Radio, args: &Args) -> Result<Line, Failure> {
    Ok(match &args.command {
        Command::Register => register(radio).await?,
        Command::Unregister => {
            radio.unregister().await?;
            Line::new("unregistered", format!("unregistered {}", radio.user()), json!({ "user": radio.user() }))
        }
        Command::Affiliate { groups } => affiliate(radio, groups).await?,
        Command::Report { position } => {
            radio.report_position(*position).await?;
            Line::reported(*position)
        }
        Command::Raise { group, criteria, at, text } => {
            let alert =
                group.clone().map_or_else(|| Raise::adhoc(criteria.as_deref().unwrap_or_default()), Raise::group);
            let alert = text.iter().fold(at.iter().copied().fold(alert, Raise::at), Raise::information);
            let (adhoc, group) = (group.is_none(), radio.raise(alert).await?);
            Line::new("raised", format!("raised an alert in {group}"), json!({ "group": group, "adhoc": adhoc }))
        }
        Command::Modify { adhoc, criteria } => {
            radio.modify(adhoc, criteria).await?;
            Line::modified(adhoc, Some(criteria))
        }
        Command::Cancel { group, adhoc, raised_by } => {
            let cancel = group.clone().map(Cancel::group).or(adhoc.clone().map(Cancel::adhoc));
            let (cancel, group) = cancel.zip(group.as_ref().or(adhoc.as_ref())).ok_or("name the alert's group")?;
            radio.cancel(raised_by.iter().cloned().fold(cancel, Cancel::raised_by)).await?;
            Line::new("cancelled", format!("cancelled the alert in {group}"), json!({ "group": group }))
        }
        Command::Listen(options) => listen(radio, options, args.json).await?,
    })
}

/// A server in token mode accepts a REGISTER without a token and binds nobody, which only a further request shows.
async fn register(radio: &Radio) -> Result<Line, Failure> {
    radio.register().await?;
    if radio.status(Topic::Affiliations).await.is_err_and(|error| is_unbound(&error, radio)) {
        return Err(
            format!("registered, but not authorised for {}; the server may need --token", radio.service()).into()
        );
    }
    let fields = json!({ "user": radio.user(), "service": radio.service() });
    Ok(Line::new("registered", format!("registered {} for {}", radio.user(), radio.service()), fields))
}

/// The server leaves a refused group out of the status without a word, so that is where a refusal shows.
async fn affiliate(radio: &Radio, groups: &[GroupId]) -> Result<Line, Failure> {
    radio.affiliate(groups.to_vec()).await?;
    let status = radio.status(Topic::Affiliations).await?;
    let entries = || status.document.tuples.iter().flat_map(|tuple| &tuple.affiliations);
    match groups.iter().find(|group| entries().all(|entry| entry.group.as_ref() != Some(group))) {
        None => Ok(Line::status(&status)),
        Some(group) => Err(format!(
            "the server refused the affiliation to {group}: the group must exist and be enabled, and the user must be \
             a member, inside its area and within the limits"
        )
        .into()),
    }
}

async fn listen(radio: &Radio, options: &Listen, json: bool) -> Result<Line, Failure> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    register(radio).await?.print(json)?;
    take_post(radio, options).await?;
    Line::new("listening", "listening; Ctrl-C stops", json!({})).print(json)?;
    tokio::select! {
        failure = print_events(radio, options, json) => return Err(failure.into()),
        () = keep_reporting(radio, options.at) => {}
        _ = interrupt.recv() => {}
        _ = terminate.recv() => {}
    }
    // A server that is gone must not hold up the exit; it drops the subscription when a NOTIFY fails.
    _ = tokio::time::timeout(Duration::from_secs(1), radio.unsubscribe(Topic::Affiliations)).await;
    Ok(Line::new("stopped", "stopped; still registered", json!({})))
}

/// The position comes first, since a group may have a permitted area.
async fn take_post(radio: &Radio, options: &Listen) -> Result<(), Failure> {
    if let Some(position) = options.at {
        radio.report_position(position).await?;
    }
    if !options.group.is_empty() {
        affiliate(radio, &options.group).await?;
    }
    Ok(radio.subscribe(Topic::Affiliations).await?)
}

async fn print_events(radio: &Radio, options: &Listen, json: bool) -> std::io::Error {
    loop {
        let event = radio.next_event().await;
        if let Err(error) = Line::of(&event).print(json) {
            return error;
        }
        match (event, options.at) {
            (Event::LocationRequest(request), Some(position)) => {
                let report = Report { id: Some(request.id), location: Location::at(position), ..Report::default() };
                warn_if_failed("a location report", radio.report(report).await);
            }
            // The server may have come back with nothing stored.
            (Event::RegistrationRestored, _) => warn_if_failed("resuming", take_post(radio, options).await),
            _ => {}
        }
    }
}

/// Never returns.
async fn keep_reporting(radio: &Radio, position: Option<Coordinate>) {
    loop {
        tokio::time::sleep(REPORT_INTERVAL).await;
        if let Some(position) = position {
            warn_if_failed("a location report", radio.report_position(position).await);
        }
    }
}

fn warn_if_failed(what: &str, outcome: Result<(), impl ToString>) {
    if let Err(error) = outcome {
        eprintln!("mcxd: {what} failed: {}", printable(&error.to_string()));
    }
}
