//! Whose word a request is: the core's, another system's, or that of a client which has proved who it is.

use std::net::IpAddr;
use std::sync::Arc;

use ipnet::IpNet;

use super::rejection::Rejection;
use crate::auth::{Algorithm, Credentials, Digest, DigestSettings, Verdict};
use crate::config::{Config, DigestAlgorithm};
use crate::directory::{Directory, User};
use crate::mcx::{Mcx, Peer};
use crate::model::{Domain, Impu, Service, Time};
use crate::sip::{Incoming, Method, Request, SipUri};

#[derive(Debug)]
pub enum Source {
    /// Its asserted identities are believed.
    Core,
    /// It speaks for the users of its own domain.
    Peer(Arc<Peer>),
    /// It acts as this user, whatever its headers say.
    Authenticated(Arc<User>),
    /// It may send OPTIONS; and NOTIFY, if it is the group management server.
    Stranger,
}

struct PeerTrust {
    domain: Domain,
    addresses: Vec<IpNet>,
    certificate_name: Option<String>,
    identities: Vec<Impu>,
}

impl PeerTrust {
    fn is_asserted(&self, identities: &[Impu]) -> bool {
        identities.iter().any(|id| id.host() == Some(self.domain.as_str()) || self.identities.contains(id))
    }
}

pub struct Trust {
    peers: Vec<PeerTrust>,
    digest: Digest,
}

/// How specific the best range that holds the address is.
fn fit(ranges: &[IpNet], address: IpAddr) -> Option<u8> {
    ranges.iter().filter(|range| range.contains(&address)).map(IpNet::prefix_len).max()
}

/// The identities that a trusted sender claims: P-Asserted-Identity in its sip and tel forms, else From. Before them
/// comes the served user of an originating request (RFC 5502).
pub fn asserted(request: &Request) -> Vec<Impu> {
    let served = request
        .addresses("P-Served-User")
        .find(|served| served.params.get("sescase").is_none_or(|case| case == "orig"));
    let mut identities: Vec<Impu> = served.and_then(|served| served.uri.parse().ok()).into_iter().collect();
    identities.extend(request.addresses("P-Asserted-Identity").filter_map(|id| id.uri.parse().ok()).take(4));
    // An assertion that cannot be read does not hand the choice to the client's own From.
    if identities.is_empty() && request.header("P-Asserted-Identity").is_none() {
        identities.extend(request.from().uri.parse().ok());
    }
    identities
}

impl Trust {
    pub fn new(config: &Config) -> Trust {
        let partners = config.partners.iter().map(|partner| PeerTrust {
            domain: partner.domain.clone(),
            addresses: partner.trusted.clone(),
            certificate_name: partner.certificate_name.clone(),
            identities: Service::ALL
                .iter()
                .flat_map(|s| [partner.participating_psi.get(*s), partner.controlling_psi.get(*s)])
                .cloned()
                .collect(),
        });
        let iwfs = config.iwfs.iter().map(|iwf| PeerTrust {
            domain: iwf.domain.clone(),
            addresses: iwf.trusted.clone(),
            certificate_name: iwf.certificate_name.clone(),
            identities: vec![Impu::from(&iwf.id)],
        });
        let algorithms = config.auth.digest_algorithms.iter().map(|algorithm| match algorithm {
            DigestAlgorithm::Sha256 => Algorithm::Sha256,
            DigestAlgorithm::Md5 => Algorithm::Md5,
        });
        let digest =
            DigestSettings { algorithms: algorithms.collect(), ..DigestSettings::new(config.auth.realm.clone()) };
        Trust { peers: partners.chain(iwfs).collect(), digest: Digest::new(digest) }
    }

    pub fn source(&self, incoming: &Incoming, config: &Config, mcx: &Mcx, now: Time) -> Result<Source, Rejection> {
        let (request, address) = (&incoming.request, incoming.flow.remote.ip().to_canonical());
        let core = fit(&config.sip.trusted, address);
        if let Some(peer) = self.peer(incoming, address, core)?.and_then(|domain| mcx.state().peer(domain)) {
            return Ok(Source::Peer(peer.clone()));
        }
        if core.is_some() {
            return Ok(Source::Core);
        }
        // The dialog's random tag is what a NOTIFY is checked by, so an address list for the GMS is optional.
        let from_gms =
            config.gms.as_ref().is_some_and(|gms| gms.trusted.is_empty() || fit(&gms.trusted, address).is_some());
        if request.method == Method::Options || (request.method == Method::Notify && from_gms) {
            return Ok(Source::Stranger);
        }
        if !config.auth.digest.unwrap_or_else(|| mcx.directory().has_passwords()) {
            return Err(Rejection::Untrusted("this address is not trusted to assert an identity"));
        }
        self.authenticate(request, config, mcx.directory(), now).map(Source::Authenticated)
    }

    /// An address may serve several systems and the core, as when a proxy lies between. The asserted identity then
    /// chooses, and failing that the narrowest range.
    fn peer(&self, incoming: &Incoming, address: IpAddr, core: Option<u8>) -> Result<Option<&Domain>, Rejection> {
        if self.peers.is_empty() {
            return Ok(None);
        }
        let names = incoming.peer.as_deref().unwrap_or_default();
        let certified = |peer: &PeerTrust| {
            peer.certificate_name.as_ref().is_some_and(|own| names.iter().any(|n| n.eq_ignore_ascii_case(own)))
        };
        let strength = |peer: &PeerTrust| if certified(peer) { Some(u8::MAX) } else { fit(&peer.addresses, address) };
        let identities = asserted(&incoming.request);
        let candidates =
            self.peers.iter().filter_map(|peer| Some((peer.is_asserted(&identities), strength(peer)?, peer)));
        match candidates.max_by_key(|(asserted, strength, _)| (*asserted, *strength)) {
            Some((true, _, peer)) => Ok(Some(&peer.domain)),
            _ if incoming.request.method != Method::Options
                && self.peers.iter().any(|peer| peer.is_asserted(&identities)) =>
            {
                Err(Rejection::Untrusted("this address does not speak for that system"))
            }
            Some((false, strength, peer)) if core.is_none_or(|core| strength > core) => Ok(Some(&peer.domain)),
            _ => Ok(None),
        }
    }

    /// RFC 3261 22.
    fn authenticate(
        &self,
        request: &Request,
        config: &Config,
        directory: &Directory,
        now: Time,
    ) -> Result<Arc<User>, Rejection> {
        let mut offered = request.headers("Authorization").filter_map(|header| Credentials::parse(header).ok());
        let Some(credentials) = offered.find(|credentials| credentials.realm == self.digest.realm()) else {
            return Err(Rejection::Challenge(self.digest.challenges(now, false)));
        };
        let user = user_named(&credentials.username, request, config, directory).filter(|user| user.password.is_some());
        // An unknown name takes the same path as a wrong password, so that names cannot be told by trying.
        let password = user.and_then(|user| user.password.as_deref()).unwrap_or_default();
        // Some clients sign the server's address and not the Request-URI. The nonce ties the proof to us all the same.
        let by_address =
            SipUri::parse(&credentials.uri).is_some_and(|uri| uri.user.is_none() && uri.address().is_some());
        let signed = if by_address { &credentials.uri } else { request.uri() };
        match (self.digest.verify(&credentials, request.method.as_str(), signed, password, now), user) {
            (Verdict::Ok, Some(user)) if request.from().uri.parse().is_ok_and(|from: Impu| from == user.impu) => {
                Ok(user.clone())
            }
            (Verdict::Ok, Some(_)) => Err(Rejection::Untrusted("From is not the authenticated user")),
            (Verdict::Stale, Some(_)) => Err(Rejection::Challenge(self.digest.challenges(now, true))),
            _ => Err(Rejection::Untrusted("wrong name or password")),
        }
    }
}

/// The name is the user's public identity or ID: whole, without `sip:`, or only its user part.
fn user_named<'d>(name: &str, request: &Request, config: &Config, directory: &'d Directory) -> Option<&'d Arc<User>> {
    let host = SipUri::parse(request.from().uri).map_or(config.domain.as_str(), |from| from.host);
    let forms =
        [name.to_owned(), format!("sip:{name}"), format!("sip:{name}@{host}"), format!("sip:{name}@{}", config.domain)];
    let mut ids = forms.iter().filter_map(|form| form.parse::<Impu>().ok());
    ids.find_map(|id| directory.user_by_impu(id.as_str()).or_else(|| directory.user(id.as_str())))
}
