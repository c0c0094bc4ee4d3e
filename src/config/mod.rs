//! The configuration file, typed and checked. Fields have the names of their keys; docs/configuration.md explains them.

mod access;
mod origin;
mod peers;
mod procedures;
mod review;
mod server;
mod sip;
#[cfg(test)]
mod tests;
mod values;

use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use access::{Auth, AuthMode, DigestAlgorithm, Http, Operator, Tls};
use origin::Origin;
pub use peers::{Gms, Iwf, IwfAffiliation, Partner};
pub use procedures::{Adhoc, Affiliation, Alerts, Location};
pub use server::{Audit, Limits, Log, LogFormat, Store};
pub use sip::Sip;
use toml::de::DeTable;

use crate::model::{Domain, SystemId};
pub use crate::source::Secret;
use crate::source::{Checked, Problem, Source, Table, parse_toml, verdict};

#[derive(Debug, Clone, PartialEq)]
pub struct Config {
    /// The host of the service identities `sip:mcptt@`, `sip:mcvideo@` and `sip:mcdata@`.
    pub domain: Domain,
    pub system_id: SystemId,
    /// Files and folders.
    pub directory: Vec<PathBuf>,
    pub store: Store,
    pub sip: Sip,
    pub tls: Tls,
    pub auth: Auth,
    pub adhoc: Adhoc,
    pub alerts: Alerts,
    pub affiliation: Affiliation,
    pub location: Location,
    pub gms: Option<Gms>,
    pub audit: Audit,
    /// `None` serves no HTTP.
    pub http: Option<Http>,
    pub log: Log,
    pub limits: Limits,
    pub partners: Vec<Partner>,
    pub iwfs: Vec<Iwf>,
    pub(crate) origin: Origin,
}

impl Config {
    pub fn load(path: &Path) -> Checked<Config> {
        let (config, problems) = Config::load_leniently(path);
        verdict(config, problems)
    }

    /// Reads `text` as if it were `mcxd.toml` in `base_dir`.
    pub fn from_text(text: &str, base_dir: &Path) -> Checked<Config> {
        let (config, problems) = Config::from_text_leniently(text, base_dir);
        verdict(config, problems)
    }

    /// The identity of the partner with this domain.
    pub fn system_id_of(&self, domain: &Domain) -> Option<SystemId> {
        self.partners.iter().find(|partner| partner.domain == *domain).map(|partner| partner.system_id.clone())
    }

    /// Gives what could be read even if there are errors, so that the directory can be checked in the same run.
    pub(crate) fn load_leniently(path: &Path) -> (Option<Config>, Vec<Problem>) {
        Source::read(path).map_or_else(|problem| (None, vec![problem]), |source| Config::from_source(&source))
    }

    pub(crate) fn from_text_leniently(text: &str, base_dir: &Path) -> (Option<Config>, Vec<Problem>) {
        Config::from_source(&Source::from_text(&base_dir.join("mcxd.toml"), text))
    }

    fn from_source(source: &Rc<Source>) -> (Option<Config>, Vec<Problem>) {
        let document = parse_toml(source);
        let config = Table::of_toml(source, 0, &document).read(|table| Config::read(table, &document));
        let mut problems = source.take_problems();
        problems.extend(config.iter().flat_map(review::review));
        (config, problems)
    }

    fn read(table: &mut Table, document: &DeTable) -> Option<Config> {
        let domain: Option<Domain> = table.require("domain");
        let system_id = values::system_id(table, domain.as_ref());
        let directory = table.require("directory").unwrap_or_default();
        let store = table.get("store").unwrap_or_else(|| Store::Sqlite(table.place().source().resolve("mcxd.db")));
        let sip = table.section("sip", Sip::read).unwrap_or_default();
        let tls = table.section("tls", Tls::read).unwrap_or_default();
        let mut auth = table.section("auth", Auth::read).unwrap_or_default();
        let adhoc = table.section("adhoc", Adhoc::read).unwrap_or_default();
        let alerts = table.section("alerts", Alerts::read).unwrap_or_default();
        let affiliation = table.section("affiliation", Affiliation::read).unwrap_or_default();
        let location = table.section("location", Location::read).unwrap_or_default();
        let gms = table.section("gms", Gms::read);
        let audit = table.section("audit", Audit::read).unwrap_or_default();
        let http = table.section("http", Http::read);
        let log = table.section("log", Log::read).unwrap_or_default();
        let limits = table.section("limits", Limits::read).unwrap_or_default();
        let partners = table.sections("partners", Partner::read);
        let iwfs = table.sections("iwfs", Iwf::read);
        let domain = domain?;
        if auth.realm.is_empty() {
            auth.realm = domain.to_string();
        }
        Some(Config {
            domain,
            system_id: system_id?,
            directory,
            store,
            sip,
            tls,
            auth,
            adhoc,
            alerts,
            affiliation,
            location,
            gms,
            audit,
            http,
            log,
            limits,
            partners,
            iwfs,
            origin: Origin::new(table.place().source(), document),
        })
    }
}
