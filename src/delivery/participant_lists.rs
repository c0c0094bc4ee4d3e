//! Tells authorised users who is in an ad hoc group and who has not acknowledged (TS 23.280 10.10.3.4.2).
//!
//! Changes are gathered for an interval, which grows with what one round of lists costs.

use std::hash::BuildHasher;
use std::time::Duration;

use super::addressing::with_open_body;
use super::duty::Duty;
use super::wording::{LIST_BYTES, users_in};
use super::{Context, Delivery};
use crate::body::{self, Info, ListPart};
use crate::directory::Right;
use crate::mcx::{Addressee, Alert, AlertKind, Notice, Recipient};
use crate::model::{AlertId, Hasher, Map, Time, UserId};
use crate::sip::Priority;

/// Participants in one message, unless their IDs are long.
const PART: usize = 300;
/// Messages in one round. Listeners beyond it have their turn in the next.
const MAX_MESSAGES: usize = 1_000;
/// What a listed participant adds to the interval, for each listener.
const COST: Duration = Duration::from_micros(50);

#[derive(Default)]
struct Progress {
    due: bool,
    not_before: Time,
    /// A hash of the lists that were sent last, and how many listeners have yet to get them.
    sent: Option<u64>,
    unserved: usize,
    next_listener: usize,
}

#[derive(Default)]
pub struct Lists {
    progress: Map<AlertId, Progress>,
    hasher: Hasher,
}

impl Lists {
    pub fn forget(&mut self, alert: AlertId) {
        self.progress.remove(&alert);
    }
}

impl Delivery {
    pub(super) fn list_changed(&mut self, alert: &Alert, now: Time) {
        if alert.kind != AlertKind::Adhoc || !alert.is_ours() || !alert.is_active() {
            return;
        }
        let progress = self.lists.progress.entry(alert.id).or_default();
        if !std::mem::replace(&mut progress.due, true) {
            let at = progress.not_before.max(now + Duration::from_millis(self.config.adhoc.list_interval_ms));
            self.duties.raise(Duty::List(alert.id), at);
        }
    }

    pub(super) fn send_lists(&mut self, id: AlertId, cx: &mut Context) {
        let state = cx.mcx.state().clone();
        let Some(alert) = state.alert(id).filter(|alert| alert.is_active()) else { return self.lists.forget(id) };
        let pages = state.recipients(id);
        let inside: Vec<&Recipient> =
            pages.iter().flat_map(|page| page.iter()).filter(|recipient| recipient.inside).collect();
        let is_listener = |user: &&UserId| {
            // A partner's user has the right only if our operator gave it. Land mobile radios have no such list.
            state.peer_of(user).is_none_or(|peer| peer.takes_part_in_adhoc())
                && state.rights(user, alert.service).contains(Right::SeeParticipants)
        };
        let listeners: Vec<_> =
            std::iter::once(&alert.initiator).chain(inside.iter().map(|r| &r.user)).filter(is_listener).collect();
        let is_silent = |recipient: &Recipient| recipient.acknowledged_at(Notice::Alert(alert.round)).is_none();

        let progress = self.lists.progress.entry(id).or_default();
        progress.due = false;
        progress.not_before = cx.now + COST * inside.len() as u32;
        if listeners.is_empty() {
            return;
        }
        let hash = self.lists.hasher.hash_one(inside.iter().map(|r| (&r.user, is_silent(r))).collect::<Vec<_>>());
        if progress.sent.replace(hash) != Some(hash) {
            progress.unserved = listeners.len();
        }
        let ids: Vec<_> = inside.iter().map(|recipient| state.service_id(&recipient.user, alert.service)).collect();
        // A participant who has not acknowledged is in both lists.
        let size = users_in(LIST_BYTES / 2, "<entry><uri-entry></uri-entry></entry>".len(), &ids).min(PART);
        let count = inside.len().div_ceil(size).max(1);
        let served = progress.unserved.min(listeners.len()).min((MAX_MESSAGES / count).max(1));
        let turn: Vec<_> =
            listeners.iter().cycle().skip(progress.next_listener % listeners.len()).take(served).collect();
        (progress.next_listener, progress.unserved) =
            (progress.next_listener + served, progress.unserved.saturating_sub(served));
        progress.not_before = cx.now + COST * (inside.len() * served) as u32;
        if progress.unserved > 0 {
            self.list_changed(&alert, cx.now);
        }

        for index in (0..count).filter(|_| served > 0) {
            let part = || ids.iter().zip(&inside).skip(index * size).take(size);
            let info = Info {
                calling_group_id: Some(alert.group.clone()),
                participants: Some(part().map(|(id, _)| id.clone()).collect()),
                not_acknowledged: Some(
                    part().filter(|(_, recipient)| is_silent(recipient)).map(|(id, _)| id.clone()).collect(),
                ),
                list_part: (count > 1).then_some(ListPart { index: index as u32 + 1, count: count as u32 }),
                ..Info::default()
            };
            let body = body::Template::new(alert.service, &info, None);
            let template = with_open_body(self.addressing.message_headers(alert.service), body);
            for user in &turn {
                let to = Addressee { user: (**user).clone(), service: alert.service, device: None };
                self.send_template(&to, &template, Some((id, index)), Priority::Low, cx);
            }
        }
    }
}
