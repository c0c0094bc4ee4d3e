//! What a radio receives, as typed values.

use super::{Status, Topic};
use crate::body::{self, ChangeOutcome, CommandList, Configuration, Info, ListPart, Parts, Purpose, Report};
use crate::model::{AliasId, GroupId, Location, Service, UserId};

/// What a radio receives.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// Somebody has raised an alert.
    Alert(Alert),
    /// An alert is over, or this user no longer meets its criteria. The standard gives both the same form.
    Cancellation(Cancellation),
    /// The server has taken this radio's alert or cancellation.
    Receipt(Receipt),
    /// The server has taken this radio's new criteria.
    #[non_exhaustive]
    Modified {
        /// The ad hoc group.
        group: GroupId,
        /// The criteria now in force.
        criteria: Option<String>,
    },
    /// Who is in an ad hoc group.
    Participants(Participants),
    /// A group's in-progress emergency state has ended.
    #[non_exhaustive]
    EmergencyEnded {
        /// The group.
        group: GroupId,
    },
    /// From a [subscription](super::Radio::subscribe).
    Status(Status),
    /// No more [`Event::Status`] will come for a topic.
    #[non_exhaustive]
    SubscriptionEnded {
        /// What the subscription was about.
        topic: Topic,
        /// The reason in the Subscription-State header.
        reason: Option<String>,
    },
    /// Another user asks this one to change groups. To accept, [affiliate](super::Radio::affiliate) accordingly.
    Proposal(Proposal),
    /// What became of this radio's proposal.
    ChangeOutcome(ChangeOutcome),
    /// The device has entered or left a group's area.
    #[non_exhaustive]
    GroupArea {
        /// The group.
        group: GroupId,
        /// Whether the device is in the area now.
        inside: bool,
    },
    /// When the server wants reports. The radio sends none by itself.
    LocationConfiguration(Configuration),
    /// To answer it, send a [report](super::Radio::report) with its ID.
    LocationRequest(body::Request),
    /// Another user's position, which this radio asked for.
    LocationReport(Report),
    /// The registration could not be renewed, so alerts may be missed. The radio keeps trying.
    #[non_exhaustive]
    RegistrationLost {
        /// Why, in words that may change.
        reason: String,
    },
    /// The radio is registered again.
    RegistrationRestored,
    /// A MESSAGE that is none of the above.
    Other(Box<Info>),
}

/// An emergency alert.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Alert {
    /// Its service. One registration may be good for several, so it need not be the radio's own.
    pub service: Service,
    /// Whether it went to whoever meets criteria.
    pub adhoc: bool,
    /// The group, which the server assigns to an ad hoc alert.
    pub group: GroupId,
    /// Who raised it.
    pub from: UserId,
    /// The functional alias that they act under.
    pub alias: Option<AliasId>,
    /// Their organisation.
    pub organization: Option<String>,
    /// The name of their device.
    pub ue_label: Option<String>,
    /// Where they are.
    pub location: Option<Location>,
    /// The alert says in so many words that there is no location.
    pub location_unavailable: bool,
    /// The criteria of an ad hoc alert.
    pub criteria: Option<String>,
    /// Their free text.
    pub information: Option<String>,
}

/// The end of an alert, for this user.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cancellation {
    /// The alert's service.
    pub service: Service,
    /// Whether it was an ad hoc alert.
    pub adhoc: bool,
    /// The alert's group.
    pub group: GroupId,
    /// Who cancelled it.
    pub by: UserId,
    /// Who raised it.
    pub raised_by: UserId,
    /// Whether the group's in-progress emergency state has ended too.
    pub emergency_ended: bool,
}

/// The server's confirmation of this radio's alert or cancellation.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receipt {
    /// Whether it is about an ad hoc alert.
    pub adhoc: bool,
    /// The alert's group.
    pub group: GroupId,
    /// Whether the alert now stands; `None` if the request was about the emergency state alone.
    pub active: Option<bool>,
    /// Whether the group's in-progress emergency state has ended.
    pub emergency_ended: bool,
}

/// Who is in an ad hoc group.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Participants {
    /// The ad hoc group.
    pub group: GroupId,
    /// Its participants.
    pub users: Vec<UserId>,
    /// Those who have not acknowledged the alert.
    pub not_acknowledged: Vec<UserId>,
    /// A long list comes in parts.
    pub part: Option<ListPart>,
}

/// Another user asks this one to change groups.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proposal {
    /// Who asks.
    pub from: Option<UserId>,
    /// What they ask for.
    pub change: CommandList,
}

impl Event {
    /// The alert, if this is one. It suits [`Radio::wait_for`](super::Radio::wait_for), like the three below.
    pub fn alert(&self) -> Option<Alert> {
        if let Event::Alert(alert) = self { Some(alert.clone()) } else { None }
    }

    /// The cancellation, if this is one.
    pub fn cancellation(&self) -> Option<Cancellation> {
        if let Event::Cancellation(cancellation) = self { Some(cancellation.clone()) } else { None }
    }

    /// The receipt, if this is one.
    pub fn receipt(&self) -> Option<Receipt> {
        if let Event::Receipt(receipt) = self { Some(receipt.clone()) } else { None }
    }

    /// The status, if this is one.
    pub fn status(&self) -> Option<Status> {
        if let Event::Status(status) = self { Some(status.clone()) } else { None }
    }

    /// The events in the body of a MESSAGE.
    pub(super) fn read(parts: &Parts, own: Service) -> Result<Vec<Event>, body::Error> {
        let info = parts.info()?.unwrap_or_default();
        // An alert gets through even if its location cannot be read.
        let location = parts.location();
        let reports = location.iter().flatten().flat_map(|location| &location.reports);
        let position = reports.map(|report| &report.location).find(|location| location.has_fix());
        if let Some(event) = about_alert(&info, parts.service().unwrap_or(own), position).or_else(|| about_group(&info))
        {
            return Ok(vec![event]);
        }
        if let Some(change) = parts.command_list()? {
            return Ok(vec![Event::Proposal(Proposal { from: info.calling_user_id, change })]);
        }
        let Some(location) = location? else { return Ok(vec![Event::Other(info.into())]) };
        let events = location.configuration.map(Event::LocationConfiguration).into_iter();
        let events = events.chain(location.request.map(Event::LocationRequest));
        Ok(events.chain(location.reports.into_iter().map(Event::LocationReport)).collect())
    }
}

/// The first match decides: a receipt also holds the indications of an alert.
fn about_alert(info: &Info, service: Service, location: Option<&Location>) -> Option<Event> {
    let group = info.calling_group_id.clone().or_else(|| info.request_uri.as_deref()?.parse().ok())?;
    let adhoc = info.adhoc_alert_ind.or(info.adhoc_emergency_ind).or(info.adhoc_alert_ind_rcvd).is_some();
    let active = info.adhoc_alert_ind.or(info.alert_ind);
    let emergency_ended = info.adhoc_emergency_ind.or(info.emergency_ind) == Some(false);
    let received =
        [info.alert_ind_rcvd, info.emergency_ind_rcvd, info.adhoc_alert_ind_rcvd, info.adhoc_emergency_ind_rcvd];
    if received.contains(&Some(true)) {
        return Some(Event::Receipt(Receipt { adhoc, group, active, emergency_ended }));
    }
    if info.response == Some(Purpose::ModifyCriteria) {
        return Some(Event::Modified { group, criteria: info.criteria.clone() });
    }
    let Some(active) = active else { return emergency_ended.then_some(Event::EmergencyEnded { group }) };
    let from = info.calling_user_id.clone()?;
    if !active {
        let raised_by = info.originated_by.clone().unwrap_or_else(|| from.clone());
        return Some(Event::Cancellation(Cancellation { service, adhoc, group, by: from, raised_by, emergency_ended }));
    }
    Some(Event::Alert(Alert {
        service,
        adhoc,
        group,
        from,
        alias: info.functional_alias.clone(),
        organization: info.mc_org.clone(),
        ue_label: info.ue_label.clone(),
        location: location.cloned(),
        location_unavailable: info.location_unavailable,
        criteria: info.criteria.clone(),
        information: info.additional_information.clone(),
    }))
}

fn about_group(info: &Info) -> Option<Event> {
    if let Some((group, inside)) = info.associated_group_id.clone().zip(info.group_geo_area_ind) {
        return Some(Event::GroupArea { group, inside });
    }
    if let Some((group, users)) = info.calling_group_id.clone().zip(info.participants.clone()) {
        let not_acknowledged = info.not_acknowledged.clone().unwrap_or_default();
        return Some(Event::Participants(Participants { group, users, not_acknowledged, part: info.list_part }));
    }
    info.affiliation_change_outcome.clone().map(Event::ChangeOutcome)
}
