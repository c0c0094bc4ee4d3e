//! Whether each other system is there, and bringing it up to date when it is back.

use std::hash::Hash;
use std::sync::Arc;
use std::time::Duration;

use super::order::{EPOCH_HEADER, Order, Stamp};
use super::{Context, Delivery};
use crate::config::Config;
use crate::mcx::Peer;
use crate::model::{Domain, Service, Time};
use crate::sip::{Answer, Outgoing, SipUri};

#[derive(Debug, Clone)]
pub struct LinkHealth {
    pub domain: Domain,
    /// `None` before the first probe has ended, and for a system that is reached through the core.
    pub up: Option<bool>,
    /// When `up` last changed.
    pub since: Time,
}

struct Link {
    health: LinkHealth,
    /// Each next hop, and whether its last probe was answered.
    hops: Vec<(Arc<str>, Option<bool>)>,
    order: Order,
}

pub struct Links {
    all: Vec<Link>,
    last_sent: Time,
}

impl Links {
    pub fn new(config: &Config, now: Time) -> Links {
        let partners = config.partners.iter().map(|partner| (&partner.domain, &partner.next_hop));
        let link = |(domain, next_hop): (&Domain, &Vec<Arc<str>>)| {
            let by_dns =
                (next_hop.is_empty() && config.sip.next_hop.is_empty()).then(|| format!("sip:{domain}").into());
            let hops = next_hop.iter().cloned().chain(by_dns).map(|uri| (uri, None)).collect();
            Link { health: LinkHealth { domain: domain.clone(), up: None, since: now }, hops, order: Order::default() }
        };
        let iwfs = config.iwfs.iter().map(|iwf| (&iwf.domain, &iwf.next_hop));
        Links { all: partners.chain(iwfs).map(link).collect(), last_sent: now }
    }

    fn order(&mut self, peer: &Domain) -> Option<&mut Order> {
        self.all.iter_mut().find(|link| link.health.domain == *peer).map(|link| &mut link.order)
    }
}

impl Delivery {
    /// Starts probing other systems, and the core's next hops if there is a choice among them.
    pub fn start_probing(&mut self, cx: &mut Context) {
        for link in &mut self.links.all {
            if let Some(known) = cx.mcx.acquaintance(&link.health.domain) {
                link.order.set_floor(known.latest, cx.now);
            }
        }
        let hops = &self.config.sip.next_hop;
        // One name may stand for several servers.
        let is_name = |uri: &Arc<str>| SipUri::parse(uri).is_some_and(|uri| uri.address().is_none());
        let core = hops.iter().filter(|uri| hops.len() > 1 || is_name(uri)).cloned();
        let peers = self.links.all.iter().flat_map(|link| link.hops.iter().map(|(uri, _)| uri.clone()));
        cx.endpoint.watch(
            core.chain(peers).collect::<std::collections::BTreeSet<_>>(),
            self.addressing.psi(Service::Mcptt),
            cx.now,
        );
    }

    pub fn link_health(&self) -> Vec<LinkHealth> {
        self.links.all.iter().map(|link| link.health.clone()).collect()
    }

    /// Adds to a request for another system what lets an mcxd put it in order.
    pub(super) fn stamped(&mut self, request: Outgoing, cx: &Context) -> Outgoing {
        self.links.last_sent = cx.now.max(self.links.last_sent + Duration::from_micros(1));
        let stamp = Stamp { epoch: cx.mcx.epoch(), sent: Some(self.links.last_sent) };
        let template = Arc::unwrap_or_clone(request.template).with_header(EPOCH_HEADER, stamp.to_string());
        Outgoing { template: Arc::new(template), ..request }
    }

    /// Takes the stamp of a request. Returns false if a later request about the same subject has overtaken it.
    pub fn take_stamp(&mut self, peer: &Peer, stamp: Stamp, subject: impl Hash, cx: &mut Context) -> bool {
        if self.note_epoch(peer, stamp, cx) {
            self.catch_up(peer, cx);
        }
        let order = self.links.order(&peer.domain);
        order.zip(stamp.sent).is_none_or(|(order, sent)| order.admit(subject, sent, cx.now))
    }

    /// Returns whether the system has lost its state since we last heard from it.
    fn note_epoch(&mut self, peer: &Peer, stamp: Stamp, cx: &mut Context) -> bool {
        let has_forgotten = cx.mcx.note_epoch(peer, stamp.epoch, stamp.sent, cx.now);
        if let Some(order) = self.links.order(&peer.domain).filter(|_| has_forgotten) {
            order.set_floor(stamp.epoch, cx.now);
        }
        has_forgotten
    }

    pub fn probed(&mut self, uri: &str, up: bool, answer: Option<&Answer>, cx: &mut Context) {
        let stamp = answer.filter(|_| up).and_then(|answer| Stamp::read(answer.parse().ok()?.header(EPOCH_HEADER)?));
        // A proxy that leads to several systems answers for none of them.
        let is_shared = self.links.all.iter().filter(|link| link.hops.iter().any(|(hop, _)| **hop == *uri)).count() > 1
            || self.config.sip.next_hop.iter().any(|hop| **hop == *uri);
        for index in 0..self.links.all.len() {
            let link = &mut self.links.all[index];
            let Some(hop) = link.hops.iter_mut().find(|(hop, _)| **hop == *uri) else { continue };
            // With a standby, the system stays up while the node that serves it changes.
            let is_back = hop.1.replace(up) == Some(false) && up;
            link.note_probe(cx.now);
            let Some(peer) = cx.mcx.state().peer(&link.health.domain).cloned() else { continue };
            if stamp.filter(|_| !is_shared).is_some_and(|stamp| self.note_epoch(&peer, stamp, cx)) || is_back {
                self.catch_up(&peer, cx);
            }
        }
    }

    fn catch_up(&mut self, peer: &Peer, cx: &mut Context) {
        self.forget_dialogs_with(peer, cx.now);
        cx.mcx.republish(peer, cx.now);
        cx.mcx.requery(&peer.domain);
        cx.mcx.resend_userlists(&peer.domain);
        self.hurry_peer(peer, cx.now);
        self.hurry_subscriptions(peer, cx.now);
    }
}

impl Link {
    fn note_probe(&mut self, now: Time) {
        let up = self.hops.iter().any(|(_, up)| *up == Some(true));
        if (up || self.hops.iter().all(|(_, up)| up.is_some())) && self.health.up.replace(up) != Some(up) {
            self.health.since = now;
            if up {
                tracing::info!(peer = %self.health.domain, "the other system answers");
            } else {
                tracing::warn!(peer = %self.health.domain, "the other system does not answer; what it is owed is retried");
            }
        }
    }
}
