//! The stored form of the state: a kind, a key, and the record as JSON.
//!
//! Every later release must read these. So a field is only ever added, with a default; anything else needs a migration.

use std::sync::Arc;

use super::Node;
use super::page::{self, StoredPage};
use crate::delivery::Subscription;
use crate::mcx::{Acquaintance, Alert, Change, Counters, GroupDocument, GroupState, Negotiation, UserState};
use crate::model::{AlertId, Time};
use crate::sip::DialogId;
use crate::store::{RESTORED, Record, Row};

fn row_of<T: Record + 'static>(kind: &'static str, key: impl ToString, value: Option<impl Into<Arc<T>>>) -> Row {
    Row { kind, key: key.to_string(), value: value.map(|value| value.into() as Arc<dyn Record>) }
}

pub fn row(change: Change) -> Row {
    match change {
        Change::Counters(counters) => row_of::<Counters>("counters", "", Some(counters)),
        Change::Restored(marked) => row_of::<bool>(RESTORED, "", marked.then_some(true)),
        Change::User(id, user) => row_of::<UserState>("user", id, user),
        Change::Positions(segment, sightings) => row_of::<Vec<_>>("positions", segment, sightings),
        Change::Registrations(impu, list) => row_of::<Vec<_>>("registrations", impu, list),
        Change::Alert(id, alert) => row_of::<Alert>("alert", id, alert),
        Change::Page(id, number, page) => {
            row_of::<StoredPage>("recipients", format!("{id}/{number}"), page.map(StoredPage))
        }
        Change::GroupState(service, group, state) => {
            row_of::<GroupState>("group-state", format!("{service}/{group}"), state)
        }
        Change::Negotiation(id, negotiation) => row_of::<Negotiation>("negotiation", id.0, negotiation),
        Change::Acquaintance(peer, known) => row_of::<Acquaintance>("peer", peer, known),
        Change::Document(group, document) => row_of::<GroupDocument>("group-document", group, document),
    }
}

pub fn subscription_row((id, subscription): (DialogId, Option<Arc<Subscription>>)) -> Row {
    row_of::<Subscription>("subscription", format!("{} {}", id.local_tag, id.call_id), subscription)
}

type Problem = Box<dyn std::error::Error>;

fn change(kind: &str, key: &str, json: &[u8]) -> Result<Change, Problem> {
    use serde_json::from_slice as read;
    Ok(match kind {
        "counters" => Change::Counters(read(json)?),
        RESTORED => Change::Restored(read(json)?),
        "user" => read(json).map(|user: UserState| Change::User(user.id.clone(), Some(user.into())))?,
        "positions" => Change::Positions(key.parse()?, Some(read(json)?)),
        "registrations" => Change::Registrations(key.parse()?, Some(read(json)?)),
        "alert" => read(json).map(|alert: Alert| Change::Alert(alert.id, Some(alert.into())))?,
        "recipients" => {
            let (alert, number) = key.split_once('/').ok_or("the key names no page")?;
            Change::Page(AlertId(alert.parse()?), number.parse::<u16>()?.into(), Some(page::read(json)?.into()))
        }
        "group-state" => {
            read(json).map(|state: GroupState| Change::GroupState(state.service, state.group.clone(), Some(state)))?
        }
        "negotiation" => read(json).map(|open: Negotiation| Change::Negotiation(open.id, Some(open)))?,
        "peer" => Change::Acquaintance(key.parse()?, Some(read(json)?)),
        "group-document" => Change::Document(key.parse()?, Some(read(json)?)),
        _ => return Err("this release knows no such kind of record".into()),
    })
}

impl Node {
    /// Takes back one stored row.
    pub fn restore(&mut self, kind: &str, key: &str, json: &[u8], now: Time) -> Result<(), String> {
        if kind == "subscription" {
            self.delivery.restore_subscription(serde_json::from_slice(json).map_err(|error| error.to_string())?, now);
        } else {
            self.mcx.restore(change(kind, key, json).map_err(|problem| problem.to_string())?);
        }
        Ok(())
    }
}
