//! Looks up what a draft names, and reports what is missing with the nearest name.

use std::sync::Arc;

use crate::directory::draft::Origin;
use crate::directory::read::Format;
use crate::directory::{Directory, NamedArea, name_key};
use crate::model::{AliasId, UserId};
use crate::source::{Located, Suggester};

pub struct References<'a> {
    pub directory: &'a Directory,
    broken_areas: Vec<Arc<str>>,
    user_hints: Suggester,
    alias_hints: Suggester,
    area_hints: Suggester,
}

impl<'a> References<'a> {
    pub fn new(directory: &'a Directory, broken_areas: Vec<Arc<str>>) -> References<'a> {
        References {
            directory,
            broken_areas,
            user_hints: directory.suggester(&[Format::Toml, Format::Csv]),
            alias_hints: directory.suggester(&[Format::Toml, Format::Xml]),
            area_hints: directory.suggester(&[Format::GeoJson]),
        }
    }

    /// Spends no time on hints.
    pub fn silent(directory: &'a Directory) -> References<'a> {
        let hints = Suggester::silent;
        References {
            directory,
            broken_areas: Vec::new(),
            user_hints: hints(),
            alias_hints: hints(),
            area_hints: hints(),
        }
    }

    /// The user's key in the directory, or the ID as written if there is no such user.
    pub fn user(&mut self, id: &Located<UserId>, origin: Origin) -> UserId {
        let Directory { users, context, .. } = self.directory;
        if let Some(user) = users.by_any_id(id.value.as_str()) {
            return user.id.clone();
        }
        if !context.is_foreign(id.value.host()) && !context.iwfs.iter().any(|(iwf, _)| *iwf == id.value) {
            let hint = match users.by_impu(id.value.as_str()) {
                Some(user) => &format!("; that is the impu of {}", user.id),
                None => self.user_hints.hint(id.value.as_str(), users.iter().map(|user| user.id.as_str())),
            };
            id.place.report(origin.severity(), format!("there is no user {}{hint}", id.value));
        }
        id.value.clone()
    }

    pub fn alias(&mut self, id: &Located<AliasId>, origin: Origin) -> AliasId {
        let directory = self.directory;
        if directory.alias(id.value.as_str()).is_none() && !directory.context.is_foreign(id.value.host()) {
            let hint = self.alias_hints.hint(id.value.as_str(), directory.aliases().map(|alias| alias.id.as_str()));
            id.place.report(origin.severity(), format!("there is no alias {}{hint}", id.value));
        }
        id.value.clone()
    }

    pub fn area(&mut self, name: &Located<Arc<str>>) -> Option<NamedArea> {
        let key = name_key(&name.value);
        let area = self.directory.areas.get(&key);
        if area.is_none() && !self.broken_areas.iter().any(|broken| name_key(broken) == key) {
            let hint = self.area_hints.hint(&name.value, self.directory.areas().map(|area| &*area.name));
            name.place.error(format!("there is no area {:?}{hint}", name.value));
        }
        area.cloned()
    }
}
