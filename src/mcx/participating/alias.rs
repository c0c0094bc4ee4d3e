//! Functional aliases as the user's own system sees them (TS 23.280 8.1.5, TS 24.379 9A.2.2.2).

use super::Publication;
use crate::directory::Right;
use crate::mcx::{Activation, ActivationStatus, Caller, ETag, Effect, Mcx, Package, Refusal, UserState};
use crate::model::{AliasId, Time, UserId};

/// The directory does not bound the aliases of other systems.
const MAX_FOREIGN: usize = 100;

impl Mcx {
    /// Replaces the clients' aliases. With each list goes whether the user asks to take over. An alias that is at its
    /// limit is left out, or shown as one that could be taken over.
    pub fn publish_aliases(
        &mut self,
        caller: &Caller,
        publication: Publication<(Vec<AliasId>, bool)>,
        now: Time,
    ) -> Result<ETag, Refusal> {
        if publication.user != caller.user {
            return Err(Refusal::NO_RIGHT);
        }
        let all = || publication.clients.iter().flat_map(|(_, (aliases, _))| aliases);
        if !all().all(|alias| self.may_activate(&caller.user, alias)) {
            return Err(Refusal::AliasNotAllowed);
        }
        if all().filter(|alias| self.state.is_foreign_alias(alias)).count() > MAX_FOREIGN {
            return Err(Refusal::TooManyAliases);
        }
        let mut user = self.draft(&caller.user);
        let tagged = Self::check_tag(&user, Package::Alias, publication.if_match)?;
        let tag = self.next_tag();
        for (id, (wanted, take_over)) in &publication.clients {
            let index = self.published_client(&mut user, caller, id.as_ref(), tagged)?;
            self.deactivate_others(&mut user, index, wanted);
            for alias in wanted {
                if let Err(refusal) = self.activate(caller, &mut user, index, alias, *take_over, now) {
                    self.record_refusal(caller, None, format!("activation of {alias}: {refusal}"), now);
                }
            }
            user.clients[index].set_tag(Package::Alias, (!publication.remove).then_some(tag));
        }
        let cause = publication.cause(caller);
        self.commit_because(user, &cause, now);
        self.effects.push(Effect::Aliases {
            user: caller.user.clone(),
            service: caller.service,
            cause,
            changed: false,
        });
        Ok(tag)
    }

    /// For another system's alias, an entry in our directory stands for the user's profile; without one, that system
    /// alone decides.
    fn may_activate(&self, user: &UserId, alias: &AliasId) -> bool {
        let listed = self.directory.alias(alias.as_str());
        listed.map_or_else(|| self.state.is_foreign_alias(alias), |listed| listed.users.contains(user))
    }

    /// Another system's alias is `deactivating` until its owner has heard that the user's last client gave it up.
    fn deactivate_others(&self, user: &mut UserState, index: usize, wanted: &[AliasId]) {
        let service = user.clients[index].service;
        for mut entry in std::mem::take(&mut user.clients[index].aliases) {
            if entry.is_claimed() && !wanted.contains(&entry.alias) {
                let is_shared = user.activations(service, &entry.alias).any(Activation::is_claimed);
                if is_shared || !self.state.is_foreign_alias(&entry.alias) {
                    continue;
                }
                entry.status = ActivationStatus::Deactivating;
            }
            if entry.status != ActivationStatus::TakeOverPossible {
                user.clients[index].aliases.push(entry);
            }
        }
    }

    fn activate(
        &mut self,
        caller: &Caller,
        user: &mut UserState,
        index: usize,
        id: &AliasId,
        take_over: bool,
        now: Time,
    ) -> Result<(), Refusal> {
        let own = user.clients[index].aliases.iter().find(|entry| entry.alias == *id);
        if own.is_some_and(|entry| entry.since().is_some()) {
            return Ok(());
        }
        let (alias, status) = match self.state.own_alias(id.as_str()) {
            Some(alias) => match self.admit_holder(caller, &alias, take_over, now) {
                Ok(()) => (alias.id.clone(), ActivationStatus::Activated(now)),
                Err(Refusal::TakeOverPossible) => (alias.id.clone(), ActivationStatus::TakeOverPossible),
                Err(refusal) => return Err(refusal),
            },
            // As stored, since this publication may have just taken the alias from the client that held it.
            None if self.state.user(&user.id).is_some_and(|stored| stored.holds(caller.service, id)) => {
                (id.clone(), ActivationStatus::Activated(now))
            }
            None if own.is_some() || user.may_owe_more() => {
                let take_over = take_over && self.may(caller, Right::TakeOverAlias);
                (id.clone(), ActivationStatus::Activating { take_over })
            }
            None => return Err(Refusal::TooManyAliases),
        };
        let aliases = &mut user.clients[index].aliases;
        match aliases.iter_mut().find(|entry| entry.alias == alias) {
            Some(entry) => entry.status = status,
            None => aliases.push(Activation { alias, status }),
        }
        Ok(())
    }

    /// Drops what the directory no longer allows.
    pub(in crate::mcx) fn review_aliases(&self, user: &mut UserState) {
        for client in &mut user.clients {
            client.aliases.retain(|entry| self.may_activate(&user.id, &entry.alias));
        }
    }
}
