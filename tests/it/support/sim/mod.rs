//! Whole servers on a virtual clock and a virtual network. SIP goes in as text, and what comes out is read as text.
//!
//! ```ignore
//! let sim = Sim::new();
//! let mc = sim.system("mc.example.org", "", &[("all.toml", DIRECTORY)]);
//! let [alice, bob] = mc.radios(["alice", "bob"]);
//! bob.affiliate(&["fire"]);
//! alice.send(alice.group_alert("fire")).assert_status(200);
//! bob.one(Kind::Alert).assert_field("calling-user-id", "sip:alice@mc.example.org");
//! ```
//!
//! Time moves only in [`Sim::advance`], and in [`Agent::send`] while an answer is outstanding. When a `Sim` is dropped,
//! xmllint checks the bodies that its servers sent. No socket is opened, so the addresses are only names.

mod agent;
mod message;
mod radio;
mod request;
mod schema;
mod system;
mod world;

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

pub use agent::Agent;
use mcxd::model::Time;
pub use message::{Kind, Message};
pub use radio::Radio;
pub use request::{Request, info, location, resource_lists};
pub use system::System;
use world::World;

pub fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

pub fn secs(seconds: u64) -> Duration {
    Duration::from_secs(seconds)
}

#[derive(Clone, Default)]
pub struct Sim(Rc<RefCell<World>>);

impl Sim {
    pub fn new() -> Sim {
        Sim::default()
    }

    pub fn now(&self) -> Time {
        self.0.borrow().now
    }

    pub fn advance(&self, by: Duration) {
        let until = self.now() + by;
        self.0.borrow_mut().run(until, |_| false);
    }

    /// Runs what is due now.
    pub fn settle(&self) {
        self.advance(Duration::ZERO);
    }

    /// From now on `fate` decides about each datagram. It gives the delay of each copy that arrives: none is a loss.
    pub fn set_network(&self, fate: impl FnMut(&Message) -> Vec<Duration> + 'static) {
        self.0.borrow_mut().fate = Some(Box::new(fate));
    }

    pub fn heal_network(&self) {
        self.0.borrow_mut().fate = None;
    }

    /// What the servers have sent since the last call, lost or not, in order.
    pub fn take_traffic(&self) -> Vec<Message> {
        std::mem::take(&mut self.0.borrow_mut().traffic)
    }
}
