//! Reading the audit trail: one entry for each subject of each event, in the order in which they were recorded.

pub(super) mod sql;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use parking_lot::Mutex;
use serde::Serialize;

use super::engine::{Reader, Source};
use super::error::Result;
use crate::model::{AlertId, Event, EventKind, GroupId, Service, Time, UserId};

/// How many events are fetched at a time. Few, because one may have thousands of subjects.
pub(super) const SCAN_CHUNK: usize = 64;

/// An entry must meet every condition that is set.
#[derive(Debug, Clone, PartialEq)]
pub struct Filter {
    /// At or after this time.
    pub from: Option<Time>,
    /// Before this time.
    pub to: Option<Time>,
    /// Empty means every kind.
    pub kinds: Vec<EventKind>,
    pub alert: Option<AlertId>,
    pub group: Option<GroupId>,
    /// The actor or the subject.
    pub user: Option<UserId>,
    pub service: Option<Service>,
    /// The `next` of the page before.
    pub after: Option<Cursor>,
    /// Taken as at least 1 and at most `MAX_LIMIT`.
    pub limit: usize,
    pub newest_first: bool,
}

impl Default for Filter {
    fn default() -> Filter {
        Filter {
            from: None,
            to: None,
            kinds: Vec::new(),
            alert: None,
            group: None,
            user: None,
            service: None,
            after: None,
            limit: 100,
            newest_first: false,
        }
    }
}

impl Filter {
    pub const MAX_LIMIT: usize = 10_000;

    fn admits_event(&self, event: &Event) -> bool {
        (self.kinds.is_empty() || self.kinds.contains(&event.kind))
            && (self.alert.is_none() || self.alert == event.alert)
            && (self.group.is_none() || self.group == event.group)
            && (self.service.is_none() || self.service == event.service)
    }

    fn admits_entry(&self, cursor: Cursor, event: &Event) -> bool {
        let (subject, at) = subject_of(event, cursor.subject);
        self.after.is_none_or(|after| if self.newest_first { cursor < after } else { cursor > after })
            && self.from.is_none_or(|from| at >= from)
            && self.to.is_none_or(|to| at < to)
            && (self.user.is_none() || self.user == event.actor || self.user.as_ref() == subject)
    }

    /// The entries of one event that pass, in the order asked for.
    fn select<'a>(&'a self, number: i64, event: &'a Event) -> impl Iterator<Item = Cursor> + 'a {
        let count = if self.admits_event(event) { event.subjects.len().max(1) } else { 0 };
        (0..count)
            .map(move |step| Cursor { event: number, subject: if self.newest_first { count - 1 - step } else { step } })
            .filter(move |cursor| self.admits_entry(*cursor, event))
    }
}

fn subject_of(event: &Event, index: usize) -> (Option<&UserId>, Time) {
    event.subjects.get(index).map_or((None, event.at), |(subject, at)| (Some(subject), *at))
}

/// The earliest and the latest time in an event.
pub(super) fn span(event: &Event) -> (Time, Time) {
    event.subjects.iter().fold((event.at, event.at), |(first, last), (_, at)| (first.min(*at), last.max(*at)))
}

/// A place in the trail. It stays valid while the trail grows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cursor {
    event: i64,
    subject: usize,
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.event, self.subject)
    }
}

impl FromStr for Cursor {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Cursor, String> {
        text.split_once('.')
            .and_then(|(event, subject)| Some(Cursor { event: event.parse().ok()?, subject: subject.parse().ok()? }))
            .ok_or_else(|| "a cursor is the `next` value of an earlier page, such as 12.0".to_owned())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Entry {
    /// The subject's own time, if there is a subject.
    pub at: Time,
    pub kind: EventKind,
    pub service: Option<Service>,
    pub alert: Option<AlertId>,
    pub group: Option<GroupId>,
    pub actor: Option<UserId>,
    pub subject: Option<UserId>,
    pub detail: String,
}

impl Entry {
    fn new(event: &Event, index: usize) -> Entry {
        let (subject, at) = subject_of(event, index);
        Entry {
            at,
            kind: event.kind,
            service: event.service,
            alert: event.alert,
            group: event.group.clone(),
            actor: event.actor.clone(),
            subject: subject.cloned(),
            detail: event.detail.clone(),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Page {
    pub entries: Vec<Entry>,
    /// Set if there are more entries.
    pub next: Option<Cursor>,
}

/// A walk through the trail, a few events at a time.
pub(super) struct Scan<'a> {
    pub filter: &'a Filter,
    /// The number of the first event still to be read.
    pub start: i64,
}

impl<'a> Scan<'a> {
    pub fn new(filter: &'a Filter) -> Scan<'a> {
        let edge = if filter.newest_first { i64::MAX } else { 0 };
        Scan { filter, start: filter.after.map_or(edge, |cursor| cursor.event) }
    }

    pub fn next(&mut self, reader: &mut dyn Reader) -> Result<Option<Vec<Numbered>>> {
        let events = reader.events(self)?;
        let Some((last, _)) = events.last() else { return Ok(None) };
        self.start = if self.filter.newest_first { last - 1 } else { last + 1 };
        Ok(Some(events))
    }
}

type Numbered = (i64, Arc<Event>);

/// Reads on a connection of its own, one query at a time, so readers never hold up the writer. Works on a standby too.
#[derive(Clone)]
pub struct Audit(Arc<Mutex<Box<dyn Source>>>);

impl Audit {
    pub(super) fn new(source: Box<dyn Source>) -> Audit {
        Audit(Arc::new(Mutex::new(source)))
    }

    pub fn query(&self, filter: &Filter) -> Result<Page> {
        let source = self.0.lock();
        let mut reader = source.connect()?;
        let limit = filter.limit.clamp(1, Filter::MAX_LIMIT);
        let (mut entries, mut last) = (Vec::new(), None);
        let mut scan = Scan::new(filter);
        while let Some(events) = scan.next(reader.as_mut())? {
            for (number, event) in &events {
                for cursor in filter.select(*number, event) {
                    if entries.len() == limit {
                        return Ok(Page { entries, next: last });
                    }
                    entries.push(Entry::new(event, cursor.subject));
                    last = Some(cursor);
                }
            }
        }
        Ok(Page { entries, next: None })
    }
}
