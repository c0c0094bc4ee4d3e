//! SIGKILL at random moments, while radios change things as fast as the server confirms them.
//!
//! After each kill, and before a retransmission can cover up a loss, the store is compared with what the radios saw.
//! `MCXD_KILLS` sets the number of kills, and `MCXD_SEED` the radios' choices and the moments.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use mcxd::internals::mcx::AlertKind;
use mcxd::model::{Coordinate, GroupId, Service, Transport, UserId};
use mcxd::ue::{Cancel, Error, Event, Radio, Raise};
use parking_lot::Mutex;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::real::{GROUPS, Stored, group, groups_of, restart, start, user};
use super::setting;
use crate::support::postgres::Postgres;
use crate::support::process::{Signal, eventually};

const RADIOS: usize = 16;
/// Alerts go to the user after the last radio's. The group of the group alerts is not among the radios' choices.
const WITNESS: usize = RADIOS;
const ALERTED: usize = GROUPS - 1;

/// All that one user has changed.
#[derive(Debug, Clone, Default, PartialEq)]
struct Standing {
    logged_on: bool,
    groups: Vec<GroupId>,
    alias: bool,
    group_alert: bool,
    /// The criteria of the user's ad hoc alert.
    adhoc: Option<String>,
    /// How many alerts the user has raised and cancelled.
    actions: usize,
}

impl Standing {
    fn stored(stored: &Stored, id: &UserId) -> Standing {
        let (user, alerts) = (stored.state.user(id), stored.state.alerts());
        let own = |kind| alerts.iter().find(|alert| alert.is_active() && alert.kind == kind && alert.initiator == *id);
        let is_in = |group: &GroupId| user.as_ref().is_some_and(|user| user.is_affiliated(Service::Mcptt, group));
        Standing {
            logged_on: user.as_ref().is_some_and(|user| user.is_bound(Service::Mcptt)),
            groups: (0..ALERTED).map(group).filter(is_in).collect(),
            alias: user.as_ref().is_some_and(|user| user.aliases(Service::Mcptt).next().is_some()),
            group_alert: own(AlertKind::Group).is_some(),
            adhoc: own(AlertKind::Adhoc).map(|alert| alert.selection()),
            actions: stored.actions_by(id),
        }
    }

    /// The same but for one thing.
    fn vary(&self, random: &mut StdRng) -> Standing {
        let (same, actions) = (self.clone(), self.actions + 1);
        let criteria = format!("user:{}, role:r{}", user(WITNESS), random.random::<u32>());
        match random.random_range(0..12) {
            _ if !self.logged_on => Standing { logged_on: true, ..same },
            0 => Standing { logged_on: false, groups: Vec::new(), alias: false, ..same },
            1 | 2 => Standing { alias: !self.alias, ..same },
            3 => Standing { group_alert: !self.group_alert, actions, ..same },
            4 | 5 => Standing { adhoc: self.adhoc.is_none().then_some(criteria), actions, ..same },
            6 if self.adhoc.is_some() => Standing { adhoc: Some(criteria), ..same },
            _ => Standing { groups: (0..ALERTED).filter(|_| random.random()).map(group).collect(), ..same },
        }
    }
}

#[derive(Default, Clone)]
struct Ledger {
    confirmed: Standing,
    /// What was asked for last. Until it is confirmed, the store may have it or not.
    asked: Standing,
    adhoc_group: Option<GroupId>,
    changes: usize,
}

struct Client {
    radio: Radio,
    ledger: Mutex<Ledger>,
}

impl Client {
    async fn work(self: Arc<Client>, mut random: StdRng, stop: Arc<AtomicBool>) {
        while !stop.load(Ordering::SeqCst) {
            let old = self.ledger.lock().confirmed.clone();
            let new = old.vary(&mut random);
            self.ledger.lock().asked = new.clone();
            // A machine can be so busy that the store seems to hang.
            while let Err(error) = self.change(&old, &new).await {
                assert_eq!(error.status(), Some(503), "{error}: from {old:?} to {new:?}");
            }
            let mut ledger = self.ledger.lock();
            ledger.changes += usize::from(new != old);
            ledger.confirmed = new;
            while self.radio.try_next_event().is_some() {}
        }
    }

    async fn change(&self, old: &Standing, new: &Standing) -> Result<(), Error> {
        let (radio, adhoc_group) = (&self.radio, self.ledger.lock().adhoc_group.clone());
        let alias = radio.user().as_str().replace("sip:", "sip:alias-").parse().unwrap();
        match (&new.adhoc, adhoc_group) {
            _ if new.logged_on && !old.logged_on => radio.register().await,
            _ if !new.logged_on => radio.unregister().await,
            _ if new.groups != old.groups => radio.affiliate(new.groups.clone()).await,
            _ if new.alias != old.alias => radio.activate_aliases(new.alias.then_some(alias)).await,
            _ if new.group_alert && !old.group_alert => radio.raise(Raise::group(group(ALERTED))).await.map(drop),
            _ if old.group_alert && !new.group_alert => radio.cancel(Cancel::group(group(ALERTED))).await,
            (Some(criteria), _) if old.adhoc.is_none() => {
                let group = radio.raise(Raise::adhoc(criteria)).await?;
                self.ledger.lock().adhoc_group = Some(group);
                Ok(())
            }
            (Some(criteria), Some(group)) if new.adhoc != old.adhoc => radio.modify(&group, criteria).await,
            (None, Some(group)) if old.adhoc.is_some() => radio.cancel(Cancel::adhoc(group)).await,
            _ => radio.report_position(Coordinate::from_degrees(48.0, 2.0).unwrap()).await,
        }
    }
}

/// Waits until the witness shows exactly the alerts that the radios know to be going on.
fn await_the_truth(witness: &Radio, shown: &mut BTreeSet<(GroupId, UserId)>, clients: &[Arc<Client>]) {
    let raised_by = |client: &Arc<Client>| {
        let Ledger { confirmed, adhoc_group, .. } = client.ledger.lock().clone();
        let groups = [adhoc_group.filter(|_| confirmed.adhoc.is_some()), confirmed.group_alert.then(|| group(ALERTED))];
        groups.map(|group| Some((group?, client.radio.user().clone())))
    };
    let truth: BTreeSet<_> = clients.iter().flat_map(raised_by).flatten().collect();
    eventually("the witness to show the alerts that are going on", || {
        while let Some(event) = witness.try_next_event() {
            match event {
                Event::Alert(alert) => shown.insert((alert.group, alert.from)),
                Event::Cancellation(cancelled) => shown.remove(&(cancelled.group, cancelled.raised_by)),
                _ => false,
            };
        }
        (*shown == truth).then_some(())
    });
}

async fn nothing_confirmed_is_lost(postgres: Option<&Postgres>) {
    let (mut server, mut random) = (start(postgres), StdRng::seed_from_u64(setting("MCXD_SEED", 1)));
    let (witness, mut shown, mut clients) = (server.radio(&user(WITNESS)).await, BTreeSet::new(), Vec::new());
    witness.affiliate([group(ALERTED)]).await.unwrap();
    for number in 0..RADIOS {
        let radio = server.radio_builder(&user(number), Transport::Udp).start().await.unwrap();
        clients.push(Arc::new(Client { radio, ledger: Mutex::default() }));
    }
    let changes = || clients.iter().map(|client| client.ledger.lock().changes).sum::<usize>();

    let (kills, mut unanswered) = (setting("MCXD_KILLS", 4), 0);
    for kill in 1..=kills {
        let (stop, before) = (Arc::new(AtomicBool::new(false)), changes());
        let work = |client: &Arc<Client>| client.clone().work(StdRng::from_rng(&mut random), stop.clone());
        let working: Vec<_> = clients.iter().map(work).map(tokio::spawn).collect();
        eventually("the load to build up", || (changes() >= before + RADIOS).then_some(()));
        tokio::time::sleep(Duration::from_micros(random.random_range(0..300_000))).await;
        server.stop(Signal::SIGKILL);
        stop.store(true, Ordering::SeqCst);

        let stored = Stored::read(&server.site);
        for client in &clients {
            let Ledger { confirmed, asked, .. } = client.ledger.lock().clone();
            let found = Standing::stored(&stored, client.radio.user());
            assert!(found == confirmed || found == asked, "kill {kill}: {found:?}, but {confirmed:?} was confirmed");
            unanswered += usize::from(asked != confirmed);
        }
        restart(&mut server, postgres);
        for task in working {
            task.await.unwrap();
        }
        await_the_truth(&witness, &mut shown, &clients);
    }

    for client in &clients {
        let confirmed = client.ledger.lock().confirmed.clone();
        if confirmed.logged_on {
            let mut groups = groups_of(&client.radio).await;
            groups.retain(|affiliated| *affiliated != group(ALERTED));
            assert_eq!(groups, confirmed.groups);
        }
    }
    println!("{kills} kills, {} changes confirmed and none lost, {unanswered} under way at a kill", changes());
}

#[tokio::test(flavor = "multi_thread")]
async fn on_sqlite() {
    nothing_confirmed_is_lost(None).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn on_postgres() {
    nothing_confirmed_is_lost(Some(&Postgres::start())).await;
}
