//! What `mcxd ue` prints: one line for each thing, as text or as JSON.

use std::fmt::Display;
use std::io::{self, Write};

use serde_json::{Value, json};

use crate::body::{AffiliationStatus, ChangeOutcome, Configuration};
use crate::model::{Clock, Coordinate, GroupId};
use crate::ue::{Alert, Event, Status};

pub struct Line {
    event: &'static str,
    text: String,
    fields: Value,
}

/// Writes what could steer a terminal, end the line or reorder it as a `\u` escape, which JSON reads too.
pub fn printable(text: &str) -> String {
    let steers = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars().map(|c| if steers(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() }).collect()
}

fn list(items: &[impl Display]) -> String {
    if items.is_empty() {
        "none".to_owned()
    } else {
        items.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
    }
}

/// A coordinate is good to a metre or two, which is five decimals.
fn degrees(position: Coordinate) -> (f64, f64) {
    let rounded = |degrees: f64| (degrees * 1e5).round() / 1e5;
    (rounded(position.latitude()), rounded(position.longitude()))
}

fn place(position: Option<Coordinate>) -> (String, Value) {
    match position.map(degrees) {
        Some((north, east)) => (format!("at {north},{east}"), json!({ "latitude": north, "longitude": east })),
        None => ("location not available".to_owned(), Value::Null),
    }
}

impl Line {
    pub fn new(event: &'static str, text: impl Into<String>, fields: Value) -> Line {
        Line { event, text: text.into(), fields }
    }

    pub fn print(mut self, json: bool) -> io::Result<()> {
        if json {
            self.fields["event"] = self.event.into();
            self.fields["time"] = Clock::start().now().to_string().into();
            self.text = self.fields.to_string();
        }
        writeln!(io::stdout(), "{}", printable(&self.text))
    }

    pub fn reported(position: Coordinate) -> Line {
        let (text, position) = place(Some(position));
        Line::new("reported", format!("reported being {text}"), json!({ "position": position }))
    }

    pub fn modified(group: &GroupId, criteria: Option<&String>) -> Line {
        let text = format!("the criteria of {group} are now {}", criteria.map_or("a list of users", String::as_str));
        Line::new("modified", text, json!({ "group": group, "criteria": criteria }))
    }

    pub fn status(status: &Status) -> Line {
        let entries = status.document.tuples.iter().flat_map(|tuple| &tuple.affiliations);
        let pending = entries.filter(|entry| entry.status == Some(AffiliationStatus::Affiliating));
        let (groups, pending): (_, Vec<_>) =
            (status.groups(), pending.filter_map(|entry| entry.group.clone()).collect());
        let waiting = if pending.is_empty() { String::new() } else { format!("; waiting for {}", list(&pending)) };
        let fields = json!({ "groups": groups, "pending": pending });
        Line::new("affiliations", format!("affiliations: {}{waiting}", list(&groups)), fields)
    }

    pub fn of(event: &Event) -> Line {
        match event {
            Event::Alert(alert) => Line::alert(alert),
            Event::Cancellation(over) => Line::new(
                "cancellation",
                format!("CANCELLED: the alert from {} in {}", over.raised_by, over.group),
                json!({
                    "service": over.service, "adhoc": over.adhoc, "group": over.group, "by": over.by,
                    "raised_by": over.raised_by, "emergency_ended": over.emergency_ended,
                }),
            ),
            Event::Receipt(receipt) => Line::new(
                "receipt",
                format!(
                    "receipt for the {} in {}",
                    if receipt.active == Some(true) { "alert" } else { "cancellation" },
                    receipt.group
                ),
                json!({ "adhoc": receipt.adhoc, "group": receipt.group, "active": receipt.active }),
            ),
            Event::Modified { group, criteria } => Line::modified(group, criteria.as_ref()),
            Event::Participants(all) => Line::new(
                "participants",
                format!(
                    "participants of {}: {}; not acknowledged: {}",
                    all.group,
                    list(&all.users),
                    list(&all.not_acknowledged)
                ),
                json!({ "group": all.group, "users": all.users, "not_acknowledged": all.not_acknowledged }),
            ),
            Event::EmergencyEnded { group } => {
                Line::new("emergency-ended", format!("the emergency in {group} has ended"), json!({ "group": group }))
            }
            Event::Status(status) => Line::status(status),
            Event::SubscriptionEnded { reason, .. } => {
                Line::new("subscription-ended", "the server ended the subscription", json!({ "reason": reason }))
            }
            Event::Proposal(proposal) => {
                let (join, leave) = (&proposal.change.affiliate, &proposal.change.deaffiliate);
                let text = format!(
                    "proposal from {}: join {}; leave {}",
                    list(proposal.from.as_slice()),
                    list(join),
                    list(leave)
                );
                Line::new("proposal", text, json!({ "from": proposal.from, "affiliate": join, "deaffiliate": leave }))
            }
            Event::ChangeOutcome(outcome) => Line::outcome(outcome),
            Event::GroupArea { group, inside } => Line::new(
                "group-area",
                format!("{} the area of {group}", if *inside { "entered" } else { "left" }),
                json!({ "group": group, "inside": inside }),
            ),
            Event::LocationConfiguration(configuration) => Line::configuration(configuration),
            Event::LocationRequest(request) => {
                Line::new("location-request", "the server asks for a location report", json!({ "id": request.id }))
            }
            Event::LocationReport(report) => {
                let ((text, position), user) = (place(report.location.coordinate), &report.reporting_uri);
                let fields = json!({ "user": user, "position": position });
                Line::new("location-report", format!("{}: {text}", list(user.as_slice())), fields)
            }
            Event::RegistrationLost { reason } => Line::new(
                "registration-lost",
                format!("NOT REGISTERED: {reason}; retrying"),
                json!({ "reason": reason }),
            ),
            Event::RegistrationRestored => Line::new("registration-restored", "registered again", json!({})),
            Event::Other(_) => Line::new("other", "a message of an unknown kind", json!({})),
        }
    }

    fn alert(alert: &Alert) -> Line {
        let (place, position) = place(alert.location.as_ref().and_then(|location| location.coordinate));
        let alias = alert.alias.as_ref().map(|alias| format!("as {alias}"));
        let details =
            [alias, alert.organization.clone(), alert.ue_label.clone(), Some(place), alert.information.clone()];
        let details: String = details.into_iter().flatten().map(|detail| format!("; {detail}")).collect();
        let fields = json!({
            "service": alert.service, "adhoc": alert.adhoc, "group": alert.group, "from": alert.from,
            "alias": alert.alias, "organization": alert.organization, "ue_label": alert.ue_label,
            "position": position, "criteria": alert.criteria, "information": alert.information,
        });
        Line::new("alert", format!("ALERT from {} in {}{details}", alert.from, alert.group), fields)
    }

    fn outcome(ChangeOutcome { target, groups }: &ChangeOutcome) -> Line {
        let text: String = groups.iter().map(|it| format!("; {} {}: {}", it.change, it.group, it.outcome)).collect();
        let groups = groups
            .iter()
            .map(|it| json!({ "group": it.group, "change": it.change.as_str(), "outcome": it.outcome.as_str() }));
        let fields = json!({ "user": target, "groups": groups.collect::<Vec<_>>() });
        Line::new("change-outcome", format!("outcome of the proposal to {target}{text}"), fields)
    }

    fn configuration(configuration: &Configuration) -> Line {
        let (period, distance) = (configuration.normal.period_s, configuration.normal.distance_m);
        let triggers = [period.map(|seconds| format!("{seconds} s")), distance.map(|metres| format!("{metres} m"))];
        let text = format!(
            "the server wants a report every {}",
            triggers.into_iter().flatten().collect::<Vec<_>>().join(" or ")
        );
        Line::new("location-configuration", text, json!({ "period_s": period, "distance_m": distance }))
    }
}
