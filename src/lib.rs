//! A SIP application server for 3GPP mission-critical services: MCPTT, MCVideo and MCData.

pub mod area;
pub mod body;
pub mod criteria;
pub mod model;
pub mod xml;
