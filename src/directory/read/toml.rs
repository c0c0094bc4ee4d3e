//! The TOML directory.

use std::rc::Rc;
use std::sync::Arc;

use super::{MAX_LIMIT, user};
use crate::directory::draft::{AliasDraft, AreaDraft, Drafts, GrantDraft, GroupDraft, MemberDraft, Origin};
use crate::directory::{GroupDetails, MemberDetails, Profile, Right};
use crate::model::{Service, Services};
use crate::source::{Field, FromField, Located, Source, Table, from_field, parse_toml, trim};

pub fn read(source: &Rc<Source>, drafts: &mut Drafts) {
    let document = parse_toml(source);
    Table::of_toml(source, 0, &document).read(|table| {
        for field in table.section("profiles", Table::take_all).unwrap_or_default() {
            drafts.profiles.extend(field.table(profile).map(|profile| (name(&field), profile)));
        }
        drafts.users.append(&mut table.sections("users", user::read));
        drafts.groups.append(&mut table.sections("groups", group));
        drafts.aliases.append(&mut table.sections("aliases", alias));
        for field in table.section("criteria", Table::take_all).unwrap_or_default() {
            drafts.labels.extend(field.text().map(|criteria| (name(&field), criteria.to_owned())));
        }
    });
}

fn name(field: &Field) -> Located<Arc<str>> {
    field.place().with(trim(field.key()).into())
}

from_field! { field:
    Right => field.choice(&Right::NAMED);
}

fn profile(table: &mut Table) -> Profile {
    Profile {
        name: None,
        rights: table.list("rights").into_iter().collect(),
        max_affiliations: table.number("max_affiliations", 1..=MAX_LIMIT),
        max_authorizations: table.number("max_authorizations", 1..=MAX_LIMIT),
        deaffiliation_forbidden: table.get("deaffiliation_forbidden").unwrap_or(false),
    }
}

fn group(table: &mut Table) -> Option<GroupDraft> {
    let id = table.require("id");
    Some(GroupDraft {
        origin: Origin::Native,
        name: table.get("name"),
        enabled: table.get("enabled").unwrap_or(true),
        services: table.get("services").unwrap_or(Services::ALL),
        members: table.list("members"),
        subordinate_groups: table.list("subordinate_groups"),
        max_members: table.number("max_members", 1..=MAX_LIMIT),
        permitted_area: table.get("permitted_area").map(AreaDraft::Named),
        mandatory_area: table.get("mandatory_area").map(AreaDraft::Named),
        partners: table.list("partners"),
        iwf: table.get("iwf"),
        linked: table.list("linked"),
        preconfigured_use_only: table.get("preconfigured_use_only").unwrap_or(false),
        forbidden_deaffiliation_aliases: table.list("forbidden_deaffiliation_aliases"),
        forbidden_deaffiliation_if_last_aliases: table.list("forbidden_deaffiliation_if_last_aliases"),
        alert: service_grants(table.field("alerts")),
        see_affiliated: service_grants(table.field("see_affiliated")),
        see_members: grant(table.field("see_members")),
        details: GroupDetails {
            owner: table.get("owner"),
            aliases: table.list("aliases"),
            temporary: table.get("temporary").unwrap_or(false),
            broadcast_level: table.number("broadcast_level", 0..=u16::MAX),
            user_broadcast_level: table.number("user_broadcast_level", 0..=u16::MAX),
            priority: table.number("priority", 0..=u8::MAX),
            ..GroupDetails::default()
        },
        id: id?,
    })
}

impl FromField for MemberDraft {
    fn from_field(field: &Field) -> Option<MemberDraft> {
        if !field.is_table() {
            return Some(MemberDraft { id: field.read()?, details: None });
        }
        field.table(|table| {
            let details = MemberDetails {
                priority: table.number("priority", 0..=u8::MAX),
                participant_type: table.get("participant_type"),
                kms_uri: table.get("kms_uri"),
                mcvideo_id: table.get("mcvideo_id"),
                mcdata_id: table.get("mcdata_id"),
            };
            Some(MemberDraft::new(table.require("id")?, details))
        })?
    }
}

/// One grant for all services, or a table of them by service.
fn service_grants(field: Option<Field>) -> [GrantDraft; 3] {
    let by_service = |table: &mut Table| Service::ALL.map(|service| grant(table.field(service.as_str())));
    field.filter(Field::is_table).and_then(|field| field.table(by_service)).unwrap_or_else(|| {
        let all = grant(field);
        [all.clone(), all.clone(), all]
    })
}

/// A list of user IDs and the word `members`, which is also the default.
fn grant(field: Option<Field>) -> GrantDraft {
    let mut grant = GrantDraft { members: field.is_none(), users: Vec::new() };
    for item in field.map(|field| field.items()).unwrap_or_default() {
        match item.peek().map(trim) {
            Some(word) if word.eq_ignore_ascii_case("members") => grant.members = true,
            Some(id) if id.contains(':') => grant.users.extend(item.read()),
            _ => item.place().error(format!("{}: needs a list of \"members\" and user IDs; [] is nobody", item.key())),
        }
    }
    grant
}

fn alias(table: &mut Table) -> Option<AliasDraft> {
    let id = table.require("id");
    Some(AliasDraft {
        origin: Origin::Native,
        users: table.list("users"),
        max_activations: table.number("max_activations", 1..=MAX_LIMIT),
        allow_take_over: table.get("allow_take_over").unwrap_or(false),
        id: id?,
    })
}
