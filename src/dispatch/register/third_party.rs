//! The REGISTER with which an IMS core tells of a user's registration.

use std::sync::Arc;

use super::{DEFAULT_EXPIRES, expiry, sequence};
use crate::body::{self, Parts};
use crate::dispatch::exchange::{Answer, Exchange, REGISTRATION_TOKEN, instance_of};
use crate::dispatch::rejection::Rejection;
use crate::mcx::{Reach, Registration};
use crate::model::{Impu, Target};
use crate::sip::{Headers, Request, Response, SipUri};

const MAX_ASSOCIATED: usize = 16;

impl Exchange<'_, '_> {
    /// To is the user, and Contact the S-CSCF (TS 24.229 5.4.1.7). An identity that is nobody's still gets 200.
    pub(super) fn register_third_party(&mut self, impu: Impu) -> Result<Answer, Rejection> {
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
        let others = associated_with(&impu, request, answer.as_deref());
        // The directory may list any identity of the implicit registration set.
        let listed = std::iter::once(&impu)
            .chain(&others)
            .find(|id| self.cx.mcx.directory().user_by_impu(id.as_str()).is_some());
        let authorisations = if seconds == 0 {
            Vec::new()
        } else {
            self.authorisations(listed.unwrap_or(&impu), client_request, parts)?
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
}

/// The other identities of the implicit registration set, from the request and from the answer that it encloses.
fn associated_with(impu: &Impu, request: &Headers, answer: Option<&Headers>) -> Vec<Impu> {
    let mut others: Vec<_> = associated(request).chain(answer.into_iter().flat_map(associated)).collect();
    others.retain(|other| other != impu);
    others.dedup();
    others.truncate(MAX_ASSOCIATED);
    others
}

/// A core may write the list with or without brackets around each URI.
fn associated(headers: &Headers) -> impl Iterator<Item = Impu> {
    let uris = headers.headers("P-Associated-URI").flat_map(|value| value.split(','));
    uris.filter_map(|uri| uri.rsplit('<').next()?.split('>').next()?.parse().ok())
}

/// The URI as a loose route (RFC 3261 19.1.1).
fn loose(uri: &str) -> Arc<str> {
    let is_loose = SipUri::parse(uri).is_some_and(|uri| uri.params.get("lr").is_some());
    if is_loose { uri.into() } else { format!("{uri};lr").into() }
}
