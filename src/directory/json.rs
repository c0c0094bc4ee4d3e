//! The directory as it was understood. Equal directories give equal JSON, whatever files they came from.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

use super::{Alias, Directory, Grant, Group, MemberDetails, NamedArea, Profile, Right, User};
use crate::model::Service;

impl Directory {
    /// Everything but the passwords.
    pub fn to_json(&self) -> Value {
        let mut groups: Vec<_> = self.groups().collect();
        groups.sort_unstable_by_key(|group| &group.id);
        let mut aliases: Vec<_> = self.aliases().collect();
        aliases.sort_unstable_by_key(|alias| &alias.id);
        let profiles = self.profiles.values().filter_map(|entry| Some((entry.name.as_deref()?, profile(entry))));
        Value::from_iter([
            ("profiles", profiles.collect()),
            ("users", self.users().map(|entry| user(entry)).collect()),
            ("groups", groups.into_iter().map(|entry| self.group_json(entry)).collect()),
            ("undefined_groups", json!(self.undefined_groups)),
            ("aliases", aliases.into_iter().map(|entry| alias(entry)).collect()),
            ("areas", self.areas().map(|named| (&*named.name, named.area.to_geojson())).collect()),
            ("criteria", self.labels().collect::<Value>()),
        ])
    }

    fn group_json(&self, group: &Group) -> Value {
        let details = &group.details;
        without_nulls(json!({
            "id": group.id,
            "name": group.name,
            "enabled": group.enabled,
            "services": group.services,
            "members": BTreeSet::from_iter(&group.members),
            "member_details": Value::from_iter(details.members.iter().map(|(id, entry)| (id.as_str(), member(entry)))),
            "subordinate_groups": details.subordinate_groups,
            "max_members": group.max_members,
            "permitted_area": group.permitted_area.as_ref().map(|area| self.area_json(area)),
            "mandatory_area": group.mandatory_area.as_ref().map(|area| self.area_json(area)),
            "partners": group.partners,
            "iwf": group.iwf,
            "linked": group.linked,
            "preconfigured_use_only": group.preconfigured_use_only,
            "forbidden_deaffiliation_aliases": group.forbidden_deaffiliation_aliases,
            "forbidden_deaffiliation_if_last_aliases": group.forbidden_deaffiliation_if_last_aliases,
            "alerts": by_service(|service| grant(group.alert_grant(service))),
            "see_affiliated": by_service(|service| grant(group.see_affiliated_grant(service))),
            "see_members": grant(&details.see_members),
            "owner": details.owner,
            "aliases": details.aliases,
            "temporary": details.temporary,
            "broadcast_level": details.broadcast_level,
            "user_broadcast_level": details.user_broadcast_level,
            "priority": details.priority,
        }))
    }

    /// The name of a named area, or the shape of one that a group document draws.
    fn area_json(&self, area: &NamedArea) -> Value {
        if self.areas.contains_key(&super::name_key(&area.name)) { json!(area.name) } else { area.area.to_geojson() }
    }
}

fn without_nulls(mut value: Value) -> Value {
    if let Some(object) = value.as_object_mut() {
        object.retain(|_, value| !value.is_null());
    }
    value
}

/// One value if all services agree, else one for each.
fn by_service(value: impl Fn(Service) -> Value) -> Value {
    match Service::ALL.map(value) {
        [mcptt, mcvideo, mcdata] if mcptt == mcvideo && mcptt == mcdata => mcptt,
        values => Map::from_iter(Service::ALL.map(|service| service.to_string()).into_iter().zip(values)).into(),
    }
}

fn profile(profile: &Profile) -> Value {
    without_nulls(json!({
        "rights": profile.rights.iter().map(Right::as_str).collect::<Vec<_>>(),
        "max_affiliations": profile.max_affiliations,
        "max_authorizations": profile.max_authorizations,
        "deaffiliation_forbidden": profile.deaffiliation_forbidden,
    }))
}

fn user(user: &User) -> Value {
    let other_id = |service| Some(&user.service(service).id).filter(|id| **id != user.id);
    let profile = |service| {
        let entry = &user.service(service).profile;
        entry.name.as_deref().map_or_else(|| profile(entry), Value::from)
    };
    without_nulls(json!({
        "id": user.id,
        "impu": user.impu,
        "mcvideo_id": other_id(Service::Mcvideo),
        "mcdata_id": other_id(Service::Mcdata),
        "services": user.services,
        "name": user.name,
        "organization": user.organization,
        "role": user.role,
        "ue_label": user.ue_label,
        "has_password": user.password.is_some(),
        "profile": by_service(profile),
        "emergency_group": by_service(|service| json!(user.service(service).emergency_group)),
        "implicit_affiliations": by_service(|service| json!(user.service(service).implicit_affiliations)),
    }))
}

fn member(member: &MemberDetails) -> Value {
    without_nulls(json!({
        "priority": member.priority,
        "participant_type": member.participant_type,
        "kms_uri": member.kms_uri,
        "mcvideo_id": member.mcvideo_id,
        "mcdata_id": member.mcdata_id,
    }))
}

fn grant(grant: &Grant) -> Value {
    grant.members.then_some("members").into_iter().chain(grant.users.iter().map(|id| id.as_str())).collect()
}

fn alias(alias: &Alias) -> Value {
    without_nulls(json!({
        "id": alias.id,
        "users": BTreeSet::from_iter(&alias.users),
        "max_activations": alias.max_activations,
        "allow_take_over": alias.allow_take_over,
    }))
}
