//! SUBSCRIBE with `Event: presence` (TS 24.379 9.2.2.2.4, 9.2.2.3.4, 9.2.2.3.9, 9A.2.2.2.4, 9A.2.2.3.4).

use super::exchange::{Answer, Exchange, Kind};
use super::register::expiry;
use super::rejection::{Rejection, forbidding};
use super::trust::Source;
use crate::body::{Filter, Purpose};
use crate::delivery::{Subscription, Topic};

use crate::mcx::{Caller, DeviceId, Home, Refusal};
use crate::model::{GroupId, UserId};
use crate::sip::{Dialog, DialogId, Params};

const DEFAULT_EXPIRES: u32 = 3600;

impl Exchange<'_, '_> {
    pub(super) fn subscribe(&mut self) -> Result<Answer, Rejection> {
        self.begin("subscribe", Kind::Change)?;
        let request = &self.incoming.request;
        if self.event() != "presence" {
            return Err(Rejection::UnknownEvent);
        }
        let seconds = request.expires().unwrap_or(DEFAULT_EXPIRES);
        if let Some(id) = DialogId::of(request) {
            return self.resubscribe(&id, seconds);
        }
        self.check_psi()?;
        let is_pidf = |accepted: &str| {
            ["application/pidf+xml", "application/*", "*/*"]
                .contains(&&*Params::split(accepted).0.trim().to_ascii_lowercase())
        };
        if request.header("Accept").is_some() && !request.list("Accept").any(is_pidf) {
            return Err(Rejection::NotAcceptable);
        }
        let filter = self.parts.filter()?.unwrap_or_default();
        let caller = self.caller(filter.tuple_id.as_deref().and_then(|id| id.parse().ok()).as_ref())?;
        let subject = self.request_user(caller.service)?.unwrap_or_else(|| caller.user.clone());
        let is_user = subject == caller.user || self.cx.mcx.directory().user(subject.as_str()).is_some();
        let (group, alias) = (GroupId::from(&subject), self.state().own_alias(subject.as_str()).filter(|_| !is_user));
        let topic = if let Some(alias) = alias {
            match filter.tuple_id.as_deref().and_then(|id| id.parse::<UserId>().ok()).filter(|id| *id != subject) {
                Some(user) => Topic::Holder(alias.id.clone(), self.state().user_key(&user, caller.service)),
                None => Topic::Holders(alias.id.clone()),
            }
        } else if let Some(alert) = self.cx.mcx.adhoc_group(caller.service, &group) {
            self.unlimited_or_zero()?;
            Topic::AdhocData(group, alert.id)
        } else if let Some(fetch) = self.unfetched((!is_user).then_some(&group)) {
            return Ok(fetch);
        } else {
            self.topic(&caller, subject.clone(), is_user, &filter)?
        };
        let mut dialog = match Dialog::accept(self.incoming) {
            Ok(dialog) => dialog,
            Err(error) => return Ok(Answer::Now(error.response())),
        };
        if matches!(self.source, Source::Authenticated(_)) {
            dialog.pin();
        }
        let response = dialog.ok(request).with_header("Expires", seconds.to_string());
        let subscription = Subscription {
            dialog,
            service: caller.service,
            device: caller.device.unwrap_or(DeviceId::PEER),
            topic,
            entity: self
                .info
                .request_uri
                .clone()
                .unwrap_or_else(|| self.state().service_id(&subject, caller.service).to_string()),
            subscriber: caller.user,
            filter,
            event: self.header("Event").unwrap_or_default().to_owned(),
            expires_at: expiry(seconds, self.cx.now),
            ending: None,
            p_id: None,
            mirrored: None,
            turn: None,
        };
        subscription.check_allowed(self.state()).map_err(forbidding)?;
        self.keep_connection(subscription.expires_at);
        self.delivery.subscribe(subscription, self.cx.now)?;
        Ok(Answer::Now(response))
    }

    fn topic(&self, caller: &Caller, subject: UserId, is_user: bool, filter: &Filter) -> Result<Topic, Rejection> {
        let (state, group) = (self.state(), GroupId::from(&subject));
        let aliases = self.info.request == Some(Purpose::AliasStatus);
        if let Home::Peer(peer) = state.home_of(&group) {
            if matches!(self.source, Source::Peer(_)) {
                return Err(Refusal::NotAdmitted.into());
            }
            return Ok(Topic::Mirror { peer: peer.domain.clone(), aliases });
        }
        if is_user {
            return Ok(if aliases { Topic::Aliases(subject) } else { Topic::Affiliations(subject) });
        }
        if state.group(&group).is_none() {
            return Err(forbidding(Refusal::UnknownGroup));
        }
        self.unlimited_or_zero()?;
        let member = filter.tuple_id.as_deref().map(str::parse).transpose()?;
        Ok(match member {
            Some(member) => Topic::Member(group, state.user_key(&member, caller.service)),
            None => Topic::GroupData(group),
        })
    }

    fn resubscribe(&mut self, id: &DialogId, seconds: u32) -> Result<Answer, Rejection> {
        let subscription = self.delivery.subscription(id).ok_or(Rejection::UnknownDialog)?;
        self.check_is_self(&subscription.subscriber)?;
        if matches!(self.source, Source::Peer(peer) if !peer.serves(&subscription.subscriber)) {
            return Err(Refusal::NotAdmitted.into());
        }
        let mut dialog = subscription.dialog.clone();
        if let Err(error) = dialog.receive(self.incoming) {
            return Ok(Answer::Now(error.response()));
        }
        let (response, expires_at) = (dialog.ok(&self.incoming.request), expiry(seconds, self.cx.now));
        self.keep_connection(expires_at);
        self.delivery.resubscribe(dialog, expires_at, self.cx.now);
        Ok(Answer::Now(response.with_header("Expires", seconds.to_string())))
    }
}
