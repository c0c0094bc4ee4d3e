//! PUBLISH with `Event: presence`: affiliations and functional aliases (TS 24.379 9.2.2.2.3, 9A.2.2.2.3).

use super::exchange::{Answer, Exchange, Kind};
use super::rejection::Rejection;
use super::trust::Source;
use crate::body::{Info, Presence, Tuple, compose};
use crate::delivery::Function;
use crate::directory::Right;
use crate::mcx::{Caller, ETag, Package, Peer, Publication, Refusal};
use crate::model::UserId;
use crate::sip::{Method, Params, Response};

/// More tuples than a user can have clients.
const MAX_TUPLES: usize = 64;

impl Exchange<'_, '_> {
    /// The event package, without its parameters.
    pub(super) fn event(&self) -> String {
        Params::split(self.header("Event").unwrap_or_default()).0.trim().to_ascii_lowercase()
    }

    pub(super) fn publish(&mut self) -> Result<Answer, Rejection> {
        self.check_psi()?;
        match self.event().as_str() {
            "poc-settings" => self.publish_settings(),
            "presence" => match self.parts.command_list()? {
                Some(command) => self.order(command),
                None => self.publish_presence(),
            },
            _ => Err(Rejection::UnknownEvent),
        }
    }

    fn if_match(&self) -> Result<Option<ETag>, Refusal> {
        self.header("SIP-If-Match")
            .map(|tag| u64::from_str_radix(tag.trim(), 16).map(ETag).map_err(|_| Refusal::StaleTag))
            .transpose()
    }

    /// The sender's publication that SIP-If-Match names.
    pub(super) fn tagged_publication(&mut self, packages: &[Package]) -> Result<Option<(Caller, Package)>, Rejection> {
        let Some(tag) = self.if_match()? else { return Ok(None) };
        let sender = self.caller(None).map_err(|_| Refusal::StaleTag)?;
        let (caller, package) = self.cx.mcx.publication(&sender, tag)?;
        self.service = Some(caller.service);
        if packages.contains(&package) { Ok(Some((caller, package))) } else { Err(Refusal::StaleTag.into()) }
    }

    pub(super) fn published(&self, tag: ETag, seconds: u32) -> Response {
        Response::new(200).with_header("SIP-ETag", format!("{:x}", tag.0)).with_header("Expires", seconds.to_string())
    }

    /// Affiliations last until they are changed, so no other lifetime is offered.
    pub(super) fn unlimited_or_zero(&self) -> Result<u32, Rejection> {
        self.incoming
            .request
            .expires()
            .filter(|seconds| matches!(*seconds, 0 | u32::MAX))
            .ok_or(Rejection::IntervalTooBrief)
    }

    fn publish_presence(&mut self) -> Result<Answer, Rejection> {
        let presence = self.parts.presence()?;
        let is_alias = presence.as_ref().is_some_and(|presence| presence.is_alias_document);
        self.begin(if is_alias { "alias" } else { "affiliation" }, Kind::Change)?;
        self.service =
            self.parts.service().or(presence.as_ref().and_then(|presence| presence.service)).or(self.service);
        if presence.as_ref().is_some_and(|presence| presence.tuples.len() > MAX_TUPLES) {
            return Err(Rejection::Malformed("the PIDF document has more than 64 tuples"));
        }
        let client = presence.as_ref().and_then(|presence| presence.tuples.first()?.id.parse().ok());
        let caller = self.caller(client.as_ref())?;
        let entity = presence
            .as_ref()
            .and_then(|presence| presence.entity.parse().ok())
            .map(|id| self.state().user_key(&id, caller.service));
        let target = self.request_user(caller.service)?.or(entity.clone()).unwrap_or_else(|| caller.user.clone());
        if matches!(self.source, Source::Peer(_)) && self.cx.mcx.directory().user(target.as_str()).is_none() {
            return self.publish_to_owner(&caller, &target, presence);
        }
        if target != caller.user {
            self.cx.mcx.require(&caller, Right::ChangeAffiliations).and(if is_alias {
                Err(Refusal::NO_RIGHT)
            } else {
                Ok(())
            })?;
        }
        let seconds = self.unlimited_or_zero()?;
        match (self.state().peer_of(&target).cloned(), presence) {
            (Some(peer), presence) => self.forward_change(&caller, &peer, presence, seconds),
            // The 200 says nothing about any group.
            (None, Some(_)) if entity.as_ref() != Some(&target) => Ok(self.nothing_published(seconds)),
            (None, Some(presence)) => self.publish_document(&caller, target, &presence, seconds),
            (None, None) => self.publish_without_document(caller, target, seconds),
        }
    }

    pub(super) fn nothing_published(&mut self, seconds: u32) -> Answer {
        let tag = self.cx.mcx.next_tag();
        Answer::Now(self.published(tag, seconds))
    }

    fn publish_document(
        &mut self,
        caller: &Caller,
        user: UserId,
        presence: &Presence,
        seconds: u32,
    ) -> Result<Answer, Rejection> {
        let if_match = if user == caller.user { self.if_match()? } else { None };
        let tag = if presence.is_alias_document {
            let aliases =
                |tuple: &Tuple| (tuple.aliases.iter().filter_map(|alias| alias.id.clone()).collect(), tuple.take_over);
            self.cx.mcx.publish_aliases(
                caller,
                publication(user, if_match, presence, seconds, aliases)?,
                self.cx.now,
            )?
        } else {
            // A client may repeat an ad hoc group from its status. The criteria alone decide who is in that.
            let groups = |tuple: &Tuple| {
                let named = tuple.affiliations.iter().filter_map(|entry| entry.group.clone());
                named.filter(|group| !self.cx.mcx.is_adhoc_group(caller.service, group)).collect::<Vec<_>>()
            };
            let publication = publication(user, if_match, presence, seconds, groups)?;
            if let Some(fetch) = self.unfetched(publication.clients.iter().flat_map(|(_, groups)| groups)) {
                return Ok(fetch);
            }
            self.cx.mcx.publish_affiliations(caller, publication, self.cx.now)?
        };
        Ok(Answer::Now(self.published(tag, seconds)))
    }

    /// A refresh, or a withdrawal from everything.
    fn publish_without_document(&mut self, sender: Caller, user: UserId, seconds: u32) -> Result<Answer, Rejection> {
        let tagged =
            if user == sender.user { self.tagged_publication(&[Package::Affiliation, Package::Alias])? } else { None };
        if tagged.is_none() && seconds > 0 {
            return Err(Rejection::Malformed("the request has no PIDF document and no SIP-If-Match"));
        }
        let (caller, package) = tagged.unwrap_or((sender, Package::Affiliation));
        let client = caller.client.clone().filter(|_| user == caller.user);
        let (mcx, now) = (&mut *self.cx.mcx, self.cx.now);
        let tag = match package {
            _ if seconds > 0 => mcx.refresh_publication(&caller, package, now)?,
            Package::Alias => mcx.publish_aliases(&caller, Publication::removal(user, client), now)?,
            _ => mcx.publish_affiliations(&caller, Publication::removal(user, client), now)?,
        };
        Ok(Answer::Now(self.published(tag, seconds)))
    }

    /// A mandatory change for a user whom another system serves (TS 24.379 9.2.2.2.9).
    fn forward_change(
        &mut self,
        caller: &Caller,
        peer: &Peer,
        presence: Option<Presence>,
        seconds: u32,
    ) -> Result<Answer, Rejection> {
        let info = Info {
            request_uri: self.info.request_uri.clone().or(presence.as_ref().map(|p| p.entity.clone())),
            ..Info::default()
        };
        let (presence, expires) = (presence.map(|presence| presence.write(caller.service)), seconds.to_string());
        let body = compose(self.sent_by(caller, info).write(caller.service), &presence);
        let errand = self.forward(
            Method::Publish,
            caller,
            (peer, Function::Participating),
            &[("Event", "presence"), ("Expires", &expires)],
            body,
        )?;
        Ok(Answer::Later(super::waiting::Wait::Forwarded(errand)))
    }
}

/// A document without a tuple, like `Expires: 0`, wants nothing.
fn publication<T: Default>(
    user: UserId,
    if_match: Option<ETag>,
    presence: &Presence,
    seconds: u32,
    wanted: impl Fn(&Tuple) -> T,
) -> Result<Publication<T>, Rejection> {
    let remove = seconds == 0;
    let mut clients = Vec::new();
    for tuple in &presence.tuples {
        clients.push((Some(tuple.id.parse()?), if remove { T::default() } else { wanted(tuple) }));
    }
    if clients.is_empty() {
        clients.push((None, T::default()));
    }
    Ok(Publication { user, if_match, p_id: presence.p_id.as_deref().map(Into::into), clients, remove })
}
