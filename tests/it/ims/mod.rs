//! The server behind an IMS core.

mod isc;
mod kamailio;
mod next_hops;
