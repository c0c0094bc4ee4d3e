//! The demonstration: two real servers, a simulated IWF and simulated radios, all speaking SIP on loopback.

pub mod crowd;
mod line;
mod narrator;
mod ports;
mod stage;
pub mod story;
mod systems;

pub use narrator::Narrator;
pub use ports::Ports;
pub use systems::Systems;

type Failure = Box<dyn std::error::Error + Send + Sync>;

const HOME: &str = "mc.example.org";
const NEIGHBOUR: &str = "partner.example.org";
const LMR: &str = "lmr.example.org";
