use bytes::Bytes;

use super::{examples, some, text};
use crate::body::*;
use crate::model::Service;

fn parse(content_type: &str, body: impl Into<Bytes>) -> Result<Vec<Body>, Error> {
    Parts::parse(content_type, &body.into()).map(|parts| parts.iter().cloned().collect())
}

#[test]
fn every_spelling_gives_the_same_parts() {
    let plain = "--b\r\nContent-Type: a/x\r\n\r\n1\r\n--bb\r\n--b\r\nContent-Type: a/y\r\n\r\n2\r\n--b--\r\n";
    for (content_type, body) in [
        ("multipart/mixed;boundary=b", plain.to_owned()),
        ("Multipart/Related; type=\"a;boundary=c\" ; Boundary = \"b\"", format!("preamble\r\n{plain}epilogue")),
        ("multipart/mixed;boundary=\"b ;.\"", plain.replace("--b\r", "--b ;. \r").replace("--b--", "--b ;.--")),
        ("multipart/mixed;boundary=b", "--b\nc: a/x\n\n1\r\n--bb\n--b\ncontent-type : a/y\n\n2\n--b--".into()),
        ("multipart/mixed;boundary=b", plain.replace("Content-Type:", "Content-ID: <a:b>\r\n c\r\nContent-Type:\r\n")),
        ("multipart/mixed;boundary=b", plain.replace("\r\n--b--\r\n", "")),
        ("multipart/mixed;boundary=b", plain.replace("--b--", "--b")),
        (
            "multipart/mixed;boundary=o",
            format!("--o\r\nContent-Type: multipart/mixed;\r\n boundary=b\r\n\r\n{plain}--o--"),
        ),
    ] {
        let parts = parse(content_type, body.clone()).unwrap();
        let parts: Vec<_> = parts.iter().map(|part| (part.content_type.trim(), text(part))).collect();
        assert_eq!(parts, [("a/x", "1\r\n--bb"), ("a/y", "2")], "{body}");
    }
}

#[test]
fn xml_after_a_binary_part_is_read() {
    let binary = Body::new("application/mikey", &b"\x00\x0d\x41\xff\x20\r\n"[..]);
    let info = Info { alert_ind: Some(true), ..Info::default() };
    let body = compose(binary.clone(), [&info.write(Service::Mcvideo)]);
    let parts = Parts::parse(&body.content_type, &body.bytes).unwrap();
    assert_eq!((parts.iter().next(), parts.service()), (Some(&binary), Some(Service::Mcvideo)));
    assert_eq!((parts.info(), parts.location()), (Ok(Some(info)), Ok(None)));
}

#[test]
fn a_single_body_is_one_part_and_a_blank_one_is_none() {
    let parts = parse("Application/PIDF+xml; charset=UTF-8", "<presence/>").unwrap();
    assert_eq!(parts.iter().map(Body::kind).collect::<Vec<_>>(), [Some(Kind::Presence)]);
    assert_eq!(compose(parts[0].clone(), []), parts[0]);
    assert_eq!(parse("multipart/mixed", "\r\n"), Ok(vec![]));
}

#[test]
fn refusals_name_the_cause() {
    let nest = |body, level| format!("--{level}\r\nContent-Type: multipart/mixed;boundary={}\r\n\r\n{body}", level + 1);
    for (parameter, body, cause) in [
        ("", "--b\r\n\r\n1".to_owned(), "no boundary"),
        (";boundary=c", "--b\r\n\r\n1".into(), "does not hold its boundary"),
        (";boundary=b", "--b--".into(), "no parts"),
        (";boundary=b", "--b\r\nContent-Type: a/x\r\n<a xmlns='u:v'/>\r\n--b--".into(), "malformed header"),
        (";boundary=b", "--b\r\n\r\n1\r\n".repeat(17), "more than 16 parts"),
        (";boundary=0", (0..3).rev().fold("--3\r\n\r\n1".into(), nest), "nested more than 3 deep"),
    ] {
        let error = parse(&format!("multipart/mixed{parameter}"), body).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn composing_gives_the_plain_form() {
    let body = compose(Body::new("a/x", "1"), [&Body::new("a/y\r\nX: y", "2")]);
    let expected = "--mcxd-part\r\nContent-Type: a/x\r\n\r\n1\r\n--mcxd-part\r\nContent-Type: a/y  X: y\r\n\r\n2\r\n--mcxd-part--\r\n";
    assert_eq!(body, Body::new("multipart/mixed;boundary=mcxd-part", expected));
}

#[test]
fn a_part_cannot_fake_the_boundary() {
    let parts = [Body::new("a/x", "1"), Body::new("a/y", "2\r\n--mcxd-part\r\nContent-Type: a/z\r\n\r\n3")];
    let body = compose(parts[0].clone(), &parts[1..]);
    assert_eq!(parse(&body.content_type, body.bytes).unwrap(), parts);
}

#[test]
fn a_filled_template_is_the_body_with_that_recipient() {
    let fake_hole = "<mcptt-request-uri type=\"Normal\"><mcpttURI></mcpttURI></mcptt-request-uri>";
    for service in Service::ALL {
        let (info, report) = (examples::info(fake_hole), examples::report("x").write(service));
        let direct = Info { request_uri: some("sip:r&d@h"), ..info.clone() }.write(service);
        assert_eq!(Template::new(service, &info, []).fill("sip:r&d@h"), direct);
        assert_eq!(Template::new(service, &info, [&report]).fill("sip:r&d@h"), compose(direct, [&report]));
    }
}

#[test]
fn a_recipient_cannot_fake_the_boundary() {
    let template = Template::new(Service::Mcptt, &Info::default(), [&Body::new("a/x", "1")]);
    let body = template.fill("sip:--mcxd-part@h");
    // An identity holds no line break, and a delimiter starts a line.
    assert_eq!(text(&body).lines().filter(|line| line.starts_with("--mcxd-part")).count(), 3);
    let info = Parts::parse(&body.content_type, &body.bytes).unwrap().info().unwrap().unwrap();
    assert_eq!(info.request_uri, some("sip:--mcxd-part@h"));
}
