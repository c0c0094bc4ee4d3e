//! Tells a partner which of our users meet its criteria (TS 23.280 10.10.3.4.1, 10.10.3.4.2).
//!
//! One message is under way at a time. After any failure the whole list follows, so nothing depends on what arrived.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use super::addressing::Function;
use super::duty::{Duty, Next};
use super::wording::{LIST_BYTES, repeated, users_in};
use super::{Context, Delivery, is_success, is_transient};
use crate::body::{Body, Info, ListPart, Purpose, ResourceLists, Warning, compose};
use crate::mcx::{Alert, Slot, State};
use crate::model::{AlertId, Map, Time, UserId};
use crate::sip::{Outcome, Outgoing};

/// Users in one message, unless their IDs are long.
const PART: usize = 1_000;
/// After this long with nothing to tell, the partner is told something all the same, to see whether it still listens.
const HEARTBEAT: Duration = Duration::from_secs(90);
/// A partner that has accepted nothing for this long has vanished.
const VANISHED: Duration = Duration::from_secs(600);

/// What a partner that asked has yet to be told.
#[derive(Default)]
pub struct Report {
    whole: bool,
    changed: BTreeSet<Slot>,
    parts: VecDeque<Body>,
    /// When it last asked, or accepted a message.
    heard_at: Time,
}

pub type Reports = Map<AlertId, Report>;

impl Delivery {
    pub(super) fn userlist_wanted(&mut self, query: AlertId, now: Time) {
        let report = self.reports.entry(query).or_default();
        (report.whole, report.heard_at) = (true, now);
        self.duties.raise(Duty::Userlist(query), now);
    }

    /// Changes before the first whole list are part of it.
    pub(super) fn userlist_changed(&mut self, query: AlertId, slots: Vec<Slot>, now: Time) {
        let (duty, Some(report)) = (Duty::Userlist(query), self.reports.get_mut(&query)) else { return };
        report.changed.extend(slots);
        // Our users' movements do not shorten the back-off.
        if self.duties.attempts(&duty) == 0 || self.duties.is_under_way(&duty) {
            self.duties.raise(duty, now);
        }
    }

    pub(super) fn compose_userlist(&mut self, id: AlertId, cx: &mut Context) -> Option<Outgoing> {
        let state = cx.mcx.state();
        let (query, report) = (state.alert(id)?, self.reports.get_mut(&id)?);
        if report.parts.is_empty() {
            let mut changed = std::mem::take(&mut report.changed);
            if changed.is_empty() {
                changed.extend(state.any_insider(id));
            }
            report.parts = if std::mem::take(&mut report.whole) || changed.is_empty() {
                whole_list(state, &query)
            } else {
                changes(state, &query, changed)
            };
        }
        let body = report.parts.pop_front()?;
        self.about_alert(&query, query.relayed_from.as_ref()?, Function::Controlling, body, cx)
    }

    pub(super) fn userlist_ended(&mut self, id: AlertId, outcome: &Outcome, cx: &mut Context) -> Next {
        let Some((query, report)) = cx.mcx.state().alert(id).zip(self.reports.get_mut(&id)) else {
            return Next::Done;
        };
        let status = outcome.status();
        if is_success(status) {
            report.heard_at = cx.now;
            let has_more = report.whole || !report.parts.is_empty() || !report.changed.is_empty();
            return Next::At(if has_more { cx.now } else { cx.now + HEARTBEAT });
        }
        if cx.now.since(report.heard_at) >= VANISHED {
            cx.mcx.expire_query(id);
            return Next::Done;
        }
        report.parts.clear();
        let asked_again = std::mem::replace(&mut report.whole, true);
        if is_transient(status) || asked_again {
            return Next::Retry;
        }
        if has_warning(outcome, Warning::AdhocGroupUnknown.number(query.service)) {
            cx.mcx.query_disowned(id, cx.now);
            return Next::Done;
        }
        tracing::warn!(group = %query.group, status, "the partner refuses our list of users");
        Next::At(cx.now + HEARTBEAT)
    }
}

fn has_warning(outcome: &Outcome, number: Option<u16>) -> bool {
    let (Outcome::Answered(answer), Some(number)) = (outcome, number) else { return false };
    answer
        .parse()
        .is_ok_and(|response| response.headers("Warning").any(|warning| warning.contains(&format!("\"{number} "))))
}

fn list_body(query: &Alert, info: Info, users: &[UserId]) -> Body {
    let info = Info { request_uri: Some(query.group.to_string()), ..info };
    compose(info.write(query.service), [&users.iter().collect::<ResourceLists>().write()])
}

fn part_size(users: &[UserId]) -> usize {
    users_in(LIST_BYTES, r#"<entry uri=""/>"#.len(), users).min(PART)
}

/// The rest of a long list follows in add notifications, so a partner that knows no `list-part` gets everyone too.
fn whole_list(state: &State, query: &Alert) -> VecDeque<Body> {
    let pages = state.recipients(query.id);
    let inside = pages.iter().flat_map(|page| page.iter()).filter(|recipient| recipient.inside);
    let users: Vec<_> = inside.map(|recipient| state.service_id(&recipient.user, query.service)).collect();
    let size = part_size(&users);
    let count = users.len().div_ceil(size).max(1);
    let part = |index: usize| {
        let info = Info {
            request: (index > 0).then_some(Purpose::AddParticipants),
            response: (index == 0).then_some(Purpose::GetUserlist),
            criteria: repeated(query.content.criteria.as_deref().filter(|_| index == 0)),
            list_part: (count > 1).then_some(ListPart { index: index as u32 + 1, count: count as u32 }),
            ..Info::default()
        };
        list_body(query, info, users.chunks(size).nth(index).unwrap_or_default())
    };
    (0..count).map(part).collect()
}

fn changes(state: &State, query: &Alert, slots: BTreeSet<Slot>) -> VecDeque<Body> {
    let recipients: Vec<_> = slots.into_iter().filter_map(|slot| state.recipient_at(query.id, slot)).collect();
    let mut bodies = VecDeque::new();
    for (inside, purpose) in [(true, Purpose::AddParticipants), (false, Purpose::RemoveParticipants)] {
        let moved = recipients.iter().filter(|recipient| recipient.inside == inside);
        let users: Vec<_> = moved.map(|recipient| state.service_id(&recipient.user, query.service)).collect();
        let info = Info { request: Some(purpose), ..Info::default() };
        bodies.extend(users.chunks(part_size(&users)).map(|users| list_body(query, info.clone(), users)));
    }
    bodies
}
