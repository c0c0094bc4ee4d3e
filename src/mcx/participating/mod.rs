//! The participating function: serves the users of this system.

mod affiliation;
mod alias;
mod areas;
mod binding;
mod location;
mod location_request;
mod negotiation;
mod outgoing;
mod publication;
mod relay;
mod remote_change;
mod reporting;
mod stakes;
mod stand_in;
mod userlist;

pub use binding::{Authorisation, Claim};
pub use location::LocationReport;
pub(super) use location_request::LocationRequest;
pub use publication::Publication;
pub use relay::PeerAlert;
pub(super) use reporting::Reporting;
pub use stakes::Part;
