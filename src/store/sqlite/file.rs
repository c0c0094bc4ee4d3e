//! A store as a file: its lock, and how it comes into being whole or not at all.

use std::fs::{self, OpenOptions, TryLockError};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use rusqlite::{Connection, OpenFlags};

use super::{OrStoreError, schema, transact};
use crate::store::engine::Fill;
use crate::store::error::{Result, StoreError};

#[derive(Clone)]
pub struct File(pub PathBuf);

impl fmt::Display for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.display().fmt(f)
    }
}

impl File {
    fn with_suffix(&self, suffix: &str) -> PathBuf {
        let mut name = self.0.clone().into_os_string();
        name.push(suffix);
        name.into()
    }

    /// Opens the file, which must exist and hold something: SQLite would take an empty one for a new database.
    pub(super) fn open(&self, access: OpenFlags) -> Result<Connection> {
        let metadata = fs::metadata(&self.0).on(self)?;
        if !metadata.is_file() {
            return Err(StoreError::Foreign { store: self.to_string() });
        }
        if metadata.len() == 0 {
            return Err(StoreError::damaged(self, "the file is empty"));
        }
        connect(&self.0, access, self)
    }

    /// Keeps other servers out. The lock is on a file of its own, because closing any descriptor of the database would
    /// drop the POSIX locks that SQLite holds on it.
    pub(super) fn lock(&self) -> Result<Lock> {
        let real = File(fs::canonicalize(&self.0).unwrap_or_else(|_| self.0.clone()));
        let lock = private().create(true).truncate(false).open(real.with_suffix("-lock")).on(self)?;
        match lock.try_lock() {
            Ok(()) => Ok(Lock(lock)),
            Err(TryLockError::WouldBlock) => Err(StoreError::InUse { store: self.to_string() }),
            Err(TryLockError::Error(error)) => Err(error).on(self),
        }
    }

    /// SQLite would replay the log of a store that was moved or deleted into the next file of that name.
    fn set_orphaned_log_aside(&self) -> io::Result<()> {
        let log = self.with_suffix("-wal");
        if fs::metadata(&log).is_ok_and(|log| log.len() > 0) {
            let aside = self.with_suffix(&format!("-wal.orphan-{:08x}", rand::random::<u32>()));
            tracing::warn!(kept_as = %aside.display(), "found the write-ahead log of a store that is gone");
            fs::rename(log, aside)?;
        }
        Ok(())
    }
}

fn connect(path: &Path, access: OpenFlags, file: &File) -> Result<Connection> {
    // An absolute path cannot be mistaken for `:memory:` or a `file:` URI.
    let path = std::path::absolute(path).on(file)?;
    Connection::open_with_flags(path, access | OpenFlags::SQLITE_OPEN_NO_MUTEX).on(file)
}

/// A store holds positions and who was where, so only its owner may read it. SQLite gives its log the same mode.
fn private() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true).mode(0o600);
    options
}

pub struct Lock(fs::File);

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough while a child that is being spawned shares the descriptor.
        _ = self.0.unlock();
    }
}

struct Partial(PathBuf);

impl Drop for Partial {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
    }
}

/// Makes a new store with what `fill` writes. It gets its name only when it is complete and on the disk.
pub fn create(path: &Path, fill: &mut Fill<'_>) -> Result<()> {
    let file = File(path.into());
    let taken = || fs::symlink_metadata(path).is_ok();
    if taken() {
        return Err(StoreError::Exists(path.into()));
    }
    let partial = Partial(file.with_suffix(&format!("-partial-{:08x}", rand::random::<u32>())));
    let handle = private().create_new(true).open(&partial.0).on(&file)?;
    let mut connection = connect(&partial.0, OpenFlags::SQLITE_OPEN_READ_WRITE, &file)?;
    connection.execute_batch("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF").on(&file)?;
    schema::migrate(&mut connection, &file)?;
    transact(&mut connection, &file, fill)?;
    drop(connection);
    handle.sync_all().on(&file)?;
    drop(handle);

    file.set_orphaned_log_aside().on(&file)?;
    // A link never replaces a file. Renaming is for the file systems that have no links.
    match fs::hard_link(&partial.0, path) {
        Ok(()) => {}
        Err(_) if taken() => return Err(StoreError::Exists(path.into())),
        Err(_) => fs::rename(&partial.0, path).on(&file)?,
    }
    drop(partial);
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::File::open(folder).and_then(|folder| folder.sync_all()).on(&file)
}
