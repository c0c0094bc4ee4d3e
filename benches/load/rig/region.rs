//! One mcxd with its users, all of them behind one core. They stand on a square grid, in groups of twenty.

use std::net::SocketAddr;
use std::time::Duration;

use mcxd::model::Transport;

use super::core::Core;
use super::machine::{on_the_servers_core, processor_time, resident_mb};
use super::process::{Process, Site};
use super::wire::{Place, Request, User};

pub const DOMAIN: &str = "mc.example.org";
/// Between neighbours on the grid.
pub const SPACING_M: f64 = 300.0;
const GROUP: usize = 20;
/// Leaves out the location configurations, which are a second message to each participant.
pub const ALERTS_ONLY: &str = "location.configure = false";

pub struct Region {
    pub server: Process,
    pub core: Core,
    pub users: usize,
    pub domain: &'static str,
}

pub fn next_hop(core: SocketAddr, transport: Transport) -> String {
    format!("sip.next_hop = 'sip:{core};transport={transport}'")
}

pub fn write_directory(site: &Site, domain: &str, users: usize) {
    let row = |n: usize| format!("sip:u{n}@{domain},radio,Example Rail,driver,sip:g{}@{domain}\n", n / GROUP);
    site.write(
        "directory/users.csv",
        (0..users).fold("id,profile,organization,role,groups\n".to_owned(), |all, n| all + &row(n)),
    );
    let groups: String =
        (0..users.div_ceil(GROUP)).map(|n| format!("[[groups]]\nid = 'sip:g{n}@{domain}'\n")).collect();
    site.write(
        "directory/groups.toml",
        format!("[profiles.radio]\nrights = ['adhoc-alert', 'cancel-adhoc-alert']\n{groups}"),
    );
}

impl Region {
    /// Nobody has logged on yet. `config` is whole lines with dotted keys.
    pub fn empty(site: Site, core: Core, domain: &'static str, users: usize, config: &str) -> Region {
        write_directory(&site, domain, users);
        let server = on_the_servers_core(|| site.start(&format!("domain = '{domain}'\n{config}")));
        let mut region = Region { server, core, users, domain };
        region.core.connect(region.server.address(Transport::Tcp));
        region
    }

    /// Everyone is bound, affiliated and located. `transport` is how the server's requests reach the core.
    pub fn start(users: usize, transport: Transport, config: &str) -> Region {
        let core = Core::listen();
        let config = format!("{}\n{config}", next_hop(core.address, transport));
        let mut region = Region::empty(Site::new(), core, DOMAIN, users, &config);
        region.log_on((0.0, 0.0));
        region
    }

    pub fn log_on(&mut self, (north, east): Place) {
        let users = self.users;
        self.for_everyone(|user| user.register(86_400));
        self.for_everyone(|user| user.affiliate(Some(group_of(user))));
        self.for_everyone(|user| user.report((north + home(user.0, users).0, east + home(user.0, users).1)));
        self.rest();
    }

    pub fn for_everyone(&mut self, request: impl Fn(User) -> Request) {
        self.core.all((0..self.users).map(|number| request(User(number, self.domain))), |_| {});
    }

    /// Waits until the positions are checkpointed and the server is idle.
    pub fn rest(&mut self) {
        self.core.until_quiet(Duration::from_millis(4200), |_| {});
        self.until_idle();
    }

    pub fn until_idle(&mut self) {
        loop {
            let before = self.processor_time();
            self.core.until_quiet(Duration::from_millis(300), |_| {});
            if self.processor_time() - before < Duration::from_millis(3) {
                return;
            }
        }
    }

    pub fn user(&self, number: usize) -> User<'static> {
        User(number, self.domain)
    }

    pub fn processor_time(&self) -> Duration {
        processor_time(self.server.id())
    }

    pub fn resident_mb(&self) -> f64 {
        resident_mb(self.server.id())
    }
}

pub fn group_of(user: User) -> usize {
    user.0 / GROUP
}

/// The grid's middle is at (0, 0). Neighbours in number are far apart, so no table is walked in its own order.
pub fn home(number: usize, users: usize) -> Place {
    let (side, square) = (users.isqrt() + 1, number * 7919 % users);
    let metres = |steps: usize| (steps as f64 - side as f64 / 2.0) * SPACING_M;
    (metres(square / side), metres(square % side))
}
