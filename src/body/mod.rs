//! XML and multipart bodies to and from typed values.
//!
//! Each document has `read`, which is lenient, and `write`, which gives a compact, schema-valid [`Body`].
//! [`Parts`] takes a received body apart; [`compose`] puts one together.
//!
//! The standard keeps adding elements, so the structs cannot be written as literals: start from `default()` or `new`,
//! and set the fields.

mod command;
mod compose;
mod error;
mod filter;
mod info;
mod kind;
mod location;
mod multipart;
#[expect(missing_docs, reason = "internal")]
mod names;
mod parts;
mod poc_settings;
mod presence;
mod resource_lists;
#[expect(missing_docs, reason = "internal")]
mod template;
#[cfg(test)]
mod tests;
mod value;
#[expect(missing_docs, reason = "internal")]
mod warning;
mod xcap_diff;

pub use command::CommandList;
pub use compose::compose;
pub use error::Error;
pub use filter::{DynamicData, Filter};
pub use info::{Change, ChangeOutcome, GroupOutcome, Info, ListPart, Outcome, Purpose};
pub(crate) use internal::*;
pub use kind::Kind;
pub use location::{Configuration, LocationFilter, LocationInfo, Report, Reporting, Request};
pub use parts::{Body, Parts};
pub use poc_settings::{AnswerMode, ClientSettings, PocSettings};
pub use presence::{
    AdditionalData, Affiliation, AffiliationStatus, AliasStatus, FunctionalAlias, GroupState, GroupStatus, Presence,
    Tuple,
};
pub use resource_lists::ResourceLists;
pub use xcap_diff::{DocumentChange, XcapDiff};

/// What the rest of the crate uses and the public API leaves out.
pub(crate) mod internal {
    pub use super::names::{EXTENSION_NAMESPACE, Names};
    pub use super::template::Template;
    pub use super::warning::{NotAllowed, Warning};
}
