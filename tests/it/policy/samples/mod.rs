//! What other products send and ship, through the whole server. The files lie beside the project, in `shared/samples`.

mod authorisation;
mod documents;
mod messages;
mod presence;

use std::fs;
use std::path::{Path, PathBuf};

use mcxd::model::{Service, Transport};

use crate::support::sim::{Agent, Message, Radio, Sim, System};

fn folder() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/samples");
    if !folder.exists() {
        eprintln!("skipped: {} is absent", folder.display());
    }
    folder.exists().then_some(folder)
}

/// One test for each file, and one that fails if a file has none.
macro_rules! samples {
    ($($file:literal => $module:ident::$check:ident,)+) => {
        $(
            #[test]
            fn $check() {
                folder().inspect(|folder| $module::$check(&fs::read_to_string(folder.join($file)).unwrap()));
            }
        )+

        #[test]
        fn every_sample_has_a_test() {
            for entry in folder().into_iter().flat_map(|folder| fs::read_dir(folder).unwrap()) {
                let name = entry.unwrap().file_name();
                assert!(["README.md", $($file),+].iter().any(|file| name == *file), "no test reads {name:?}");
            }
        }
    };
}

samples! {
    "group-document-cims.xml" => documents::cims_group_document,
    "invite-isc-clearwater.sip" => messages::clearwater_invite,
    "location-report-decimal-degrees.xml" => messages::report_in_decimal_degrees,
    "location-report-mcop.xml" => messages::mcop_report,
    "location-report-old-schema-mcop.xml" => messages::old_mcop_report,
    "message-adhoc-alert-mcvideo-openmcx.sip" => messages::openmcx_adhoc_alert,
    "message-alert-bare-values.sip" => messages::alert_with_bare_values,
    "message-mcdata-sds-pjsip.sip" => messages::short_data,
    "notify-body-affiliated-openmcx.xml" => presence::openmcx_notification,
    "publish-affiliation-mcop.sip" => presence::mcop_affiliation,
    "publish-affiliation-mcvideo-tel-cims.sip" => presence::cims_affiliation,
    "publish-affiliation-openmcx.sip" => presence::openmcx_affiliation,
    "publish-functional-alias-no-namespace.sip" => presence::alias_without_namespaces,
    "publish-poc-settings-auth-cims.sip" => authorisation::cims_authorisation,
    "publish-poc-settings-auth-mcop.sip" => authorisation::mcop_authorisation,
    "publish-poc-settings-logoff-cims.sip" => authorisation::cims_log_off,
    "publish-poc-settings-oma-poc.sip" => authorisation::oma_poc_settings,
    "register-3pr-clearwater.sip" => authorisation::clearwater_register,
    "register-3pr-multipart-token.sip" => authorisation::third_party_register_with_token,
    "register-3pr-no-body.sip" => authorisation::third_party_register_without_body,
    "register-direct-token-sipp.sip" => authorisation::direct_register_with_token,
    "subscribe-affiliation-filter-openmcx.sip" => presence::openmcx_subscription,
    "user-profile-mcop.xml" => documents::mcop_user_profile,
}

/// A system that answers to the sample's Request-URI. It has one user with this ID and public identity, who is in these
/// groups with `peer`, and `control`, who may see everything.
fn system_for(sample: &str, config: &str, (id, impu): (&str, &str), groups: &[&str]) -> System {
    let psi = sample.split(' ').nth(1).filter(|uri| uri.starts_with("sip:")).map(|uri| format!("sip.psi = '{uri}'"));
    let domain = id.split_once('@').map_or("mc.example.org", |(_, domain)| domain);
    let groups: String = groups
        .iter()
        .map(|group| format!("[[groups]]\nid = '{group}'\nmembers = ['{id}', 'sip:peer@{domain}']\n"))
        .collect();
    let directory = format!(
        "users = [{{ id = '{id}', impu = '{impu}', profile = 'all' }}, {{ id = 'sip:peer@{domain}', profile = 'all' }}, \
         {{ id = 'sip:control@{domain}', profile = 'all' }}]\n\
         profiles.all.rights = ['alert', 'adhoc-alert', 'see-affiliations', 'request-location']\n{groups}"
    );
    Sim::new().system(domain, &format!("{}\n{config}", psi.unwrap_or_default()), &[("all.toml", &directory)])
}

/// Sends the sample's bytes: by UDP if its Via says so, and else on a connection.
#[track_caller]
fn send(agent: &Agent, sample: &str) -> Message {
    let by_udp = agent.raw(sample).header("Via").contains("/UDP");
    let agent = Agent { transport: if by_udp { Transport::Udp } else { Transport::Tcp }, ..agent.clone() };
    agent.transact(&agent.raw(sample))
}

/// A registered device with this client ID.
fn client(mc: &System, user: &str, service: Service, client: &str) -> Radio {
    let radio = Radio { client: client.to_owned(), ..mc.device(user, service) };
    radio.register();
    radio
}
