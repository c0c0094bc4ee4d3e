//! Call flows within one MC system, on a virtual clock. Each runs for MCPTT, MCVideo and MCData.

mod adhoc_alert;
mod adhoc_group;
mod affiliation;
mod binding;
mod delivery;
mod group_alert;
mod malformed;
mod participant_list;
mod position;
mod properties;
mod race;

use mcxd::model::Service;

use crate::support::sim::{Sim, System};

pub const DIRECTORY: &str = include_str!("directory.toml");

/// Runs a flow once for each service, each time on a new server with this configuration.
pub fn in_each_service(config: &str, flow: impl Fn(&System, Service)) {
    for service in Service::ALL {
        println!("in {service}");
        flow(&Sim::new().system("mc.example.org", config, &[("all.toml", DIRECTORY)]), service);
    }
}

/// The point that many metres north of 48° N, 2° E.
pub fn north(metres: i32) -> (f64, f64) {
    (48.0 + f64::from(metres) / 111_190.0, 2.0)
}

/// A circle around 48° N, 2° E.
pub fn circle(metres: u32) -> String {
    format!("circle:48;2;{metres}")
}
