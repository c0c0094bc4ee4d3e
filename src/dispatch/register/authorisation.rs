//! Whom a request authorises, and for which services: by its access tokens, or by the directory.

use std::sync::Arc;

use crate::body::{self, Info, Parts};
use crate::directory::User;
use crate::dispatch::exchange::{Exchange, services_of};
use crate::dispatch::rejection::Rejection;
use crate::mcx::{Authorisation, Refusal};
use crate::model::{Impu, Service, Services};
use crate::sip::Request;

impl Exchange<'_, '_> {
    /// In token mode, the services whose feature tags the client's Contact has, if it has any.
    pub(super) fn offered(&self, request: &Request) -> Option<Services> {
        let offered: Services = services_of(request.contact()?.params).collect();
        (self.tokens.is_some() && !offered.is_empty()).then_some(offered)
    }

    /// What a REGISTER authorises. It may have an info body for each service (TS 24.379 7.1).
    pub(super) fn authorisations(
        &self,
        impu: &Impu,
        request: &Request,
        parts: &Parts,
    ) -> Result<Vec<Authorisation>, Rejection> {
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
    pub(super) fn authorisation(
        &self,
        identities: &[Impu],
        service: Service,
        info: &Info,
    ) -> Result<Authorisation, Rejection> {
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
        let is_ours = |user: &&Arc<User>| user.services.contains(service) && self.state().peer_of(&user.id).is_none();
        let user = user.filter(is_ours).ok_or(Refusal::AuthorisationFailed)?;
        self.check_is_self(&user.id)?;
        Ok(Authorisation { user: user.id.clone(), service, client: info.client_id.clone(), expires_at })
    }
}
