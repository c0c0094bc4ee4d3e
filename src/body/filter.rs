//! The subscription filters of TS 24.379 9.3.2 (RFC 4661). The expressions are fixed, so they are matched as text.

use super::value::{document, root};
use super::{Body, Error, Names, kind, presence};
use crate::model::Service;
use crate::xml::Writer;

const NAMESPACE: &str = "urn:ietf:params:xml:ns:simple-filter";

/// What a subscriber wants to be told (TS 24.379 9.3.2, RFC 4661).
#[derive(Debug, Clone, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Filter {
    /// The one client or user whose tuple is wanted.
    pub tuple_id: Option<String>,
    /// The items of group dynamic data that are named.
    pub items: Vec<DynamicData>,
}

/// An item of a group's dynamic data.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DynamicData {
    /// The in-progress emergency or imminent peril state.
    GroupStatus,
    /// The alias of a broadcast group.
    BroadcastAlias,
    /// The alias of a regroup.
    RegroupAlias,
    /// Whether a call is in progress.
    CallOngoing,
    /// Who is affiliated.
    AffiliatedMembers,
}

/// Each item, the name that tells it, and its whole path, in which even extension names have the PIDF prefix.
const ITEMS: [(DynamicData, &str, &str); 5] = [
    (DynamicData::GroupStatus, "groupStatus", "pidf:groupStatus/@pidf:ModifiedBy"),
    (DynamicData::BroadcastAlias, "groupBroadcastAlias", "pidf:additionalData/@pidf:groupBroadcastAlias"),
    (DynamicData::RegroupAlias, "groupRegroupAlias", "pidf:additionalData/@pidf:groupRegroupAlias"),
    (DynamicData::CallOngoing, "groupCallOngoing", "pidf:additionalData/@pidf:groupCallOngoing"),
    (
        DynamicData::AffiliatedMembers,
        "affiliation",
        r#"pidf:tuple/pidf:status/pidf:affiliation/@pidf:client [@pidf:status="affiliated"]"#,
    ),
];

impl Filter {
    /// Whether the item is asked for. A filter that names no item asks for them all.
    pub fn wants(&self, item: DynamicData) -> bool {
        self.items.is_empty() || self.items.contains(&item)
    }

    /// Reads the XML document.
    pub fn read(bytes: &[u8]) -> Result<Filter, Error> {
        let document = document(bytes)?;
        let mut filter = Filter::default();
        for include in root(&document, NAMESPACE, "filter-set")?.descendants().filter(|it| it.is(NAMESPACE, "include"))
        {
            if let Some(id) = tuple_id(include.text()) {
                filter.tuple_id.get_or_insert_with(|| id.to_owned());
                continue;
            }
            for (item, name, _) in ITEMS {
                if include.text().contains(name) && !filter.items.contains(&item) {
                    filter.items.push(item);
                }
            }
        }
        Ok(filter)
    }

    /// Writes the XML document with the names of this service.
    pub fn write(&self, service: Service) -> Body {
        let names = Names::of(service);
        let mut writer = Writer::new("filter-set", NAMESPACE);
        writer.open("ns-bindings");
        for (prefix, urn) in [("pidf", presence::NAMESPACE), (names.affiliation_prefix, names.affiliation_namespace)] {
            writer.open("ns-binding").attribute("prefix", prefix).attribute("urn", urn).close();
        }
        writer.close().open("filter").attribute("id", "f1").unless_empty("what", |writer| {
            if let Some(id) = &self.tuple_id {
                // XPath 1.0 has no escapes.
                let quote = if id.contains('"') { '\'' } else { '"' };
                writer.leaf("include", format_args!("//pidf:presence/pidf:tuple[@id={quote}{id}{quote}]"));
            }
            for (.., path) in ITEMS.iter().filter(|(item, ..)| self.items.contains(item)) {
                writer.leaf("include", format_args!("//pidf:presence/{path}"));
            }
        });
        Body::xml(kind::FILTER, writer)
    }
}

/// The ID in `…tuple[@id="…"]`.
fn tuple_id(path: &str) -> Option<&str> {
    let (step, predicate) = path.split_once('[')?;
    let (attribute, literal) = predicate.split_once('=')?;
    let attribute = attribute.trim().strip_prefix('@')?.rsplit(':').next()?;
    let literal = literal.trim_start();
    let quote = literal.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    let text = &literal[1..];
    let (end, _) = text.match_indices(quote).find(|(at, _)| text[at + 1..].trim_start().starts_with(']'))?;
    (step.trim_end().ends_with("tuple") && attribute == "id").then(|| &text[..end])
}
