//! The service configuration (TS 24.484 8.4).

use super::document::Node;
use crate::directory::draft::{AliasDraft, Drafts, Origin};

pub fn read(root: Node, drafts: &mut Drafts) {
    let Some(network) = root.require("service-configuration-params/on-network") else { return };
    let limit = network.limit("max-simultaneous-authorizations");
    drafts.max_authorizations.extend(limit.map(|limit| network.place().with(limit)));
    drafts
        .aliases
        .extend(network.find_all("functional-alias-list/functional-alias-entry").into_iter().filter_map(alias));
    if network.get("signalling-protection/confidentiality-protection") != Some(false) {
        network.find("signalling-protection").unwrap_or(network).place().warn(
            "confidentiality-protection is not false, so clients with this configuration encrypt their XML, which is refused",
        );
    }
}

fn alias(entry: Node) -> Option<AliasDraft> {
    Some(AliasDraft {
        origin: Origin::Document,
        users: entry.identities("mcptt-user-list/entry"),
        max_activations: entry.limit("max-simultaneous-activations"),
        allow_take_over: entry.get("allow-takeover").unwrap_or(false),
        id: entry.require("functional-alias")?.identity()?,
    })
}
