//! One request while it is being handled: its body, its service and its sender.

mod headers;

use std::sync::Arc;

pub use headers::{REGISTRATION_TOKEN, accepted_types, claim, instance_of, services_by_icsi, services_of};

use self::headers::service_of_headers;
use super::Dispatcher;
use super::rejection::Rejection;
use super::trust::{Source, asserted};
use super::waiting::Wait;
use crate::auth::Tokens;
use crate::body::{Info, Parts};
use crate::config::Config;
use crate::delivery::{Context, Delivery};
use crate::mcx::{Caller, Claim, DeviceId, Refusal, State};
use crate::model::{ClientId, GroupId, Impu, Service, Target, UserId};
use crate::sip::{Incoming, Response, SipUri};

/// Groups that one request may have fetched. Profiles in use have an N2 of 200.
const MAX_FETCHES: usize = 256;

pub enum Answer {
    Now(Response),
    /// It depends on someone else's answer.
    Later(Wait),
    /// The request is to be handled again when these group documents have been asked for.
    Fetch(Vec<GroupId>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Its answer confirms nothing that must be stored.
    Volatile,
    /// It is answered once its change is stored, and refused while nothing can be.
    Change,
    /// It is answered once its change is stored, or at once if the store has failed.
    Essential,
}

#[derive(Debug, Clone, Copy)]
pub struct Procedure {
    pub name: &'static str,
    pub kind: Kind,
}

pub struct Exchange<'a, 'c> {
    pub config: &'a Config,
    pub tokens: Option<&'a Tokens>,
    pub incoming: &'a Incoming,
    pub source: &'a Source,
    pub delivery: &'a mut Delivery,
    pub cx: &'a mut Context<'c>,
    pub parts: Parts,
    /// Empty if the request has no info body.
    pub info: Info,
    pub service: Option<Service>,
    pub procedure: Procedure,
    takes_changes: bool,
    may_fetch: bool,
    may_wait: bool,
    /// For the audit trail.
    caller: Option<Caller>,
}

impl<'a, 'c> Exchange<'a, 'c> {
    pub fn new(
        dispatcher: &'a Dispatcher,
        incoming: &'a Incoming,
        source: &'a Source,
        may_fetch: bool,
        delivery: &'a mut Delivery,
        cx: &'a mut Context<'c>,
    ) -> Self {
        let may_wait = dispatcher.waiting.has_room();
        Exchange {
            config: &dispatcher.config,
            tokens: dispatcher.tokens.as_deref(),
            incoming,
            source,
            delivery,
            cx,
            parts: Parts::default(),
            info: Info::default(),
            service: None,
            procedure: Procedure { name: "unknown", kind: Kind::Volatile },
            takes_changes: dispatcher.takes_changes,
            may_fetch: may_fetch && may_wait,
            may_wait,
            caller: None,
        }
    }

    pub fn state(&self) -> &Arc<State> {
        self.cx.mcx.state()
    }

    pub fn header(&self, name: &str) -> Option<&'a str> {
        self.incoming.request.header(name)
    }

    pub fn read_body(&mut self) -> Result<(), Rejection> {
        let request = &self.incoming.request;
        if request.content_type().is_none() && !request.body.trim_ascii().is_empty() {
            return Err(Rejection::Malformed("the body has no Content-Type"));
        }
        self.parts = Parts::parse(request.content_type().unwrap_or_default(), &request.body)?;
        self.service = self.parts.service().or_else(|| service_of_headers(request));
        self.info = self.parts.info()?.unwrap_or_default();
        Ok(())
    }

    /// Names the procedure, for the log and the counters, and says what its answer waits for.
    pub fn begin(&mut self, name: &'static str, kind: Kind) -> Result<(), Rejection> {
        self.procedure = Procedure { name, kind };
        if kind == Kind::Change && !self.takes_changes { Err(Rejection::STORE_FAILED) } else { Ok(()) }
    }

    pub fn check_may_wait(&self) -> Result<(), Rejection> {
        self.may_wait.then_some(()).ok_or(Rejection::Unavailable("too many requests are waiting for others"))
    }

    /// Our PSIs, the bare domain, and whatever names this server by an address, as test tools do.
    pub fn is_our_identity(&self, uri: &str) -> bool {
        let own = SipUri::parse(uri).is_some_and(|uri| {
            let named = uri.user.is_none_or(|user| user.parse::<Service>().is_ok());
            let advertised =
                self.config.sip.advertise.as_deref().is_some_and(|host| host.split(':').next() == Some(uri.host));
            let host =
                uri.host.eq_ignore_ascii_case(self.config.domain.as_str()) || uri.host == "localhost" || advertised;
            (named && host) || uri.address().is_some()
        });
        own || uri.parse::<Impu>().is_ok_and(|uri| self.config.sip.psi.contains(&uri))
    }

    pub fn check_psi(&self) -> Result<(), Rejection> {
        self.is_our_identity(self.incoming.request.uri()).then_some(()).ok_or(Rejection::UnknownPsi)
    }

    pub fn identities(&self) -> Vec<Impu> {
        match self.source {
            Source::Authenticated(user) => vec![user.impu.clone()],
            Source::Core | Source::Peer(_) => asserted(&self.incoming.request),
            Source::Stranger => Vec::new(),
        }
    }

    /// The sender's own Contact. One who is not trusted is reached only where the request came from.
    pub fn direct_target(&self) -> Option<Target> {
        let target = self.incoming.target()?;
        Some(Target { pinned: target.pinned || matches!(self.source, Source::Authenticated(_)), ..target })
    }

    /// The sender. `client` is its client ID, where the request gives that outside the info body.
    pub fn caller(&mut self, client: Option<&ClientId>) -> Result<Caller, Rejection> {
        let caller = match self.source {
            Source::Peer(peer) => {
                let user = self.info.calling_user_id.clone().or_else(|| self.identities().first().map(UserId::from));
                let service = self.service.ok_or(Rejection::Malformed("the request names no service"))?;
                let user =
                    self.state().user_key(&user.filter(|user| peer.serves(user)).ok_or(Refusal::NotAdmitted)?, service);
                Caller { user, service, device: Some(DeviceId::PEER), client: self.info.client_id.clone() }
            }
            _ => self.local_caller(client)?,
        };
        self.service = Some(caller.service);
        self.caller = Some(caller.clone());
        Ok(caller)
    }

    fn local_caller(&mut self, client: Option<&ClientId>) -> Result<Caller, Rejection> {
        let identities = self.identities();
        let named = self.info.request_uri.as_deref().and_then(|uri| uri.parse().ok());
        let mut claims =
            identities.chunks(1).map(|identity| claim(self.incoming, &self.info, self.service, identity, client));
        let found =
            claims.find_map(|claim| self.cx.mcx.identify(&Claim { user: claim.user.or(named.as_ref()), ..claim }).ok());
        let caller = found.ok_or(Refusal::Unbound)?;
        self.check_is_self(&caller.user)?;
        if let Some(device) = caller.device {
            self.delivery.heard_from(&caller.user, device, self.cx);
        }
        Ok(caller)
    }

    pub fn check_is_self(&self, user: &UserId) -> Result<(), Rejection> {
        match self.source {
            Source::Authenticated(own) if own.id != *user => {
                Err(Rejection::Untrusted("that is not the authenticated user"))
            }
            _ => Ok(()),
        }
    }

    pub fn request_group(&self) -> Result<Option<GroupId>, Rejection> {
        Ok(self.info.request_uri.as_deref().map(str::parse).transpose()?)
    }

    /// The user whom the info body's request URI names.
    pub fn request_user(&self, service: Service) -> Result<Option<UserId>, Rejection> {
        let id: Option<UserId> = self.info.request_uri.as_deref().map(str::parse).transpose()?;
        Ok(id.map(|id| self.state().user_key(&id, service)))
    }

    /// The users of the resource-lists body.
    pub fn listed_users(&self) -> Result<Vec<UserId>, Rejection> {
        let uris = self.parts.resource_lists()?.map(|lists| lists.uris).unwrap_or_default();
        Ok(uris.iter().map(|uri| uri.parse()).collect::<Result<_, _>>()?)
    }

    /// Asks to wait for those of the groups that the group management server may have.
    pub fn unfetched<'g>(&self, groups: impl IntoIterator<Item = &'g GroupId>) -> Option<Answer> {
        let missing = groups.into_iter().filter(|group| self.may_fetch && self.cx.mcx.must_fetch(group, self.cx.now));
        Some(missing.take(MAX_FETCHES).cloned().collect::<Vec<_>>())
            .filter(|missing| !missing.is_empty())
            .map(Answer::Fetch)
    }

    /// A 200 that names the function which gives it (TS 24.379 12.1.2.1).
    pub fn ok(&self) -> Response {
        let service = self.service.unwrap_or(Service::Mcptt);
        Response::new(200).with_header("P-Asserted-Identity", format!("<sip:{service}@{}>", self.config.domain))
    }

    /// Puts a refusal into the audit trail, unless it is routine or the sender is nobody we know.
    pub fn record(&mut self, rejection: &Rejection) {
        let routine = matches!(rejection, Rejection::Unavailable(_) | Rejection::Refused(Refusal::StaleTag));
        let unbound = || {
            let impu = self.identities().into_iter().next().filter(|_| self.procedure.kind == Kind::Essential)?;
            let listed = self.cx.mcx.directory().user_by_impu(impu.as_str());
            let user = listed.map_or_else(|| UserId::from(&impu), |entry| entry.id.clone());
            Some(Caller { user, service: self.service?, device: None, client: None })
        };
        if let Some(caller) =
            self.caller.clone().or_else(unbound).filter(|_| !routine && self.procedure.kind != Kind::Volatile)
        {
            let group = self.request_group().ok().flatten().filter(|_| self.procedure.kind == Kind::Essential);
            self.cx.mcx.record_refusal(
                &caller,
                group.as_ref(),
                format!("{}: {rejection}", self.procedure.name),
                self.cx.now,
            );
        }
    }
}
