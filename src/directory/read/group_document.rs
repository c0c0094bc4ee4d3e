//! Group documents (TS 24.481 7.2).

use std::sync::Arc;

use super::document::Node;
use crate::area::{Area, Point};
use crate::directory::draft::{AreaDraft, GrantDraft, GroupDraft, MemberDraft, Origin};
use crate::directory::{Context, GroupDetails, MemberDetails};
use crate::model::{Coordinate, Service, Services};

/// The actions that grant a right, by service.
const ALERT: [&str; 3] =
    ["allow-MCPTT-emergency-alert", "mcvideo-allow-emergency-alert", "mcdata-allow-emergency-alert"];
const SEE_AFFILIATED: [&str; 3] = [
    "on-network-allow-getting-affiliation-list",
    "mcvideo-on-network-allow-getting-affiliation-list",
    "mcdata-on-network-allow-getting-affiliation-list",
];
const SEE_MEMBERS: &str = "on-network-allow-getting-member-list";

/// The children of `list-service` and of its entries that are read, besides the actions above.
const UNDERSTOOD: [&str; 19] = [
    "display-name",
    "list",
    "entry",
    "ruleset",
    "supported-services",
    "owner",
    "on-network-disabled",
    "on-network-temporary",
    "on-network-group-priority",
    "level-within-group-hierarchy",
    "level-within-user-hierarchy",
    "preconfigured-group-use-only",
    "permitted-geographic-area",
    "mandatory-geographic-area",
    "forbidden-deaffiliation-FAs",
    "forbidden-deaffiliation-if-last-FAs",
    "participant-type",
    "mcvideo-mcvideo-id",
    "mcdata-mcdata-id",
];

pub fn read(root: Node, context: &Context) -> Vec<GroupDraft> {
    let groups = root.all("list-service");
    if groups.is_empty() {
        root.place().error(format!("<{}> has no <list-service>, so it defines no group", root.name()));
    }
    root.descendants().for_each(check_understood);
    groups.into_iter().filter_map(|node| group(node, context)).collect()
}

/// TS 24.481 7.2.8: an unknown element is ignored, unless it says that it must be understood.
fn check_understood(node: Node) {
    let mut known = UNDERSTOOD.iter().chain(&ALERT).chain(&SEE_AFFILIATED).chain([&SEE_MEMBERS]);
    if node.attribute("must-understand").and_then(|flag| flag.read()) == Some(true)
        && !known.any(|name| *name == node.name())
    {
        node.place().error(format!("<{}> must be understood, but is not supported", node.name()));
    }
}

fn group(node: Node, context: &Context) -> Option<GroupDraft> {
    let members: Vec<_> = node.all("list").into_iter().flat_map(Node::children).filter_map(member).collect();
    let rules: Vec<_> =
        node.find_all("ruleset/rule").into_iter().map(|rule| (rule, audience(rule, &members))).collect();
    let alert = ALERT.map(|action| grant(&rules, action));
    if alert.iter().all(|grant| !grant.members && grant.users.is_empty()) {
        node.place().warn(format!("no rule has {} or its like, so nobody may raise an alert on this group", ALERT[0]));
    }
    Some(GroupDraft {
        origin: Origin::Document,
        name: node.get("display-name"),
        enabled: node.find("on-network-disabled").is_none_or(|flag| flag.text().peek() == Some("false")),
        services: services(node),
        members,
        subordinate_groups: node
            .identities("on-network-temporary/constituent-MCPTT-group-IDs/constituent-MCPTT-group-ID"),
        max_members: None,
        permitted_area: node.find("permitted-geographic-area").and_then(|node| area(node, context)),
        mandatory_area: node.find("mandatory-geographic-area").and_then(|node| area(node, context)),
        partners: Vec::new(),
        iwf: None,
        linked: Vec::new(),
        preconfigured_use_only: node.get("preconfigured-group-use-only").unwrap_or(false),
        forbidden_deaffiliation_aliases: node.identities("forbidden-deaffiliation-FAs/entry"),
        forbidden_deaffiliation_if_last_aliases: node.identities("forbidden-deaffiliation-if-last-FAs/entry"),
        alert,
        see_affiliated: SEE_AFFILIATED.map(|action| grant(&rules, action)),
        see_members: grant(&rules, SEE_MEMBERS),
        details: details(node),
        id: node.identity_in("uri")?,
    })
}

fn details(node: Node) -> GroupDetails {
    GroupDetails {
        owner: node.get("owner"),
        temporary: node.find("on-network-temporary").is_some(),
        broadcast_level: node.number("level-within-group-hierarchy", 0..=u16::MAX),
        user_broadcast_level: node.number("level-within-user-hierarchy", 0..=u16::MAX),
        priority: node.number("on-network-group-priority", 0..=u8::MAX),
        ..GroupDetails::default()
    }
}

fn member(entry: Node) -> Option<MemberDraft> {
    if !entry.name().eq_ignore_ascii_case("entry") {
        if entry.name() != "display-name" {
            entry.place().warn(format!("<{}> in the member list is not read; only <entry> is", entry.name()));
        }
        return None;
    }
    let service_id = |name| Some(entry.find(name)?.identity_in("uri")?.value);
    let details = MemberDetails {
        priority: entry.number("user-priority", 0..=u8::MAX),
        participant_type: entry.get("participant-type"),
        kms_uri: entry.get("kms-uri"),
        mcvideo_id: service_id("mcvideo-mcvideo-id"),
        mcdata_id: service_id("mcdata-mcdata-id"),
    };
    Some(MemberDraft::new(entry.identity_in("uri")?, details))
}

/// A document that names no service predates MCVideo and MCData.
fn services(group: Node) -> Services {
    let listed = group.find_all("supported-services/service");
    if listed.is_empty() {
        return Services::from_iter([Service::Mcptt]);
    }
    let services: Services = listed.into_iter().filter_map(service).collect();
    if services.is_empty() {
        group.place().error("the group supports none of MCPTT, MCVideo and MCData");
    }
    services
}

/// Enablers are written in several ways, but each holds its service's name, as do the media elements.
fn service(node: Node) -> Option<Service> {
    let enabler = node.attribute("enabler").and_then(|field| field.peek()).unwrap_or_default();
    let named_in = |text: &str| Service::ALL.into_iter().find(|service| text.to_lowercase().contains(service.as_str()));
    let found = named_in(enabler).or_else(|| node.descendants().find_map(|media| named_in(media.name())));
    if found.is_none() {
        node.place().warn(format!("the service {enabler:?} is not MCPTT, MCVideo or MCData"));
    }
    found
}

/// To whom a rule applies (RFC 4745 10.1). One without conditions is read as one for the members.
fn audience(rule: Node, members: &[MemberDraft]) -> GrantDraft {
    let mut audience = GrantDraft { members: true, users: Vec::new() };
    for condition in rule.all("conditions").into_iter().flat_map(Node::children) {
        match condition.name() {
            "is-list-member" => {}
            "identity" if condition.children().all(|child| child.name() == "one") => {
                audience.members = false;
                audience.users.extend(condition.children().filter_map(|one| one.identity_in("id")));
            }
            "identity"
                if condition.descendants().all(|many| many.name() == "many" && many.attribute("domain").is_none()) => {}
            other => {
                condition
                    .place()
                    .warn(format!("this <{other}> condition is not supported, so its rule grants nothing"));
                return GrantDraft::default();
            }
        }
    }
    if rule.find("conditions/is-list-member").is_some() {
        audience.users.retain(|user| members.iter().any(|member| member.id.value == user.value));
    }
    audience
}

/// A right is granted if any rule that applies sets it (RFC 4745 10.2).
fn grant(rules: &[(Node, GrantDraft)], action: &str) -> GrantDraft {
    let path = format!("actions/{action}");
    let mut grant = GrantDraft::default();
    for (_, audience) in rules.iter().filter(|(rule, _)| rule.get(&path) == Some(true)) {
        grant.members |= audience.members;
        grant.users.extend(audience.users.iter().cloned());
    }
    grant
}

fn area(node: Node, context: &Context) -> Option<AreaDraft> {
    let (polygons, arcs) = (node.all("PolygonArea"), node.all("EllipsoidArcArea"));
    if polygons.is_empty() && arcs.is_empty() {
        node.place().warn(format!("<{}> has no PolygonArea or EllipsoidArcArea, so it restricts nothing", node.name()));
        return None;
    }
    let arcs = arcs.into_iter().filter_map(|node| arc(node, context.arc_radius_unit_m));
    Some(AreaDraft::Drawn(Arc::new(Area::union(polygons.into_iter().filter_map(polygon).chain(arcs)))))
}

fn polygon(node: Node) -> Option<Area> {
    let corners: Vec<Point> = node.all("Corner").into_iter().map(point).collect::<Option<_>>()?;
    Area::polygon(&corners, &[]).map_or_else(|error| node.text().refuse(error), Some)
}

/// TS 23.032 6.7: both angles count in steps of two degrees, the included one from 2.
fn arc(node: Node, radius_unit_m: u32) -> Option<Area> {
    let center = point(node.require("Center")?)?;
    let radius = f64::from(node.require("Radius")?.text().number(1..=u32::MAX)?) * f64::from(radius_unit_m);
    let offset = 2.0 * f64::from(node.require("OffsetAngle")?.text().number(0..=180u8)?);
    let included = 2.0 * f64::from(node.require("IncludedAngle")?.text().number(0..=180u8)? + 1);
    Some(Area::sector(center, radius, offset, included))
}

fn point(node: Node) -> Option<Point> {
    let coded = |name| node.require(name)?.text().number(0..=(1 << 24) - 1);
    Coordinate::from_coded(coded("Latitude")?, coded("Longitude")?).map(Point::from)
}
