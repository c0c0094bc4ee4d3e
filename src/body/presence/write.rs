//! Writes PIDF with the usual prefixes. It declares only the extension that it is about.

use super::{NAMESPACE, Presence, Tuple};
use crate::body::names::{Names, PresenceNames};
use crate::body::{Body, kind};
use crate::model::Service;
use crate::xml::Writer;

impl Presence {
    /// Writes the XML document with the names of this service.
    pub fn write(&self, service: Service) -> Body {
        let names = Names::of(service);
        let (names, namespace) = match self.is_alias_document {
            true => (&names.alias, names.alias_namespace),
            false => (&names.affiliation, names.affiliation_namespace),
        };
        let mut writer = Writer::new("presence", NAMESPACE);
        writer.attribute(names.declaration, namespace).attribute("entity", &self.entity);
        for tuple in &self.tuples {
            writer.open("tuple").attribute("id", &tuple.id).open("status");
            match self.is_alias_document {
                true => write_aliases(&mut writer, tuple, names),
                false => write_affiliations(&mut writer, tuple, names),
            }
            writer.close().close();
        }
        writer.optional_leaf(names.p_id, self.p_id.as_ref());
        if !self.is_alias_document {
            self.write_group_data(&mut writer, names);
        }
        Body::xml(kind::PIDF, writer)
    }

    fn write_group_data(&self, writer: &mut Writer, names: &PresenceNames) {
        if let Some(status) = &self.group_status {
            writer.open(names.group_status).optional_attribute("ModifiedBy", status.modified_by.as_ref());
            writer.text(status.state).close();
        }
        if let Some(data) = &self.additional_data {
            writer.open(names.additional_data);
            writer.optional_attribute("groupBroadcastAlias", data.broadcast_alias.as_ref());
            writer.optional_attribute("groupRegroupAlias", data.regroup_alias.as_ref());
            writer.optional_attribute("groupCallOngoing", data.call_ongoing).close();
        }
    }
}

fn write_affiliations(writer: &mut Writer, tuple: &Tuple, names: &PresenceNames) {
    for entry in &tuple.affiliations {
        writer.open(names.affiliation).optional_attribute("group", entry.group.as_ref());
        writer.optional_attribute("client", entry.client.as_ref());
        writer.optional_attribute("status", entry.status).optional_attribute("expires", entry.expires).close();
    }
    for alias in &tuple.aliases {
        writer.open(names.functional_alias).optional_attribute("functionalAliasID", alias.id.as_ref());
        writer.optional_attribute("expires", alias.expires).close();
    }
}

fn write_aliases(writer: &mut Writer, tuple: &Tuple, names: &PresenceNames) {
    for alias in &tuple.aliases {
        writer.open(names.functional_alias).optional_attribute("functionalAliasID", alias.id.as_ref());
        writer.optional_attribute("user", alias.user.as_ref());
        writer.optional_attribute("status", alias.status).optional_attribute("expires", alias.expires).close();
    }
    writer.optional_leaf(names.take_over, tuple.take_over.then_some(true));
}
