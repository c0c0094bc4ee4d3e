//! The one table of what differs between MCPTT (TS 24.379), MCVideo (TS 24.281) and MCData (TS 24.282).

use percent_encoding::percent_decode_str;

use crate::model::Service;

/// Our own elements, which go inside `anyExt`.
pub const EXTENSION_NAMESPACE: &str = "urn:mcxd:ns:extensions:1.0";

/// The names that one service uses.
#[derive(Debug)]
pub struct Names {
    pub service: Service,
    pub icsi: &'static str,
    /// The media feature tag, with its `+`.
    pub feature_tag: &'static str,
    /// The ICSI as a Contact parameter: `+g.3gpp.icsi-ref="…"`.
    pub icsi_ref: &'static str,
    /// The value of the Accept-Contact header that demands the feature tag.
    pub accept_contact_feature: &'static str,
    /// The value of the Accept-Contact header that demands the ICSI.
    pub accept_contact_icsi: &'static str,
    pub info_type: &'static str,
    pub location_type: &'static str,
    pub command_type: &'static str,
    pub info_namespace: &'static str,
    pub location_namespace: &'static str,
    pub affiliation_namespace: &'static str,
    pub alias_namespace: &'static str,
    pub(super) info_root: &'static str,
    pub(super) params: &'static str,
    pub(super) uri_wrapper: &'static str,
    pub(super) string_wrapper: &'static str,
    pub(super) boolean_wrapper: &'static str,
    pub(super) reporting_uri: &'static str,
    pub(super) signalling_event: &'static str,
    pub(super) affiliation_prefix: &'static str,
    pub(super) affiliation: PresenceNames,
    pub(super) alias: PresenceNames,
    pub(super) purposes: PurposeNames,
}

/// The qualified names in one of the two PIDF extensions.
#[derive(Debug)]
pub(super) struct PresenceNames {
    pub declaration: &'static str,
    pub p_id: &'static str,
    pub affiliation: &'static str,
    pub functional_alias: &'static str,
    pub take_over: &'static str,
    pub group_status: &'static str,
    pub additional_data: &'static str,
}

/// The values of `req-type` and `resp-type` that differ.
#[derive(Debug)]
pub(super) struct PurposeNames {
    pub get_userlist_request: &'static str,
    pub get_userlist_response: &'static str,
    pub add_participants: &'static str,
    pub remove_participants: &'static str,
    pub release: &'static str,
}

macro_rules! presence_names {
    ($name:literal, $suffix:literal, $p_id:literal) => {
        PresenceNames {
            declaration: concat!("xmlns:", $name, $suffix),
            p_id: concat!($name, $suffix, ":", $p_id),
            affiliation: concat!($name, $suffix, ":affiliation"),
            functional_alias: concat!($name, $suffix, ":functionalAlias"),
            take_over: concat!($name, $suffix, ":take-over"),
            group_status: concat!($name, $suffix, ":groupStatus"),
            additional_data: concat!($name, $suffix, ":additionalData"),
        }
    };
}

macro_rules! icsi_ref {
    ($name:literal) => {
        concat!("+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.", $name, "\"")
    };
}

macro_rules! names {
    ($service:ident, $name:literal, $session:literal) => {
        Names {
            service: Service::$service,
            icsi: concat!("urn:urn-7:3gpp-service.ims.icsi.", $name),
            feature_tag: concat!("+g.3gpp.", $name),
            icsi_ref: icsi_ref!($name),
            accept_contact_feature: concat!("*;+g.3gpp.", $name, ";require;explicit"),
            accept_contact_icsi: concat!("*;", icsi_ref!($name), ";require;explicit"),
            info_type: concat!("application/vnd.3gpp.", $name, "-info+xml"),
            location_type: concat!("application/vnd.3gpp.", $name, "-location-info+xml"),
            command_type: concat!("application/vnd.3gpp.", $name, "-affiliation-command+xml"),
            info_namespace: concat!("urn:3gpp:ns:", $name, "Info:1.0"),
            location_namespace: concat!("urn:3gpp:ns:", $name, "LocationInfo:1.0"),
            affiliation_namespace: concat!("urn:3gpp:ns:", $name, "PresInfo:1.0"),
            alias_namespace: concat!("urn:3gpp:ns:", $name, "PresInfoFA:1.0"),
            info_root: concat!($name, "info"),
            params: concat!($name, "-Params"),
            uri_wrapper: concat!($name, "URI"),
            string_wrapper: concat!($name, "String"),
            boolean_wrapper: concat!($name, "Boolean"),
            reporting_uri: concat!($name, "-reporting-uri"),
            signalling_event: concat!(stringify!($service), "SignallingEvent"),
            affiliation_prefix: concat!($name, "PI10"),
            affiliation: presence_names!($name, "PI10", "p-id"),
            alias: presence_names!($name, "PIFA10", "p-id-fa"),
            purposes: PurposeNames {
                get_userlist_request: concat!("get-userlist-adhoc-group-", $session, "-request"),
                get_userlist_response: concat!("get-userlist-adhoc-group-", $session, "-response"),
                add_participants: concat!("adhoc-group-", $session, "-add-participants-request"),
                remove_participants: concat!("adhoc-group-", $session, "-remove-participants-request"),
                release: concat!("adhoc-group-", $session, "-release-notification-request"),
            },
        }
    };
}

/// In the order of [`Service::ALL`], like every three-column table of this module.
pub(super) static ALL: [Names; 3] =
    [names!(Mcptt, "mcptt", "call"), names!(Mcvideo, "mcvideo", "call"), names!(Mcdata, "mcdata", "data-comn")];

impl Names {
    pub fn of(service: Service) -> &'static Names {
        &ALL[service as usize]
    }

    /// The service of one ICSI, plain or percent-encoded. Sub-services such as `mcdata.sds` count as their service.
    pub fn service_of_icsi(icsi: &str) -> Option<Service> {
        let icsi = percent_decode_str(icsi.trim().trim_matches('"')).decode_utf8().ok()?;
        ALL.iter().find(|names| is_or_refines(&icsi, names.icsi)).map(|names| names.service)
    }

    /// The service of a feature tag such as `+g.3gpp.mcptt` or `+g.3gpp.mcdata.sds`.
    pub fn service_of_feature_tag(tag: &str) -> Option<Service> {
        ALL.iter().find(|names| is_or_refines(tag.trim(), names.feature_tag)).map(|names| names.service)
    }
}

fn is_or_refines(text: &str, name: &str) -> bool {
    text.split_at_checked(name.len())
        .is_some_and(|(start, rest)| start.eq_ignore_ascii_case(name) && (rest.is_empty() || rest.starts_with('.')))
}

/// What an element of the info body stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    AccessToken,
    Request,
    AliasStatusRequest,
    RequestUri,
    CallingUserId,
    CallingGroupId,
    EmergencyInd,
    AlertInd,
    ImminentperilInd,
    McOrg,
    AssociatedGroupId,
    OriginatedBy,
    ClientId,
    AlertIndRcvd,
    MultipleDevicesInd,
    EmergencyIndRcvd,
    FunctionalAlias,
    LocationOfFunctionalAlias,
    GroupGeoAreaInd,
    AdhocAlertInd,
    AdhocAlertIndRcvd,
    AdhocEmergencyInd,
    AdhocEmergencyIndRcvd,
    Response,
    Criteria,
    AdditionalInformation,
    Participants,
    NotAcknowledged,
}

/// Where a service puts a field: among the parameters or in their `anyExt`, and in a value wrapper or plain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Wrapped,
    Plain,
    ExtWrapped,
    ExtPlain,
    Undefined,
}

macro_rules! prefixed {
    ($name:literal) => {
        [concat!("mcptt-", $name), concat!("mcvideo-", $name), concat!("mcdata-", $name)]
    };
}

/// Each field with its name and place in each service. The order of the rows suits all three schemas.
pub(super) static INFO_FIELDS: &[(Field, [&str; 3], [Place; 3])] = {
    use Field::*;
    use Place::*;
    &[
        (AccessToken, prefixed!("access-token"), [Wrapped; 3]),
        (Request, ["req-type", "req-type", "request-type"], [ExtWrapped, ExtWrapped, Plain]),
        // MCVideo's schema closes `request-type` to this value.
        (AliasStatusRequest, ["request-type", "req-type", "request-type"], [ExtPlain, ExtWrapped, Plain]),
        (RequestUri, prefixed!("request-uri"), [Wrapped; 3]),
        (CallingUserId, prefixed!("calling-user-id"), [Wrapped; 3]),
        (CallingGroupId, prefixed!("calling-group-id"), [Wrapped; 3]),
        (EmergencyInd, ["emergency-ind"; 3], [Wrapped, Wrapped, ExtPlain]),
        (AlertInd, ["alert-ind"; 3], [Wrapped; 3]),
        (ImminentperilInd, ["imminentperil-ind"; 3], [Wrapped, Wrapped, ExtPlain]),
        (McOrg, ["mc-org"; 3], [Plain, Plain, ExtPlain]),
        (AssociatedGroupId, ["associated-group-id"; 3], [Wrapped, Plain, ExtPlain]),
        (OriginatedBy, ["originated-by"; 3], [Wrapped; 3]),
        (ClientId, prefixed!("client-id"), [Wrapped; 3]),
        (AlertIndRcvd, ["alert-ind-rcvd"; 3], [Wrapped, Wrapped, ExtPlain]),
        (MultipleDevicesInd, ["multiple-devices-ind"; 3], [ExtWrapped, Wrapped, ExtWrapped]),
        (EmergencyIndRcvd, ["emergency-ind-rcvd"; 3], [ExtWrapped, Undefined, ExtPlain]),
        (FunctionalAlias, ["functional-alias-URI"; 3], [ExtWrapped; 3]),
        (LocationOfFunctionalAlias, ["location-of-functional-alias-URI"; 3], [ExtWrapped; 3]),
        (GroupGeoAreaInd, ["group-geo-area-ind"; 3], [ExtPlain; 3]),
        (AdhocAlertInd, ["adhoc-alert-ind"; 3], [ExtPlain; 3]),
        (AdhocAlertIndRcvd, ["adhoc-alert-ind-rcvd"; 3], [ExtPlain; 3]),
        (AdhocEmergencyInd, ["adhoc-emergency-ind"; 3], [ExtPlain; 3]),
        (AdhocEmergencyIndRcvd, ["adhoc-emergency-ind-rcvd"; 3], [ExtPlain, Undefined, Undefined]),
        (Response, ["resp-type", "resp-type", "response-type"], [ExtWrapped, ExtWrapped, ExtPlain]),
        (
            Criteria,
            ["call-participants-criterias", "call-participants-criteria", "comn-participants-criteria"],
            [ExtPlain; 3],
        ),
        (AdditionalInformation, ["adhoc-additional-information"; 3], [ExtPlain; 3]),
        (Participants, ["adhoc-alert-participant-list"; 3], [ExtPlain; 3]),
        (NotAcknowledged, ["adhoc-alert-participant-not-ack-list"; 3], [ExtPlain; 3]),
    ]
};
