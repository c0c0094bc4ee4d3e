//! Requests with an affiliation command: the remote change of one or more users (TS 23.280 10.8.5.1).

use super::exchange::{Answer, Exchange, Kind};
use super::rejection::Rejection;
use super::waiting::Wait;
use crate::body::{CommandList, Info, compose};
use crate::delivery::Function;
use crate::directory::Right;
use crate::mcx::{Caller, GroupChange};
use crate::model::UserId;
use crate::sip::Method;

const MAX_TARGETS: usize = 1_000;

fn changes(command: CommandList) -> Vec<GroupChange> {
    let joined = command.affiliate.into_iter().map(|group| (group, true));
    let groups = joined.chain(command.deaffiliate.into_iter().map(|group| (group, false)));
    groups.map(|(group, affiliate)| GroupChange { group, affiliate, outcome: None }).collect()
}

impl Exchange<'_, '_> {
    /// The user whom the info body names, and those of the resource-lists body, each once.
    fn targets(&self, caller: &Caller) -> Result<Vec<UserId>, Rejection> {
        let mut targets: Vec<_> =
            self.listed_users()?.iter().map(|id| self.state().user_key(id, caller.service)).collect();
        targets.extend(self.request_user(caller.service)?);
        targets.sort_unstable();
        targets.dedup();
        if targets.is_empty() || targets.len() > MAX_TARGETS {
            return Err(Rejection::Malformed("the command must name from 1 to 1000 users"));
        }
        Ok(targets)
    }

    /// The negotiated change. The answer is the target's, and means delivered, not accepted (TS 24.379 9.2.2.2.8).
    pub(super) fn propose(&mut self, command: CommandList) -> Result<Answer, Rejection> {
        self.begin("negotiated-change", Kind::Change)?;
        let caller = self.caller(None)?;
        self.cx.mcx.require(&caller, Right::ProposeAffiliations)?;
        let targets = self.targets(&caller)?;
        if let [target] = &targets[..]
            && let Some(peer) = self.state().peer_of(target).cloned()
        {
            let info = self.sent_by(&caller, Info { request_uri: Some(target.to_string()), ..Info::default() });
            let body = compose(info.write(caller.service), [&command.write(caller.service)]);
            let errand = self.forward(Method::Message, &caller, (&peer, Function::Participating), &[], body)?;
            return Ok(Answer::Later(Wait::Forwarded(errand)));
        }
        if let Some(fetch) = self.unfetched(&command.affiliate) {
            return Ok(fetch);
        }
        self.check_may_wait()?;
        let changes = changes(command);
        targets.iter().try_for_each(|target| self.cx.mcx.check_proposal(&caller, target, &changes, self.cx.now))?;
        let mut asked = Vec::new();
        for target in &targets {
            asked.extend(self.cx.mcx.propose_affiliations(&caller, target, changes.clone(), self.cx.now)?);
        }
        Ok(if asked.is_empty() { Answer::Now(self.ok()) } else { Answer::Later(Wait::Proposed(asked)) })
    }

    /// The mandatory change as a PUBLISH of the command, which is our own: the standard's has one user's whole list.
    pub(super) fn order(&mut self, command: CommandList) -> Result<Answer, Rejection> {
        self.begin("mandatory-change", Kind::Change)?;
        let caller = self.caller(None)?;
        self.cx.mcx.require(&caller, Right::ChangeAffiliations)?;
        let (targets, seconds) = (self.targets(&caller)?, self.unlimited_or_zero()?);
        if seconds == 0 {
            return Err(Rejection::Malformed("a command cannot have Expires: 0"));
        }
        if let Some(fetch) = self.unfetched(&command.affiliate) {
            return Ok(fetch);
        }
        let changes = changes(command);
        targets.iter().try_for_each(|target| self.cx.mcx.check_order(&caller, target, &changes))?;
        for target in &targets {
            self.cx.mcx.change_affiliations(&caller, target, changes.clone(), self.cx.now)?;
        }
        Ok(self.nothing_published(seconds))
    }
}
