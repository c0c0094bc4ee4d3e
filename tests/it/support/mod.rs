//! What the tests share.

pub mod postgres;
pub mod process;
pub mod sipp;
pub mod sim;
