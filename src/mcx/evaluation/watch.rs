//! The alerts that are going on, indexed by what can change their recipients.

use std::collections::VecDeque;
use std::sync::Arc;

use smallvec::SmallVec;

use super::sweep::Sweep;
use crate::area::{Bounds, BoundsIndex, Point};
use crate::criteria::Criteria;
use crate::mcx::Alert;
use crate::model::{AlertId, Map, Set, UserId};

/// For a move shorter than this, one search of the index serves for both points.
const STEP_M: f64 = 250.0;

/// Who belongs in an alert.
#[derive(Clone)]
pub(in crate::mcx) enum Rule {
    /// Those affiliated to its group.
    Affiliated,
    /// Those who meet the criteria and, for a partner's query, our policy towards that partner.
    Criteria { criteria: Arc<Criteria>, policy: Option<Arc<Criteria>> },
    /// Whoever is in it stays: another system decides, or the criteria name a label or area that is gone.
    Fixed,
}

impl Rule {
    pub fn criteria(&self) -> impl Iterator<Item = &Criteria> {
        let both = match self {
            Rule::Criteria { criteria, policy } => [Some(&**criteria), policy.as_deref()],
            Rule::Affiliated | Rule::Fixed => [None, None],
        };
        both.into_iter().flatten()
    }
}

pub(in crate::mcx) struct Watch {
    pub alert: Arc<Alert>,
    pub rule: Rule,
    pub anchor: Option<Point>,
}

#[derive(Default)]
pub(in crate::mcx) struct Watches {
    all: Map<AlertId, Arc<Watch>>,
    by_area: BoundsIndex<AlertId>,
    /// Alerts that a report from anywhere can affect.
    anywhere: Set<AlertId>,
    /// Alerts whose criteria ask about affiliations or aliases.
    on_status: Set<AlertId>,
    following: Map<UserId, SmallVec<[AlertId; 2]>>,
    /// Participants whose checkpointed position is outside their alert. It may be older than the one that let them in,
    /// so they stay until they report again.
    unverified: Map<UserId, SmallVec<[AlertId; 2]>>,
    pub(super) sweeps: VecDeque<Sweep>,
}

impl Watches {
    pub fn get(&self, id: AlertId) -> Option<Arc<Watch>> {
        self.all.get(&id).cloned()
    }

    pub fn ids(&self) -> impl Iterator<Item = AlertId> {
        self.all.keys().copied()
    }

    pub fn alerts(&self) -> impl Iterator<Item = &Arc<Alert>> {
        self.all.values().map(|watch| &watch.alert)
    }

    pub fn is_sweeping(&self) -> bool {
        !self.sweeps.is_empty()
    }

    pub fn set(&mut self, alert: Arc<Alert>, rule: Rule, margin_m: f64) {
        let id = alert.id;
        self.unindex(id);
        let anchor = alert.anchor.map(Point::from);
        let bounds: Option<Vec<Vec<Bounds>>> = rule.criteria().map(|c| c.report_bounds(anchor, margin_m)).collect();
        match bounds {
            Some(bounds) => self.by_area.set(id, bounds.concat()),
            None => _ = self.anywhere.insert(id),
        }
        if rule.criteria().any(|criteria| criteria.uses_affiliation() || criteria.uses_alias()) {
            self.on_status.insert(id);
        }
        if alert.is_ours() && rule.criteria().any(Criteria::follows_initiator) {
            self.following.entry(alert.initiator.clone()).or_default().push(id);
        }
        self.all.insert(id, Arc::new(Watch { alert, rule, anchor }));
    }

    /// Keeps the watch in step with a change to the alert that leaves its rule and anchor alone.
    pub fn refresh(&mut self, alert: &Arc<Alert>) {
        if let Some(watch) = self.all.get_mut(&alert.id) {
            *watch = Arc::new(Watch { alert: alert.clone(), rule: watch.rule.clone(), anchor: watch.anchor });
        }
    }

    pub fn remove(&mut self, id: AlertId) {
        self.unindex(id);
        self.sweeps.retain(|sweep| sweep.alert != id);
        self.forget_unverified(id);
    }

    fn unindex(&mut self, id: AlertId) {
        let Some(watch) = self.all.remove(&id) else { return };
        self.by_area.remove(&id);
        self.anywhere.remove(&id);
        self.on_status.remove(&id);
        if let Some(alerts) = self.following.get_mut(&watch.alert.initiator) {
            alerts.retain(|alert| *alert != id);
            if alerts.is_empty() {
                self.following.remove(&watch.alert.initiator);
            }
        }
    }

    pub(super) fn on_status(&self) -> impl Iterator<Item = AlertId> {
        self.on_status.iter().copied()
    }

    pub(super) fn following(&self, user: &UserId) -> SmallVec<[AlertId; 2]> {
        self.following.get(user).cloned().unwrap_or_default()
    }

    /// The old point finds the alerts that the user may leave, and the new one those that the user may enter.
    pub(super) fn affected_by_report(
        &mut self,
        user: &UserId,
        points: [Option<Point>; 2],
        alerts: &mut SmallVec<[AlertId; 8]>,
    ) {
        match points {
            [Some(from), Some(to)] if from.chord_squared(&to) < STEP_M * STEP_M => {
                self.by_area.visit_between(&from, &to, |id| alerts.push(*id));
            }
            _ => points.iter().flatten().for_each(|point| self.by_area.visit(point, |id| alerts.push(*id))),
        }
        alerts.extend(self.anywhere.iter().copied());
        if !self.unverified.is_empty() {
            alerts.extend(self.unverified.remove(user).unwrap_or_default());
        }
    }

    pub(super) fn mark_unverified(&mut self, user: UserId, alert: AlertId) {
        self.unverified.entry(user).or_default().push(alert);
    }

    pub(super) fn is_unverified(&self, user: &UserId, alert: AlertId) -> bool {
        self.unverified.get(user).is_some_and(|alerts| alerts.contains(&alert))
    }

    pub(super) fn forget_unverified(&mut self, id: AlertId) {
        self.unverified.retain(|_, alerts| {
            alerts.retain(|alert| *alert != id);
            !alerts.is_empty()
        });
    }
}
