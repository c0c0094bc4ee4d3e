//! Real threads move users while an alert is raised and swept, and others read the state meanwhile.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier};

use mcxd::internals::config::Config;
use mcxd::internals::directory::{Context, Directory};
use mcxd::internals::mcx::*;
use mcxd::internals::model::{AlertId, EventKind, Map, Target};
use mcxd::model::{Coordinate, Location, Service, Time, UserId};
use parking_lot::Mutex;

use super::{circle, north};

const USERS: usize = 3000;
const MOVERS: usize = 4;
const NOW: Time = Time::from_secs(1_900_000_000);

fn id(number: usize) -> UserId {
    format!("sip:u{number}@mc.example.org").parse().unwrap()
}

fn log_on(mcx: &mut Mcx, user: UserId) -> Caller {
    let target = Target { uri: user.as_str().into(), route: Box::default(), flow: None, pinned: false };
    let (impu, reach) = ((&user).into(), Reach::Direct(Arc::new(target)));
    let registration = Registration {
        impu,
        associated: Box::default(),
        instance: None,
        reach,
        sequence: None,
        expires_at: Time::NEVER,
    };
    let authorisation = Authorisation { user: user.clone(), service: Service::Mcptt, client: None, expires_at: None };
    mcx.register(registration, &[authorisation], None, NOW).unwrap();
    let device = mcx.state().user(&user).unwrap().devices[0].id;
    Caller { user, service: Service::Mcptt, device: Some(device), client: None }
}

fn report(mcx: &mut Mcx, caller: &Caller, inside: bool) {
    let (latitude, longitude) = north(if inside { 100 } else { 5000 });
    let measurements = vec![Location::at(Coordinate::from_degrees(latitude, longitude).unwrap())];
    mcx.report_location(caller, LocationReport { measurements, ue_label: None }, NOW);
}

/// Half the users start inside, and everyone crosses the edge once. Returns how many moves fell within the sweep.
fn race(config: &Arc<Config>, directory: &Arc<Directory>) -> usize {
    let mut mcx = Mcx::new(config.clone(), directory.clone(), NOW);
    let initiator = log_on(&mut mcx, "sip:alice@mc.example.org".parse().unwrap());
    let callers: Vec<_> = (0..USERS).map(|number| log_on(&mut mcx, id(number))).collect();
    callers.iter().enumerate().for_each(|(number, caller)| report(&mut mcx, caller, number % 2 == 1));
    let (state, mcx, start, done) =
        (mcx.state().clone(), Mutex::new(mcx), Barrier::new(MOVERS + 1), AtomicBool::new(false));

    let (alert, raced): (AlertId, usize) = std::thread::scope(|threads| {
        let movers = Vec::from_iter(callers.chunks(USERS / MOVERS).map(|callers| {
            threads.spawn(|| {
                start.wait();
                let moves = callers.iter().enumerate().filter(|(number, caller)| {
                    let mut mcx = mcx.lock();
                    report(&mut mcx, caller, number % 2 == 0);
                    let raced = mcx.is_sweeping();
                    parking_lot::MutexGuard::unlock_fair(mcx);
                    raced
                });
                moves.count()
            })
        }));
        threads.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                let pages = state.alerts().into_iter().flat_map(|alert| state.recipients(alert.id));
                assert!(pages.map(|page| page.len()).sum::<usize>() <= USERS && state.users().len() == USERS + 1);
            }
        });
        start.wait();
        let selection = Selection { criteria: Some(circle(1000).into()), listed: Vec::new() };
        let raised = mcx.lock().raise_adhoc_alert(&initiator, selection, None, AlertRequest::default(), NOW);
        while mcx.lock().is_sweeping() {
            std::thread::yield_now();
            mcx.lock().tick(NOW);
        }
        let raced = movers.into_iter().map(|mover| mover.join().unwrap_or(0)).sum();
        done.store(true, Ordering::Relaxed);
        (raised.unwrap().alert, raced)
    });

    let mut told: Map<UserId, Vec<EventKind>> = Map::default();
    for event in mcx.lock().take_events() {
        event.subjects.into_iter().for_each(|(user, _)| told.entry(user).or_default().push(event.kind));
    }
    for number in 0..USERS {
        let (ends_inside, told) = (number % 2 == 0, told.remove(&id(number)).unwrap_or_default());
        assert_eq!(state.is_inside(alert, &id(number)), ends_inside, "u{number}");
        let allowed: &[&[EventKind]] =
            if ends_inside { &[&[EventKind::Entered]] } else { &[&[], &[EventKind::Entered, EventKind::Left]] };
        assert!(allowed.contains(&&told[..]), "u{number}: {told:?}");
    }
    raced
}

#[test]
fn nobody_is_missed_or_alerted_twice_when_moves_race_with_an_initiation() {
    let (config, _) = Config::from_text("domain = 'mc.example.org'\ndirectory = '.'", ".".as_ref()).unwrap();
    let users = (0..USERS).fold("id\n".to_owned(), |rows, number| format!("{rows}{}\n", id(number)));
    let files = [("all.toml", super::DIRECTORY), ("users.csv", &users)];
    let (directory, _) = Directory::from_texts(&files, &Context::from(&config)).unwrap();
    let (config, directory) = (Arc::new(config), Arc::new(directory));
    // A round in which the scheduler kept the threads apart shows nothing, and does not count.
    let rounds = (0..200).map(|_| race(&config, &directory));
    assert_eq!(rounds.filter(|raced| *raced > 0).take(5).count(), 5);
}
