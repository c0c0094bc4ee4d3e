//! The service settings that come with an authorisation (TS 24.379 7.4.1, RFC 4354).

use super::value::{boolean, document, named, root, words};
use super::{Body, Error, kind};
use crate::xml::{Element, Writer};

const NAMESPACE: &str = "urn:oma:params:xml:ns:poc:poc-settings";
const MC_NAMESPACE: &str = "urn:3gpp:mcsSettings:1.0";

/// The service settings that come with an authorisation (TS 24.379 7.4.1, RFC 4354).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PocSettings {
    /// The settings of each client. A PUBLISH has one.
    pub clients: Vec<ClientSettings>,
}

/// One client's settings. One that cannot be understood is `None`: it must not stop an authorisation.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClientSettings {
    /// Meant to be the client ID, but some clients make one up.
    pub entity_id: String,
    /// How the client answers calls.
    pub answer_mode: Option<AnswerMode>,
    /// The user profile that is selected.
    pub profile_index: Option<u32>,
    /// Whether the client supports multiplexing.
    pub multiplex_support: Option<bool>,
}

words!(
    /// How a client answers calls.
    AnswerMode { Automatic = "automatic", Manual = "manual" }
);

impl PocSettings {
    /// Reads the XML document.
    pub fn read(bytes: &[u8]) -> Result<PocSettings, Error> {
        let document = document(bytes)?;
        let entities = named(root(&document, NAMESPACE, "poc-settings")?, NAMESPACE, "entity");
        Ok(PocSettings { clients: entities.map(client_settings).collect() })
    }

    /// Writes the XML document.
    pub fn write(&self) -> Body {
        let mut writer = Writer::new("poc-settings", NAMESPACE);
        writer.attribute("xmlns:mcs10Set", MC_NAMESPACE);
        for client in &self.clients {
            writer.open("entity").attribute("id", &client.entity_id);
            if let Some(mode) = client.answer_mode {
                writer.open("am-settings").leaf("answer-mode", mode).close();
            }
            if let Some(index) = client.profile_index {
                writer.open("mcs10Set:selected-user-profile-index").leaf("mcs10Set:user-profile-index", index).close();
            }
            writer.optional_leaf("mcs10Set:multiplex-support", client.multiplex_support).close();
        }
        Body::xml(kind::POC_SETTINGS, writer)
    }
}

fn client_settings(entity: Element<'_>) -> ClientSettings {
    // Clients mix the two namespaces up.
    let find = |name| entity.descendants().find(|it| it.is(NAMESPACE, name) || it.is(MC_NAMESPACE, name));
    ClientSettings {
        entity_id: entity.attribute("id").unwrap_or_default().to_owned(),
        answer_mode: find("answer-mode").and_then(|mode| mode.text().parse().ok()),
        profile_index: find("user-profile-index").and_then(|index| index.text().parse().ok()),
        multiplex_support: find("multiplex-support").and_then(|flag| boolean(flag, flag.text()).ok()),
    }
}
