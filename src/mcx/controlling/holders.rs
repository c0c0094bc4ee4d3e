//! The owner's part in functional aliases (TS 24.379 9A.2.2.3): the same for our users and for another system's.

use crate::directory::{Alias, Right};
use crate::mcx::{Activation, ActivationStatus, Caller, Cause, Effect, Mcx, Refusal};
use crate::model::{AliasId, Service, Time, UserId};

impl Mcx {
    pub fn holders_of(&self, service: Service, alias: &AliasId) -> Vec<UserId> {
        self.alias_holders.get(&(service, alias.clone())).into_iter().flatten().cloned().collect()
    }

    pub fn holder_count(&self, service: Service, alias: &AliasId) -> usize {
        self.alias_holders.get(&(service, alias.clone())).map_or(0, |holders| holders.len())
    }

    /// Finds the caller a place among the holders, by displacing one if that is asked for and allowed.
    pub(in crate::mcx) fn admit_holder(
        &mut self,
        caller: &Caller,
        alias: &Alias,
        take_over: bool,
        now: Time,
    ) -> Result<(), Refusal> {
        let holders = self.alias_holders.get(&(caller.service, alias.id.clone()));
        let is_full = holders
            .zip(alias.max_activations)
            .is_some_and(|(holders, max)| holders.len() >= max as usize && !holders.contains(&caller.user));
        if !is_full {
            return Ok(());
        }
        if !(alias.allow_take_over && self.may(caller, Right::TakeOverAlias)) {
            return Err(Refusal::AliasInUse);
        }
        take_over.then(|| self.displace_longest_holder(caller.service, &alias.id, now)).ok_or(Refusal::TakeOverPossible)
    }

    fn displace_longest_holder(&mut self, service: Service, alias: &AliasId, now: Time) {
        let since = |id: &UserId| self.state.user(id)?.activations(service, alias).filter_map(Activation::since).min();
        if let Some(longest) = self.holders_of(service, alias).into_iter().min_by_key(since) {
            self.remove_holder(&longest, service, alias, &Cause::default(), now);
        }
    }

    fn remove_holder(&mut self, id: &UserId, service: Service, alias: &AliasId, cause: &Cause, now: Time) {
        let mut user = self.draft(id);
        for client in user.clients.iter_mut().filter(|client| client.service == service) {
            client.aliases.retain(|activation| activation.alias != *alias);
        }
        user.clients.retain(|client| !client.is_spent());
        self.commit_because(user, cause, now);
    }

    /// Another system publishes its user to our alias. `claim` is whether to take over, and `None` to deactivate.
    pub fn set_foreign_holder(
        &mut self,
        caller: &Caller,
        alias: &Alias,
        claim: Option<bool>,
        cause: Cause,
        now: Time,
    ) -> Result<(), Refusal> {
        let (service, mut user) = (caller.service, self.draft(&caller.user));
        match claim {
            None => self.remove_holder(&user.id, service, &alias.id, &cause, now),
            Some(_) if !alias.users.contains(&user.id) => return Err(Refusal::AliasNotAllowed),
            Some(_) if user.holds(service, &alias.id) => {}
            Some(take_over) => {
                self.admit_holder(caller, alias, take_over, now)?;
                let activation = Activation { alias: alias.id.clone(), status: ActivationStatus::Activated(now) };
                user.foreign_client(service, None).aliases.push(activation);
                self.commit_because(user, &cause, now);
            }
        }
        let (alias, user) = (alias.id.clone(), caller.user.clone());
        self.effects.push(Effect::Holder { alias, service, user, cause, changed: false });
        Ok(())
    }
}
