use super::*;

fn queue(rig: &mut Rig, uri: &str, priority: Priority, count: u32) {
    for token in 0..count {
        rig.send(Outgoing { priority, to: format!("sip:{priority:?}{token}@h").into(), ..message_to(uri) }, token);
    }
}

fn recipients(sent: &[Sent]) -> Vec<String> {
    sent.iter().map(|sent| SipUri::parse(sent.request().to().uri).unwrap().user.unwrap().to_owned()).collect()
}

#[test]
fn a_response_frees_all_earlier_slots_and_a_full_window_opens_at_half() {
    let mut rig = Rig::new();
    queue(&mut rig, "sip:192.0.2.7", Priority::Alert, 200);
    let burst = rig.sent();
    assert_eq!((burst.len(), rig.sent().len()), (64, 0));
    rig.answer(&burst[9], 200);
    assert_eq!(rig.sent().len(), 0);
    rig.answer(&burst[39], 200);
    assert_eq!(rig.sent().len(), 40);
    rig.answer(&burst[3], 200);
    assert_eq!(rig.sent().len(), 0);
}

#[test]
fn silent_radios_hold_the_window_only_briefly() {
    let mut rig = Rig::new();
    queue(&mut rig, "sip:192.0.2.7", Priority::Alert, 150);
    for expected in [64, 64, 22] {
        assert_eq!(rig.sent().len(), expected);
        assert_eq!(rig.endpoint.next_deadline(), Some(rig.now + ms(10)));
        rig.advance(ms(10));
    }
}

#[test]
fn new_alerts_go_first_then_retransmissions_then_the_rest() {
    let mut rig = Rig::with(Settings { udp_window: 3, ..Settings::default() });
    queue(&mut rig, "sip:192.0.2.7", Priority::Alert, 1);
    let first = rig.one();
    rig.advance(ms(500));
    for priority in [Priority::Low, Priority::Normal, Priority::Alert] {
        queue(&mut rig, "sip:192.0.2.7", priority, 1);
    }
    let sent = rig.sent();
    assert_eq!((recipients(&sent), &sent[1]), (["Alert0", "Alert0", "Normal0"].map(String::from).into(), &first));
    assert_eq!(rig.endpoint.counters().queued_low, 1);
}

#[test]
fn a_flush_is_bounded_and_serves_alerts_on_every_hop_first() {
    let mut rig = Rig::new();
    for (first_port, priority) in [(6000, Priority::Normal), (7000, Priority::Alert)] {
        (first_port..first_port + 300).for_each(|port| queue(&mut rig, &format!("sip:192.0.2.7:{port}"), priority, 1));
    }
    let mut ports = Vec::new();
    while rig.endpoint.next_deadline() <= Some(rig.now) {
        let sent = rig.sent();
        assert!(sent.len() <= 128);
        ports.extend(sent.iter().map(|sent| sent.flow.remote.port()));
    }
    assert_eq!(ports, (7000..7300).chain(6000..6300).collect::<Vec<u16>>());
}

#[test]
fn a_stalled_connection_holds_little_delays_nobody_and_lets_alerts_overtake() {
    const STALLED: &str = "sip:192.0.2.7;transport=tcp";
    let mut rig = Rig::with(Settings { stream_high_water: 10_000, ..Settings::default() });
    rig.draining = false;
    queue(&mut rig, STALLED, Priority::Low, 1000);
    let flow = rig.accept();
    let written: usize = rig.sent().iter().map(|sent| sent.bytes.len()).sum();
    assert!((10_000..10_500).contains(&written), "{written}");

    queue(&mut rig, STALLED, Priority::Alert, 1);
    queue(&mut rig, "sip:192.0.2.8", Priority::Low, 1);
    assert_eq!(rig.one().flow, udp("192.0.2.8:5060"));
    rig.input(Input::Written(flow, written));
    assert_eq!(recipients(&rig.sent())[0], "Alert0");

    rig.advance(ms(32_000));
    assert_eq!(rig.statuses().iter().filter(|(_, status)| *status == 408).count(), 1002);
}

#[test]
fn a_fan_out_leaves_in_order_and_each_answer_finds_its_token() {
    let mut rig = Rig::new();
    queue(&mut rig, "sip:192.0.2.7;transport=tcp", Priority::Alert, 2000);
    rig.accept();
    let mut sent = Vec::new();
    while sent.len() < 2000 {
        sent.extend(Some(rig.sent()).filter(|flush| (1..=256).contains(&flush.len())).unwrap());
    }
    sent.iter().rev().for_each(|sent| rig.answer(sent, 200));
    assert_eq!(rig.statuses(), (0..2000).rev().map(|token| (token, 200)).collect::<Vec<_>>());
    assert_eq!(rig.endpoint.counters(), Counters { requests_sent: 2000, ..Counters::default() });
}
