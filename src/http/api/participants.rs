//! Who has got an alert, and who has not.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::values::{Stamp, text};
use crate::directory::Directory;
use crate::mcx::{Alert, Notice, Page, Recipient};
use crate::model::UserId;

/// How far the alert has got with one user or, once it has ended, its cancellation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Delivery {
    /// One of the user's devices has it.
    Acknowledged,
    Pending,
    /// The last attempt failed on every device. It is still being tried.
    Failed,
    /// The user took part, and no longer does.
    Left,
}

#[derive(Default, Serialize, ToSchema)]
pub struct Tally {
    acknowledged: usize,
    pending: usize,
    failed: usize,
    left: usize,
}

#[derive(Serialize, ToSchema)]
pub struct Participant {
    pub user: UserId,
    name: Option<String>,
    organization: Option<String>,
    role: Option<String>,
    status: Delivery,
    /// Whether the user acknowledged the alert itself, which `status` no longer tells once they have left or it has ended.
    reached: bool,
    /// When the user last entered or left.
    since: Stamp,
    acknowledged_at: Option<Stamp>,
    /// Why it failed: the SIP status, with 408 for silence and 503 for no connection.
    sip_status: Option<u16>,
}

impl Delivery {
    pub fn of(alert: &Alert, recipient: &Recipient) -> Delivery {
        let wanted = alert.wanted(recipient);
        // Nobody is left to take the cancellation of a user who has logged off.
        if !recipient.inside || (wanted == Notice::Cancellation && recipient.legs.is_empty()) {
            Delivery::Left
        } else if recipient.acknowledged_at(wanted).is_some() {
            Delivery::Acknowledged
        } else if recipient.failure(wanted).is_some() {
            Delivery::Failed
        } else {
            Delivery::Pending
        }
    }
}

impl Tally {
    pub fn of(&self, status: Delivery) -> usize {
        match status {
            Delivery::Acknowledged => self.acknowledged,
            Delivery::Pending => self.pending,
            Delivery::Failed => self.failed,
            Delivery::Left => self.left,
        }
    }
}

/// The initiator is in the roster only to be told of a cancellation by somebody else.
pub fn recipients<'a>(alert: &'a Alert, roster: &'a [Arc<Page>]) -> impl Iterator<Item = &'a Recipient> {
    let all = roster.iter().flat_map(|page| page.iter());
    all.filter(|recipient| recipient.inside || recipient.user != alert.initiator)
}

pub fn tally(alert: &Alert, roster: &[Arc<Page>]) -> Tally {
    let mut tally = Tally::default();
    for recipient in recipients(alert, roster) {
        *match Delivery::of(alert, recipient) {
            Delivery::Acknowledged => &mut tally.acknowledged,
            Delivery::Pending => &mut tally.pending,
            Delivery::Failed => &mut tally.failed,
            Delivery::Left => &mut tally.left,
        } += 1;
    }
    tally
}

impl Participant {
    pub fn new(alert: &Alert, recipient: &Recipient, directory: &Directory) -> Participant {
        let (entry, wanted) = (directory.user(recipient.user.as_str()), alert.wanted(recipient));
        Participant {
            user: recipient.user.clone(),
            name: entry.and_then(|entry| text(&entry.name)),
            organization: entry.and_then(|entry| text(&entry.organization)),
            role: entry.and_then(|entry| text(&entry.role)),
            status: Delivery::of(alert, recipient),
            reached: recipient.reached,
            since: Stamp(recipient.since),
            acknowledged_at: recipient.acknowledged_at(wanted).map(Stamp),
            sip_status: recipient.failure(wanted),
        }
    }
}
