//! Logging on and off by the poc-settings PUBLISH (TS 24.379 7.3.3 to 7.3.5).

use crate::body::Info;
use crate::dispatch::exchange::{Answer, Exchange, Kind, claim};
use crate::dispatch::rejection::Rejection;
use crate::dispatch::trust::Source;
use crate::mcx::{Package, Refusal, Registration};
use crate::model::{Impu, Service, Time};
use crate::sip::Response;

impl Exchange<'_, '_> {
    pub(in crate::dispatch) fn publish_settings(&mut self) -> Result<Answer, Rejection> {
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
        let claim = claim(incoming, info, self.service, &identities, None);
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
