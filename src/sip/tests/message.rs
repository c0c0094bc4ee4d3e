use super::*;

fn with(headers: &str) -> Request {
    parse(request("MESSAGE", "1", headers)).unwrap()
}

#[test]
fn folded_lines_and_a_space_before_the_colon_are_read() {
    let request = with("Subject: one\r\n two\r\n\tthree\r\nEvent  : presence\r\nExpires:\r\n 60\r\n");
    assert_eq!(request.header("subject"), Some("one two three"));
    assert_eq!(request.header("Event"), Some("presence"));
    assert_eq!(request.expires(), Some(60));
}

#[test]
fn control_characters_at_the_ends_of_a_value_are_no_part_of_it() {
    let read = with("Subject: \x01one\x7f\r\n \x02\r\n \x03two\0\r\nEvent: \x12\r\n");
    assert_eq!((read.header("Subject"), read.header("Event")), (Some("one two"), Some("")));
    let text = request("MESSAGE", "1", "");
    let call_id = text.lines().find(|line| line.starts_with("Call-ID")).unwrap();
    assert!(parse(text.replace(call_id, "Call-ID: \x12")).is_err());
}

#[test]
fn any_request_uri_is_kept() {
    for uri in ["sip:[2001:db8::1]:5060", "tel:+15550101", "urn:service:sos", "sip:a@h;gr=urn:uuid:1-2", "sip:a;b=c@h"]
    {
        let text = request("MESSAGE", "1", "").replacen("sip:mcptt@mc.example.org", uri, 1);
        assert_eq!(parse(text).unwrap().uri(), uri);
    }
}

#[test]
fn compact_names_and_bare_line_feeds_are_read() {
    let request = parse(
        "\r\nNOTIFY sip:h SIP/2.0\nv: SIP/2.0/UDP h;branch=b\nf: <sip:a@h>;tag=1\nT: sip:b@h\ni: id\nCSeq: 7\tNOTIFY\n\
         m: <sip:c@h>\no: presence\na: *;+g.3gpp.mcptt\nc: text/plain\nl: 2\n\nhi",
    )
    .unwrap();
    assert_eq!(
        (request.from().tag(), request.to().uri, request.call_id(), request.cseq()),
        (Some("1"), "sip:b@h", "id", 7)
    );
    assert_eq!((request.via().unwrap().branch(), request.contact().unwrap().uri), (Some("b"), "sip:c@h"));
    assert_eq!(
        (request.header("Event"), request.header("Accept-Contact")),
        (Some("presence"), Some("*;+g.3gpp.mcptt"))
    );
    assert_eq!((request.content_type(), &request.body[..]), (Some("text/plain"), &b"hi"[..]));
}

#[test]
fn contacts_keep_their_feature_tags() {
    let request = with(
        "Contact: <sip:a,b@[2001:db8::9]:5062;ob>;+g.3gpp.icsi-ref=\"urn%3Aa,urn%3Ab\" ; +sip.instance = \"<urn:uuid:1>\";\
         expires=4294967296, sip:c@h;+sip.instance=\"<urn:uuid:2>\";+g.3gpp.mcptt\r\n",
    );
    let [first, second] = request.addresses("Contact").collect::<Vec<_>>()[..] else { panic!("not two contacts") };
    assert_eq!(first.params.get("+g.3gpp.icsi-ref"), Some("urn%3Aa,urn%3Ab"));
    assert_eq!((first.params.get("+sip.instance"), first.expires()), (Some("<urn:uuid:1>"), Some(u32::MAX)));
    let uri = SipUri::parse(first.uri).unwrap();
    assert_eq!((uri.user, uri.address(), uri.port), (Some("a,b"), "2001:db8::9".parse().ok(), Some(5062)));
    assert_eq!((second.uri, second.params.get("+g.3gpp.mcptt")), ("sip:c@h", Some("")));
}

#[test]
fn identities_may_be_of_any_scheme_and_have_any_display_name() {
    let request = with("P-Asserted-Identity: \"A <b>, \\\"c\\\"; d\" <sip:a@h>, Ünal <tel:+1555>,urn:x:y\r\n");
    let found: Vec<_> = request.addresses("P-Asserted-Identity").map(|one| (one.display_name, one.uri)).collect();
    assert_eq!(found, [("A <b>, \\\"c\\\"; d", "sip:a@h"), ("Ünal", "tel:+1555"), ("", "urn:x:y")]);
    assert_eq!(NameAddr::parse("<tel:+1555> ; tag = x").unwrap().tag(), Some("x"));
    assert_eq!(NameAddr::parse("urn:service:sos;tag=y").unwrap().tag(), Some("y"));
}

#[test]
fn via_may_be_joined_spaced_and_ipv6() {
    let line = "SIP / 2.0 / TCP [2001:db8::1] : 5070 ; branch = b ;received=2001:db8::9 , SIP/2.0/UDP h";
    let vias: Vec<_> = split_list(line).map(|via| Via::parse(via).unwrap()).collect();
    assert_eq!((vias[0].transport, vias[0].host, vias[0].port), ("TCP", "[2001:db8::1]", Some(5070)));
    assert_eq!((vias[0].branch(), vias[0].params.get("received")), (Some("b"), Some("2001:db8::9")));
    assert_eq!((vias[1].host, vias[1].port), ("h", None));
}

#[test]
fn content_length_cuts_the_body_and_binary_survives() {
    let head = request("MESSAGE", "1", "").replace("Length: 0", "Length: 5");
    let body = [0x00, 0x0d, 0x41, 0xff, 0x20];
    let mut rig = Rig::new();
    let incoming = rig.incoming(udp(RADIO), [head.as_bytes(), &body, b"surplus"].concat());
    assert_eq!(incoming.request.body[..], body);
    let sent = rig.respond(&incoming, Response::new(404).with_body("application/octet-stream", body.to_vec()));
    assert!(sent.bytes.starts_with(b"SIP/2.0 404 Not Found\r\n"));
    assert_eq!(sent.response().body[..], body);
}

#[test]
fn expires_saturates() {
    for written in ["4294967295", "4294967296", "99999999999999999999999"] {
        assert_eq!(with(&format!("Expires: {written}\r\n")).expires(), Some(u32::MAX));
    }
}

#[test]
fn a_broken_header_that_is_not_needed_spoils_nothing() {
    let text = request("REGISTER", "1", "P-Associated-URI: <sip:100@ims.example.org, tel:100>\r\nX Y: \"<@@\r\n");
    let request = parse([&text.as_bytes()[..text.len() - 2], b"Z: \xff\xfe\r\n\r\n"].concat()).unwrap();
    assert_eq!((request.method, request.addresses("P-Associated-URI").count()), (Method::Register, 0));
}

#[test]
fn enclosed_messages_need_no_via_and_no_true_length() {
    let enclosed = "REGISTER sip:ims SIP/2.0\r\nTo: <sip:ue@ims>\r\nContent-Length: 99\r\n\r\n<x/>";
    let request = Request::parse_enclosed(&enclosed.into()).unwrap();
    assert_eq!((request.to().uri, &request.body[..]), ("sip:ue@ims", &b"<x/>"[..]));
    let response = Response::parse(&"SIP/2.0 200 OK\r\nP-Associated-URI: <tel:+1>".into()).unwrap();
    assert_eq!((response.status, response.header("P-Associated-URI")), (200, Some("<tel:+1>")));
    assert!(Response::parse(&enclosed.into()).is_err());
}

#[test]
fn every_sample_is_answered_along_all_its_vias() {
    let Ok(samples) = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/samples")) else {
        return println!("skipped: there are no samples");
    };
    let paths =
        samples.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|end| end == "sip"));
    for path in paths {
        let bytes = std::fs::read(&path).unwrap();
        assert_eq!(framing::messages(&bytes), [&bytes[..]], "{path:?}");
        let (request, mut rig) = (parse(&bytes).unwrap(), Rig::new());
        rig.receive(tcp(RADIO), &bytes);
        if let Some(Event::Request(incoming)) = rig.endpoint.poll_event() {
            rig.endpoint.respond(&incoming, Response::new(200), rig.now);
        }
        let response = rig.one().response();
        assert_eq!(response.status, if request.method == Method::Invite { 405 } else { 200 }, "{path:?}");
        let branches = |headers: &Headers| -> Vec<_> {
            headers.list("Via").map(|via| Via::parse(via).unwrap().branch().map(str::to_owned)).collect()
        };
        assert_eq!(branches(&response), branches(&request), "{path:?}");
    }
}

#[test]
fn listeners_and_advertised_addresses_are_checked() {
    assert_eq!("TLS:[::1]:0".parse::<Listen>().unwrap().to_string(), "tls:[::1]:0");
    for text in ["127.0.0.1:5060", "sctp:127.0.0.1:5060", "udp:localhost:5060", "udp:127.0.0.1"] {
        assert!(text.parse::<Listen>().unwrap_err().contains(text));
    }
    assert!("a b".parse::<Advertise>().is_err() && "h:70000".parse::<Advertise>().is_err());
}
