//! The writes of one transaction, sent as arrays: a statement for many rows, and each statement of bounded size.

use std::sync::Arc;

use tokio_postgres::types::Type;

use super::session::{Parameters, Runtime, Session};
use crate::model::{Event, Time};
use crate::store::Record;
use crate::store::audit::sql::{Columns, micros};
use crate::store::engine::{PRUNE_CHUNK, Transaction};
use crate::store::error::Result;

const CHUNK_BYTES: usize = 512 << 10;
/// Added to each row's size, so that a chunk of small rows is bounded too.
const ROW_BYTES: usize = 128;

const PUT: &str = "INSERT INTO mcxd_state (kind, key, value) SELECT * FROM unnest($1, $2, $3)
    ON CONFLICT (kind, digest) DO UPDATE SET value = excluded.value";
const DELETE: &str = "DELETE FROM mcxd_state USING unnest($1, $2) AS gone (kind, key)
    WHERE mcxd_state.kind = gone.kind AND digest = sha256(gone.key)";
const APPEND: &str =
    "INSERT INTO mcxd_audit SELECT * FROM unnest($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING";
const PRUNE: &str = "DELETE FROM mcxd_audit
    WHERE number = ANY (ARRAY(SELECT number FROM mcxd_audit WHERE last_at < $1 LIMIT $2)) RETURNING number";

/// No key comes twice in a transaction, so the order of puts and deletes does not matter.
#[derive(Default)]
struct Chunk {
    puts: Vec<(String, Vec<u8>, Vec<u8>)>,
    deletes: Vec<(String, Vec<u8>)>,
    events: Vec<(i64, Columns)>,
    bytes: usize,
}

pub struct Writes<'a> {
    runtime: &'a Runtime,
    session: &'a Session,
    chunk: Chunk,
}

fn column<'a, R, T>(rows: &'a [R], pick: impl Fn(&'a R) -> T) -> Vec<T> {
    rows.iter().map(pick).collect()
}

impl<'a> Writes<'a> {
    pub fn new(runtime: &'a Runtime, session: &'a Session) -> Writes<'a> {
        Writes { runtime, session, chunk: Chunk::default() }
    }

    fn execute(&self, sql: &str, parameters: &Parameters<'_>) -> Result<usize> {
        self.runtime.block_on(self.session.query(sql, parameters)).map(|rows| rows.len())
    }

    fn grow(&mut self, bytes: usize) -> Result<()> {
        self.chunk.bytes += bytes + ROW_BYTES;
        if self.chunk.bytes >= CHUNK_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        let Chunk { puts, deletes, events, .. } = std::mem::take(&mut self.chunk);
        if !puts.is_empty() {
            let (kinds, keys) = (column(&puts, |put| &put.0), column(&puts, |put| &put.1));
            let values = column(&puts, |put| &put.2);
            self.execute(PUT, &[(&kinds, Type::TEXT_ARRAY), (&keys, Type::BYTEA_ARRAY), (&values, Type::BYTEA_ARRAY)])?;
        }
        if !deletes.is_empty() {
            let (kinds, keys): (Vec<_>, Vec<_>) = deletes.into_iter().unzip();
            self.execute(DELETE, &[(&kinds, Type::TEXT_ARRAY), (&keys, Type::BYTEA_ARRAY)])?;
        }
        if !events.is_empty() {
            let (numbers, rows): (Vec<_>, Vec<_>) = events.into_iter().unzip();
            let columns: &Parameters<'_> = &[
                (&numbers, Type::INT8_ARRAY),
                (&column(&rows, |row| row.first_at), Type::INT8_ARRAY),
                (&column(&rows, |row| row.last_at), Type::INT8_ARRAY),
                (&column(&rows, |row| &row.kind), Type::TEXT_ARRAY),
                (&column(&rows, |row| row.service), Type::TEXT_ARRAY),
                (&column(&rows, |row| row.alert), Type::INT8_ARRAY),
                (&column(&rows, |row| &row.group), Type::TEXT_ARRAY),
                (&column(&rows, |row| &row.event), Type::TEXT_ARRAY),
            ];
            self.execute(APPEND, columns)?;
        }
        Ok(())
    }
}

impl Transaction for Writes<'_> {
    fn put(&mut self, kind: &str, key: &str, value: &dyn Record) -> Result<()> {
        let mut encoded = Vec::with_capacity(1024);
        value.encode(&mut encoded);
        let bytes = key.len() + encoded.len();
        self.chunk.puts.push((kind.into(), key.into(), encoded));
        self.grow(bytes)
    }

    fn delete(&mut self, kind: &str, key: &str) -> Result<()> {
        self.chunk.deletes.push((kind.into(), key.into()));
        self.grow(key.len())
    }

    fn append(&mut self, number: i64, event: &Arc<Event>) -> Result<()> {
        let columns = Columns::of(event);
        let bytes = columns.event.len();
        self.chunk.events.push((number, columns));
        self.grow(bytes)
    }

    fn prune(&mut self, horizon: Time) -> Result<usize> {
        self.runtime.block_on(self.session.run("SET LOCAL mcxd.retention = 'on'"))?;
        self.execute(PRUNE, &[(&micros(horizon), Type::INT8), (&(PRUNE_CHUNK as i64), Type::INT8)])
    }
}
