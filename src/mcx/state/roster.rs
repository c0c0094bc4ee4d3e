//! The recipients of one alert, and what each of their devices has been told.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{DeviceId, UserNumber};
use crate::model::{Map, Time, UserId};

/// Recipients are stored a page at a time: a large alert is a few rows, and one change rewrites a small one.
const PAGE: usize = 64;

pub type Page = Vec<Recipient>;

/// A recipient's place in its roster. It never changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notice {
    /// The alert, in that round.
    Alert(u32),
    Cancellation,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Queued,
    Sent,
    Acknowledged,
    /// The last attempt ended with this SIP status. 408 stands for silence, 503 for no connection.
    Failed(u16),
}

/// The last notice for one device, its status, and since when.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Leg {
    pub device: DeviceId,
    pub notice: Notice,
    pub status: Status,
    pub at: Time,
}

impl Leg {
    /// What to send next so that the device ends up knowing `wanted`.
    pub fn owed(&self, wanted: Notice) -> Option<Notice> {
        match (self.notice, self.status) {
            // However short the alert was, the device learns that there was one.
            (Notice::Alert(_), Status::Queued) if wanted == Notice::Cancellation => Some(self.notice),
            (told, Status::Acknowledged) if told == wanted => None,
            _ => Some(wanted),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Recipient {
    pub user: UserId,
    /// A short cut to the user's state, as long as the number is still theirs.
    pub number: Option<UserNumber>,
    /// Whether the user meets the criteria, or did when the alert ended.
    pub inside: bool,
    /// Whether a device acknowledged the alert since the user last entered. It outlasts the legs.
    pub reached: bool,
    /// When `inside` last changed.
    pub since: Time,
    pub legs: SmallVec<[Leg; 1]>,
}

impl Recipient {
    /// When the first of the user's devices acknowledged that notice.
    pub fn acknowledged_at(&self, notice: Notice) -> Option<Time> {
        self.legs.iter().filter(|leg| leg.owed(notice).is_none()).map(|leg| leg.at).min()
    }

    /// The status of the last attempt, if it failed on every device.
    pub fn failure(&self, notice: Notice) -> Option<u16> {
        let failure = |leg: &Leg| match leg.status {
            Status::Failed(status) if leg.notice == notice => Some(status),
            _ => None,
        };
        self.legs.iter().map(failure).min().flatten()
    }
}

#[derive(Debug, Default)]
pub struct Roster {
    pages: Vec<Arc<Page>>,
    slots: Map<UserId, Slot>,
    unsaved: Vec<bool>,
    inside: usize,
}

impl Roster {
    pub fn pages(&self) -> &[Arc<Page>] {
        &self.pages
    }

    pub fn size(&self) -> usize {
        self.slots.len()
    }

    pub fn is_deserted(&self) -> bool {
        self.inside == 0
    }

    pub fn iter(&self) -> impl Iterator<Item = (Slot, &Recipient)> {
        self.pages.iter().enumerate().flat_map(|(number, page)| {
            page.iter().enumerate().map(move |(line, recipient)| (Slot((number * PAGE + line) as u32), recipient))
        })
    }

    pub fn slot(&self, user: &UserId) -> Option<Slot> {
        self.slots.get(user).copied()
    }

    pub fn get(&self, slot: Slot) -> Option<&Recipient> {
        self.pages.get(slot.0 as usize / PAGE)?.get(slot.0 as usize % PAGE)
    }

    pub fn is_inside(&self, user: &UserId) -> bool {
        self.slot(user).and_then(|slot| self.get(slot)).is_some_and(|recipient| recipient.inside)
    }

    pub(in crate::mcx) fn legs_mut(&mut self, slot: Slot) -> Option<&mut SmallVec<[Leg; 1]>> {
        self.get_mut(slot).map(|recipient| &mut recipient.legs)
    }

    /// Returns the recipient's legs.
    pub(in crate::mcx) fn set_inside(
        &mut self,
        slot: Slot,
        inside: bool,
        now: Time,
    ) -> Option<&mut SmallVec<[Leg; 1]>> {
        let crosses = self.get(slot)?.inside != inside;
        if crosses {
            self.inside = if inside { self.inside + 1 } else { self.inside - 1 };
        }
        let recipient = self.get_mut(slot)?;
        (recipient.inside, recipient.since) = (inside, if crosses { now } else { recipient.since });
        recipient.reached &= !(crosses && inside);
        Some(&mut recipient.legs)
    }

    pub(in crate::mcx) fn get_mut(&mut self, slot: Slot) -> Option<&mut Recipient> {
        let number = slot.0 as usize / PAGE;
        *self.unsaved.get_mut(number)? = true;
        Arc::make_mut(self.pages.get_mut(number)?).get_mut(slot.0 as usize % PAGE)
    }

    /// Growing would read every recipient's ID again.
    pub(in crate::mcx) fn expect(&mut self, recipients: usize) {
        self.slots.reserve(recipients.saturating_sub(self.slots.len()));
    }

    pub(in crate::mcx) fn shrink(&mut self) {
        self.slots.shrink_to(2 * self.slots.len());
    }

    /// The user's slot. One who had none is as yet outside.
    pub(in crate::mcx) fn slot_for(&mut self, user: &UserId, number: Option<UserNumber>, now: Time) -> Slot {
        let vacant = match self.slots.entry(user.clone()) {
            Entry::Occupied(slot) => return *slot.get(),
            Entry::Vacant(vacant) => vacant,
        };
        if self.pages.last().is_none_or(|page| page.len() == PAGE) {
            // Small alerts are common, so only later pages are made at full size.
            self.pages.push(Arc::new(Vec::with_capacity(if self.pages.is_empty() { 4 } else { PAGE })));
            self.unsaved.push(true);
        }
        let last = self.pages.len() - 1;
        let page = Arc::make_mut(&mut self.pages[last]);
        let slot = *vacant.insert(Slot((last * PAGE + page.len()) as u32));
        self.unsaved[last] = true;
        page.push(Recipient {
            user: user.clone(),
            number,
            inside: false,
            reached: false,
            since: now,
            legs: SmallVec::new(),
        });
        slot
    }

    pub(in crate::mcx) fn restore(&mut self, number: usize, page: Arc<Page>) {
        if self.pages.len() <= number {
            self.pages.resize_with(number + 1, Arc::default);
            self.unsaved.resize(number + 1, false);
        }
        let slots = (number * PAGE..).map(|slot| Slot(slot as u32));
        self.slots.extend(page.iter().map(|recipient| recipient.user.clone()).zip(slots));
        self.inside += page.iter().filter(|recipient| recipient.inside).count();
        self.pages[number] = page;
    }

    pub(in crate::mcx) fn take_unsaved(&mut self) -> impl Iterator<Item = (usize, Arc<Page>)> {
        let pages = self.unsaved.iter_mut().zip(&self.pages).enumerate();
        pages.filter_map(|(number, (unsaved, page))| std::mem::take(unsaved).then(|| (number, page.clone())))
    }
}
