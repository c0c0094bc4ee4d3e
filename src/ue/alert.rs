//! Raising, modifying and cancelling emergency alerts (TS 24.379 12.1.1, 12.1A.1).

use super::{Error, Radio};
use crate::body::{Info, Parts, Purpose, Report, ResourceLists, compose};
use crate::model::{AliasId, Coordinate, GroupId, Location, UserId};

/// An alert to [raise](Radio::raise). Without a position it says that the location is not available.
#[derive(Debug, Clone)]
#[must_use]
pub struct Raise {
    group: Option<GroupId>,
    info: Info,
    users: Vec<UserId>,
    position: Option<Coordinate>,
}

impl Raise {
    /// To the affiliated members of a group.
    pub fn group(group: GroupId) -> Raise {
        let info = Info { alert_ind: Some(true), ..Info::default() };
        Raise { group: Some(group), info, users: Vec::new(), position: None }
    }

    /// To whoever meets the criteria. Empty criteria leave the choice to [`Raise::users`], or else to the server.
    pub fn adhoc(criteria: impl Into<String>) -> Raise {
        let criteria = Some(criteria.into()).filter(|criteria| !criteria.is_empty());
        let info = Info { adhoc_alert_ind: Some(true), criteria, ..Info::default() };
        Raise { group: None, info, users: Vec::new(), position: None }
    }

    /// Where the sender is.
    pub fn at(self, position: Coordinate) -> Raise {
        Raise { position: Some(position), ..self }
    }

    /// The active functional alias that the sender acts under.
    pub fn alias(mut self, alias: AliasId) -> Raise {
        self.info.functional_alias = Some(alias);
        self
    }

    /// Free text for the recipients.
    pub fn information(mut self, text: impl Into<String>) -> Raise {
        self.info.additional_information = Some(text.into());
        self
    }

    /// Participants of an ad hoc alert, by name.
    pub fn users(self, users: impl IntoIterator<Item = UserId>) -> Raise {
        Raise { users: users.into_iter().collect(), ..self }
    }
}

/// An alert to [cancel](Radio::cancel).
#[derive(Debug, Clone)]
#[must_use]
pub struct Cancel {
    group: GroupId,
    info: Info,
}

impl Cancel {
    /// The alert in this group.
    pub fn group(group: GroupId) -> Cancel {
        Cancel { group, info: Info { alert_ind: Some(false), ..Info::default() } }
    }

    /// An ad hoc alert. `group` is what [`Radio::raise`] returned, or what the alert named.
    pub fn adhoc(group: GroupId) -> Cancel {
        Cancel { group, info: Info { adhoc_alert_ind: Some(false), ..Info::default() } }
    }

    /// Whose alert it is, if not one's own.
    pub fn raised_by(mut self, user: UserId) -> Cancel {
        self.info.originated_by = Some(user);
        self
    }

    /// Also asks to end the group's in-progress emergency state.
    pub fn ending_emergency(mut self) -> Cancel {
        (self.info.emergency_ind, self.info.adhoc_emergency_ind) = (self.info.alert_ind, self.info.adhoc_alert_ind);
        self
    }
}

impl Radio {
    /// Raises an alert, and returns its group, which for an ad hoc alert the server assigns.
    pub async fn raise(&self, alert: Raise) -> Result<GroupId, Error> {
        let (service, now) = (self.service(), self.link.clock.now());
        let location = alert.position.map(|position| Location { measured_at: Some(now), ..Location::at(position) });
        let report = location.map(|location| Report { emergency: true, location, ..Report::default() }.write(service));
        let list = (!alert.users.is_empty()).then(|| alert.users.iter().collect::<ResourceLists>().write());
        let info = Info {
            ue_label: self.link.options.ue_label.clone(),
            location_unavailable: report.is_none(),
            ..self.about(alert.group.as_ref(), alert.info)
        };
        let body = compose(info.write(service), report.iter().chain(&list));
        let response = self.link.message(body).await?;
        if let Some(group) = alert.group {
            return Ok(group);
        }
        let parts = Parts::parse(response.content_type().unwrap_or_default(), &response.body);
        let info = parts.and_then(|parts| parts.info()).map_err(Error::bad_answer)?;
        info.and_then(|info| info.calling_group_id).ok_or_else(|| Error::bad_answer("it names no ad hoc group"))
    }

    /// Gives an ad hoc alert new criteria.
    pub async fn modify(&self, group: &GroupId, criteria: &str) -> Result<(), Error> {
        let (request, criteria) = (Some(Purpose::ModifyCriteria), Some(criteria.to_owned()));
        let info = Info { adhoc_alert_ind: Some(true), request, criteria, ..Info::default() };
        self.send_message(self.about(Some(group), info).write(self.service())).await
    }

    /// Cancels an alert.
    pub async fn cancel(&self, alert: Cancel) -> Result<(), Error> {
        self.send_message(self.about(Some(&alert.group), alert.info).write(self.service())).await
    }

    fn about(&self, group: Option<&GroupId>, info: Info) -> Info {
        let Info { request_uri, calling_user_id, client_id, .. } = self.link.info(group.map(GroupId::as_str));
        Info { request_uri, calling_user_id, client_id, ..info }
    }
}
