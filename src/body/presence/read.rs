//! Reads PIDF by namespace, whatever the prefixes and the order.

use super::{AdditionalData, Affiliation, FunctionalAlias, GroupStatus, NAMESPACE, Presence, Tuple};
use crate::body::value::{attribute, boolean, boolean_attribute, document, optional, refuse_encrypted};
use crate::body::value::{required_attribute, root};
use crate::body::{Error, names};
use crate::model::Service;
use crate::xml::{Document, Element};

#[derive(Clone, Copy, PartialEq)]
enum Extension {
    Affiliation,
    Alias,
}

fn extension(namespace: &str) -> Option<(Extension, Service)> {
    names::ALL.iter().find_map(|names| match namespace {
        _ if namespace == names.affiliation_namespace => Some((Extension::Affiliation, names.service)),
        _ if namespace == names.alias_namespace => Some((Extension::Alias, names.service)),
        _ => None,
    })
}

/// An extension element whose prefix was left off falls into the PIDF namespace, or into none.
fn known_children(parent: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    parent.children().filter(|child| child.is_in(NAMESPACE) || extension(child.namespace()).is_some())
}

impl Presence {
    /// Reads the XML document of any service.
    pub fn read(bytes: &[u8]) -> Result<Presence, Error> {
        let document = document(bytes)?;
        let root = root(&document, NAMESPACE, "presence")?;
        refuse_encrypted(root)?;
        let mut namespaces = root.descendants().map(Element::namespace).chain(document.namespaces());
        let mut presence = Presence {
            entity: required_attribute(root, "entity")?.to_owned(),
            service: namespaces.find_map(extension).map(|(_, service)| service),
            is_alias_document: is_alias_document(&document),
            ..Presence::default()
        };
        for element in known_children(root) {
            match element.name() {
                "tuple" => {
                    let mut tuple = Tuple { id: required_attribute(element, "id")?.to_owned(), ..Tuple::default() };
                    read_status(&mut tuple, element)?;
                    presence.tuples.push(tuple);
                }
                "p-id" | "p-id-fa" => presence.p_id = optional(element, element.text())?,
                "groupStatus" => presence.group_status = group_status(element)?,
                "additionalData" => presence.additional_data = Some(additional_data(element)?),
                _ => {}
            }
        }
        Ok(presence)
    }
}

/// A mistake either way would end all of a client's affiliations or aliases, so what is used outweighs what is
/// only declared.
fn is_alias_document(document: &Document<'_>) -> bool {
    let kind = |namespace| extension(namespace).map(|(kind, _)| kind);
    let mut may_be = document.namespaces().any(|namespace| kind(namespace) == Some(Extension::Alias));
    let mut has_affiliation = false;
    for element in document.root().descendants() {
        match (kind(element.namespace()), element.name()) {
            (None, _) if !element.is_in(NAMESPACE) => {}
            (Some(Extension::Alias), _) | (_, "p-id-fa") => return true,
            (Some(Extension::Affiliation), _) | (None, "affiliation") => has_affiliation = true,
            (None, "functionalAlias") => may_be = true,
            (None, _) => {}
        }
    }
    may_be && !has_affiliation
}

/// Takes the entries inside `status`, or straight in the tuple.
fn read_status(tuple: &mut Tuple, parent: Element<'_>) -> Result<(), Error> {
    refuse_encrypted(parent)?;
    for element in known_children(parent) {
        match element.name() {
            "status" => read_status(tuple, element)?,
            "affiliation" => tuple.affiliations.push(affiliation(element)?),
            "functionalAlias" => tuple.aliases.push(functional_alias(element)?),
            "take-over" => tuple.take_over = boolean(element, element.text())?,
            _ => {}
        }
    }
    Ok(())
}

fn affiliation(element: Element<'_>) -> Result<Affiliation, Error> {
    let (group, client) = (attribute(element, "group")?, attribute(element, "client")?);
    if group.is_none() && client.is_none() {
        return Err(Error::invalid(element, "it has neither a group nor a client attribute"));
    }
    Ok(Affiliation { group, client, status: attribute(element, "status")?, expires: attribute(element, "expires")? })
}

fn functional_alias(element: Element<'_>) -> Result<FunctionalAlias, Error> {
    let (id, user) = (attribute(element, "functionalAliasID")?, attribute(element, "user")?);
    if id.is_none() && user.is_none() {
        return Err(Error::invalid(element, "it has neither a functionalAliasID nor a user attribute"));
    }
    Ok(FunctionalAlias { id, user, status: attribute(element, "status")?, expires: attribute(element, "expires")? })
}

/// The schema allows any text. One that we do not know is no emergency, and must not spoil the affiliations.
fn group_status(element: Element<'_>) -> Result<Option<GroupStatus>, Error> {
    let modified_by = attribute(element, "ModifiedBy")?;
    Ok(element.text().parse().ok().map(|state| GroupStatus { state, modified_by }))
}

fn additional_data(element: Element<'_>) -> Result<AdditionalData, Error> {
    Ok(AdditionalData {
        call_ongoing: boolean_attribute(element, "groupCallOngoing")?,
        broadcast_alias: attribute(element, "groupBroadcastAlias")?,
        regroup_alias: attribute(element, "groupRegroupAlias")?,
    })
}
