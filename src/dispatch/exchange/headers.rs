//! What a request's headers say of its sender and its service.

use crate::body::{Info, Names};
use crate::mcx::Claim;
use crate::model::{ClientId, Impu, Service};
use crate::sip::{Headers, Incoming, Params, Request, SipUri};

pub const REGISTRATION_TOKEN: &str = "+g.3gpp.registration-token";

pub fn claim<'a>(
    incoming: &'a Incoming,
    info: &'a Info,
    service: Option<Service>,
    identities: &'a [Impu],
    client: Option<&'a ClientId>,
) -> Claim<'a> {
    let token = incoming.request.list("Feature-Caps").find_map(|caps| Params::split(caps).1.get(REGISTRATION_TOKEN));
    Claim {
        identities,
        flow: incoming.flow,
        service,
        client: client.or(info.client_id.as_ref()),
        instance: token.or_else(|| instance_of(&incoming.request)),
        ue_label: info.ue_label.as_deref(),
        user: info.calling_user_id.as_ref(),
    }
}

/// What tells this device from the identity's others.
pub fn instance_of(request: &Headers) -> Option<&str> {
    request.contact().map(|contact| contact.params.get("+sip.instance").unwrap_or(contact.uri))
}

/// The services that a Contact's or an Accept-Contact's parameters name by ICSI.
pub fn services_by_icsi(params: Params<'_>) -> impl Iterator<Item = Service> {
    let icsis = params.iter().filter(|(name, _)| name.eq_ignore_ascii_case("+g.3gpp.icsi-ref"));
    icsis.flat_map(|(_, icsis)| icsis.split(',')).filter_map(Names::service_of_icsi)
}

pub fn services_of(params: Params<'_>) -> impl Iterator<Item = Service> {
    services_by_icsi(params).chain(params.iter().filter_map(|(tag, _)| Names::service_of_feature_tag(tag)))
}

pub(super) fn service_of_headers(request: &Request) -> Option<Service> {
    let mut named = request.list("P-Asserted-Service").chain(request.list("P-Preferred-Service"));
    named
        .find_map(Names::service_of_icsi)
        .or_else(|| request.list("Accept-Contact").find_map(|value| services_of(Params::split(value).1).next()))
        .or_else(|| SipUri::parse(request.uri())?.user?.parse().ok())
}

pub fn accepted_types() -> String {
    let own = Service::ALL
        .map(Names::of)
        .into_iter()
        .flat_map(|names| [names.info_type, names.location_type, names.command_type]);
    let common =
        ["multipart/mixed", "application/pidf+xml", "application/resource-lists+xml", "application/poc-settings+xml"];
    own.chain(common).collect::<Vec<_>>().join(", ")
}
