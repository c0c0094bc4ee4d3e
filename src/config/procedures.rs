//! `[adhoc]`, `[alerts]`, `[affiliation]` and `[location]`: the choices that the standard leaves to the operator.

use super::values::{DAY_S, HOUR_S};
use crate::source::Table;

const MAX_METRES: u32 = 100_000;

#[derive(Debug, Clone, PartialEq)]
pub struct Adhoc {
    pub enabled: bool,
    /// For a request without criteria. `None` refuses such a request.
    pub default_criteria: Option<String>,
    /// How far outside a shape a participant must be to leave.
    pub leave_margin_m: u32,
    /// Whether participants may set up a call on the ad hoc group.
    pub allow_calls: bool,
    /// The shortest time between two participant lists of one alert.
    pub list_interval_ms: u64,
    /// Whether a user's affiliation status lists the ad hoc groups that they are in.
    pub show_in_status: bool,
}

impl Default for Adhoc {
    fn default() -> Adhoc {
        Adhoc {
            enabled: true,
            default_criteria: None,
            leave_margin_m: 50,
            allow_calls: true,
            list_interval_ms: 1000,
            show_in_status: false,
        }
    }
}

impl Adhoc {
    pub(super) fn read(table: &mut Table) -> Adhoc {
        let default = Adhoc::default();
        Adhoc {
            enabled: table.get("enabled").unwrap_or(default.enabled),
            default_criteria: table.get("default_criteria"),
            leave_margin_m: table.number("leave_margin_m", 0..=MAX_METRES).unwrap_or(default.leave_margin_m),
            allow_calls: table.get("allow_calls").unwrap_or(default.allow_calls),
            list_interval_ms: table.number("list_interval_ms", 1..=600_000).unwrap_or(default.list_interval_ms),
            show_in_status: table.get("show_in_status").unwrap_or(default.show_in_status),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Alerts {
    /// Refuse an alert that names an inactive alias, instead of sending it without the alias.
    pub refuse_inactive_alias: bool,
    /// How long a cancellation is retried.
    pub cancel_retry_s: u64,
}

impl Default for Alerts {
    fn default() -> Alerts {
        Alerts { refuse_inactive_alias: false, cancel_retry_s: 300 }
    }
}

impl Alerts {
    pub(super) fn read(table: &mut Table) -> Alerts {
        let default = Alerts::default();
        Alerts {
            refuse_inactive_alias: table.get("refuse_inactive_alias").unwrap_or(default.refuse_inactive_alias),
            cancel_retry_s: table.number("cancel_retry_s", 1..=DAY_S).unwrap_or(default.cancel_retry_s),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Affiliation {
    /// How long a user has to answer a proposed change.
    pub negotiation_timeout_s: u64,
}

impl Default for Affiliation {
    fn default() -> Affiliation {
        Affiliation { negotiation_timeout_s: 30 }
    }
}

impl Affiliation {
    pub(super) fn read(table: &mut Table) -> Affiliation {
        let timeout = table.number("negotiation_timeout_s", 1..=HOUR_S);
        timeout.map(|negotiation_timeout_s| Affiliation { negotiation_timeout_s }).unwrap_or_default()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Location {
    /// Whether clients are sent reporting configurations.
    pub configure: bool,
    /// The age at which a position lets nobody enter an alert.
    pub stale_after_s: u64,
    pub interval_s: u64,
    pub distance_m: u32,
    /// For the initiator and the participants of an alert.
    pub alert_interval_s: u64,
    pub alert_distance_m: u32,
    /// Metres in one unit of an arc's `Radius` in group documents. Implementations use 1 or 5.
    pub arc_radius_unit_m: u32,
}

impl Default for Location {
    fn default() -> Location {
        Location {
            configure: true,
            stale_after_s: 900,
            interval_s: 60,
            distance_m: 200,
            alert_interval_s: 5,
            alert_distance_m: 25,
            arc_radius_unit_m: 1,
        }
    }
}

impl Location {
    pub(super) fn read(table: &mut Table) -> Location {
        let default = Location::default();
        Location {
            configure: table.get("configure").unwrap_or(default.configure),
            stale_after_s: table.number("stale_after_s", 1..=365 * DAY_S).unwrap_or(default.stale_after_s),
            interval_s: table.number("interval_s", 1..=DAY_S).unwrap_or(default.interval_s),
            distance_m: table.number("distance_m", 1..=MAX_METRES).unwrap_or(default.distance_m),
            alert_interval_s: table.number("alert_interval_s", 1..=DAY_S).unwrap_or(default.alert_interval_s),
            alert_distance_m: table.number("alert_distance_m", 1..=MAX_METRES).unwrap_or(default.alert_distance_m),
            arc_radius_unit_m: table.number("arc_radius_unit_m", 1..=1000).unwrap_or(default.arc_radius_unit_m),
        }
    }
}
