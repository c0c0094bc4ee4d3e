//! What the tests share.

pub mod crew;
pub mod issuer;
pub mod kamailio;
pub mod postgres;
pub mod process;
pub mod sim;
pub mod sipp;
#[path = "../../../src/fetch/test_server.rs"]
pub mod test_server;
pub mod wire;
