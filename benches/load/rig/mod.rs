//! What the benchmarks are built from.

pub mod core;
pub mod field;
pub mod floor;
pub mod incidents;
pub mod kamailio;
pub mod machine;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../../tests/it/support/postgres.rs"]
pub mod postgres;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../../tests/it/support/process.rs"]
pub mod process;
pub mod region;
pub mod wire;

use std::time::Duration;

/// The value below which that share of them lies.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[((values.len() as f64 * share) as usize).min(values.len() - 1)]
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

pub fn in_ms(duration: Duration) -> f64 {
    duration.as_secs_f64() * 1e3
}

pub fn spread(milliseconds: &[f64]) -> String {
    let [p50, p99, max] = [0.5, 0.99, 1.0].map(|share| quantile(milliseconds.iter().copied(), share));
    format!("p50 {p50:.2} ms, p99 {p99:.2} ms, max {max:.1} ms of {}", milliseconds.len())
}
