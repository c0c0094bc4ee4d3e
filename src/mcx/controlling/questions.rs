//! Works out which partners an alert's criteria concern, and what to ask each of them.
//!
//! For a large area that takes long, so it is a job for another thread, and no local user waits for it.

use std::sync::Arc;

use crate::area::Point;
use crate::criteria::{Criteria, Names};
use crate::mcx::{Peer, PeerKind, State};
use crate::model::{AlertId, Domain, GroupId, Map, Service, UserId};

/// A job. Its result goes to [`Mcx::take_questions`](crate::mcx::Mcx::take_questions).
pub struct Translation {
    pub(super) state: Arc<State>,
    pub(super) alert: AlertId,
    pub(super) service: Service,
    pub(super) criteria: Criteria,
    pub(super) anchor: Option<Point>,
    /// Only the initiator moved.
    pub(super) following: bool,
}

pub struct Questions {
    pub(super) alert: AlertId,
    pub(super) following: bool,
    /// For each partner that is concerned, criteria that need none of our labels, areas, member lists or positions.
    pub(super) by_partner: Map<Domain, Arc<str>>,
}

impl Translation {
    pub fn run(self) -> Questions {
        let question = |partner: &Arc<Peer>| Some((partner.domain.clone(), self.question_for(partner)?.into()));
        let by_partner = self.state.peers().iter().filter_map(question).collect();
        Questions { alert: self.alert, following: self.following, by_partner }
    }

    fn question_for(&self, partner: &Peer) -> Option<String> {
        let PeerKind::Partner { adhoc: true, coverage, .. } = &partner.kind else { return None };
        let members = |group: &GroupId| -> Vec<UserId> {
            let Some(group) = self.state.group(group).filter(|group| !partner.controls(&group.id)) else {
                return Vec::new();
            };
            let its_own = group.members.iter().filter(|user| partner.serves(user));
            its_own.map(|user| self.state.service_id(user, self.service)).collect()
        };
        let criteria = self.criteria.for_system(&|user| partner.serves(user), &members);
        let coverage = coverage.as_deref().and_then(|name| Names::area(&*self.state.directory(), name));
        coverage.is_none_or(|area| criteria.touches(&area, self.anchor)).then(|| criteria.portable(self.anchor))?
    }
}
