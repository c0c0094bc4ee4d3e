//! The tables, and the checks that a file passes before anything is written to it.

use rusqlite::Connection;

use super::{File, OrStoreError};
use crate::store::engine::{APPLICATION_ID, migrations_after};
use crate::store::error::{Result, StoreError};

/// Append only: a file's `user_version` counts those that it has had. An old backup is read without being migrated, so
/// the columns that a `Reader` selects must keep their meaning.
const MIGRATIONS: &[&str] = &["
    CREATE TABLE mcxd_state (kind TEXT NOT NULL, key TEXT NOT NULL, value BLOB NOT NULL, UNIQUE (kind, key));
    CREATE TABLE mcxd_audit (
        number INTEGER PRIMARY KEY, first_at INTEGER NOT NULL, last_at INTEGER NOT NULL, kind TEXT NOT NULL,
        service TEXT, alert INTEGER, group_id TEXT, event TEXT NOT NULL
    );
    CREATE INDEX mcxd_audit_time ON mcxd_audit (last_at);
    CREATE INDEX mcxd_audit_alert ON mcxd_audit (alert) WHERE alert IS NOT NULL;
    CREATE INDEX mcxd_audit_group ON mcxd_audit (group_id) WHERE group_id IS NOT NULL;
    CREATE TABLE mcxd_retention (horizon INTEGER NOT NULL);
    INSERT INTO mcxd_retention VALUES (0);
    CREATE TRIGGER mcxd_audit_update BEFORE UPDATE ON mcxd_audit
        BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
    CREATE TRIGGER mcxd_audit_delete BEFORE DELETE ON mcxd_audit
        WHEN old.last_at >= (SELECT horizon FROM mcxd_retention)
        BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
"];

fn pragma(connection: &Connection, name: &str, file: &File) -> Result<i64> {
    connection.pragma_query_value(None, name, |row| row.get(0)).on(file)
}

fn missing_migrations(connection: &Connection, file: &File) -> Result<&'static [&'static str]> {
    migrations_after(pragma(connection, "user_version", file)?, MIGRATIONS, file)
}

/// Refuses a file that is not ours, or is from a newer release.
pub fn check_identity(connection: &Connection, file: &File) -> Result<()> {
    if pragma(connection, "application_id", file)? != i64::from(APPLICATION_ID) {
        return Err(StoreError::Foreign { store: file.to_string() });
    }
    missing_migrations(connection, file).map(drop)
}

/// Checks every page of the state, but only the end of the audit trail, so a start does not slow as the trail grows.
pub fn check_pages(connection: &Connection, file: &File) -> Result<()> {
    let verdict: String = connection.query_row("PRAGMA quick_check(mcxd_state)", [], |row| row.get(0)).on(file)?;
    match verdict.lines().find(|line| !line.starts_with("***")) {
        Some("ok") => last_event(connection, file).map(drop),
        problem => Err(StoreError::damaged(file, problem.unwrap_or(&verdict))),
    }
}

pub fn last_event(connection: &Connection, file: &File) -> Result<i64> {
    connection.query_row("SELECT coalesce(max(number), 0) FROM mcxd_audit", [], |row| row.get(0)).on(file)
}

pub fn migrate(connection: &mut Connection, file: &File) -> Result<()> {
    let missing = missing_migrations(connection, file)?;
    if missing.is_empty() {
        return Ok(());
    }
    let stamp = format!("PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {};", MIGRATIONS.len());
    let transaction = connection.transaction().on(file)?;
    transaction.execute_batch(&(missing.concat() + &stamp)).on(file)?;
    transaction.commit().on(file)
}
