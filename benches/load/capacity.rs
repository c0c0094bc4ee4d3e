//! Durable changes, and memory.

use std::time::Instant;

use mcxd::model::Transport;

use crate::rig::core::WINDOW;
use crate::rig::median;
use crate::rig::region::{Region, group_of};

pub fn affiliations() {
    let mut region = Region::start(100_000, Transport::Tcp, "");
    let rates = (0..5).map(|pass| {
        // In scattered order, as they would come.
        let users = (0..region.users).map(|number| region.user(number * 7919 % region.users));
        let changes: Vec<_> = users.map(|user| user.affiliate((pass % 2 == 1).then(|| group_of(user)))).collect();
        let start = Instant::now();
        region.core.all(changes, |_| {});
        region.users as f64 / start.elapsed().as_secs_f64()
    });
    println!("{:.0} confirmed changes/s, with 100,000 users and {WINDOW} requests outstanding", median(rates));
}

fn memory_with(users: usize) {
    let [small, large] = [1, users].map(|users| Region::start(users, Transport::Tcp, "").resident_mb());
    let each = (large - small) * 1e6 / users as f64;
    println!(
        "{users} bound, affiliated and located users: {large:.0} MB ({small:.0} MB with one), {each:.0} bytes each"
    );
}

pub fn memory() {
    memory_with(100_000);
}

pub fn million() {
    memory_with(1_000_000);
}
