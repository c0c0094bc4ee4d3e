use super::*;

fn template() -> Arc<Template> {
    Arc::new(Template::new("").with_header("Event", "presence"))
}

fn send(rig: &mut Rig, dialog: &mut Dialog, method: Method) -> Sent {
    rig.send(dialog.request(method, template()), 0);
    rig.one()
}

#[test]
fn notify_goes_to_the_contact_along_the_route_set_after_the_200() {
    let mut rig = Rig::new();
    let headers = "Contact: <sip:ue@10.0.0.1?x=y>\r\nRecord-Route: <sip:192.0.2.9;lr>, <sip:edge;lr>\r\n";
    let incoming = rig.incoming(udp(RADIO), request("SUBSCRIBE", "1", headers));
    let mut dialog = Dialog::accept(&incoming).unwrap();
    rig.send(dialog.request(Method::Notify, template()), 1);
    rig.endpoint.respond(&incoming, dialog.ok(&incoming.request), rig.now);

    let sent = rig.sent();
    let (ok, notify) = (sent[0].response(), sent[1].request());
    assert_eq!(ok.header("Record-Route"), incoming.request.header("Record-Route"));
    assert_eq!((ok.contact().unwrap().uri, notify.contact()), ("sip:192.0.2.1:5060", ok.contact()));
    assert_eq!((sent[1].flow, notify.uri()), (udp("192.0.2.9:5060"), "sip:ue@10.0.0.1"));
    assert_eq!(notify.list("Route").collect::<Vec<_>>(), ["<sip:192.0.2.9;lr>", "<sip:edge;lr>"]);
    assert_eq!((notify.to(), notify.from(), notify.call_id()), (incoming.request.from(), ok.to(), "1"));
}

#[test]
fn a_refresh_is_checked_and_moves_the_target() {
    let mut rig = Rig::new();
    let first = rig.incoming(udp(RADIO), request("SUBSCRIBE", "1", "m: <sip:192.0.2.7>\r\n").replace("q: 1", "q: 5"));
    let mut dialog = Dialog::accept(&first).unwrap();
    let refresh = request("SUBSCRIBE", "1", "m: <sip:192.0.2.8>\r\n")
        .replace("mc.example.org>", &format!("mc.example.org>;tag={}", dialog.id().local_tag));
    for (from, cseq, result) in [
        ("tag=a\r", "q: 4", Err(DialogError::OutOfOrder)),
        ("tag=b\r", "q: 9", Err(DialogError::OtherDialog)),
        ("tag=a\r", "q: 6", Ok(())),
    ] {
        let incoming = rig.incoming(udp(RADIO), refresh.replace("tag=a\r", from).replace("q: 1", cseq));
        assert_eq!(
            (DialogId::of(&incoming.request).as_ref(), &*dialog.target().uri),
            (Some(dialog.id()), "sip:192.0.2.7")
        );
        assert_eq!(dialog.receive(&incoming), result);
    }
    assert_eq!(send(&mut rig, &mut dialog, Method::Notify).flow, udp("192.0.2.8:5060"));
    assert_eq!(Dialog::accept(&rig.incoming(udp(RADIO), request("SUBSCRIBE", "2", ""))), Err(DialogError::NoContact));
}

#[test]
fn cseq_goes_on_after_a_restart() {
    let mut rig = Rig::new();
    let incoming = rig.incoming(udp(RADIO), request("SUBSCRIBE", "1", "Contact: <sip:192.0.2.7>\r\n"));
    let mut dialog = Dialog::accept(&incoming).unwrap();
    assert_eq!(send(&mut rig, &mut dialog, Method::Notify).request().cseq(), 1);
    let mut restored: Dialog = serde_json::from_str(&serde_json::to_string(&dialog).unwrap()).unwrap();
    assert_eq!(restored, dialog);
    restored.skip_cseq(1000);
    assert_eq!(send(&mut rig, &mut restored, Method::Notify).request().cseq(), 1002);
}

#[test]
fn a_subscriber_is_completed_by_the_2xx_or_by_the_first_notify() {
    for notify_first in [false, true] {
        let (mut ue, mut server) = (Rig::listening(&["udp:192.0.2.7:5060"], Settings::default()), Rig::new());
        let mut subscriber = Dialog::initiate("sip:a@h".into(), "sip:mcptt@h".into(), target("sip:mcptt@192.0.2.1"));
        let subscribe = send(&mut ue, &mut subscriber, Method::Subscribe);
        let routed =
            |sent: &Sent, route: &str| sent.text().replace("Event:", &format!("Record-Route: {route}\r\nEvent:"));
        let incoming = server.incoming(udp(RADIO), routed(&subscribe, "<sip:192.0.2.21;lr>,<sip:192.0.2.20;lr>"));
        let mut notifier = Dialog::accept(&incoming).unwrap();
        let ok = server.respond(&incoming, notifier.ok(&incoming.request));
        assert!(!subscriber.is_established());
        if notify_first {
            let notify = send(&mut server, &mut notifier, Method::Notify);
            let notify =
                ue.incoming(udp("192.0.2.20:5060"), routed(&notify, "<sip:192.0.2.20;lr>,<sip:192.0.2.21;lr>"));
            assert_eq!(DialogId::of(&notify.request).as_ref(), Some(subscriber.id()));
            subscriber.receive(&notify).unwrap();
        } else {
            subscriber.confirm(&ok.response());
        }

        let refresh = send(&mut ue, &mut subscriber, Method::Subscribe);
        assert_eq!((refresh.flow, refresh.request().uri()), (udp("192.0.2.20:5060"), "sip:192.0.2.1:5060"));
        let refresh = server.incoming(udp(RADIO), &refresh.bytes);
        assert_eq!(notifier.receive(&refresh), Ok(()));
        assert_eq!(DialogId::of(&refresh.request).as_ref(), Some(notifier.id()));
    }
}

#[test]
fn a_target_is_pinned_only_behind_a_nat() {
    for (source, headers, pinned, routes) in [
        (RADIO, "Contact: <sip:a@192.0.2.7:5062>\r\n", false, 0),
        ("198.51.100.9:4000", "Contact: <sip:a@192.0.2.7>\r\n", true, 0),
        ("198.51.100.9:4000", "Contact: <sip:a@192.0.2.8>\r\n", false, 0),
        ("198.51.100.9:4000", "Contact: <sip:a@192.0.2.7>\r\nPath: <sip:edge;lr>\r\n", false, 1),
    ] {
        let target = Rig::new().incoming(udp(source), request("REGISTER", "1", headers)).target().unwrap();
        assert_eq!((target.flow, target.pinned, target.route.len()), (Some(udp(source)), pinned, routes), "{headers}");
    }
    for unusable in ["Contact: *\r\n", "Contact: <sip:?x=y>\r\n"] {
        assert_eq!(Rig::new().incoming(udp(RADIO), request("REGISTER", "1", unusable)).target(), None);
    }
}
