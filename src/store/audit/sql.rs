//! The audit table, which is the same in both SQL engines: an event as JSON, beside the columns that narrow a search.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{SCAN_CHUNK, Scan, span};
use crate::model::{AlertId, Event, EventKind, GroupId, Service, Time, UserId, prefetch};
use crate::store::error::{Result, StoreError};

/// An event with its subjects in runs of one time, since a large alert has thousands for each.
#[derive(Serialize, Deserialize)]
struct Stored<User> {
    event: Event,
    subjects: Vec<(Time, Vec<User>)>,
}

impl Stored<&UserId> {
    fn of(event: &Event) -> Stored<&UserId> {
        prefetch(event.subjects.iter().map(|(user, _)| user));
        let runs = event.subjects.chunk_by(|a, b| a.1 == b.1);
        let subjects = runs.map(|run| (run[0].1, run.iter().map(|(user, _)| user).collect())).collect();
        let (group, actor, detail) = (event.group.clone(), event.actor.clone(), event.detail.clone());
        Stored { event: Event { subjects: Vec::new(), group, actor, detail, ..*event }, subjects }
    }
}

impl Stored<UserId> {
    fn into_event(self) -> Event {
        let subjects = self.subjects.into_iter().flat_map(|(at, users)| users.into_iter().map(move |user| (user, at)));
        Event { subjects: subjects.collect(), ..self.event }
    }
}

pub struct Columns {
    pub first_at: i64,
    pub last_at: i64,
    pub kind: String,
    pub service: Option<&'static str>,
    pub alert: Option<i64>,
    pub group: Option<String>,
    /// JSON escapes NUL, which PostgreSQL's text cannot hold. Identities have none.
    pub event: String,
}

impl Columns {
    pub fn of(event: &Event) -> Columns {
        let (first, last) = span(event);
        Columns {
            first_at: micros(first),
            last_at: micros(last),
            kind: kind_name(event.kind),
            service: event.service.map(Service::as_str),
            alert: event.alert.map(alert_number),
            group: event.group.as_ref().map(GroupId::to_string),
            event: json(&Stored::of(event)),
        }
    }
}

pub fn decode(number: i64, event: &str, store: impl ToString) -> Result<(i64, Arc<Event>)> {
    serde_json::from_str(event)
        .map(|stored: Stored<UserId>| (number, Arc::new(stored.into_event())))
        .map_err(|error| StoreError::damaged(store, format!("audit event {number} cannot be read: {error}")))
}

pub fn micros(time: Time) -> i64 {
    i64::try_from(time.as_micros()).unwrap_or(i64::MAX)
}

fn alert_number(alert: AlertId) -> i64 {
    alert.0.cast_signed()
}

fn kind_name(kind: EventKind) -> String {
    json(&kind).trim_matches('"').to_owned()
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("an event holds no map")
}

pub enum Parameter {
    Integer(i64),
    Text(String),
}

/// A query for the `number` and `event` of a scan's next events.
pub struct Select {
    pub sql: String,
    pub parameters: Vec<Parameter>,
}

impl Select {
    /// `position` names the engine's function that finds one text in another.
    pub fn new(scan: &Scan<'_>, position: &str) -> Select {
        use Parameter::{Integer, Text};
        let filter = scan.filter;
        let (bound, order) = if filter.newest_first { ("number <= ?", "DESC") } else { ("number >= ?", "ASC") };
        let mut select = Select { sql: "SELECT number, event FROM mcxd_audit WHERE TRUE".into(), parameters: vec![] };
        select.and(bound, Some(Integer(scan.start)));
        select.and("last_at >= ?", filter.from.map(micros).map(Integer));
        select.and("first_at < ?", filter.to.map(micros).map(Integer));
        select.and("alert = ?", filter.alert.map(alert_number).map(Integer));
        select.and("group_id = ?", filter.group.as_ref().map(|group| Text(group.to_string())));
        select.and("service = ?", filter.service.map(|service| Text(service.to_string())));
        select.and(&format!("{position}(event, ?) > 0"), filter.user.as_ref().map(|user| Text(json(user))));
        // Finds the first event by the index of times, not by reading all that is older. `+ 0` forces that choice.
        let first = "number >= (SELECT min(number + 0) FROM mcxd_audit WHERE last_at >= ?)";
        select.and(first, filter.from.filter(|_| scan.start == 0).map(micros).map(Integer));
        if !filter.kinds.is_empty() {
            let kinds: Vec<_> = filter.kinds.iter().map(|kind| format!("'{}'", kind_name(*kind))).collect();
            select.sql += &format!(" AND kind IN ({})", kinds.join(", "));
        }
        select.sql += &format!(" ORDER BY number {order} LIMIT {SCAN_CHUNK}");
        select
    }

    fn and(&mut self, condition: &str, parameter: Option<Parameter>) {
        if let Some(parameter) = parameter {
            self.parameters.push(parameter);
            self.sql += &format!(" AND {}", condition.replace('?', &format!("${}", self.parameters.len())));
        }
    }
}
