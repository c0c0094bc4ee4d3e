//! The radios that keep moving after the story.

use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::{Instant, MissedTickBehavior};

use super::stage::name;
use super::{Failure, HOME, Narrator, Systems, line};
use crate::model::Coordinate;
use crate::ue::{Event, Radio};

const TRAINS: u32 = 10;
const WORKERS: u32 = 20;
/// The kilometre posts around which people work.
const SITES: [f64; 4] = [1.0, 4.5, 7.7, 10.6];
const REPORT_INTERVAL: Duration = Duration::from_secs(1);

/// Each one's name and role.
fn members() -> impl Iterator<Item = (String, &'static str)> {
    let trains = (1..=TRAINS).map(|number| (format!("train-{}", 400 + number), "driver"));
    trains.chain((1..=WORKERS).map(|number| (format!("worker-{number:02}"), "track-worker")))
}

/// Their directory entries, as CSV.
pub(super) fn users() -> String {
    let all = format!("sip:all-staff@{HOME}");
    let rows = members().map(|(name, role)| format!("sip:{name}@{HOME},staff,Valley Railway,{role},{all},{all}\n"));
    format!("id,profile,organization,role,groups,implicit_affiliations\n{}", rows.collect::<String>())
}

/// The radios move until the tasks are dropped.
pub async fn start(systems: &Systems, mut radios: Vec<Radio>, narrator: Narrator) -> Result<JoinSet<()>, Failure> {
    for (name, _) in members() {
        radios.push(systems.radio(&name, HOME)?.register().await?);
    }
    let mut tasks = JoinSet::new();
    for (number, radio) in radios.into_iter().enumerate() {
        radio.report_position(position(&radio, number, 0.0)).await?;
        tasks.spawn(async move {
            tokio::join!(keep_moving(&radio, number), keep_telling(&radio, narrator));
        });
    }
    Ok(tasks)
}

/// Trains shuttle between the ends of the line, and everyone else walks in a circle.
fn position(radio: &Radio, number: usize, seconds: f64) -> Coordinate {
    // The golden ratio spreads any number of radios evenly.
    let spread = (number as f64 * 0.618_034).fract();
    if name(radio.user()).starts_with("train") {
        let km = (2.0 * line::LENGTH_KM * spread + seconds * (0.03 + 0.02 * spread)) % (2.0 * line::LENGTH_KM);
        return line::at(line::LENGTH_KM - (km - line::LENGTH_KM).abs());
    }
    let radius_m = 120.0 + 380.0 * spread;
    let (north, east) = (number as f64 + seconds * 3.0 / radius_m).sin_cos();
    line::beside(SITES[number % SITES.len()] + east * radius_m / 1000.0, north * radius_m)
}

async fn keep_moving(radio: &Radio, number: usize) {
    let (start, mut ticks) = (Instant::now(), tokio::time::interval(REPORT_INTERVAL));
    ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
    loop {
        ticks.tick().await;
        if let Err(error) = radio.report_position(position(radio, number, start.elapsed().as_secs_f64())).await {
            tracing::warn!(radio = %radio.user(), %error, "a simulated radio could not report");
        }
    }
}

/// Prints identities only, since those cannot hold control characters.
async fn keep_telling(radio: &Radio, narrator: Narrator) {
    let own = name(radio.user());
    loop {
        match radio.next_event().await {
            Event::Alert(alert) => narrator.say(format_args!("{own} is alerted by {} in {}", alert.from, alert.group)),
            Event::Cancellation(over) => narrator.say(format_args!("{own} is released from {}", over.group)),
            _ => {}
        }
    }
}
