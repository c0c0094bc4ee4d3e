//! Passwords, tokens and URLs that hold them.

use std::fmt;
use std::sync::Arc;

use super::{Field, FromField, Located, Source};

/// Text that must not reach a log. It is written in place, or as `{ file = "…" }` or `{ env = "…" }`.
#[derive(Clone, PartialEq, Eq)]
pub struct Secret(Arc<str>);

impl Secret {
    pub fn new(text: &str) -> Secret {
        Secret(text.into())
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    pub(crate) fn from_file(path: &Located<String>) -> Option<Secret> {
        let file = path.place.source().resolve(&path.value);
        let read = Source::read(&file).map_err(|problem| problem.message);
        let text = read.as_ref().map(|source| source.text().trim()).map_err(String::as_str);
        Secret::filled(text, path, &format!("the secret file {}", file.display()))
    }

    pub(crate) fn from_env(name: &Located<String>) -> Option<Secret> {
        let value = std::env::var(&name.value);
        let text = value.as_deref().map_err(|_| "is not set");
        Secret::filled(text, name, &format!("the environment variable {}", name.value))
    }

    fn filled(text: Result<&str, &str>, reference: &Located<String>, what: &str) -> Option<Secret> {
        text.and_then(|text| if text.is_empty() { Err("is empty") } else { Ok(Secret::new(text)) })
            .map_err(|fault| reference.place.error(format!("{what} {fault}")))
            .ok()
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<secret>")
    }
}

impl FromField for Secret {
    fn from_field(field: &Field) -> Option<Secret> {
        if !field.is_table() {
            let text = field.untrimmed()?;
            return if text.is_empty() { field.refuse("is empty") } else { Some(Secret::new(text)) };
        }
        field.table(|table| match (table.get("file"), table.get("env")) {
            (Some(path), None) => Secret::from_file(&path),
            (None, Some(name)) => Secret::from_env(&name),
            _ => field.refuse("needs either file or env"),
        })?
    }
}
