//! A SIP application server for 3GPP mission-critical services: MCPTT, MCVideo and MCData.
//!
//! The `mcxd` binary is all that an operator needs. The library has three uses, whose API is kept compatible.
//!
//! # Embedding the server
//!
//! [`server`] runs what `mcxd serve` runs, from files or from text.
//!
//! ```
//! use mcxd::server::{Server, Setup};
//!
//! let config = r#"
//!     domain = "mc.example.org"
//!     directory = []
//!     store = "memory"
//!     sip = { listen = ["tcp:127.0.0.1:0"] }
//! "#;
//! let users = r#"users = [{ id = "sip:alice@mc.example.org" }]"#;
//!
//! let server = Server::start(Setup::parse(config, &[("users.toml", users)])?)?;
//! for (transport, address) in server.sip_addresses() {
//!     println!("listening on {transport}:{address}");
//! }
//! server.stop()?;
//! # Ok::<(), mcxd::server::Error>(())
//! ```
//!
//! # Acting as a radio
//!
//! [`ue`] is a SIP client for testing a server.
//!
//! ```no_run
//! use mcxd::model::GroupId;
//! use mcxd::ue::{Event, Radio, Raise};
//!
//! # async fn incident() -> Result<(), Box<dyn std::error::Error>> {
//! let fire: GroupId = "sip:fire@mc.example.org".parse()?;
//! let alice = Radio::builder("sip:alice@mc.example.org".parse()?, "tcp:127.0.0.1:5060").register().await?;
//! let bob = Radio::builder("sip:bob@mc.example.org".parse()?, "tcp:127.0.0.1:5060").register().await?;
//! bob.affiliate([fire.clone()]).await?;
//!
//! alice.raise(Raise::group(fire)).await?;
//! println!("{} needs help", bob.wait_for(Event::alert).await?.from);
//! # Ok(())
//! # }
//! ```
//!
//! # Reading and writing bodies
//!
//! [`body`] turns the standard's XML documents into typed values, and back.
//!
//! ```
//! use mcxd::body::{Info, Parts, Report, compose};
//! use mcxd::model::{Coordinate, Location, Service};
//!
//! let mut info = Info::default();
//! info.alert_ind = Some(true);
//! let mut report = Report::default();
//! report.location = Location::at(Coordinate::from_degrees(46.83, 8.64).ok_or("not on Earth")?);
//! let body = compose(info.write(Service::Mcptt), [&report.write(Service::Mcptt)]);
//!
//! let parts = Parts::parse(&body.content_type, &body.bytes)?;
//! assert_eq!(parts.info()?, Some(info));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[warn(missing_docs)]
pub mod body;
#[warn(missing_docs)]
pub mod model;
#[warn(missing_docs)]
pub mod server;
#[warn(missing_docs)]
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
        area, auth, cli, config, criteria, delivery, directory, dispatch, fetch, mcx, node, runtime, sip, source,
        store, xml
    );

    pub mod body {
        pub use crate::body::internal::*;
    }

    pub mod model {
        pub use crate::model::internal::*;
    }
}
