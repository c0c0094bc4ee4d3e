//! The tables, in the first schema of the search path.

use super::session::Session;
use crate::store::engine::{APPLICATION_ID, migrations_after};
use crate::store::error::{Result, StoreError};

/// Append only: `mcxd_store.version` counts those that a database has had.
///
/// Keys are bytes and are indexed by their digest, since text cannot hold NUL and an index entry cannot be long.
const MIGRATIONS: &[&str] = &["
    CREATE TABLE mcxd_store (version bigint NOT NULL, epoch bigint NOT NULL);
    INSERT INTO mcxd_store VALUES (0, 0);
    CREATE TABLE mcxd_state (
        kind text NOT NULL, key bytea NOT NULL, value bytea NOT NULL,
        digest bytea GENERATED ALWAYS AS (sha256(key)) STORED, PRIMARY KEY (kind, digest)
    ) WITH (fillfactor = 70);
    CREATE TABLE mcxd_audit (
        number bigint PRIMARY KEY, first_at bigint NOT NULL, last_at bigint NOT NULL, kind text NOT NULL,
        service text, alert bigint, group_id text, event text NOT NULL
    );
    CREATE INDEX mcxd_audit_time ON mcxd_audit (last_at);
    CREATE INDEX mcxd_audit_alert ON mcxd_audit (alert, number) WHERE alert IS NOT NULL;
    CREATE INDEX mcxd_audit_group ON mcxd_audit (group_id, number) WHERE group_id IS NOT NULL;
    CREATE OR REPLACE FUNCTION mcxd_audit_guard() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF TG_OP = 'DELETE' AND current_setting('mcxd.retention', true) = 'on' THEN RETURN NULL; END IF;
        RAISE EXCEPTION 'the audit trail is append-only';
    END $$;
    CREATE TRIGGER mcxd_audit_guard BEFORE UPDATE OR DELETE OR TRUNCATE ON mcxd_audit
        FOR EACH STATEMENT EXECUTE FUNCTION mcxd_audit_guard();
"];

/// 0 for a database without our tables. Refuses one from a newer release.
pub async fn version(session: &Session) -> Result<i64> {
    let exists = "SELECT true FROM pg_class WHERE relname = 'mcxd_store' AND pg_table_is_visible(oid)";
    if session.value::<bool>(exists).await?.is_none() {
        return Ok(0);
    }
    let version = session.value("SELECT version FROM mcxd_store").await?;
    let version = version.ok_or_else(|| StoreError::damaged(&session.name, "the table mcxd_store is empty"))?;
    migrations_after(version, MIGRATIONS, &session.name).map(|_| version)
}

/// After an error the session is of no further use.
pub async fn migrate(session: &Session) -> Result<()> {
    // Two nodes may start on an empty database at the same moment.
    session.run(&format!("BEGIN; SELECT pg_advisory_xact_lock({APPLICATION_ID}, 0)")).await?;
    let missing = migrations_after(version(session).await?, MIGRATIONS, &session.name)?;
    if !missing.is_empty() {
        session.run(&format!("{} UPDATE mcxd_store SET version = {}", missing.concat(), MIGRATIONS.len())).await?;
    }
    session.run("COMMIT").await
}
