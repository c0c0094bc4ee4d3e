//! The integration tests, in one binary so that they link once.

pub mod support;

mod fuzz;
mod ue;
