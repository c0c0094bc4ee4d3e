//! Alerts in words, for an ordinary SIP phone that refuses the standard's body (RFC 3261 8.1.3.5). This is our own.

use super::wording::alert_content;
use crate::body::Body;
use crate::mcx::{Alert, State};
use crate::sip::{Outcome, Params};

/// Whether the answer is a 415 that would take text.
pub fn is_asked_for(outcome: &Outcome) -> bool {
    let Outcome::Answered(answer) = outcome else { return false };
    let is_text = |accepted: &str| ["text/plain", "text/*"].contains(&&*Params::split(accepted).0.to_ascii_lowercase());
    answer.status == 415 && answer.parse().is_ok_and(|response| response.list("Accept").any(is_text))
}

pub fn notice(state: &State, alert: &Alert, cancels: bool) -> Body {
    let (from, group) = (state.service_id(&alert.initiator, alert.service), &alert.group);
    let mut lines = vec![match (cancels, &alert.cancellation) {
        (false, _) => format!("EMERGENCY ALERT from {from} on {group}"),
        (true, Some(_)) => format!("Cancelled: the emergency alert from {from} on {group}"),
        (true, None) => format!("You are no longer part of the emergency alert from {from} on {group}"),
    }];
    if !cancels {
        let coordinate = alert.content.location.as_ref().and_then(|location| location.coordinate);
        let position = coordinate.map(|at| format!("{:.5}, {:.5}", at.latitude(), at.longitude()));
        lines.push(format!("Position: {}", position.as_deref().unwrap_or("not available")));
        // The sender's words must not pass for a line of ours, or steer a terminal.
        let information = alert_content(alert.service, &alert.content).0.additional_information;
        lines.extend(information.map(|text| format!("Information: {}", text.replace(char::is_control, " "))));
    }
    Body::new("text/plain;charset=UTF-8", lines.join("\r\n"))
}
