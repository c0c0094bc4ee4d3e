//! Tests everyone whom an alert could concern, nearest first and a share at a time, so that the first recipients are on
//! the wire while the last are still being found.

use std::sync::Arc;

use super::Moves;
use super::watch::{Rule, Watch};
use crate::area::Point;
use crate::criteria::{Cover, Criteria};
use crate::mcx::{Alert, AlertKind, Effect, Mcx, Recipient, UserNumber};
use crate::model::{AlertId, Set, Time, UserId};

/// Users tested in one turn. Their alerts fit what a connection takes in one turn, so they leave while still in the cache.
const SHARE: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::mcx) enum Occasion {
    /// The alert was raised, or its criteria were changed.
    Criteria,
    /// The initiator moved.
    Followed,
    /// The directory changed, or the server restarted.
    Review,
}

pub(super) struct Sweep {
    pub alert: AlertId,
    /// Farthest first, as they are taken from the end.
    candidates: Vec<UserNumber>,
    /// Those who may have to leave. They come last.
    insiders: Vec<UserId>,
    /// The alert moved meanwhile. Starting over at each move could keep the farthest waiting for ever.
    again: bool,
    /// A partner waits for the whole list.
    report: bool,
}

impl Sweep {
    fn is_through(&self) -> bool {
        self.candidates.is_empty() && self.insiders.is_empty()
    }
}

impl Mcx {
    /// Watches the alert, and only then sweeps: see the rule in the module's parent.
    pub(in crate::mcx) fn watch(&mut self, alert: Arc<Alert>, rule: Rule, occasion: Occasion, now: Time) {
        let (id, report) = (alert.id, alert.kind == AlertKind::Query);
        self.watches.set(alert, rule, self.config.adhoc.leave_margin_m.into());
        if occasion == Occasion::Criteria {
            self.watches.forget_unverified(id);
            self.watches.sweeps.retain(|sweep| sweep.alert != id);
        }
        if let Some(running) = self.watches.sweeps.iter_mut().find(|sweep| sweep.alert == id) {
            running.again = true;
            return;
        }
        let sweep = Sweep { alert: id, candidates: Vec::new(), insiders: Vec::new(), again: true, report };
        match occasion {
            Occasion::Review => self.watches.sweeps.push_back(sweep),
            Occasion::Criteria | Occasion::Followed => self.advance(sweep, now),
        }
    }

    /// Returns whether there was anything to do.
    pub(in crate::mcx) fn advance_sweeps(&mut self, now: Time) -> bool {
        self.watches.sweeps.pop_front().map(|sweep| self.advance(sweep, now)).is_some()
    }

    fn advance(&mut self, mut sweep: Sweep, now: Time) {
        let Some(watch) = self.watches.get(sweep.alert) else { return };
        if sweep.is_through() && std::mem::take(&mut sweep.again) {
            sweep.candidates = self.candidates(&watch);
            sweep.insiders = self.other_insiders(&sweep);
            if sweep.candidates.len() > SHARE {
                self.state.rosters.entry(sweep.alert).or_default().expect(sweep.candidates.len());
            }
        }
        let (mut moves, share) = (Moves::default(), SHARE.min(sweep.candidates.len()));
        let rest = sweep.candidates.len() - share;
        self.numbers.prefetch(&sweep.candidates[rest..], watch.alert.service);
        for number in sweep.candidates.drain(rest..).rev() {
            // If the number has passed to another user meanwhile, that one is tested, which does no harm.
            if let Some(user) = self.numbers.get(number).cloned() {
                self.reconsider(&watch, &user.id, Some(&user), now, &mut moves);
            }
        }
        for id in sweep.insiders.drain(sweep.insiders.len().saturating_sub(SHARE - share)..) {
            let user = self.state.user(&id);
            self.reconsider(&watch, &id, user.as_deref(), now, &mut moves);
        }
        self.announce_moves(sweep.alert, moves);
        if !sweep.is_through() || sweep.again {
            return self.watches.sweeps.push_back(sweep);
        }
        self.state.rosters.entry(sweep.alert).or_default().shrink();
        self.effects.extend(sweep.report.then_some(Effect::Userlist(sweep.alert)));
    }

    /// Those who may have to enter, farthest first.
    fn candidates(&self, watch: &Watch) -> Vec<UserNumber> {
        let origin = self.origin(watch);
        let distance = |point: &Point| origin.as_ref().map_or(0.0, |origin| origin.chord_squared(point) as f32);
        let mut ranked: Vec<(f32, UserNumber)> = Vec::new();
        let named = match &watch.rule {
            Rule::Affiliated => self.numbers_of(self.state.affiliated(watch.alert.service, &watch.alert.group)),
            Rule::Criteria { criteria, .. } => {
                let cover = criteria.cover(watch.anchor, 0.0);
                if !cover.everyone {
                    self.by_position.visit(&cover.bounds, |user, point| ranked.push((distance(point), *user)));
                }
                self.named_by(cover, watch)
            }
            Rule::Fixed => Vec::new(),
        };
        ranked.extend(named.into_iter().map(|number| {
            let point = origin.and_then(|_| self.numbers.get(number)?.last_seen()?.0.point());
            (point.as_ref().map_or(f32::MAX, distance), number)
        }));
        // Distances are not negative, so their bits sort as they do.
        ranked.sort_unstable_by_key(|(distance, _)| std::cmp::Reverse(distance.to_bits()));
        ranked.into_iter().map(|(_, number)| number).collect()
    }

    /// Those inside whom the candidates do not include.
    fn other_insiders(&self, sweep: &Sweep) -> Vec<UserId> {
        let Some(roster) = self.state.rosters.get(&sweep.alert).filter(|roster| !roster.is_deserted()) else {
            return Vec::new();
        };
        let candidates: Set<_> = sweep.candidates.iter().collect();
        let is_candidate = |recipient: &Recipient| {
            let number = recipient.number.filter(|number| candidates.contains(number));
            number.and_then(|number| self.numbers.get(number)).is_some_and(|user| user.id == recipient.user)
        };
        let others = roster.iter().filter(|(_, recipient)| recipient.inside && !is_candidate(recipient));
        others.map(|(_, recipient)| recipient.user.clone()).collect()
    }

    fn numbers_of(&self, users: Vec<UserId>) -> Vec<UserNumber> {
        users.iter().filter_map(|id| self.state.users.get(id)?.number).collect()
    }

    fn named_by(&self, cover: Cover, watch: &Watch) -> Vec<UserNumber> {
        let service = watch.alert.service;
        if cover.everyone {
            return self.numbers.all().collect();
        }
        let mut users: Vec<_> = cover.users.iter().map(|id| self.state.user_key(id, service)).collect();
        // An IWF's users are members without being listed, so a group's affiliated users count as well.
        for group in cover.affiliated.iter().chain(&cover.members) {
            users.extend(self.state.affiliated(service, group));
        }
        for group in cover.members.iter().filter_map(|group| self.state.group(group)) {
            users.extend(group.members.iter().cloned());
        }
        self.numbers_of(users)
    }

    /// Where the danger is: the place the alert gives, else the middle of its area, else the initiator.
    fn origin(&self, watch: &Watch) -> Option<Point> {
        let stated = watch.alert.content.location.as_ref().and_then(|location| location.coordinate);
        let centre = |criteria: &Criteria| criteria.shapes(watch.anchor).first().map(|shape| shape.centre());
        match stated {
            Some(_) => watch.anchor,
            None => watch.rule.criteria().next().and_then(centre).or(watch.anchor),
        }
    }

    /// After a restart, keeps in those whom only a checkpointed position would put out.
    pub(in crate::mcx) fn spare_participants(&mut self, alert: AlertId, now: Time) {
        let Some(watch) = self.watches.get(alert).filter(|watch| watch.rule.criteria().next().is_some()) else {
            return;
        };
        for id in self.insiders(alert) {
            let user = self.state.user(&id);
            if self.is_decided_here(&watch, &id) && !self.belongs(&watch, user.as_deref(), true, now) {
                self.watches.mark_unverified(id, alert);
            }
        }
    }
}
