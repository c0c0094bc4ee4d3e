//! The media types that we know.

use super::names;
use crate::model::Service;

pub(super) const PIDF: &str = "application/pidf+xml";
pub(super) const FILTER: &str = "application/simple-filter+xml";
pub(super) const POC_SETTINGS: &str = "application/poc-settings+xml";
pub(super) const RESOURCE_LISTS: &str = "application/resource-lists+xml";
pub(super) const XCAP_DIFF: &str = "application/xcap-diff+xml";

/// What a body holds, whatever its service.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// An [`Info`](super::Info).
    Info,
    /// A [`LocationInfo`](super::LocationInfo).
    Location,
    /// A [`CommandList`](super::CommandList).
    CommandList,
    /// A [`Presence`](super::Presence).
    Presence,
    /// A [`Filter`](super::Filter).
    Filter,
    /// [`PocSettings`](super::PocSettings).
    PocSettings,
    /// [`ResourceLists`](super::ResourceLists).
    ResourceLists,
    /// An [`XcapDiff`](super::XcapDiff).
    XcapDiff,
    /// A whole SIP message, as a third-party REGISTER encloses one.
    Sip,
}

const OTHERS: [(&str, Kind, Option<Service>); 7] = [
    (PIDF, Kind::Presence, None),
    (FILTER, Kind::Filter, None),
    (POC_SETTINGS, Kind::PocSettings, None),
    (RESOURCE_LISTS, Kind::ResourceLists, None),
    (XCAP_DIFF, Kind::XcapDiff, None),
    ("message/sip", Kind::Sip, None),
    // TS 24.281 6.2.9.1 names the location body so.
    ("application/vnd.3gpp.location-info+xml", Kind::Location, Some(Service::Mcvideo)),
];

impl Kind {
    /// The kind of a Content-Type value, and the service that it belongs to.
    pub(crate) fn of(content_type: &str) -> Option<(Kind, Option<Service>)> {
        known(media_type(content_type)).map(|(_, kind, service)| (kind, service))
    }
}

/// A Content-Type value without its parameters.
pub(super) fn media_type(content_type: &str) -> &str {
    content_type.split(';').next().unwrap_or_default().trim()
}

pub(super) fn known(media_type: &str) -> Option<(&'static str, Kind, Option<Service>)> {
    let of_services = names::ALL.iter().flat_map(|names| {
        [(names.info_type, Kind::Info), (names.location_type, Kind::Location), (names.command_type, Kind::CommandList)]
            .map(|(name, kind)| (name, kind, Some(names.service)))
    });
    of_services.chain(OTHERS).find(|(name, ..)| *name == media_type || name.eq_ignore_ascii_case(media_type))
}
