//! What the fuzz targets do with an input. Each function panics if the server breaks a promise.
//!
//! tests/it/fuzz.rs includes this file too, and runs each function on its folder in seeds/.

mod bodies;
mod directory;
mod server;
mod sip;

pub use bodies::{
    command_list, filter, info, location, multipart, poc_settings, presence, resource_lists, xcap_diff, xml,
};
pub use directory::{criteria, group_document};
pub use server::server;
pub use sip::{sip_fields, sip_framing, sip_message};
