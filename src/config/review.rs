//! Checks across keys: contradictions are errors, and an open or fragile set-up gets a warning.

use ipnet::IpNet;

use super::{AuthMode, Config, Http, Partner, Store};
use crate::model::{Domain, Transport};
use crate::source::Problem;

const MIN_TOKEN_LENGTH: usize = 16;
const TOKEN_KEYS: [&str; 6] = ["issuer", "audience", "key_file", "jwks_url", "jwks_ca", "expire_with_token"];

pub fn review(config: &Config) -> Vec<Problem> {
    let mut review = Review { config, problems: Vec::new() };
    review.sip();
    review.auth();
    review.peers();
    review.durability();
    if let Some(http) = &config.http {
        review.http(http);
        review.operators(http);
    }
    review.problems
}

struct Review<'a> {
    config: &'a Config,
    problems: Vec<Problem>,
}

/// What partners and IWFs have in common.
struct Peer<'a> {
    key: String,
    domain: &'a Domain,
    trusted: &'a [IpNet],
    has_certificate_name: bool,
}

impl Review<'_> {
    fn error(&mut self, key: &str, message: impl Into<String>) {
        self.problems.push(self.config.origin.error(key, message));
    }

    fn warn(&mut self, key: &str, message: impl Into<String>) {
        self.problems.push(self.config.origin.warning(key, message));
    }

    fn sip(&mut self) {
        let Config { sip, tls, auth, .. } = self.config;
        self.trusted("sip", &sip.trusted);
        if sip.listen.iter().any(|(transport, _)| *transport == Transport::Tls) && tls.certificate.is_none() {
            self.error("sip.listen", "a tls: listener needs certificate and key in [tls]");
        }
        let open = sip.listen.iter().find(|(_, address)| !address.ip().is_loopback());
        if let (Some((transport, address)), AuthMode::Directory) = (open, auth.mode) {
            let risk = "anyone who can send from a trusted address can act as any user; consider auth.mode = \"token\"";
            self.warn(
                "sip.listen",
                format!("{transport}:{address} is open to the network without access tokens: {risk}"),
            );
        }
    }

    fn trusted(&mut self, section: &str, ranges: &[IpNet]) {
        // More than one subnet of servers.
        let is_wide = |range: &IpNet| range.prefix_len() < if range.addr().is_ipv4() { 24 } else { 64 };
        let is_loopback = |range: &IpNet| range.network().is_loopback() && range.broadcast().is_loopback();
        for range in ranges.iter().filter(|range| is_wide(range) && !is_loopback(range)) {
            let message = format!("trusted: {range} is wide, and every host in it is believed without authentication");
            self.warn(&format!("{section}.trusted"), message);
        }
    }

    fn auth(&mut self) {
        let Config { auth, origin, .. } = self.config;
        if auth.mode == AuthMode::Directory {
            for key in TOKEN_KEYS.map(|key| format!("auth.{key}")).iter().filter(|key| origin.has(key)) {
                self.warn(key, format!("{key} has no effect: tokens are checked only with mode = \"token\""));
            }
            return;
        }
        if auth.issuer.is_none() {
            self.error("auth.mode", "mode = \"token\" needs issuer");
        }
        if auth.key_file.is_some() == auth.jwks_url.is_some() {
            self.error("auth.mode", "mode = \"token\" needs either key_file or jwks_url");
        }
        self.plain_url("auth.jwks_url", auth.jwks_url.as_deref());
    }

    fn plain_url(&mut self, key: &str, url: Option<&str>) {
        let Some(rest) = url.and_then(|url| url.strip_prefix("http://")) else { return };
        if !["127.", "localhost:", "localhost/", "[::1]"].iter().any(|loopback| rest.starts_with(loopback)) {
            self.warn(key, format!("{key} is not https, so anyone on the path can forge its answers"));
        }
    }

    fn peers(&mut self) {
        let config = self.config;
        let partners = config.partners.iter().enumerate().map(|(n, partner)| Peer {
            key: format!("partners.{n}"),
            domain: &partner.domain,
            trusted: &partner.trusted,
            has_certificate_name: partner.certificate_name.is_some(),
        });
        let iwfs = config.iwfs.iter().enumerate().map(|(n, iwf)| Peer {
            key: format!("iwfs.{n}"),
            domain: &iwf.domain,
            trusted: &iwf.trusted,
            has_certificate_name: iwf.certificate_name.is_some(),
        });
        let mut domains = vec![&config.domain];
        for peer in partners.chain(iwfs) {
            if domains.contains(&peer.domain) {
                let message = format!("the domain {} is already ours, a partner's or an IWF's", peer.domain);
                self.error(&format!("{}.domain", peer.key), message);
            }
            domains.push(peer.domain);
            self.peer(&peer);
        }
        let mut systems = vec![(&config.system_id, &config.domain)];
        for (n, Partner { system_id, domain, .. }) in config.partners.iter().enumerate() {
            // A repeated domain has been reported, and gives a repeated identity by default.
            if let Some((_, other)) = systems.iter().find(|(id, other)| *id == system_id && *other != domain) {
                self.error(&format!("partners.{n}.system_id"), format!("{system_id} already identifies {other}"));
            }
            systems.push((system_id, domain));
        }
        for (n, iwf) in config.iwfs.iter().enumerate() {
            if config.iwfs[..n].iter().any(|earlier| earlier.id == iwf.id) {
                self.error(&format!("iwfs.{n}.id"), format!("two IWFs have the ID {}", iwf.id));
            }
        }
        if let Some(gms) = &config.gms {
            self.trusted("gms", &gms.trusted);
            self.plain_url("gms.xcap_root", Some(&gms.xcap_root));
        }
    }

    fn peer(&mut self, peer: &Peer) {
        self.trusted(&peer.key, peer.trusted);
        if peer.has_certificate_name && self.config.tls.ca.is_none() {
            self.error(&format!("{}.certificate_name", peer.key), "certificate_name needs ca in [tls]");
        }
        if !peer.has_certificate_name && peer.trusted.is_empty() {
            let message =
                format!("{} has neither trusted nor certificate_name, so its requests are refused", peer.domain);
            self.warn(&peer.key, message);
        }
    }

    fn durability(&mut self) {
        if self.config.store == Store::Memory {
            self.warn("store", "the memory store forgets everything at a restart, and radios do not affiliate again");
        }
    }

    fn http(&mut self, http: &Http) {
        if !http.listen.ip().is_loopback() && http.certificate.is_none() {
            let message =
                format!("{} is open to the network without TLS, which exposes tokens and positions", http.listen);
            self.warn("http.listen", message);
        }
        if http.tiles.as_ref().is_some_and(|url| !["{z}", "{x}", "{y}"].iter().all(|part| url.contains(part))) {
            self.error("http.tiles", "tiles: needs {z}, {x} and {y}");
        }
    }

    fn operators(&mut self, http: &Http) {
        for (n, operator) in http.operators.iter().enumerate() {
            let (key, user, token) = (format!("http.operators.{n}.token"), &operator.user, operator.token.expose());
            if let Some(earlier) = http.operators[..n].iter().find(|earlier| earlier.token == operator.token) {
                self.error(&key, format!("the operator {user} has the same token as {}", earlier.user));
            } else if token.len() < MIN_TOKEN_LENGTH {
                self.warn(
                    &key,
                    format!("the token of {user} is short enough to guess; use {MIN_TOKEN_LENGTH} characters or more"),
                );
            }
        }
    }
}
