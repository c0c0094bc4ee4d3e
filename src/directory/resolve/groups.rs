//! One group from its draft.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{References, sorted};
use crate::directory::draft::{AreaDraft, GrantDraft, GroupDraft, MemberDraft, Origin};
use crate::directory::{Context, Grant, Group, GroupDetails, MemberDetails, NamedArea};
use crate::model::{AliasId, Domain, GroupId, Service, Set, UserId};
use crate::source::{Located, did_you_mean};

/// The group with the members that it lists itself.
pub fn resolve(draft: &GroupDraft, references: &mut References) -> Group {
    let (origin, context) = (draft.origin, &references.directory.context);
    let (members, member_details) = members(draft, references);
    Group {
        id: draft.id.value.clone(),
        name: draft.name.clone(),
        enabled: draft.enabled,
        services: draft.services,
        members,
        max_members: draft.max_members,
        permitted_area: draft.permitted_area.as_ref().and_then(|shape| area(shape, "permitted", draft, references)),
        mandatory_area: draft.mandatory_area.as_ref().and_then(|shape| area(shape, "mandatory", draft, references)),
        partners: sorted(draft.partners.iter().filter_map(|name| partner(name, context))),
        iwf: draft.iwf.as_ref().and_then(|id| iwf(id, context)),
        linked: sorted(draft.linked.iter().map(|id| linked(id, context))),
        preconfigured_use_only: draft.preconfigured_use_only,
        forbidden_deaffiliation_aliases: aliases(&draft.forbidden_deaffiliation_aliases, origin, references),
        forbidden_deaffiliation_if_last_aliases: aliases(
            &draft.forbidden_deaffiliation_if_last_aliases,
            origin,
            references,
        ),
        alert: draft.alert.each_ref().map(|draft| grant(draft, origin, references)),
        see_affiliated: draft.see_affiliated.each_ref().map(|draft| grant(draft, origin, references)),
        details: GroupDetails {
            aliases: sorted(draft.details.aliases.iter().cloned()),
            subordinate_groups: sorted(draft.subordinate_groups.iter().map(|id| id.value.clone())),
            see_members: grant(&draft.see_members, origin, references),
            members: member_details,
            ..draft.details.clone()
        },
    }
}

fn members(draft: &GroupDraft, references: &mut References) -> (Set<UserId>, BTreeMap<UserId, MemberDetails>) {
    let mut members = Set::with_capacity_and_hasher(draft.members.len(), Default::default());
    let mut all_details = BTreeMap::new();
    for member in &draft.members {
        let id = references.user(&member.id, draft.origin);
        if let Some(details) = &member.details {
            members.extend(other_identities(member, details, references));
            if all_details.insert(id.clone(), (**details).clone()).is_some_and(|earlier| earlier != **details) {
                member
                    .id
                    .place
                    .report(draft.origin.severity(), format!("{id} is listed twice, with different details"));
            }
        }
        members.insert(id);
    }
    (members, all_details)
}

/// The further keys under which a member appears in MCVideo and MCData: those of a user whom the directory does not
/// list, or lists once for each service.
fn other_identities(member: &MemberDraft, details: &MemberDetails, references: &References) -> Vec<UserId> {
    let users = &references.directory.users;
    let listed = users.by_any_id(member.id.value.as_str());
    let stated = [(Service::Mcvideo, &details.mcvideo_id), (Service::Mcdata, &details.mcdata_id)];
    let key = |(service, id): (Service, &Option<UserId>)| {
        let id = id.as_ref()?;
        match (users.by_service_id(service, id.as_str()), listed) {
            (Some(user), _) => Some(user.id.clone()),
            (None, None) => Some(id.clone()),
            (None, Some(user)) => {
                let known = &user.service(service).id;
                member.id.place.warn(format!(
                    "the {service} ID of {} is {known}, not {id}; set {service}_id in the user's entry",
                    user.id
                ));
                None
            }
        }
    };
    stated.into_iter().filter_map(key).collect()
}

fn area(area: &AreaDraft, kind: &str, group: &GroupDraft, references: &mut References) -> Option<NamedArea> {
    match area {
        AreaDraft::Named(name) => references.area(name),
        AreaDraft::Drawn(area) => {
            Some(NamedArea { name: format!("{kind} area of {}", group.id.value).into(), area: area.clone() })
        }
    }
}

/// Our own system is let pass, so that partners can share the file that defines a joint group.
fn partner(name: &Located<Arc<str>>, context: &Context) -> Option<Domain> {
    let identified = context.systems.iter().find(|(id, _)| name.value.parse().as_ref() == Ok(id));
    let domain = identified.map(|(_, domain)| domain.clone()).or_else(|| name.value.parse().ok());
    let partner = context.partner(domain.as_ref().map(Domain::as_str));
    if partner.is_none() && domain.as_ref() != Some(&context.domain) {
        let names =
            context.partners.iter().map(Domain::as_str).chain(context.systems.iter().map(|(id, _)| id.as_str()));
        name.place.error(format!(
            "the configuration has no partner {}{}",
            name.value,
            did_you_mean(&name.value, names)
        ));
    }
    partner.cloned()
}

fn iwf(id: &Located<UserId>, context: &Context) -> Option<UserId> {
    let mut ids = context.iwfs.iter().map(|(id, _)| id);
    let hint = did_you_mean(id.value.as_str(), ids.clone().map(UserId::as_str));
    let found = ids.find(|iwf| **iwf == id.value);
    if found.is_none() {
        id.place.error(format!("the configuration has no IWF {}{hint}", id.value));
    }
    found.cloned()
}

fn linked(id: &Located<GroupId>, context: &Context) -> GroupId {
    if context.iwf(id.value.host()).is_none() {
        id.place.error(format!("the linked group {} is not in the domain of any IWF in the configuration", id.value));
    }
    id.value.clone()
}

fn aliases(ids: &[Located<AliasId>], origin: Origin, references: &mut References) -> Vec<AliasId> {
    sorted(ids.iter().map(|id| references.alias(id, origin)))
}

fn grant(draft: &GrantDraft, origin: Origin, references: &mut References) -> Grant {
    Grant { members: draft.members, users: sorted(draft.users.iter().map(|id| references.user(id, origin))) }
}

/// A group document has no list of partners: a system is admitted by having a member in the group.
pub fn admit_systems_of_members(group: &mut Group, context: &Context) {
    group.partners = sorted(group.members.iter().filter_map(|id| context.partner(id.host())).cloned());
    group.iwf = group.members.iter().filter_map(|id| context.iwf(id.host())).min().cloned();
}

/// Warns once for each system that has members in one of our groups but is not admitted to it.
pub fn check_admission(group: &Group, draft: &GroupDraft, context: &Context) {
    if context.is_foreign(group.id.host()) {
        return;
    }
    let mut refused: BTreeMap<String, &UserId> = BTreeMap::new();
    for id in &group.members {
        let partner = context.partner(id.host()).filter(|domain| !group.partners.contains(domain));
        let iwf = context.iwf(id.host()).filter(|iwf| group.iwf.as_ref() != Some(iwf));
        let lack = partner.map(|domain| format!("its partners do not include {domain}"));
        if let Some(lack) = lack.or_else(|| iwf.map(|iwf| format!("its iwf is not {iwf}"))) {
            let first = refused.entry(lack).or_insert(id);
            *first = id.min(first);
        }
    }
    for (lack, id) in refused {
        let listed = draft.members.iter().find(|member| member.id.value == *id);
        listed
            .map_or(&draft.id.place, |member| &member.id.place)
            .warn(format!("{id} cannot join {}: {lack}", group.id));
    }
}
