//! The procedures of TS 23.280 and their state. Time is an argument and results are [`Effect`]s.
//!
//! # Why nobody is missed or alerted twice
//!
//! 1. **Procedures take turns.** Each needs `&mut Mcx`. Other threads only read [`State`], and no guard of its maps
//!    outlives the call that took it.
//! 2. **An alert is watched before it is swept.** Raising one first enters it in the index that every report, log-on,
//!    affiliation and alias change consults, and only then lists the candidates. So a user who moves is either in that
//!    list, or is tested by their own report, or both.
//! 3. **A test looks at the present and is idempotent.** The list holds users, not verdicts. Each test reads the user as
//!    they are now and sets their place in the [`Roster`]; setting it again changes nothing.
//! 4. **Delivery follows the roster, not the events.** A device is sent only the difference between its place and what
//!    it was last told, so its alerts and cancellations alternate.

mod adhoc_group;
mod audit;
mod checkpoint;
mod commit;
mod continuity;
mod controlling;
mod effect;
mod evaluation;
mod indexes;
mod notices;
mod numbers;
mod participating;
mod peer;
mod policy;
mod refusal;
mod reload;
mod state;
mod storage;
mod subject;

use std::collections::BTreeSet;
use std::sync::Arc;

use smallvec::SmallVec;

pub use checkpoint::Sighting;
pub use continuity::Acquaintance;
pub use controlling::{AlertRequest, CallReport, CancelRequest, Query, Questions, Selection, Translation};
pub use effect::{Addressee, Cause, Effect, Message, Receipt};
pub use notices::Owed;
pub use participating::{Authorisation, Claim, LocationReport, Part, PeerAlert, Publication};
pub use peer::{Home, Peer, PeerKind};
pub use refusal::{Refusal, Standing};
pub use state::*;
pub use storage::{Change, Counters};

use crate::area::PointIndex;
use crate::config::Config;
use crate::directory::Directory;
use crate::model::{AlertId, AliasId, ClientId, Domain, Event, GroupId, Impu, Map, Service, Set, Time, UserId};

/// Who a procedure runs for.
#[derive(Debug, Clone)]
pub struct Caller {
    /// The directory's key for the user, whatever their ID in this service.
    pub user: UserId,
    pub service: Service,
    /// `None` for an operator acting over HTTP; [`DeviceId::PEER`] for a user of another system.
    pub device: Option<DeviceId>,
    pub client: Option<ClientId>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Timer {
    Binding(UserId),
    Registration(Impu),
    Negotiation(NegotiationId),
    LocationRequests(UserId),
    Purge(AlertId),
}

/// The participating and controlling functions of one MC system.
pub struct Mcx {
    state: Arc<State>,
    config: Arc<Config>,
    directory: Arc<Directory>,
    counters: Counters,
    next_device: u32,
    timers: BTreeSet<(Time, Timer)>,
    effects: Vec<Effect>,
    events: Vec<Event>,
    unsaved: storage::Unsaved,
    checkpoints: checkpoint::Checkpoints,

    by_impu: Map<Impu, SmallVec<[UserId; 1]>>,
    numbers: numbers::Numbers,
    by_position: PointIndex<UserNumber>,
    alias_holders: Map<(Service, AliasId), Set<UserId>>,
    alerts_by_group: Map<(Service, GroupId), SmallVec<[AlertId; 1]>>,
    watches: evaluation::Watches,

    /// Registrations that no access token has bound to a user yet.
    registrations: Map<Impu, Arc<Vec<Registration>>>,
    negotiations: Map<NegotiationId, Negotiation>,
    reporting: participating::Reporting,
    location_requests: Map<UserId, Vec<participating::LocationRequest>>,
    consultations: controlling::Consultations,
    acquaintances: Map<Domain, Acquaintance>,
    review: reload::Review,
}

impl Mcx {
    pub fn new(config: Arc<Config>, directory: Arc<Directory>, now: Time) -> Mcx {
        Mcx {
            state: Arc::new(State::new(config.clone(), directory.clone())),
            config,
            directory,
            counters: Counters::new(now),
            next_device: 1,
            timers: BTreeSet::new(),
            effects: Vec::new(),
            events: Vec::new(),
            unsaved: storage::Unsaved::default(),
            by_impu: Map::default(),
            numbers: numbers::Numbers::default(),
            checkpoints: checkpoint::Checkpoints::default(),
            by_position: PointIndex::default(),
            alias_holders: Map::default(),
            alerts_by_group: Map::default(),
            watches: evaluation::Watches::default(),
            registrations: Map::default(),
            negotiations: Map::default(),
            reporting: participating::Reporting::default(),
            location_requests: Map::default(),
            consultations: controlling::Consultations::default(),
            acquaintances: Map::default(),
            review: reload::Review::default(),
        }
    }

    pub fn state(&self) -> &Arc<State> {
        &self.state
    }

    pub fn directory(&self) -> &Arc<Directory> {
        &self.directory
    }

    /// Whether some alert's recipients are still being found.
    pub fn is_sweeping(&self) -> bool {
        self.watches.is_sweeping()
    }

    pub fn take_effects(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.effects)
    }

    /// Runs what is due, and a bounded share of the long jobs, so that no request waits behind one.
    pub fn tick(&mut self, now: Time) {
        for _ in 0..256 {
            if self.timers.first().is_none_or(|(due, _)| *due > now) {
                break;
            }
            match self.timers.pop_first().map(|(_, timer)| timer) {
                Some(Timer::Binding(user)) => self.expire_bindings(&user, now),
                Some(Timer::Registration(impu)) => self.expire_registrations(&impu, now),
                Some(Timer::Negotiation(id)) => self.close_negotiation(id, ChangeOutcome::TimedOut, now),
                Some(Timer::LocationRequests(user)) => self.expire_location_requests(&user),
                Some(Timer::Purge(alert)) => self.purge(alert, now),
                None => {}
            }
        }
        if !self.advance_sweeps(now) {
            self.advance_review(now);
            self.advance_reporting(now);
        }
    }

    /// When [`Mcx::tick`] next has something to do.
    pub fn next_deadline(&self) -> Option<Time> {
        if self.watches.is_sweeping() || self.review.is_running() {
            return Some(Time::default());
        }
        [self.timers.first().map(|(due, _)| *due), self.reporting.next_deadline()].into_iter().flatten().min()
    }

    fn send(&mut self, to: Addressee, message: Message) {
        self.effects.push(Effect::Send { to, message });
    }
}
