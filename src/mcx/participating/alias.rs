//! Functional aliases (TS 23.280 8.1.5, TS 24.379 9A).

use super::Publication;
use crate::directory::{Alias, Right};
use crate::mcx::{Activation, Caller, ETag, Effect, Mcx, Package, Refusal, UserState};
use crate::model::{AliasId, Service, Time, UserId};

impl Mcx {
    /// Replaces the clients' aliases. With each list goes whether the user asks to take over. An alias that is at its
    /// limit is left out, or shown as one that could be taken over.
    pub fn publish_aliases(
        &mut self,
        caller: &Caller,
        publication: Publication<(Vec<AliasId>, bool)>,
        now: Time,
    ) -> Result<ETag, Refusal> {
        let allowed =
            |id: &AliasId| self.directory.alias(id.as_str()).is_some_and(|alias| alias.users.contains(&caller.user));
        if publication.user != caller.user {
            return Err(Refusal::NO_RIGHT);
        }
        if !publication.clients.iter().flat_map(|(_, (aliases, _))| aliases).all(allowed) {
            return Err(Refusal::AliasNotAllowed);
        }
        let mut user = self.draft(&caller.user);
        let tagged = Self::check_tag(&user, Package::Alias, publication.if_match)?;
        let (tag, directory) = (self.next_tag(), self.directory.clone());
        for (id, (wanted, take_over)) in &publication.clients {
            let index = self.published_client(&mut user, caller, id.as_ref(), tagged)?;
            user.clients[index].aliases.retain(|held| held.since.is_some() && wanted.contains(&held.alias));
            for alias in wanted.iter().filter_map(|id| directory.alias(id.as_str())) {
                if user.clients[index].aliases.iter().all(|held| held.alias != alias.id) {
                    let activation = self.activate(caller, alias, *take_over, now);
                    user.clients[index].aliases.extend(activation);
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

    fn activate(&mut self, caller: &Caller, alias: &Alias, take_over: bool, now: Time) -> Option<Activation> {
        let holders = self.alias_holders.get(&(caller.service, alias.id.clone()));
        let full = holders
            .zip(alias.max_activations)
            .is_some_and(|(holders, max)| holders.len() >= max as usize && !holders.contains(&caller.user));
        if full {
            if !(alias.allow_take_over && self.may(caller, Right::TakeOverAlias)) {
                self.record_refusal(caller, None, format!("activation: {} is in use", alias.id), now);
                return None;
            }
            if !take_over {
                return Some(Activation { alias: alias.id.clone(), since: None });
            }
            self.displace_longest_holder(caller.service, &alias.id, now);
        }
        Some(Activation { alias: alias.id.clone(), since: Some(now) })
    }

    fn displace_longest_holder(&mut self, service: Service, alias: &AliasId, now: Time) {
        let since = |id: &UserId| {
            let user = self.state.user(id)?;
            user.clients_of(service)
                .flat_map(|client| &client.aliases)
                .filter(|a| a.alias == *alias)
                .filter_map(|a| a.since)
                .min()
        };
        let Some(longest) = self.holders_of(service, alias).into_iter().min_by_key(since) else { return };
        let mut user = self.draft(&longest);
        for client in user.clients.iter_mut().filter(|client| client.service == service) {
            client.aliases.retain(|activation| activation.alias != *alias);
        }
        self.commit(user, now);
    }

    pub fn holders_of(&self, service: Service, alias: &AliasId) -> Vec<UserId> {
        self.alias_holders.get(&(service, alias.clone())).into_iter().flatten().cloned().collect()
    }

    pub(in crate::mcx) fn review_aliases(&self, user: &mut UserState) {
        for client in &mut user.clients {
            client.aliases.retain(|held| {
                self.directory.alias(held.alias.as_str()).is_some_and(|alias| alias.users.contains(&user.id))
            });
        }
    }
}
