//! Whether each other system is there, and bringing it up to date when it is back.

use std::sync::Arc;
use std::time::Duration;

use super::{Context, Delivery};
use crate::config::Config;
use crate::model::{Domain, Service, Time};
use crate::sip::{Answer, SipUri};

/// In the answer to OPTIONS. It changes only when a server has lost its state.
pub const EPOCH_HEADER: &str = "Mcxd-Epoch";
/// A partner that is silent for this long has vanished.
const VANISHED: Duration = Duration::from_secs(600);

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
    heard_at: Time,
    epoch: Option<String>,
}

pub struct Links(Vec<Link>);

impl Links {
    pub fn new(config: &Config, now: Time) -> Links {
        let partners = config.partners.iter().map(|partner| (&partner.domain, &partner.next_hop));
        let link = |(domain, next_hop): (&Domain, &Vec<Arc<str>>)| {
            let by_dns =
                (next_hop.is_empty() && config.sip.next_hop.is_empty()).then(|| format!("sip:{domain}").into());
            let hops = next_hop.iter().cloned().chain(by_dns).map(|uri| (uri, None)).collect();
            Link {
                health: LinkHealth { domain: domain.clone(), up: None, since: now },
                hops,
                heard_at: now,
                epoch: None,
            }
        };
        Links(partners.chain(config.iwfs.iter().map(|iwf| (&iwf.domain, &iwf.next_hop))).map(link).collect())
    }
}

impl Delivery {
    /// Starts probing other systems, and the core's next hops if there is a choice among them.
    pub fn start_probing(&self, cx: &mut Context) {
        let hops = &self.config.sip.next_hop;
        // One name may stand for several servers.
        let is_name = |uri: &Arc<str>| SipUri::parse(uri).is_some_and(|uri| uri.address().is_none());
        let core = hops.iter().filter(|uri| hops.len() > 1 || is_name(uri)).cloned();
        let peers = self.links.0.iter().flat_map(|link| link.hops.iter().map(|(uri, _)| uri.clone()));
        cx.endpoint.watch(
            core.chain(peers).collect::<std::collections::BTreeSet<_>>(),
            self.addressing.psi(Service::Mcptt),
            cx.now,
        );
    }

    pub fn link_health(&self) -> Vec<LinkHealth> {
        self.links.0.iter().map(|link| link.health.clone()).collect()
    }

    pub fn heard_from_peer(&mut self, domain: &Domain, now: Time) {
        if let Some(link) = self.links.0.iter_mut().find(|link| link.health.domain == *domain) {
            link.heard_at = now;
        }
    }

    pub fn probed(&mut self, uri: &str, up: bool, answer: Option<&Answer>, cx: &mut Context) {
        let epoch =
            answer.filter(|_| up).and_then(|answer| Some(answer.parse().ok()?.header(EPOCH_HEADER)?.to_owned()));
        for index in 0..self.links.0.len() {
            let link = &mut self.links.0[index];
            let Some(hop) = link.hops.iter_mut().find(|(hop, _)| **hop == *uri) else { continue };
            // With a standby, the system stays up while the node that serves it changes.
            let is_back = hop.1.replace(up) == Some(false) && up;
            let has_forgotten = epoch.is_some()
                && std::mem::replace(&mut link.epoch, epoch.clone()).is_some_and(|old| Some(old) != epoch);
            link.note_probe(up, cx.now);
            let (domain, silent_for) = (link.health.domain.clone(), cx.now.since(link.heard_at));
            if is_back || has_forgotten {
                self.catch_up(&domain, has_forgotten, cx);
            } else if silent_for > VANISHED {
                cx.mcx.expire_queries(&domain);
            }
        }
    }

    fn catch_up(&mut self, domain: &Domain, has_forgotten: bool, cx: &mut Context) {
        let Some(peer) = cx.mcx.state().peer(domain).cloned() else { return };
        self.forget_dialogs_with(&peer, cx.now);
        cx.mcx.republish(&peer, cx.now);
        cx.mcx.requery(domain);
        cx.mcx.resend_userlists(domain);
        self.hurry_peer(&peer, cx.now);
        self.hurry_subscriptions(&peer, cx.now);
        if has_forgotten {
            tracing::warn!(peer = %domain, "the other system has lost its state, and is being brought up to date");
            self.doubt_subscriptions(&peer, cx.now);
        }
    }
}

impl Link {
    fn note_probe(&mut self, answered: bool, now: Time) {
        if answered {
            self.heard_at = now;
        }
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
