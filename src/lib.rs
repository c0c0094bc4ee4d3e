//! A SIP application server for 3GPP mission-critical services: MCPTT, MCVideo and MCData.

pub mod area;
pub mod criteria;
pub mod body;
pub mod model;
pub mod xml;
