//! The headers and the destination of each request (TS 24.379 6.3.2.2.11, 6.3.3.1.11).

use std::sync::Arc;

use crate::body::{self, Body, Names};
use crate::config::Config;
use crate::mcx::{DeviceId, Reach, State, UserState};
use crate::model::{Domain, Impu, Map, Service, Target, UserId};
use crate::sip::{Method, Outgoing, Template};

type Hops = Option<Arc<[Arc<str>]>>;

/// Which of another system's functions a request is for.
#[derive(Clone, Copy)]
pub enum Function {
    Participating,
    Controlling,
}

struct PeerAddress {
    next_hops: Hops,
    /// By function, then by service.
    psis: [[Arc<Target>; 3]; 2],
}

pub struct Addressing {
    psis: [Arc<str>; 3],
    core: Hops,
    peers: Map<Domain, PeerAddress>,
}

fn hops(uris: &[Arc<str>]) -> Hops {
    (!uris.is_empty()).then(|| uris.into())
}

pub fn target(uri: Arc<str>) -> Target {
    Target { uri, route: Box::default(), flow: None, pinned: false }
}

impl Addressing {
    pub fn new(config: &Config) -> Addressing {
        let core = hops(&config.sip.next_hop);
        let address = |next_hop: &[Arc<str>], psi: &dyn Fn(Function, Service) -> Impu| PeerAddress {
            next_hops: hops(next_hop).or_else(|| core.clone()),
            psis: [Function::Participating, Function::Controlling]
                .map(|function| Service::ALL.map(|service| Arc::new(target(psi(function, service).shared())))),
        };
        let mut peers = Map::default();
        for partner in &config.partners {
            let psi = |function, service| match function {
                Function::Participating => partner.participating_psi.get(service).clone(),
                Function::Controlling => partner.controlling_psi.get(service).clone(),
            };
            peers.insert(partner.domain.clone(), address(&partner.next_hop, &psi));
        }
        for iwf in &config.iwfs {
            peers.insert(iwf.domain.clone(), address(&iwf.next_hop, &|_, _| Impu::from(&iwf.id)));
        }
        Addressing { psis: Service::ALL.map(|service| format!("sip:{service}@{}", config.domain).into()), core, peers }
    }

    pub fn psi(&self, service: Service) -> &Arc<str> {
        &self.psis[service as usize]
    }

    /// The headers that name us and the service.
    pub fn headers(&self, service: Service) -> Template {
        Template::new(self.psi(service))
            .with_header("P-Asserted-Identity", format!("<{}>", self.psi(service)))
            .with_header("P-Asserted-Service", Names::of(service).icsi)
    }

    pub fn message_headers(&self, service: Service) -> Template {
        let names = Names::of(service);
        self.headers(service)
            .with_header("Accept-Contact", names.accept_contact_feature)
            .with_header("Accept-Contact", names.accept_contact_icsi)
    }

    pub fn next_hops_or_core(&self, own: &[Arc<str>]) -> Hops {
        hops(own).or_else(|| self.core.clone())
    }

    pub fn peer(&self, peer: &Domain, function: Function, service: Service) -> Option<(&Arc<Target>, &Hops)> {
        self.peers.get(peer).map(|address| (&address.psis[function as usize][service as usize], &address.next_hops))
    }

    pub fn to_peer(
        &self,
        method: Method,
        peer: &Domain,
        function: Function,
        service: Service,
        template: Arc<Template>,
    ) -> Option<Outgoing> {
        let (psi, next_hops) = self.peer(peer, function, service)?;
        Some(Outgoing { next_hops: next_hops.clone(), ..Outgoing::new(method, psi.clone(), psi.uri.clone(), template) })
    }

    /// A MESSAGE for one device, with the user's ID in the template's hole. `None` if the device has logged off.
    pub fn to_user(
        &self,
        state: &State,
        user: &UserId,
        service: Service,
        device: DeviceId,
        template: Arc<Template>,
    ) -> Option<Outgoing> {
        if device == DeviceId::PEER {
            let request = self.to_peer(
                Method::Message,
                &state.peer_of(user)?.domain,
                Function::Participating,
                service,
                template,
            )?;
            return Some(Outgoing { fill: Some(state.service_id(user, service).shared()), ..request });
        }
        self.to_device(&*state.user(user)?, service, device, template)
    }

    pub fn to_device(
        &self,
        user: &UserState,
        service: Service,
        device: DeviceId,
        template: Arc<Template>,
    ) -> Option<Outgoing> {
        let registration = &user.device(device).filter(|_| user.is_bound_on(service, device))?.registration;
        let next_hops = match registration.reach {
            Reach::Core(_) => self.core.clone(),
            Reach::Direct(_) => None,
        };
        let request =
            Outgoing::new(Method::Message, registration.reach.target().clone(), registration.impu.shared(), template);
        Some(Outgoing { next_hops, fill: Some(user.service_id(service).shared()), ..request })
    }
}

pub fn with_body(headers: Template, body: Body) -> Arc<Template> {
    Arc::new(headers.with_body(&body.content_type, body.bytes))
}

/// The recipient's ID is left open.
pub fn with_open_body(headers: Template, body: body::Template) -> Arc<Template> {
    Arc::new(headers.with_body_around(&body.content_type, body.before, body.after))
}
