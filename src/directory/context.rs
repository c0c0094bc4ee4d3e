//! What the directory needs to know of the configuration.

use crate::config::{AuthMode, Config};
use crate::model::{Domain, SystemId, UserId};

#[derive(Debug, Clone, PartialEq)]
pub struct Context {
    pub domain: Domain,
    pub partners: Vec<Domain>,
    /// The identity and the domain of this system and of each partner.
    pub systems: Vec<(SystemId, Domain)>,
    /// The ID and the domain of each IWF.
    pub iwfs: Vec<(UserId, Domain)>,
    /// With a group management server, a group that no file defines may still exist.
    pub has_gms: bool,
    pub auth_mode: AuthMode,
    /// Metres in one unit of an arc's `Radius` in group documents.
    pub arc_radius_unit_m: u32,
}

impl Context {
    /// A system on its own, in directory mode.
    pub fn new(domain: Domain) -> Context {
        Context {
            domain,
            partners: Vec::new(),
            systems: Vec::new(),
            iwfs: Vec::new(),
            has_gms: false,
            auth_mode: AuthMode::Directory,
            arc_radius_unit_m: 1,
        }
    }

    pub(super) fn partner(&self, host: Option<&str>) -> Option<&Domain> {
        self.partners.iter().find(|domain| Some(domain.as_str()) == host)
    }

    /// The ID of the IWF that has this domain.
    pub(super) fn iwf(&self, host: Option<&str>) -> Option<&UserId> {
        self.iwfs.iter().find(|(_, domain)| Some(domain.as_str()) == host).map(|(id, _)| id)
    }

    /// Whether a partner or an IWF answers for identities with this host.
    pub(super) fn is_foreign(&self, host: Option<&str>) -> bool {
        self.partner(host).is_some() || self.iwf(host).is_some()
    }
}

impl From<&Config> for Context {
    fn from(config: &Config) -> Context {
        let partners = config.partners.iter().map(|partner| (partner.system_id.clone(), partner.domain.clone()));
        Context {
            systems: partners.chain([(config.system_id.clone(), config.domain.clone())]).collect(),
            domain: config.domain.clone(),
            partners: config.partners.iter().map(|partner| partner.domain.clone()).collect(),
            iwfs: config.iwfs.iter().map(|iwf| (iwf.id.clone(), iwf.domain.clone())).collect(),
            has_gms: config.gms.is_some(),
            auth_mode: config.auth.mode,
            arc_radius_unit_m: config.location.arc_radius_unit_m,
        }
    }
}
