//! A SIP application server for 3GPP mission-critical services: MCPTT, MCVideo and MCData.

pub mod area;
pub mod auth;
pub mod body;
pub mod cli;
pub mod config;
pub mod criteria;
pub mod directory;
pub mod fetch;
pub mod model;
pub mod sip;
pub mod source;
pub mod store;
pub mod xml;
