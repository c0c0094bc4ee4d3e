//! Messages that only other systems send, and passing our users' requests on to them.

use std::sync::Arc;
use std::time::Duration;

use super::exchange::{Answer, Exchange, Kind};
use super::message::is_receipt;
use super::rejection::Rejection;
use super::trust::Source;
use super::waiting::Wait;
use crate::body::{self, Body, Info, Purpose};
use crate::delivery::{EPOCH_HEADER, ErrandId, Function, Stamp};
use crate::directory::Right;
use crate::mcx::{Addressee, AlertKind, Caller, Cancellation, Content, Notice, Peer, PeerAlert, Refusal, UserState};
use crate::model::{GroupId, Service, UserId};
use crate::sip::{Method, Response};

/// How long a receipt may be ahead of the 200 to its alert (T4).
const OVERTAKING: Duration = Duration::from_secs(5);

impl Exchange<'_, '_> {
    /// The answer to another mcxd's request that a later one about the same thing has overtaken. It invites a retry.
    pub(super) fn refuse_overtaken(&mut self) -> Option<Response> {
        let Source::Peer(peer) = self.source else { return None };
        let (stamp, info) = (Stamp::read(self.header(EPOCH_HEADER)?)?, &self.info);
        let user = info.originated_by.as_ref().or(info.calling_user_id.as_ref());
        let subject = (self.incoming.request.method, self.service, &info.request_uri, &info.calling_group_id, user);
        if self.delivery.take_stamp(peer, stamp, subject, self.cx) {
            return None;
        }
        self.procedure.name = "overtaken";
        Some(Response::new(480).with_warning("a later request has overtaken this one"))
    }

    /// Nothing is passed on from one other system to a third.
    pub(super) fn check_is_ours(&self) -> Result<(), Refusal> {
        if matches!(self.source, Source::Peer(_)) { Err(Refusal::NotAdmitted) } else { Ok(()) }
    }

    /// The calling user is taken from the binding, whatever the client wrote.
    pub(super) fn sent_by(&self, caller: &Caller, info: Info) -> Info {
        Info { calling_user_id: Some(self.state().service_id(&caller.user, caller.service)), ..info }
    }

    pub(super) fn forward(
        &mut self,
        method: Method,
        caller: &Caller,
        (peer, function): (&Peer, Function),
        headers: &[(&str, &str)],
        body: Body,
    ) -> Result<ErrandId, Rejection> {
        self.check_is_ours()?;
        self.check_may_wait()?;
        let passed =
            ["P-Charging-Vector", "Resource-Priority"].into_iter().filter_map(|name| Some((name, self.header(name)?)));
        let headers: Vec<_> = headers.iter().copied().chain(passed).collect();
        let errand =
            self.delivery.forward(method, (&peer.domain, function, caller.service), &headers, body, self.cx.now);
        let errand = errand.ok_or(Rejection::Unavailable("too many requests are waiting for others"))?;
        if matches!(function, Function::Controlling) {
            self.delivery.keep_in_order(errand, self.cx);
        }
        Ok(errand)
    }

    /// `None` for a request that one of its users makes, which goes the same way as our own users'.
    pub(super) fn message_from_peer(&mut self, peer: &Peer) -> Result<Option<Answer>, Rejection> {
        let Some(service) = self.service else { return Ok(None) };
        // The standard itself is unsure which of the two elements holds the add and remove values.
        let purpose = self.info.request.clone().or(self.info.response.clone());
        if let Some(
            purpose
            @ (Purpose::GetUserlist | Purpose::AddParticipants | Purpose::RemoveParticipants | Purpose::Release),
        ) = purpose
        {
            return self.userlist_message(peer, service, &purpose).map(Some);
        }
        let info = &self.info;
        let for_user = info.calling_group_id.is_some() || is_receipt(info) || info.affiliation_change_outcome.is_some();
        let is_group = |id: GroupId| self.state().group(&id).is_some() || self.is_linked(peer, &id);
        if !for_user || self.request_group()?.is_some_and(is_group) {
            return self.check_peer_request(peer, service).map(|()| None);
        }
        let user =
            self.request_user(service)?.ok_or(Rejection::Malformed("the info body's request URI names no user"))?;
        let indication = info
            .adhoc_alert_ind
            .map(|raised| (AlertKind::Adhoc, raised))
            .or(info.alert_ind.map(|raised| (AlertKind::Group, raised)));
        match indication.filter(|_| !is_receipt(info) && info.response.is_none()) {
            Some((kind, raised)) => self.notification(peer, service, &user, kind, raised).map(Some),
            None => self.result_for_user(peer, service, user).map(Some),
        }
    }

    fn is_linked(&self, peer: &Peer, group: &GroupId) -> bool {
        peer.iwf_id().is_some() && peer.controls(group) && self.state().linked_to(group).is_some()
    }

    /// Whatever their rights, its users ask for no positions here and raise no ad hoc alerts: either would get round
    /// our policy towards that system.
    fn check_peer_request(&mut self, peer: &Peer, service: Service) -> Result<(), Rejection> {
        let info = &self.info;
        let is_adhoc = info.adhoc_alert_ind.or(info.adhoc_emergency_ind).is_some() || info.request.is_some();
        let raises = info.adhoc_alert_ind == Some(true) && info.request.is_none();
        let is_alert = is_adhoc || info.alert_ind.or(info.emergency_ind).is_some();
        if raises || (!is_alert && self.parts.find(body::Kind::Location).is_some()) {
            return Err(Refusal::NotAdmitted.into());
        }
        if let Some(group) = self.request_group()?.filter(|_| is_adhoc) {
            let caller = self.caller(None)?;
            self.cx.mcx.check_consulted(peer, service, &group, &caller.user)?;
        }
        Ok(())
    }

    /// That system seems to take the user for affiliated to its group. If that is not so, it is told.
    fn correct_affiliation(&mut self, peer: &Peer, (user, service): (&UserId, Service), after: Duration) {
        if let Some(group) = self.info.calling_group_id.as_ref().filter(|group| peer.controls(group)) {
            self.delivery.correct_affiliation((user, service, group), after, self.cx);
        }
    }

    /// TS 23.280 10.10.3.4.
    fn userlist_message(&mut self, partner: &Peer, service: Service, purpose: &Purpose) -> Result<Answer, Rejection> {
        let is_query = *purpose == Purpose::GetUserlist && self.info.request.is_some();
        self.begin(
            if is_query || *purpose == Purpose::Release { "partner-alert-query" } else { "partner-userlist" },
            Kind::Essential,
        )?;
        let group =
            self.request_group()?.ok_or(Rejection::Malformed("the info body's request URI names no ad hoc group"))?;
        let has_list = self.parts.find(body::Kind::ResourceLists).is_some();
        let users: Vec<_> = self.listed_users()?.iter().map(|id| self.state().user_key(id, service)).collect();
        let part = self.info.list_part.map(|part| (part.index, part.count));
        let (now, mcx) = (self.cx.now, &mut *self.cx.mcx);
        match purpose {
            Purpose::Release => mcx.stop_query(partner, service, &group)?,
            _ if is_query => {
                mcx.start_query(partner, service, &group, self.info.criteria.as_deref().unwrap_or_default(), now)?
            }
            _ if *purpose == Purpose::GetUserlist || (*purpose == Purpose::AddParticipants && part.is_some()) => {
                mcx.take_userlist(partner, (service, &group), users, part.unwrap_or((1, 1)), now)?;
            }
            _ if !has_list => return Err(Refusal::Criteria("the notification has no user list".to_owned()).into()),
            _ => mcx.take_user_change(partner, (service, &group), &users, *purpose == Purpose::AddParticipants, now)?,
        }
        Ok(Answer::Now(self.ok()))
    }

    /// An alert is answered when the radio has it. A cancellation is ours to see through once it is stored.
    fn notification(
        &mut self,
        peer: &Peer,
        service: Service,
        user: &UserId,
        kind: AlertKind,
        raised: bool,
    ) -> Result<Answer, Rejection> {
        self.begin("relay-alert", Kind::Essential)?;
        let request = self.alert_request()?;
        let key = |id: &UserId| self.state().user_key(id, service);
        let (info, missing) = (&self.info, Rejection::Malformed("the notification lacks the calling user or group"));
        let (sender, group) =
            info.calling_user_id.as_ref().map(key).zip(info.calling_group_id.clone()).ok_or(missing)?;
        let initiator = info.originated_by.as_ref().filter(|_| !raised).map_or_else(|| sender.clone(), key);
        let about = PeerAlert { kind, service, group, initiator, charging_vector: request.charging_vector };
        if !raised {
            let emergency_ended = [info.emergency_ind, info.adhoc_emergency_ind].contains(&Some(false));
            self.cx.mcx.relay_cancellation(
                peer,
                &about,
                user,
                Cancellation { by: sender, alias: request.alias, emergency_ended },
                self.cx.now,
            )?;
            return Ok(Answer::Now(Response::new(200)));
        }
        self.check_may_wait()?;
        let content = Content {
            alias: request.alias,
            organization: request.organization,
            location: request.location,
            ue_label: request.ue_label,
            information: request.information,
            criteria: info.criteria.as_deref().map(Into::into),
        };
        if kind == AlertKind::Group {
            self.correct_affiliation(peer, (user, service), Duration::ZERO);
        }
        let id = match self.cx.mcx.relay_alert(peer, &about, user, content, self.cx.now) {
            // Not for good: the user may be back in the group before that system has heard of the leaving.
            Err(refusal @ Refusal::NotAffiliated) => {
                return Ok(Answer::Now(Response::new(480).with_warning(&refusal.to_string())));
            }
            other => other?,
        };
        let standing = self.state().alert(id).zip(self.state().recipient(id, user));
        let has_it = standing
            .is_some_and(|(alert, (_, recipient))| recipient.acknowledged_at(Notice::Alert(alert.round)).is_some());
        Ok(if has_it { Answer::Now(Response::new(200)) } else { Answer::Later(Wait::Relayed(id, user.clone())) })
    }

    /// A receipt, a result, a participant list, or the end of a group's emergency state (TS 24.379 12.1.2.3).
    fn result_for_user(&mut self, peer: &Peer, service: Service, user: UserId) -> Result<Answer, Rejection> {
        self.begin("relay-result", Kind::Essential)?;
        if self.info.affiliation_change_outcome.as_ref().is_some_and(|outcome| !peer.serves(&outcome.target)) {
            return Err(Refusal::NotAdmitted.into());
        }
        // The user alerted our group and has our receipt. That of the linked group is for us.
        if self.info.calling_group_id.as_ref().is_some_and(|group| self.is_linked(peer, group))
            && is_receipt(&self.info)
        {
            return Ok(Answer::Now(Response::new(200)));
        }
        if self.info.alert_ind_rcvd == Some(true) {
            self.correct_affiliation(peer, (&user, service), OVERTAKING);
        }
        self.cx.mcx.check_relay(peer, service, self.info.calling_group_id.as_ref(), &user)?;
        let is_list = self.info.participants.is_some() || self.info.not_acknowledged.is_some();
        if is_list && !self.state().rights(&user, service).contains(Right::SeeParticipants) {
            return Err(Refusal::NO_RIGHT.into());
        }
        let named = |state: Arc<UserState>| {
            state
                .clients_of(service)
                .find(|client| client.id.is_some() && client.id == self.info.client_id)
                .map(|client| client.device)
        };
        let to = Addressee { device: self.state().user(&user).and_then(named), user, service };
        self.delivery.relay(&to, &Info { access_token: None, ..self.info.clone() }, self.cx);
        Ok(Answer::Now(Response::new(200)))
    }
}
