//! Writes an info body in the order and forms that the service's column of the table gives.

use super::{Info, Purpose, extension};
use crate::body::Body;
use crate::body::names::{Field, INFO_FIELDS, Names, Place};
use crate::model::{AliasId, GroupId, Service, UserId};
use crate::xml::Writer;

enum Value<'i> {
    Uri(&'i str),
    Text(&'i str),
    Flag(bool),
    Users(&'i [UserId]),
}

impl Info {
    /// Writes the XML document with the names of this service.
    pub fn write(&self, service: Service) -> Body {
        Body::new(Names::of(service).info_type, self.render(service, self.request_uri.as_deref()).0)
    }

    /// The document with an empty request URI, and the offset at which one belongs.
    pub(in crate::body) fn write_with_hole(&self, service: Service) -> (String, usize) {
        self.render(service, Some(""))
    }

    fn render(&self, service: Service, request_uri: Option<&str>) -> (String, usize) {
        let names = Names::of(service);
        let mut hole = 0;
        let mut write_fields = |writer: &mut Writer, wrapped: Place, plain: Place| {
            for (field, spellings, places) in INFO_FIELDS {
                let place = places[service as usize];
                if (place == wrapped || place == plain)
                    && let Some(value) = self.value(*field, names, request_uri)
                {
                    writer.open(spellings[service as usize]);
                    let offset = write_value(writer, value, (place == wrapped).then_some(names));
                    writer.close();
                    if *field == Field::RequestUri {
                        hole = offset;
                    }
                }
            }
        };
        let mut writer = Writer::new(names.info_root, names.info_namespace);
        write_fields(writer.open(names.params), Place::Wrapped, Place::Plain);
        writer.unless_empty("anyExt", |writer| {
            write_fields(writer, Place::ExtWrapped, Place::ExtPlain);
            extension::write(self, writer);
        });
        (writer.finish(), hole)
    }

    fn value<'i>(&'i self, field: Field, names: &Names, request_uri: Option<&'i str>) -> Option<Value<'i>> {
        let text = |text: &'i Option<String>| text.as_deref().map(Value::Text);
        let user = |id: &'i Option<UserId>| id.as_ref().map(|id| Value::Uri(id.as_str()));
        let group = |id: &'i Option<GroupId>| id.as_ref().map(|id| Value::Uri(id.as_str()));
        let alias = |id: &'i Option<AliasId>| id.as_ref().map(|id| Value::Uri(id.as_str()));
        match field {
            Field::AccessToken => text(&self.access_token),
            Field::Request | Field::AliasStatusRequest => (self.request.as_ref())
                .filter(|purpose| (**purpose == Purpose::AliasStatus) == (field == Field::AliasStatusRequest))
                .map(|purpose| Value::Text(purpose.as_request(names))),
            Field::Response => self.response.as_ref().map(|purpose| Value::Text(purpose.as_response(names))),
            Field::RequestUri => request_uri.map(Value::Uri),
            Field::CallingUserId => user(&self.calling_user_id),
            Field::CallingGroupId => group(&self.calling_group_id),
            Field::EmergencyInd => self.emergency_ind.map(Value::Flag),
            Field::AlertInd => self.alert_ind.map(Value::Flag),
            Field::ImminentperilInd => self.imminentperil_ind.map(Value::Flag),
            Field::McOrg => text(&self.mc_org),
            Field::AssociatedGroupId => group(&self.associated_group_id),
            Field::OriginatedBy => user(&self.originated_by),
            Field::ClientId => self.client_id.as_ref().map(|id| Value::Text(id.as_str())),
            Field::AlertIndRcvd => self.alert_ind_rcvd.map(Value::Flag),
            Field::MultipleDevicesInd => self.multiple_devices_ind.map(Value::Flag),
            Field::EmergencyIndRcvd => self.emergency_ind_rcvd.map(Value::Flag),
            Field::FunctionalAlias => alias(&self.functional_alias),
            Field::LocationOfFunctionalAlias => alias(&self.location_of_functional_alias),
            Field::GroupGeoAreaInd => self.group_geo_area_ind.map(Value::Flag),
            Field::AdhocAlertInd => self.adhoc_alert_ind.map(Value::Flag),
            Field::AdhocAlertIndRcvd => self.adhoc_alert_ind_rcvd.map(Value::Flag),
            Field::AdhocEmergencyInd => self.adhoc_emergency_ind.map(Value::Flag),
            Field::AdhocEmergencyIndRcvd => self.adhoc_emergency_ind_rcvd.map(Value::Flag),
            Field::Criteria => text(&self.criteria),
            Field::AdditionalInformation => text(&self.additional_information),
            Field::Participants => self.participants.as_deref().map(Value::Users),
            Field::NotAcknowledged => self.not_acknowledged.as_deref().map(Value::Users),
        }
    }
}

/// Fills the element that was just opened, and gives the offset of the value.
fn write_value(writer: &mut Writer, value: Value<'_>, wrappers: Option<&Names>) -> usize {
    if let Some(names) = wrappers {
        writer.attribute("type", "Normal").open(match value {
            Value::Uri(_) => names.uri_wrapper,
            Value::Flag(_) => names.boolean_wrapper,
            Value::Text(_) | Value::Users(_) => names.string_wrapper,
        });
    }
    let offset = writer.position();
    match value {
        Value::Uri(text) | Value::Text(text) => writer.text(text),
        Value::Flag(flag) => writer.text(flag),
        Value::Users(users) => {
            users.iter().fold(&mut *writer, |writer, user| writer.open("entry").leaf("uri-entry", user).close())
        }
    };
    if wrappers.is_some() {
        writer.close();
    }
    offset
}
