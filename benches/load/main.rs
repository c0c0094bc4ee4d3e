//! Benchmarks of the real binary over loopback, with the SQLite store and the audit trail on. Linux only.
//!
//! `cargo bench` runs the short ones, and `cargo bench -- NAME…` those named. docs/performance.md explains them.

mod capacity;
mod fan_out;
mod lifecycle;
mod national;
mod reports;
mod rig;
mod stress;

use std::process::ExitCode;

const SHORT: [(&str, fn()); 11] = [
    ("fan-out", fan_out::against_kamailio),
    ("scale", fan_out::scale),
    ("connections", fan_out::connections),
    ("latency", reports::latency),
    ("reports", reports::throughput),
    ("affiliations", capacity::affiliations),
    ("memory", capacity::memory),
    ("reload", lifecycle::reload),
    ("restart", lifecycle::restart),
    ("overload", stress::overload),
    ("loss", stress::loss),
];
const LONG: [(&str, fn()); 3] = [("million", capacity::million), ("national", national::run), ("soak", stress::soak)];

fn main() -> ExitCode {
    let (flags, names): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|argument| argument.starts_with('-'));
    // `cargo test --all-targets` runs this too, without the flag.
    if !flags.iter().any(|flag| flag == "--bench") {
        return ExitCode::SUCCESS;
    }
    let all = || SHORT.iter().chain(&LONG);
    if let Some(unknown) = names.iter().find(|name| all().all(|(known, _)| known != name)) {
        eprintln!("there is no benchmark {unknown:?}, only {:?}", all().map(|(name, _)| name).collect::<Vec<_>>());
        return ExitCode::FAILURE;
    }
    println!("{}", rig::machine::describe());
    rig::machine::take_the_drivers_core();
    let chosen = all()
        .enumerate()
        .filter(|(n, (name, _))| names.iter().any(|own| own == name) || (names.is_empty() && *n < SHORT.len()));
    for (_, (name, run)) in chosen {
        println!("\n## {name}");
        let before = rig::machine::stolen_time();
        run();
        let after = rig::machine::stolen_time();
        let [stolen, all] = [0, 1].map(|column| (after[column] - before[column]) as f64);
        println!("the host withheld {:.1}% of the processor time", 100.0 * stolen / all);
    }
    ExitCode::SUCCESS
}
