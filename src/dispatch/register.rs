//! Service authorisation: by REGISTER, direct or third-party, and by the poc-settings PUBLISH (TS 24.379 7.3).

use std::sync::Arc;
use std::time::Duration;

use super::exchange::{Answer, Exchange, Kind, REGISTRATION_TOKEN, instance_of, services_of};
use super::rejection::Rejection;
use super::trust::Source;
use crate::body::{self, Info, Parts};
use crate::mcx::{Authorisation, Package, Reach, Refusal, Registration, Sequence};
use crate::model::{Impu, Service, Services, Target, Time};
use crate::sip::{Headers, Request, Response, SipUri};

const DEFAULT_EXPIRES: u32 = 3600;
const MAX_ASSOCIATED: usize = 16;

/// When something that lasts `seconds` ends. The largest value means never.
pub fn expiry(seconds: u32, now: Time) -> Time {
    if seconds == u32::MAX { Time::NEVER } else { now + Duration::from_secs(seconds.into()) }
}

/// The same in every process and release, since it is stored.
pub fn stable_hash(parts: &[&[u8]]) -> u64 {
    let mut digest = ring::digest::Context::new(&ring::digest::SHA256);
    for part in parts {
        digest.update(&(part.len() as u64).to_be_bytes());
        digest.update(part);
    }
    digest.finish().as_ref().iter().take(8).fold(0, |hash, byte| hash << 8 | u64::from(*byte))
}

fn sequence(request: &Headers) -> Option<Sequence> {
    Some(Sequence(stable_hash(&[request.call_id().as_bytes()]), request.cseq()))
}

/// A core may write the list with or without brackets around each URI.
fn associated(headers: &Headers) -> impl Iterator<Item = Impu> {
    let uris = headers.headers("P-Associated-URI").flat_map(|value| value.split(','));
    uris.filter_map(|uri| uri.rsplit('<').next()?.split('>').next()?.parse().ok())
}

impl Exchange<'_, '_> {
    pub(super) fn register(&mut self) -> Result<Answer, Rejection> {
        self.begin("register", Kind::Change)?;
        let request = &self.incoming.request;
        let (from, to) = (request.from().uri.parse::<Impu>(), request.to().uri.parse::<Impu>()?);
        let is_listed = self.cx.mcx.directory().user_by_impu(to.as_str()).is_some();
        let encloses = self.parts.find(body::Kind::Sip).is_some();
        match (self.source, from) {
            (Source::Peer(_) | Source::Stranger, _) => {
                Err(Rejection::Untrusted("another system cannot register users here"))
            }
            (Source::Authenticated(user), _) if user.impu == to => self.register_direct(to),
            // Some clients put the server in To.
            (_, Ok(from))
                if !encloses
                    && (from == to || (!is_listed && self.has_info() && self.is_our_identity(to.as_str()))) =>
            {
                self.register_direct(from)
            }
            (Source::Authenticated(_), _) => Err(Rejection::Untrusted("To is not the authenticated user")),
            (Source::Core, _) => self.register_third_party(to),
        }
    }

    fn has_info(&self) -> bool {
        self.parts.find(body::Kind::Info).is_some()
    }

    fn register_direct(&mut self, impu: Impu) -> Result<Answer, Rejection> {
        let (request, now) = (&self.incoming.request, self.cx.now);
        let seconds =
            request.contact().and_then(|contact| contact.expires()).or(request.expires()).unwrap_or(DEFAULT_EXPIRES);
        let authorisations = if seconds == 0 { Vec::new() } else { self.authorisations(&impu, request, &self.parts)? };
        if authorisations.is_empty() && self.tokens.is_none() && seconds > 0 {
            return Err(Refusal::AuthorisationFailed.into());
        }
        let target = match (self.direct_target(), request.header("Contact")) {
            (_, Some("*") | None) if seconds == 0 => None,
            (_, None) => return Ok(Answer::Now(self.registered(&impu, None))),
            (Some(target), _) if target.uri.as_ref() != "*" => Some(target),
            _ => return Err(Rejection::Malformed("Contact is no SIP URI")),
        };
        let registration = Registration {
            instance: target.as_ref().and_then(|target| {
                instance_of(request)
                    .map(|instance| if instance == &*target.uri { target.uri.clone() } else { instance.into() })
            }),
            reach: self.reach(&impu, target),
            associated: Box::default(),
            sequence: sequence(request),
            expires_at: expiry(seconds, now),
            impu: impu.clone(),
        };
        self.keep_connection(registration.expires_at);
        self.cx.mcx.register(registration, &authorisations, self.offered(request), now)?;
        Ok(Answer::Now(self.registered(&impu, Some(seconds))))
    }

    /// A trusted sender's requests go back through the configured next hop, if there is one.
    fn reach(&self, impu: &Impu, direct: Option<Target>) -> Reach {
        let authenticated = matches!(self.source, Source::Authenticated(_));
        let by_source =
            || Target { uri: impu.shared(), route: Box::default(), flow: Some(self.incoming.flow), pinned: true };
        match direct {
            _ if !authenticated && !self.config.sip.next_hop.is_empty() => {
                Reach::Core(Arc::new(Target { flow: None, pinned: false, ..by_source() }))
            }
            Some(target) => Reach::Direct(Arc::new(target)),
            None => Reach::Direct(Arc::new(by_source())),
        }
    }

    /// RFC 3261 10.3, RFC 3327, RFC 7315.
    fn registered(&self, impu: &Impu, seconds: Option<u32>) -> Response {
        let request = &self.incoming.request;
        let own = request.contact().zip(seconds).filter(|(_, seconds)| *seconds > 0);
        let mut response = Response::new(200);
        if let Some((contact, seconds)) = own {
            let params = contact
                .params
                .written()
                .filter(|param| !param.trim_start().to_ascii_lowercase().starts_with("expires"));
            let params: String = params.map(|param| format!(";{param}")).collect();
            response = response.with_header("Contact", format!("<{}>{params};expires={seconds}", contact.uri));
            response = request.headers("Path").fold(response, |response, path| response.with_header("Path", path));
            response = response.with_header("P-Associated-URI", format!("<{impu}>"));
        }
        for other in self.cx.mcx.registrations_of(impu).iter().filter(|other| other.sequence.is_some()) {
            if let Reach::Direct(target) = &other.reach
                && own.is_none_or(|(contact, _)| contact.uri != &*target.uri)
            {
                let left = other.expires_at.since(self.cx.now).as_secs().min(u32::MAX.into());
                response = response.with_header("Contact", format!("<{}>;expires={left}", target.uri));
            }
        }
        seconds.iter().fold(response, |response, seconds| response.with_header("Expires", seconds.to_string()))
    }

    /// To is the user, and Contact the S-CSCF (TS 24.229 5.4.1.7). An identity that is nobody's still gets 200.
    fn register_third_party(&mut self, impu: Impu) -> Result<Answer, Rejection> {
        let request = &self.incoming.request;
        let (answers, requests): (Vec<_>, Vec<_>) =
            self.parts.all(body::Kind::Sip).partition(|part| part.bytes.trim_ascii_start().starts_with(b"SIP/"));
        let enclosed = requests.first().map(|part| Request::parse_enclosed(&part.bytes)).transpose();
        let enclosed = enclosed.map_err(|malformed| Rejection::Malformed(malformed.cause))?;
        let answer = answers.first().and_then(|part| Response::parse(&part.bytes).ok());
        let inner_parts = enclosed
            .as_ref()
            .map(|inner| Parts::parse(inner.content_type().unwrap_or_default(), &inner.body))
            .transpose()?;
        let (client_request, parts) =
            (enclosed.as_ref().unwrap_or(request), inner_parts.as_ref().unwrap_or(&self.parts));

        let scscf = request.contact().filter(|contact| SipUri::parse(contact.uri).is_some());
        let seconds = request.expires().or(scscf.and_then(|contact| contact.expires())).unwrap_or(DEFAULT_EXPIRES);
        let mut others: Vec<_> =
            associated(request).chain(answer.iter().flat_map(|answer| associated(answer))).collect();
        others.retain(|other| *other != impu);
        others.dedup();
        others.truncate(MAX_ASSOCIATED);
        // The directory may list any identity of the implicit registration set.
        let listed = std::iter::once(&impu)
            .chain(&others)
            .find(|id| self.cx.mcx.directory().user_by_impu(id.as_str()).is_some());
        let authorisations = if seconds == 0 {
            Vec::new()
        } else {
            self.authorisations(listed.unwrap_or(&impu), client_request, parts)?
        };

        let loose = |uri: &str| {
            if SipUri::parse(uri).is_some_and(|uri| uri.params.get("lr").is_some()) {
                uri.into()
            } else {
                format!("{uri};lr").into()
            }
        };
        let route = scscf.map(|contact| loose(contact.uri)).into_iter().collect();
        let target = Target {
            uri: impu.shared(),
            route,
            flow: Some(self.incoming.flow),
            pinned: scscf.is_none() && self.config.sip.next_hop.is_empty(),
        };
        let instance = scscf
            .and_then(|contact| contact.params.get(REGISTRATION_TOKEN))
            .or_else(|| instance_of(enclosed.as_ref()?));
        let registration = Registration {
            impu,
            associated: others.into(),
            instance: instance.filter(|instance| *instance != "*").map(Arc::from),
            reach: Reach::Core(Arc::new(target)),
            sequence: sequence(client_request),
            expires_at: expiry(seconds, self.cx.now),
        };
        let offered = enclosed.as_ref().and_then(|inner| self.offered(inner));
        self.cx.mcx.register(registration, &authorisations, offered, self.cx.now)?;
        let response = Response::new(200).with_header("Expires", seconds.to_string());
        Ok(Answer::Now(scscf.filter(|_| seconds > 0).iter().fold(response, |response, contact| {
            response.with_header("Contact", format!("<{}>;expires={seconds}", contact.uri))
        })))
    }

    /// In token mode, the services whose feature tags the client's Contact has, if it has any.
    fn offered(&self, request: &Request) -> Option<Services> {
        let offered: Services = services_of(request.contact()?.params).collect();
        (self.tokens.is_some() && !offered.is_empty()).then_some(offered)
    }

    /// What a REGISTER authorises. It may have an info body for each service (TS 24.379 7.1).
    fn authorisations(&self, impu: &Impu, request: &Request, parts: &Parts) -> Result<Vec<Authorisation>, Rejection> {
        let mut infos = Vec::new();
        for part in parts.all(body::Kind::Info) {
            infos.push((part.service().unwrap_or(Service::Mcptt), Info::read(&part.bytes)?));
        }
        if self.tokens.is_some() {
            let with_token = infos.iter().filter(|(_, info)| info.access_token.is_some());
            return with_token
                .map(|(service, info)| self.authorisation(std::slice::from_ref(impu), *service, info))
                .collect();
        }
        let Some(user) = self.cx.mcx.directory().user_by_impu(impu.as_str()) else { return Ok(Vec::new()) };
        let tagged = request.contact().into_iter().flat_map(|contact| services_of(contact.params));
        let own = infos.first().map(|(service, _)| *service).or(tagged.min()).or(self.service);
        let mut services: Vec<_> = user.services.iter().collect();
        // The first is the one whose reporting is configured.
        services.sort_by_key(|service| Some(*service) != own);
        let client = |service: Service| {
            infos.iter().find(|(named, _)| *named == service).and_then(|(_, info)| info.client_id.clone())
        };
        Ok(services
            .into_iter()
            .map(|service| Authorisation { user: user.id.clone(), service, client: client(service), expires_at: None })
            .collect())
    }

    /// The user whom the token names or, in directory mode, the identity.
    fn authorisation(&self, identities: &[Impu], service: Service, info: &Info) -> Result<Authorisation, Rejection> {
        let directory = self.cx.mcx.directory();
        let (user, expires_at) = match self.tokens {
            None => (identities.iter().find_map(|impu| directory.user_by_impu(impu.as_str())), None),
            Some(tokens) => {
                let claims = tokens.verify(
                    info.access_token.as_deref().ok_or(Refusal::AuthorisationFailed)?,
                    service,
                    self.cx.now,
                )?;
                let expires_at = self.config.auth.expire_with_token.then_some(claims.expires_at);
                (directory.user_by_service_id(service, claims.user.as_str()), expires_at)
            }
        };
        let is_ours = |user: &&Arc<crate::directory::User>| {
            user.services.contains(service) && self.state().peer_of(&user.id).is_none()
        };
        let user = user.filter(is_ours).ok_or(Refusal::AuthorisationFailed)?;
        self.check_is_self(&user.id)?;
        Ok(Authorisation { user: user.id.clone(), service, client: info.client_id.clone(), expires_at })
    }

    pub(super) fn publish_settings(&mut self) -> Result<Answer, Rejection> {
        let seconds = self.incoming.request.expires().unwrap_or(u32::MAX);
        self.begin(if seconds == 0 { "log-off" } else { "authorise" }, Kind::Change)?;
        if matches!(self.source, Source::Peer(_)) {
            return Err(Rejection::Untrusted("another system cannot log users on here"));
        }
        let settings = self.parts.poc_settings()?;
        let (published, now) = (self.tagged_publication(&[Package::Settings])?, self.cx.now);
        let brings_token = self.info.access_token.is_some() || (self.tokens.is_none() && self.has_info());
        if seconds == 0 {
            let caller = published.map_or_else(|| self.caller(None), |(caller, _)| Ok(caller))?;
            self.cx.mcx.log_off(&caller, now)?;
            return Ok(Answer::Now(Response::new(200).with_header("Expires", "0")));
        }
        if let Some((caller, package)) = published.filter(|_| self.info.access_token.is_none()) {
            let tag = self.cx.mcx.refresh_publication(&caller, package, now)?;
            return Ok(Answer::Now(self.published(tag, seconds)));
        }
        let is_mc = self.has_info() || (settings.is_some() && self.service.is_some());
        if !brings_token && self.tokens.is_some() && is_mc {
            // Settings alone, for a binding that exists (TS 24.379 7.3.4).
            let caller = self.caller(None).map_err(|_| Refusal::AuthorisationFailed)?;
            let tag = self.cx.mcx.refresh_publication(&caller, Package::Settings, now)?;
            return Ok(Answer::Now(self.published(tag, seconds)));
        }
        let service = self.service.filter(|_| is_mc).ok_or(Refusal::AuthorisationFailed)?;
        self.authorise(service, seconds)
    }

    fn authorise(&mut self, service: Service, seconds: u32) -> Result<Answer, Rejection> {
        let identities = self.identities();
        let authorisation = self.authorisation(&identities, service, &self.info)?;
        let is_listed = |impu: &&Impu| self.cx.mcx.directory().user_by_impu(impu.as_str()).is_some();
        let impu = identities.iter().find(is_listed).or(identities.first()).ok_or(Refusal::AuthorisationFailed)?;
        // A Contact that came through a proxy is no way back, so the request's own path is.
        let direct = self.direct_target().filter(|_| self.incoming.request.list("Via").count() == 1);
        let unregistered = Registration {
            impu: impu.clone(),
            associated: identities.iter().filter(|other| *other != impu).cloned().collect(),
            instance: None,
            reach: self.reach(impu, direct),
            sequence: None,
            expires_at: Time::NEVER,
        };
        let (incoming, info) = (self.incoming, &self.info);
        let claim = super::exchange::claim(incoming, info, self.service, &identities, None);
        let (tag, multiple) = self.cx.mcx.authorise(&authorisation, &claim, unregistered, self.cx.now)?;
        self.keep_connection(Time::NEVER);
        let response = self.published(tag, seconds);
        if !multiple {
            return Ok(Answer::Now(response));
        }
        let body = Info { multiple_devices_ind: Some(true), ..Info::default() }.write(service);
        Ok(Answer::Now(response.with_body(&body.content_type, body.bytes)))
    }
}
