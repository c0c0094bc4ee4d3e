//! XML and multipart bodies to and from typed values. It knows nothing of sockets or state.
//!
//! Each value has `read`, which is lenient, and `write`, which gives a compact, schema-valid [`Body`].
//! [`Parts`] takes a received body apart; [`compose`] and [`Template`] put one together.

mod command;
mod compose;
mod error;
mod filter;
mod info;
mod kind;
mod location;
mod multipart;
mod names;
mod parts;
mod poc_settings;
mod presence;
mod resource_lists;
#[cfg(test)]
mod tests;
mod value;
mod warning;
mod xcap_diff;

pub use command::CommandList;
pub use compose::{Template, compose};
pub use error::Error;
pub use filter::{DynamicData, Filter};
pub use info::{Change, ChangeOutcome, GroupOutcome, Info, ListPart, Outcome, Purpose};
pub use kind::Kind;
pub use location::{Configuration, LocationFilter, LocationInfo, Report, Reporting, Request};
pub use names::{EXTENSION_NAMESPACE, Names};
pub use parts::{Body, Parts};
pub use poc_settings::{AnswerMode, ClientSettings, PocSettings};
pub use presence::{
    AdditionalData, Affiliation, AffiliationStatus, AliasStatus, FunctionalAlias, GroupState, GroupStatus, Presence,
    Tuple,
};
pub use resource_lists::ResourceLists;
pub use warning::{NotAllowed, Warning};
pub use xcap_diff::{DocumentChange, XcapDiff};
