//! A SIP application server for 3GPP mission-critical services: MCPTT, MCVideo and MCData.

pub mod body;
pub mod model;
pub mod ue;

mod area;
mod auth;
mod cli;
mod config;
mod criteria;
mod delivery;
mod demo;
mod directory;
mod dispatch;
mod fetch;
mod http;
mod mcx;
mod node;
mod runtime;
mod server;
mod sip;
mod source;
mod store;
mod xml;

/// For this package's own binary, tests, benchmarks and fuzz targets. It changes without notice.
#[doc(hidden)]
pub mod internals {
    macro_rules! expose {
        ($($module:ident),*) => {$(pub mod $module { pub use crate::$module::*; })*};
    }

    expose!(
        area, auth, cli, config, criteria, delivery, directory, dispatch, fetch, mcx, node, server, sip, source, store,
        xml
    );
}
