//! The affiliation command of a negotiated change (TS 24.379 F.4).

use super::value::{content, document, named, parsed, root};
use super::{Body, Error, Names};
use crate::model::{GroupId, Service};
use crate::xml::Writer;

/// The same in all three services.
const NAMESPACE: &str = "urn:3gpp:ns:affiliationCommand:1.0";

/// The groups that a user is asked to join and to leave (TS 24.379 F.4).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CommandList {
    /// The groups to join.
    pub affiliate: Vec<GroupId>,
    /// The groups to leave.
    pub deaffiliate: Vec<GroupId>,
}

impl CommandList {
    /// Either list may be empty.
    pub fn new(affiliate: Vec<GroupId>, deaffiliate: Vec<GroupId>) -> CommandList {
        CommandList { affiliate, deaffiliate }
    }

    /// Reads the XML document.
    pub fn read(bytes: &[u8]) -> Result<CommandList, Error> {
        let document = document(bytes)?;
        let root = root(&document, NAMESPACE, "command-list")?;
        let groups = |command| {
            let groups = named(root, NAMESPACE, command).flat_map(|command| named(command, NAMESPACE, "group"));
            groups.map(|group| parsed(group, content(group, NAMESPACE)?)).collect::<Result<_, _>>()
        };
        Ok(CommandList { affiliate: groups("affiliate")?, deaffiliate: groups("de-affiliate")? })
    }

    /// Writes the XML document with the names of this service.
    pub fn write(&self, service: Service) -> Body {
        let mut writer = Writer::new("command-list", NAMESPACE);
        for (command, groups) in [("affiliate", &self.affiliate), ("de-affiliate", &self.deaffiliate)] {
            writer.unless_empty(command, |writer| groups.iter().for_each(|group| _ = writer.leaf("group", group)));
        }
        Body::xml(Names::of(service).command_type, writer)
    }
}
