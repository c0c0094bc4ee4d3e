//! Keeps the cached group documents current (TS 24.481 6.3.13.2.2). The HTTP request itself is the server's to make.

use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::duty::{Duty, Next};
use super::subscriber::Interest;
use super::{Context, Delivery};
use crate::body::{Body, ResourceLists, XcapDiff};
use crate::fetch::Fetched;
use crate::mcx::{GroupDocument, State};
use crate::model::{GroupId, Time};

const SELECTOR: &str = "org.openmobilealliance.groups/global/byGroupID/";
/// In case a notification was lost, or there is no subscription.
const POLL: Duration = Duration::from_secs(300);
/// Gathers the groups of one burst into one SUBSCRIBE.
const GATHER: Duration = Duration::from_millis(100);

/// A document to get by XCAP. [`Delivery::fetched`] must follow.
#[derive(Debug)]
pub struct Fetch {
    pub group: GroupId,
    /// The path below the XCAP root.
    pub selector: String,
    pub etag: Option<String>,
}

/// An identity is one path segment (RFC 4825 6), whatever it holds.
fn selector(group: &GroupId) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b':').remove(b'@').remove(b'-').remove(b'.').remove(b'_');
    format!("{SELECTOR}{}", utf8_percent_encode(group.as_str(), ESCAPED))
}

/// The body of the subscription; `None` while nothing is cached.
pub fn selectors(state: &State) -> Option<Body> {
    let mut selectors: Vec<_> = state.fetched_groups().iter().map(|group| selector(&group.id)).collect();
    selectors.sort_unstable();
    (!selectors.is_empty()).then(|| ResourceLists { uris: selectors }.write())
}

impl Delivery {
    pub fn fetch(&mut self, group: GroupId, now: Time) {
        let duty = Duty::Fetch(group);
        if !self.duties.is_under_way(&duty) {
            self.duties.raise(duty, now);
        }
    }

    pub(super) fn start_fetch(&mut self, group: &GroupId, cx: &mut Context) {
        let etag = cx.mcx.state().document(group).and_then(|document| document.etag.clone());
        self.fetches.push(Fetch { group: group.clone(), selector: selector(group), etag });
    }

    pub fn take_fetches(&mut self) -> Vec<Fetch> {
        std::mem::take(&mut self.fetches)
    }

    pub fn fetched(&mut self, group: GroupId, result: Result<Fetched, String>, cx: &mut Context) {
        let was_cached = cx.mcx.state().document(&group).is_some();
        let result = result.and_then(|fetched| match fetched {
            Fetched::Body { bytes, etag } => cx.mcx.group_fetched(GroupDocument { group: group.clone(), etag, bytes }),
            Fetched::NotModified => Ok(()),
            Fetched::NotFound => {
                cx.mcx.group_missed(&group, false, cx.now);
                Ok(())
            }
        });
        let is_cached = cx.mcx.state().document(&group).is_some();
        if let Err(problem) = &result {
            tracing::warn!(%group, problem, is_cached, "the group document cannot be fetched; a cached copy stays in use");
            cx.mcx.group_missed(&group, true, cx.now);
        }
        if was_cached != is_cached || (is_cached && !self.upstreams.has_dialog(&Interest::Documents)) {
            self.duties.raise(Duty::Subscribe(Interest::Documents), cx.now + GATHER);
        }
        let next = match result {
            Ok(()) if is_cached => Next::At(cx.now + POLL),
            Err(_) if is_cached || cx.mcx.awaits_group(&group) => Next::Retry,
            _ => Next::Done,
        };
        self.duties.finish(Duty::Fetch(group), next, cx.now);
    }

    /// Only the configured XCAP root is ever asked, whatever the notification names. A deletion, too, is taken from its
    /// answer: dropping a group puts everybody out of it.
    pub(super) fn documents_changed(&mut self, diff: &XcapDiff, cx: &mut Context) {
        for change in &diff.documents {
            let Some((_, id)) = change.selector.split_once("/byGroupID/") else { continue };
            let group = percent_decode_str(id).decode_utf8_lossy().parse::<GroupId>().ok();
            let Some(cached) = group.and_then(|group| cx.mcx.state().document(&group)) else { continue };
            // The tags have no quotes here, unlike HTTP's.
            let tags = cached.etag.as_deref().zip(change.new_etag.as_deref());
            if tags.is_none_or(|(cached, new)| cached.trim_matches('"') != new) {
                self.duties.raise(Duty::Fetch(cached.group.clone()), cx.now);
            }
        }
    }
}
