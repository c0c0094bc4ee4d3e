//! Where the store is.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use super::{StoreError, postgres};

#[derive(Clone, PartialEq, Eq)]
pub enum Url {
    Memory,
    Sqlite(PathBuf),
    /// The whole `postgres://` URL.
    Postgres(String),
}

impl FromStr for Url {
    type Err = StoreError;

    fn from_str(text: &str) -> Result<Url, StoreError> {
        match text.split_once(':') {
            None if text == "memory" => Ok(Url::Memory),
            Some(("sqlite", path)) if !path.is_empty() => Ok(Url::Sqlite(path.into())),
            Some(("postgres" | "postgresql", _)) => postgres::Address::parse(text).map(|_| Url::Postgres(text.into())),
            _ => Err(StoreError::Setting("it must be \"sqlite:FILE\", \"postgres://…\" or \"memory\"".into())),
        }
    }
}

/// Leaves out credentials and parameters, so it is fit for a log.
impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Url::Memory => f.write_str("memory"),
            Url::Sqlite(path) => write!(f, "sqlite:{}", path.display()),
            Url::Postgres(url) => match postgres::Address::parse(url) {
                Ok(address) => address.fmt(f),
                Err(_) => f.write_str("postgres://…"),
            },
        }
    }
}

impl fmt::Debug for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
