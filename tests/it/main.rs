//! The integration tests, in one binary so that they link once.

mod flows;
pub mod support;

mod cli_ue;
mod conformance;
mod console;
mod demo;
mod durability;
mod fuzz;
mod http;
mod ims;
mod interconnection;
mod layers;
mod library;
mod limits;
mod manual;
mod overload;
mod policy;
mod security;
mod sipp;
mod ue;
