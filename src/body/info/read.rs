//! Reads an info body. A field is taken wherever it stands, wrapped or bare, under any service's name for it.

use super::{Info, Purpose, extension};
use crate::body::names::{self, Field, INFO_FIELDS, Names};
use crate::body::value::{boolean, content, document, named, optional, parsed, refuse_encrypted, root};
use crate::body::{EXTENSION_NAMESPACE, Error};
use crate::model::UserId;
use crate::xml::Element;

impl Info {
    /// Reads the XML document of any service.
    pub fn read(bytes: &[u8]) -> Result<Info, Error> {
        let document = document(bytes)?;
        let found = document.root();
        let is_meant = |names: &&Names| names.info_root == found.name() || names.info_namespace == found.namespace();
        let names = names::ALL.iter().find(is_meant).unwrap_or(&names::ALL[0]);
        let mut info = Info::default();
        info.read_children(root(&document, names.info_namespace, names.info_root)?, names)?;
        Ok(info)
    }

    fn read_children(&mut self, parent: Element<'_>, names: &Names) -> Result<(), Error> {
        refuse_encrypted(parent)?;
        for element in parent.children() {
            let name = element.name();
            if element.is_in(EXTENSION_NAMESPACE) {
                extension::read(self, element)?;
            }
            if !element.is_in(names.info_namespace) {
                continue;
            }
            if name == names.params || name == "anyExt" {
                self.read_children(element, names)?;
            } else if let Some((field, ..)) = INFO_FIELDS.iter().find(|(_, spellings, _)| spellings.contains(&name)) {
                self.read_field(*field, Source { element, namespace: names.info_namespace })?;
            }
        }
        Ok(())
    }

    fn read_field(&mut self, field: Field, source: Source<'_>) -> Result<(), Error> {
        match field {
            Field::AccessToken => source.value(&mut self.access_token),
            Field::Request | Field::AliasStatusRequest => source.purpose(&mut self.request, Purpose::as_request),
            Field::Response => source.purpose(&mut self.response, Purpose::as_response),
            Field::RequestUri => source.value::<UserId>(&mut None).and_then(|()| source.value(&mut self.request_uri)),
            Field::CallingUserId => source.value(&mut self.calling_user_id),
            Field::CallingGroupId => source.value(&mut self.calling_group_id),
            Field::EmergencyInd => source.flag(&mut self.emergency_ind),
            Field::AlertInd => source.flag(&mut self.alert_ind),
            Field::ImminentperilInd => source.flag(&mut self.imminentperil_ind),
            Field::McOrg => source.value(&mut self.mc_org),
            Field::AssociatedGroupId => source.value(&mut self.associated_group_id),
            Field::OriginatedBy => source.value(&mut self.originated_by),
            Field::ClientId => source.value(&mut self.client_id),
            Field::AlertIndRcvd => source.flag(&mut self.alert_ind_rcvd),
            Field::MultipleDevicesInd => source.flag(&mut self.multiple_devices_ind),
            Field::EmergencyIndRcvd => source.flag(&mut self.emergency_ind_rcvd),
            Field::FunctionalAlias => source.value(&mut self.functional_alias),
            Field::LocationOfFunctionalAlias => source.value(&mut self.location_of_functional_alias),
            Field::GroupGeoAreaInd => source.flag(&mut self.group_geo_area_ind),
            Field::AdhocAlertInd => source.flag(&mut self.adhoc_alert_ind),
            Field::AdhocAlertIndRcvd => source.flag(&mut self.adhoc_alert_ind_rcvd),
            Field::AdhocEmergencyInd => source.flag(&mut self.adhoc_emergency_ind),
            Field::AdhocEmergencyIndRcvd => source.flag(&mut self.adhoc_emergency_ind_rcvd),
            Field::Criteria => source.value(&mut self.criteria),
            Field::AdditionalInformation => source.value(&mut self.additional_information),
            Field::Participants => source.users(&mut self.participants),
            Field::NotAcknowledged => source.users(&mut self.not_acknowledged),
        }
    }
}

/// The element that a field is read from.
#[derive(Clone, Copy)]
struct Source<'d> {
    element: Element<'d>,
    namespace: &'static str,
}

impl<'d> Source<'d> {
    fn text(self) -> Result<&'d str, Error> {
        content(self.element, self.namespace)
    }

    fn value<T: std::str::FromStr<Err: std::fmt::Display> + PartialEq>(self, to: &mut Option<T>) -> Result<(), Error> {
        self.set(to, optional(self.element, self.text()?)?)
    }

    fn flag(self, to: &mut Option<bool>) -> Result<(), Error> {
        self.set(to, Some(boolean(self.element, self.text()?)?))
    }

    fn purpose(
        self,
        to: &mut Option<Purpose>,
        spelling: for<'p> fn(&'p Purpose, &Names) -> &'p str,
    ) -> Result<(), Error> {
        self.set(to, Purpose::read(self.text()?, spelling))
    }

    fn users(self, to: &mut Option<Vec<UserId>>) -> Result<(), Error> {
        refuse_encrypted(self.element)?;
        let users = named(self.element, self.namespace, "entry").map(|entry| {
            let uri = entry.child(self.namespace, "uri-entry").unwrap_or(entry);
            parsed(self.element, content(uri, self.namespace)?)
        });
        self.set(to, Some(users.collect::<Result<_, _>>()?))
    }

    /// A body that says both `true` and `false` is refused, lest an alert be taken for its cancellation.
    fn set<T: PartialEq>(self, to: &mut Option<T>, value: Option<T>) -> Result<(), Error> {
        if to.is_none() {
            *to = value;
        } else if value.is_some() && *to != value {
            return Err(Error::invalid(self.element, "it is given twice, with different values"));
        }
        Ok(())
    }
}
