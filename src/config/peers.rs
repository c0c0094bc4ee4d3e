//! `[[partners]]`, `[[iwfs]]` and `[gms]`: the other servers.

use std::path::PathBuf;
use std::sync::Arc;

use ipnet::IpNet;

use super::values::{HOUR_S, file, http_url, next_hops, system_id};
use crate::model::{Domain, Impu, Service, SystemId, UserId};
use crate::source::{Secret, Table, from_field};

/// Another MC system.
#[derive(Debug, Clone, PartialEq)]
pub struct Partner {
    /// The host of its users and groups.
    pub domain: Domain,
    pub system_id: SystemId,
    /// SIP URIs in order of preference. Empty: `sip.next_hop`, or else a DNS look-up of the domain.
    pub next_hop: Vec<Arc<str>>,
    pub trusted: Vec<IpNet>,
    /// Whether we ask it for participants, and answer when it asks.
    pub adhoc: bool,
    /// An area's name. The partner is asked only about criteria that touch it.
    pub coverage: Option<String>,
    /// Criteria that our users must also meet when it asks.
    pub policy: Option<String>,
    /// The rights of its users who have no directory entry.
    pub profile: Option<String>,
    /// The name in its client certificate, for mutual TLS.
    pub certificate_name: Option<String>,
    pub participating_psi: Psis,
    pub controlling_psi: Psis,
    /// The shortest time between two updates of criteria that follow an initiator.
    pub follow_interval_s: u64,
}

/// A public service identity for each service.
#[derive(Debug, Clone, PartialEq)]
pub struct Psis([Impu; 3]);

impl Psis {
    pub fn get(&self, service: Service) -> &Impu {
        &self.0[service as usize]
    }

    fn read(table: &mut Table, key: &'static str, domain: Option<&Domain>) -> Option<Psis> {
        let given = table.section(key, |table| Service::ALL.map(|service| table.get::<Impu>(service.as_str())));
        let [mcptt, mcvideo, mcdata] = Service::ALL.map(|service| {
            let given = given.as_ref().and_then(|given| given[service as usize].clone());
            given.or_else(|| format!("sip:{service}@{}", domain?).parse().ok())
        });
        Some(Psis([mcptt?, mcvideo?, mcdata?]))
    }
}

impl Partner {
    pub(super) fn read(table: &mut Table) -> Option<Partner> {
        let domain = table.require("domain");
        let participating_psi = Psis::read(table, "participating_psi", domain.as_ref());
        let controlling_psi = Psis::read(table, "controlling_psi", domain.as_ref());
        let system_id = system_id(table, domain.as_ref());
        // The fields that can end the reading come last, after every key has been asked for.
        Some(Partner {
            next_hop: next_hops(table),
            trusted: table.list("trusted"),
            adhoc: table.get("adhoc").unwrap_or(false),
            coverage: table.get("coverage"),
            policy: table.get("policy"),
            profile: table.get("profile"),
            certificate_name: table.get("certificate_name"),
            follow_interval_s: table.number("follow_interval_s", 1..=HOUR_S).unwrap_or(5),
            domain: domain?,
            system_id: system_id?,
            participating_psi: participating_psi?,
            controlling_psi: controlling_psi?,
        })
    }
}

/// An interworking function, which stands for land mobile radios (TS 23.283).
#[derive(Debug, Clone, PartialEq)]
pub struct Iwf {
    pub id: UserId,
    /// The host of its users and groups. The host of `id`, unless set.
    pub domain: Domain,
    /// As for a partner.
    pub next_hop: Vec<Arc<str>>,
    pub trusted: Vec<IpNet>,
    pub certificate_name: Option<String>,
    /// The rights of its users who have no directory entry.
    pub profile: Option<String>,
    pub affiliation: IwfAffiliation,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum IwfAffiliation {
    #[default]
    PerUser,
    /// The IWF affiliates once, under its own ID, for all its users.
    Single,
}

from_field! { field:
    IwfAffiliation => field.choice(&[("per-user", IwfAffiliation::PerUser), ("single", IwfAffiliation::Single)]);
}

impl Iwf {
    pub(super) fn read(table: &mut Table) -> Option<Iwf> {
        let id: Option<UserId> = table.require("id");
        let domain = match id.as_ref().and_then(|id| id.host()?.parse().ok()) {
            Some(host) => table.get("domain").or(Some(host)),
            None => table.require("domain"),
        };
        Some(Iwf {
            next_hop: next_hops(table),
            trusted: table.list("trusted"),
            certificate_name: table.get("certificate_name"),
            profile: table.get("profile"),
            affiliation: table.get("affiliation").unwrap_or_default(),
            id: id?,
            domain: domain?,
        })
    }
}

/// A group management server (TS 24.481).
#[derive(Debug, Clone, PartialEq)]
pub struct Gms {
    pub xcap_root: String,
    /// Where changes are subscribed to. `None`: no subscription.
    pub psi: Option<Impu>,
    /// As for a partner.
    pub next_hop: Vec<Arc<str>>,
    pub trusted: Vec<IpNet>,
    /// The bearer token for XCAP requests.
    pub token: Option<Secret>,
    pub ca: Option<PathBuf>,
}

impl Gms {
    pub(super) fn read(table: &mut Table) -> Gms {
        let xcap_root = http_url(table, "xcap_root");
        if xcap_root.is_none() {
            table.place().error("xcap_root is missing");
        }
        Gms {
            xcap_root: xcap_root.unwrap_or_default(),
            psi: table.get("psi"),
            next_hop: next_hops(table),
            trusted: table.list("trusted"),
            token: table.get("token"),
            ca: file(table, "ca"),
        }
    }
}
