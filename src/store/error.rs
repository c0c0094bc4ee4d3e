//! Why the store cannot be used. No message holds a password.

use std::path::PathBuf;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum StoreError {
    #[error("the store setting is wrong: {0}")]
    Setting(String),
    #[error("{store} is in use by another server; stop that one, or give this one its own store")]
    InUse { store: String },
    #[error(
        "{store} is from a newer release (schema {found}; this one knows up to {known}); \
         run that release, or restore an older backup"
    )]
    Newer { store: String, found: i64, known: usize },
    #[error("{store} is damaged: {problem}; move it aside and restore a backup")]
    Damaged { store: String, problem: String },
    #[error("{store} is not an mcxd store, or its header is damaged; check the path, or restore a backup")]
    Foreign { store: String },
    /// A fault that may pass: a full disk, a database that is away, a missing permission.
    #[error("{store}: {cause}")]
    Unavailable { store: String, cause: String },
    #[error("another node has taken over the store")]
    Deposed,
    #[error("{} exists already; choose another name", .0.display())]
    Exists(PathBuf),
    #[error("{store} is not empty; a backup is restored only into an empty store")]
    NotEmpty { store: String },
}

impl StoreError {
    pub(super) fn unavailable(store: impl ToString, cause: impl ToString) -> StoreError {
        StoreError::Unavailable { store: store.to_string(), cause: cause.to_string() }
    }

    pub(super) fn damaged(store: impl ToString, problem: impl ToString) -> StoreError {
        StoreError::Damaged { store: store.to_string(), problem: problem.to_string() }
    }
}

pub(super) type Result<T> = std::result::Result<T, StoreError>;
