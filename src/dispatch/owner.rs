//! Another system publishes one of its users to our group or alias (TS 24.379 9.2.2.3.3, 9A.2.2.3.3).

use super::exchange::{Answer, Exchange};
use super::rejection::{Rejection, forbidding};
use crate::body::{Presence, Tuple};
use crate::mcx::{Caller, Cause, Refusal};
use crate::model::{ClientId, GroupId, UserId};

impl Exchange<'_, '_> {
    /// `target` is the group or the alias. A document about anything or anyone else gets 200 and changes nothing.
    pub(super) fn publish_to_owner(
        &mut self,
        caller: &Caller,
        target: &UserId,
        presence: Option<Presence>,
    ) -> Result<Answer, Rejection> {
        let alias = self.state().own_alias(target.as_str());
        let is_alias = presence.as_ref().map_or(alias.is_some(), |presence| presence.is_alias_document);
        self.procedure.name = if is_alias { "peer-alias" } else { "peer-affiliation" };
        let seconds = self.unlimited_or_zero()?;
        let p_id = presence.as_ref().and_then(|presence| presence.p_id.as_deref()).map(Into::into);
        let cause = Cause { publisher: Some(caller.user.clone()), p_id };
        // The tuple of an alias may also be named after the alias (9A.3.1.2).
        let is_own = |id: UserId| (is_alias && id == *target) || self.is_caller(caller, &id);
        let tuple = presence
            .filter(|presence| presence.entity.parse().ok().as_ref() == Some(target))
            .and_then(|presence| presence.tuples.into_iter().find(|tuple| tuple.id.parse().is_ok_and(is_own)));
        let tuple = if seconds == 0 { Some(Tuple::default()) } else { tuple };

        if is_alias {
            let alias = alias.ok_or(Refusal::AliasNotAllowed)?;
            if let Some(tuple) = tuple {
                let mut named = tuple.aliases.iter().map(|entry| entry.user.as_ref());
                let is_claimed = named.any(|user| user.is_none_or(|user| self.is_caller(caller, user)));
                self.cx.mcx.set_foreign_holder(
                    caller,
                    &alias,
                    is_claimed.then_some(tuple.take_over),
                    cause,
                    self.cx.now,
                )?;
            }
            return Ok(self.nothing_published(seconds));
        }
        let group = GroupId::from(target);
        if let Some(fetch) = self.unfetched([&group]) {
            return Ok(fetch);
        }
        match tuple {
            Some(tuple) => {
                let clients: Vec<ClientId> = tuple.affiliations.into_iter().filter_map(|entry| entry.client).collect();
                self.cx.mcx.set_foreign_clients(caller, &group, &clients, &cause, self.cx.now).map_err(forbidding)?;
            }
            None => self.state().check_own_membership(&caller.user, &group).map_err(forbidding)?,
        }
        Ok(self.nothing_published(seconds))
    }

    fn is_caller(&self, caller: &Caller, id: &UserId) -> bool {
        self.state().user_key(id, caller.service) == caller.user
    }
}
