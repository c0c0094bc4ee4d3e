//! Service authorisation: by REGISTER, direct or third-party, and by the poc-settings PUBLISH (TS 24.379 7.3).

mod authorisation;
mod settings;
mod third_party;

use std::sync::Arc;
use std::time::Duration;

use super::exchange::{Answer, Exchange, Kind, instance_of};
use super::rejection::Rejection;
use super::trust::Source;
use crate::body;
use crate::mcx::{Reach, Refusal, Registration, Sequence};
use crate::model::{Impu, Target, Time};
use crate::sip::{Headers, Response};

const DEFAULT_EXPIRES: u32 = 3600;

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
}
