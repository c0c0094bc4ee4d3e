//! Reading the files that operators write: their encodings, their tables, and problems that name a file and a line.

mod decode;
mod field;
mod file;
mod nearest;
mod problem;
mod secret;
mod table;

pub(crate) use field::{Field, FromField, from_field, trim};
pub(crate) use file::{Located, Place, Source};
pub(crate) use nearest::{Suggester, did_you_mean};
pub(crate) use problem::verdict;
pub use problem::{Checked, Problem, Severity};
pub use secret::Secret;
pub(crate) use table::{Table, parse_toml};
