//! The body of each message to a user (TS 24.379 6.3.3.1.11, 6.3.3.1.12, 6.3.3.1.20, 12.1A.3.3, 13.2).

use crate::body::{self, Body, Change, ChangeOutcome, GroupOutcome, Info, Outcome, Purpose, Report, Template};
use crate::mcx::{self, Alert, AlertKind, CancelRequest, Content, GroupChange, Message, Receipt, State};
use crate::model::{Service, UserId};
use crate::xml::escaped;

// What each may take of a message, as written. The whole must stay under 64 KiB, or neither a datagram nor a common
// proxy would carry it.
const INFORMATION_BYTES: usize = 32 << 10;
const CRITERIA_BYTES: usize = 8 << 10;
pub const LIST_BYTES: usize = 52_000;

/// Criteria that are only repeated for the reader. Long ones are left out, since a part would mean something else.
pub fn repeated(criteria: Option<&str>) -> Option<String> {
    criteria.filter(|criteria| escaped(criteria).len() <= CRITERIA_BYTES).map(str::to_owned)
}

fn abridged(information: &str) -> String {
    let mut written = 0;
    let overflows = |character: char| {
        written += escaped(character.encode_utf8(&mut [0; 4])).len();
        written > INFORMATION_BYTES
    };
    information.find(overflows).map_or_else(|| information.to_owned(), |end| format!("{}…", &information[..end]))
}

/// How many of these users fit into `bytes`, if each takes `markup` bytes besides its ID.
pub fn users_in(bytes: usize, markup: usize, users: &[UserId]) -> usize {
    bytes / (markup + users.iter().map(|user| escaped(user.as_str()).len()).max().unwrap_or_default())
}

/// What an alert says on every leg, and its location body.
pub fn alert_content(service: Service, content: &Content) -> (Info, Option<Body>) {
    let text = |text: &Option<std::sync::Arc<str>>| text.as_deref().map(str::to_owned);
    let info = Info {
        mc_org: text(&content.organization),
        functional_alias: content.alias.clone(),
        criteria: repeated(content.criteria.as_deref()),
        additional_information: content.information.as_deref().map(abridged),
        ue_label: text(&content.ue_label),
        location_unavailable: content.location.is_none(),
        ..Info::default()
    };
    let report = content.location.clone().map(|location| Report { emergency: true, location, ..Report::default() });
    (info, report.map(|report| report.write(service)))
}

/// Sets the indication of that kind of alert.
pub fn indicating(adhoc: bool, alert: Option<bool>, emergency: Option<bool>, info: Info) -> Info {
    if adhoc {
        Info { adhoc_alert_ind: alert, adhoc_emergency_ind: emergency, ..info }
    } else {
        Info { alert_ind: alert, emergency_ind: emergency, ..info }
    }
}

/// What a cancellation asks of another system's controlling function.
pub fn cancellation_request(state: &State, service: Service, adhoc: bool, request: &CancelRequest) -> Info {
    let originated_by = request.originated_by.as_ref().map(|user| state.service_id(user, service));
    let info = Info { originated_by, functional_alias: request.alias.clone(), ..Info::default() };
    indicating(adhoc, request.cancel_alert.then_some(false), request.end_emergency.then_some(false), info)
}

/// With `to_group` it is addressed to a linked group's controlling function, which is told of no other group.
pub fn notification(state: &State, alert: &Alert, to_group: bool) -> Template {
    let (info, location) = alert_content(alert.service, &alert.content);
    let info = Info {
        calling_user_id: Some(state.service_id(&alert.initiator, alert.service)),
        calling_group_id: (!to_group).then(|| alert.group.clone()),
        ..indicating(alert.kind == AlertKind::Adhoc, Some(true), None, info)
    };
    Template::new(alert.service, &info, &location)
}

/// One who leaves gets what looks like the initiator's cancellation.
pub fn cancellation(state: &State, alert: &Alert, to_group: bool) -> Template {
    let (adhoc, cancellation) = (alert.kind == AlertKind::Adhoc, alert.cancellation.as_ref());
    let by = cancellation.map_or(&alert.initiator, |cancellation| &cancellation.by);
    let info = Info {
        calling_user_id: Some(state.service_id(by, alert.service)),
        calling_group_id: (!to_group).then(|| alert.group.clone()),
        originated_by: (*by != alert.initiator).then(|| state.service_id(&alert.initiator, alert.service)),
        functional_alias: cancellation.filter(|_| adhoc).and_then(|cancellation| cancellation.alias.clone()),
        criteria: repeated(alert.content.criteria.as_deref()),
        ..Info::default()
    };
    let emergency = cancellation.is_some_and(|cancellation| cancellation.emergency_ended).then_some(false);
    Template::new(alert.service, &indicating(adhoc, Some(false), emergency, info), None)
}

pub fn message(state: &State, service: Service, message: Message) -> Template {
    let (mut info, mut other) = (Info::default(), None);
    match message {
        Message::Receipt(receipt) => info = self::receipt(receipt),
        Message::Modified { group, criteria } => {
            (info.calling_group_id, info.criteria) = (Some(group), repeated(criteria.as_deref()));
            info.response = Some(Purpose::ModifyCriteria);
        }
        Message::EmergencyEnded { group, by, adhoc } => {
            (info.calling_group_id, info.calling_user_id) = (Some(group), Some(state.service_id(&by, service)));
            info = indicating(adhoc, None, Some(false), info);
        }
        Message::AreaNotice { group, inside } => {
            (info.associated_group_id, info.group_geo_area_ind) = (Some(group), Some(inside))
        }
        Message::ChangeOutcome { target, changes } => {
            let (target, groups) = (state.service_id(&target, service), changes.into_iter().map(outcome).collect());
            info.affiliation_change_outcome = Some(ChangeOutcome { target, groups });
        }
        Message::LocationRequest { id } => other = Some(body::Request { id, refresh: true }.write(service)),
        Message::LocationReport { request_id, of, location, ue_label } => {
            let (reporting_uri, ue_label) =
                (Some(state.service_id(&of, service)), ue_label.as_deref().map(str::to_owned));
            other = Some(
                Report { id: Some(request_id), reporting_uri, ue_label, location, ..Report::default() }.write(service),
            );
        }
    }
    Template::new(service, &info, &other)
}

fn receipt(receipt: Receipt) -> Info {
    let (alert_received, emergency_received) = (receipt.alert.map(|_| true), receipt.emergency_ended.then_some(true));
    let mut info = Info {
        calling_group_id: Some(receipt.group),
        client_id: receipt.client,
        criteria: repeated(receipt.criteria.as_deref()),
        ..Info::default()
    };
    if receipt.adhoc {
        (info.adhoc_alert_ind_rcvd, info.adhoc_emergency_ind_rcvd) = (alert_received, emergency_received);
    } else {
        (info.alert_ind_rcvd, info.emergency_ind_rcvd) = (alert_received, emergency_received);
    }
    indicating(receipt.adhoc, receipt.alert, receipt.emergency_ended.then_some(false), info)
}

fn outcome(change: GroupChange) -> GroupOutcome {
    let outcome = match change.outcome {
        Some(mcx::ChangeOutcome::Accepted) => Outcome::Accepted,
        Some(mcx::ChangeOutcome::Refused) => Outcome::Refused,
        Some(mcx::ChangeOutcome::Undelivered) => Outcome::Undelivered,
        Some(mcx::ChangeOutcome::TimedOut) | None => Outcome::TimedOut,
    };
    GroupOutcome {
        group: change.group,
        change: if change.affiliate { Change::Affiliate } else { Change::Deaffiliate },
        outcome,
    }
}
