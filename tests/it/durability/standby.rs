//! Two nodes on one PostgreSQL. The active one is killed, stopped or frozen in the middle of an alert.
//!
//! The time to take over is printed and not asserted, since it depends on how busy the machine is.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use mcxd::model::{ClientId, GroupId, Transport};
use mcxd::ue::{Cancel, Radio, Raise};

use super::real::{Stored, alerted, await_settled, await_true, config, directory, group, released, start, user};
use crate::support::postgres::Postgres;
use crate::support::process::{PATIENCE, Process, Signal};

const PARTICIPANTS: usize = 12;
/// All that a node can write.
const CONTENTS: &str =
    "SELECT (SELECT md5(string_agg(xmin::text || md5(value), '' ORDER BY kind, key)) FROM mcxd_state),
    (SELECT count(*) FROM mcxd_audit), (SELECT epoch FROM mcxd_store)";

/// A radio that is out of reach: nothing listens at its address.
struct Away(usize, SocketAddr, ClientId);

impl Away {
    fn new(number: usize, radio: Radio) -> Away {
        Away(number, radio.local_address(), radio.client_id().clone())
    }

    /// It does not register again. Its requests now go to `node`, as a core's would.
    async fn come_back(self, node: &Process) -> Radio {
        let builder = node.radio_builder(&user(self.0), Transport::Udp).local_address(self.1).client_id(self.2);
        let began = Instant::now();
        loop {
            match builder.clone().start().await {
                Ok(radio) => return radio,
                // Its earlier socket may not be closed yet.
                Err(error) => assert!(began.elapsed() < PATIENCE, "{error}"),
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }
}

/// Registers at the node until it is `serving`, or else answers 503.
async fn await_role(node: &Process, serving: bool) {
    let probe = node.radio_builder(&user(PARTICIPANTS + 1), Transport::Udp).start().await.unwrap();
    let began = Instant::now();
    while probe.register().await.map_err(|error| error.status()) != if serving { Ok(()) } else { Err(Some(503)) } {
        assert!(began.elapsed() < PATIENCE, "the node never came to serving = {serving}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    if serving {
        probe.unregister().await.unwrap();
    }
}

struct Incident {
    old: Process,
    new: Process,
    group: GroupId,
    initiator: Radio,
    participants: Vec<Radio>,
    postgres: Postgres,
}

/// Raises an alert that half of the participants miss, sends the active node the signal, and waits until the standby
/// has alerted everyone.
async fn take_over(signal: Signal) -> Incident {
    let postgres = Postgres::start();
    await_settled(&postgres);
    let mut old = start(Some(&postgres));
    // A radio listens only to its server's IP address.
    let listen = format!("sip.listen = ['udp:{0}:0', 'tcp:{0}:0']", old.site.ip());
    let new = Process::start(&(config(Some(&postgres)) + &listen), &directory());
    let refused = new.radio_builder(&user(0), Transport::Tcp).register().await.unwrap_err();
    assert_eq!(refused.status(), Some(503));
    assert!(refused.to_string().contains("standby"), "{refused}");

    let (initiator, mut participants) = (old.radio(&user(0)).await, Vec::new());
    for number in 1..=PARTICIPANTS {
        participants.push(old.radio(&user(number)).await);
        participants[number - 1].affiliate([group(0)]).await.unwrap();
    }
    let half = PARTICIPANTS / 2;
    let away: Vec<_> = (half + 1..).zip(participants.split_off(half)).map(|(n, radio)| Away::new(n, radio)).collect();
    let group = initiator.raise(Raise::adhoc(format!("affiliated:{}", group(0)))).await.unwrap();
    old.signal(signal);
    let began = Instant::now();
    if signal != Signal::SIGSTOP {
        assert_eq!(old.wait().success(), signal == Signal::SIGTERM);
    }
    for radio in away {
        participants.push(radio.come_back(&new).await);
    }
    await_role(&new, true).await;
    let serving = began.elapsed();
    for radio in &participants {
        alerted(radio, &group).await;
    }
    println!("after {signal}: the standby served in {serving:.2?}, and all were alerted in {:.2?}", began.elapsed());
    Incident { old, new, group, initiator, participants, postgres }
}

async fn cancel_at(node: &Process, group: &GroupId, initiator: Radio, participants: &[Radio]) {
    let initiator = Away::new(0, initiator).come_back(node).await;
    initiator.cancel(Cancel::adhoc(group.clone())).await.unwrap();
    for radio in participants {
        released(radio, group).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_active_node_is_killed_and_comes_back_as_the_standby() {
    let Incident { mut old, new, group, initiator, participants, postgres: _postgres } =
        take_over(Signal::SIGKILL).await;
    old.restart();
    await_role(&old, false).await;
    cancel_at(&new, &group, initiator, &participants).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_active_node_is_stopped() {
    let Incident { new, group, initiator, participants, postgres: _postgres, .. } = take_over(Signal::SIGTERM).await;
    cancel_at(&new, &group, initiator, &participants).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_active_node_is_frozen_and_writes_nothing_when_it_resumes() {
    let Incident { mut old, mut new, group: adhoc, initiator, participants, postgres } =
        take_over(Signal::SIGSTOP).await;
    cancel_at(&new, &adhoc, initiator, &participants).await;
    // Once every acknowledgement is stored, the new leader has nothing more to write.
    let subjects = "sum(jsonb_array_length(jsonb_path_query_array(event::jsonb, 'strict $.subjects[*][1][*]')))";
    await_true(&postgres, &format!("{subjects} = {PARTICIPANTS} FROM mcxd_audit WHERE kind = 'released'"));
    let before = postgres.sql(CONTENTS).unwrap();
    participants.iter().for_each(|radio| while radio.try_next_event().is_some() {});

    // These wait in the frozen node's socket.
    let (member, raiser) = (&participants[0], &participants[1]);
    let resume = async {
        tokio::time::sleep(Duration::from_millis(100)).await;
        old.signal(Signal::SIGCONT);
    };
    let (changed, raised, ()) =
        tokio::join!(member.affiliate([group(1)]), raiser.raise(Raise::group(group(0))), resume);
    assert_eq!((changed.unwrap_err().status(), raised.unwrap_err().status()), (Some(503), Some(503)));
    old.wait_for_log("another node has taken over");
    assert_eq!(postgres.sql(CONTENTS).unwrap(), before);
    let mut told = participants.iter().flat_map(|radio| std::iter::from_fn(|| radio.try_next_event()));
    assert!(told.all(|event| event.alert().is_none()));

    // It is a standby like any other, and takes over with the state of the store and not its own.
    new.stop(Signal::SIGKILL);
    await_role(&old, true).await;
    assert!(Stored::read(&old.site).active_groups().is_empty());
    member.affiliate([group(1)]).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_standby_that_cannot_load_the_store_keeps_trying() {
    let postgres = Postgres::start();
    let (mut old, mut new) = (start(Some(&postgres)), start(Some(&postgres)));
    postgres.sql("ALTER TABLE mcxd_state RENAME TO out_of_reach").unwrap();
    old.stop(Signal::SIGKILL);
    new.wait_for_log("the store cannot be loaded");
    postgres.sql("ALTER TABLE out_of_reach RENAME TO mcxd_state").unwrap();
    await_role(&new, true).await;
}
