//! `store`, `[audit]`, `[log]` and `[limits]`: the process and what it keeps.

use std::path::PathBuf;

use tracing::Level;

use super::values::{DAY_S, HOUR_S};
use crate::model::UserId;
use crate::source::{Field, Secret, Table, from_field};

#[derive(Debug, Clone, PartialEq)]
pub enum Store {
    Memory,
    Sqlite(PathBuf),
    /// The connection URL.
    Postgres(Secret),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LogFormat {
    Text,
    Json,
}

const LEVELS: [(&str, Level); 5] = [
    ("error", Level::ERROR),
    ("warn", Level::WARN),
    ("info", Level::INFO),
    ("debug", Level::DEBUG),
    ("trace", Level::TRACE),
];

from_field! { field:
    Store => store(field);
    LogFormat => field.choice(&[("text", LogFormat::Text), ("json", LogFormat::Json)]);
    Level => field.choice(&LEVELS);
}

fn store(field: &Field) -> Option<Store> {
    let secret: Secret = field.read()?;
    let text = secret.expose().trim();
    match text.split_once(':') {
        None if text.eq_ignore_ascii_case("memory") => Some(Store::Memory),
        Some(("sqlite", path)) if !path.is_empty() => Some(Store::Sqlite(field.place().source().resolve(path))),
        Some(("postgres" | "postgresql", rest)) if rest.starts_with("//") => Some(Store::Postgres(Secret::new(text))),
        _ => field.refuse("needs \"sqlite:FILE\", \"postgres://…\" or \"memory\""),
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Audit {
    /// 0 keeps records for ever.
    pub retention_days: u32,
}

impl Default for Audit {
    fn default() -> Audit {
        Audit { retention_days: 365 }
    }
}

impl Audit {
    pub(super) fn read(table: &mut Table) -> Audit {
        table.number("retention_days", 0..=36_500).map(|retention_days| Audit { retention_days }).unwrap_or_default()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Log {
    pub format: LogFormat,
    pub level: Level,
    /// The users whose SIP messages are logged.
    pub trace_users: Vec<UserId>,
}

impl Default for Log {
    fn default() -> Log {
        Log { format: LogFormat::Text, level: Level::INFO, trace_users: Vec::new() }
    }
}

impl Log {
    pub(super) fn read(table: &mut Table) -> Log {
        let default = Log::default();
        Log {
            format: table.get("format").unwrap_or(default.format),
            level: table.get("level").unwrap_or(default.level),
            trace_users: table.list("trace_users"),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Limits {
    pub message_bytes: usize,
    pub headers: usize,
    pub connections: usize,
    /// In each of the three classes that overload tells apart.
    pub queued_requests: usize,
    pub idle_connection_s: u64,
    /// How long a peer may take over one message or a handshake.
    pub slow_connection_s: u64,
    pub devices_per_user: usize,
    pub alerts_per_user: usize,
    pub alerts: usize,
    pub subscriptions_per_user: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            message_bytes: 1 << 20,
            headers: 128,
            connections: 20_000,
            queued_requests: 65_536,
            idle_connection_s: 600,
            slow_connection_s: 20,
            devices_per_user: 8,
            alerts_per_user: 16,
            alerts: 10_000,
            subscriptions_per_user: 32,
        }
    }
}

impl Limits {
    pub(super) fn read(table: &mut Table) -> Limits {
        let default = Limits::default();
        let count = || 1..=10_000_000;
        Limits {
            message_bytes: table.number("message_bytes", 4096..=1 << 28).unwrap_or(default.message_bytes),
            headers: table.number("headers", 16..=10_000).unwrap_or(default.headers),
            connections: table.number("connections", count()).unwrap_or(default.connections),
            queued_requests: table.number("queued_requests", 256..=10_000_000).unwrap_or(default.queued_requests),
            idle_connection_s: table.number("idle_connection_s", 1..=7 * DAY_S).unwrap_or(default.idle_connection_s),
            slow_connection_s: table.number("slow_connection_s", 1..=HOUR_S).unwrap_or(default.slow_connection_s),
            devices_per_user: table.number("devices_per_user", 1..=255).unwrap_or(default.devices_per_user),
            alerts_per_user: table.number("alerts_per_user", count()).unwrap_or(default.alerts_per_user),
            alerts: table.number("alerts", count()).unwrap_or(default.alerts),
            subscriptions_per_user: table
                .number("subscriptions_per_user", count())
                .unwrap_or(default.subscriptions_per_user),
        }
    }
}
