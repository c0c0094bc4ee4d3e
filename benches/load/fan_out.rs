//! One ad hoc alert with a location, to many radios.

use std::net::TcpStream;
use std::time::{Duration, Instant};

use mcxd::model::Transport;

use crate::rig::core::{Core, Stream};
use crate::rig::kamailio::{self, Kamailio};
use crate::rig::machine::{on_the_servers_core, processor_time};
use crate::rig::process::{PATIENCE, Site};
use crate::rig::region::{ALERTS_ONLY, DOMAIN, Region, home};
use crate::rig::wire::{Received, Request, User};
use crate::rig::{floor, in_ms, median};

const RECIPIENTS: usize = 10_000;
/// After one more that warms up.
const ROUNDS: usize = 7;
/// Processor time is counted for this long after the last recipient. By then mcxd has stored everything and reviewed the
/// participant list, and Kamailio has freed its transactions.
const AFTERMATH: Duration = Duration::from_millis(5500);

/// To everyone on the grid, by user 0.
pub fn alert(domain: &str) -> Request {
    User(0, domain).raise("near:300000", (0.0, 0.0))
}

/// Who has been reached, and when.
pub struct Arrivals {
    pub start: Instant,
    reached: Vec<bool>,
    pub times_ms: Vec<f64>,
    pub repeats: usize,
    pub group: Option<String>,
    sample: Vec<u8>,
}

impl Arrivals {
    pub fn new(users: usize) -> Arrivals {
        let (reached, times_ms) = (vec![false; users + 1], Vec::with_capacity(users));
        Arrivals { start: Instant::now(), reached, times_ms, repeats: 0, group: None, sample: Vec::new() }
    }

    pub fn note(&mut self, message: &Received) {
        match message.alerts() {
            Some(user) if std::mem::replace(&mut self.reached[user], true) => self.repeats += 1,
            Some(_) => {
                self.times_ms.push(in_ms(self.start.elapsed()));
                if self.sample.is_empty() {
                    self.sample = [message.head, message.body].concat();
                }
            }
            None if !message.is_request() && !message.body.is_empty() => self.group = Some(message.group()),
            None => {}
        }
    }

    pub fn lacks(&self, expected: usize) -> bool {
        assert!(self.start.elapsed() < PATIENCE, "only {} of {expected} were reached", self.times_ms.len());
        self.times_ms.len() < expected
    }

    pub fn last_ms(&self) -> f64 {
        self.times_ms[self.times_ms.len() - 1]
    }

    /// Sends the request, if any, and answers until that many have been reached.
    pub fn of(core: &mut Core, request: Option<&Request>, expected: usize) -> Arrivals {
        let mut arrivals = Arrivals::new(expected);
        request.into_iter().for_each(|request| _ = core.send(request));
        while arrivals.lacks(expected) {
            core.poll(|message| arrivals.note(message));
        }
        arrivals
    }
}

struct Round {
    arrivals: Arrivals,
    processor: Duration,
}

fn round(core: &mut Core, server: u32, request: &Request, expected: usize) -> Round {
    let before = processor_time(server);
    let mut arrivals = Arrivals::of(core, Some(request), expected);
    let end = Instant::now() + AFTERMATH;
    while Instant::now() < end {
        core.poll(|message| arrivals.note(message));
    }
    Round { arrivals, processor: processor_time(server) - before }
}

fn own_round(region: &mut Region) -> Round {
    let round = round(&mut region.core, region.server.id(), &alert(DOMAIN), region.users - 1);
    region.core.all([region.user(0).cancel(round.arrivals.group.as_ref().unwrap())], |_| {});
    region.until_idle();
    round
}

/// Prints the medians. Returns the time to the last recipient, and the processor time for each.
fn summary(name: &str, rounds: &[Round]) -> (f64, f64) {
    let rounds = &rounds[1..];
    let first = median(rounds.iter().map(|round| round.arrivals.times_ms[0]));
    let last = median(rounds.iter().map(|round| round.arrivals.last_ms()));
    let each = median(rounds.iter().map(|round| in_ms(round.processor) * 1e3 / round.arrivals.times_ms.len() as f64));
    let (repeats, bytes) =
        (rounds.iter().map(|round| round.arrivals.repeats).sum::<usize>(), rounds[0].arrivals.sample.len());
    println!(
        "{name:<22} first {first:5.1} ms, last {last:6.1} ms, {each:5.2} µs each, {bytes} bytes, {repeats} retransmissions"
    );
    (last, each)
}

pub fn against_kamailio() {
    for transport in [Transport::Tcp, Transport::Udp] {
        let (mut region, mut second_core) = (Region::start(RECIPIENTS + 1, transport, ALERTS_ONLY), Core::listen());
        let peer = Kamailio::start(RECIPIENTS, second_core.address, transport);
        peer.iter().for_each(|peer| second_core.connect(peer.site.address()));
        let (mut ours, mut theirs, mut floors) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..=ROUNDS {
            ours.push(own_round(&mut region));
            floors.push(bare_loop(&mut second_core, ours[0].arrivals.sample.clone(), transport));
            if let Some(peer) = &peer {
                theirs.push(round(&mut second_core, peer.program.id(), &kamailio::trigger(region.user(0)), RECIPIENTS));
            }
        }
        let own = summary(&format!("{transport} mcxd"), &ours);
        if peer.is_some() {
            let peer = summary(&format!("{transport} Kamailio"), &theirs);
            println!("{transport} ratio: {:.1}x in time, {:.1}x in processor time", peer.0 / own.0, peer.1 / own.1);
        } else {
            println!("{transport} Kamailio is not installed; scripts/test --install-only installs it");
        }
        println!("{transport} floor: {:.2} µs each", median(floors));
    }
}

/// Microseconds for each message.
fn bare_loop(core: &mut Core, message: Vec<u8>, transport: Transport) -> f64 {
    let address = core.address;
    let thread =
        on_the_servers_core(|| std::thread::spawn(move || floor::run(&message, RECIPIENTS, address, transport)));
    while !thread.is_finished() {
        core.poll(|_| {});
    }
    in_ms(thread.join().unwrap()) * 1e3 / RECIPIENTS as f64
}

pub fn scale() {
    let mut regions = [RECIPIENTS, 10 * RECIPIENTS].map(|users| Region::start(users + 1, Transport::Tcp, ALERTS_ONLY));
    let (small, large): (Vec<_>, Vec<_>) = (0..=ROUNDS).map(|_| regions.each_mut().map(own_round).into()).unzip();
    let (small, large) = (summary("tcp, 10,000", &small).0, summary("tcp, 100,000", &large).0);
    println!("ten times the recipients take {:.1} times as long", large / small);
}

/// Without a core: each radio has a connection of its own.
pub fn connections() {
    let mut region = Region::empty(Site::new(), Core::listen(), DOMAIN, RECIPIENTS + 1, ALERTS_ONLY);
    region.core.all([region.user(0).register(86_400)], |_| {});
    let (server, mut scratch) = (region.server.address(Transport::Tcp), vec![0; 1 << 16]);
    let log_on = |number: usize| {
        let (mut radio, user, mut answers) = (Stream::new(TcpStream::connect(server).unwrap()), region.user(number), 0);
        for request in [user.register(86_400), user.report(home(number, RECIPIENTS + 1))] {
            request.write(&mut radio.output, "SIP/2.0/TCP 127.0.0.1:9", (2 * number + answers) as u64);
            answers += 1;
        }
        radio.poll(&mut scratch, &mut |_| true);
        radio
    };
    let mut radios: Vec<_> = (1..=RECIPIENTS).map(log_on).collect();
    // The order in which they are alerted, so that the driver waits on one socket at a time.
    let distance = |number: usize| home(number, RECIPIENTS + 1).0.hypot(home(number, RECIPIENTS + 1).1);
    let mut order: Vec<_> = (0..RECIPIENTS).collect();
    order.sort_by(|a, b| distance(a + 1).total_cmp(&distance(b + 1)));
    let mut sweep = |region: &mut Region, seen: &mut dyn FnMut(&Received)| {
        region.core.poll(&mut *seen);
        order.iter().for_each(|&radio| _ = radios[radio].poll(&mut scratch, &mut |message| (seen(message), true).1));
    };
    region.rest();
    let mut rounds = Vec::new();
    for _ in 0..=ROUNDS {
        let (before, mut arrivals) = (region.processor_time(), Arrivals::new(RECIPIENTS));
        region.core.send(&alert(DOMAIN));
        while arrivals.lacks(RECIPIENTS) || arrivals.group.is_none() {
            sweep(&mut region, &mut |message| arrivals.note(message));
        }
        region.until_idle();
        let processor = region.processor_time() - before;
        region.core.all([region.user(0).cancel(arrivals.group.as_ref().unwrap())], |_| {});
        region.until_idle();
        sweep(&mut region, &mut |_| {});
        region.until_idle();
        rounds.push(Round { arrivals, processor });
    }
    summary("tcp, 10,000 sockets", &rounds);
}
