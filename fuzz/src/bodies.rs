//! Multipart and XML bodies.

use std::fmt::Debug;

use bytes::Bytes;
use mcxd::body::{
    Body, CommandList, Error, Filter, Info, LocationInfo, Parts, PocSettings, Presence, ResourceLists, XcapDiff,
    compose,
};
use mcxd::internals::xml::{Document, Limits};
use mcxd::model::Service;

/// The first line is the Content-Type. Text that is put into a multipart body comes out as the same number of parts.
pub fn multipart(input: &[u8]) {
    let (content_type, body) = input.split_at(input.iter().position(|&byte| byte == b'\n').unwrap_or(0));
    if let Ok(parts) = Parts::parse(&String::from_utf8_lossy(content_type), &Bytes::copy_from_slice(body)) {
        assert!(parts.iter().count() <= 16);
        assert!(parts.iter().map(|part| part.bytes.len()).sum::<usize>() <= body.len());
    }
    let part = Body::new("application/octet-stream", input.to_vec());
    let composed = compose(part.clone(), [&part]);
    let parts = Parts::parse(&composed.content_type, &composed.bytes).expect("our own body");
    assert_eq!(parts.iter().collect::<Vec<_>>(), [&part, &part]);
}

/// The tree under all the readers below.
pub fn xml(input: &[u8]) {
    let limits = Limits { depth: 8, elements: 64 };
    let Ok(document) = Document::parse(input, limits) else { return };
    let root = document.root();
    assert!(root.descendants().count() < limits.elements);
    for element in root.descendants().chain([root]) {
        assert!(element.children().count() <= element.descendants().count());
        let _ = (element.name(), element.namespace(), element.text(), element.attributes().count(), element.line());
    }
}

/// What is read can be written, and then survives reading and writing unchanged. An error fits into a header.
fn round_trip<T: Debug>(input: &[u8], read: fn(&[u8]) -> Result<T, Error>, write: fn(&T, Service) -> Body) {
    let value = match read(input) {
        Ok(value) => value,
        Err(error) => return assert!(!error.to_string().contains(['\r', '\n']), "{error:?}"),
    };
    let service = Service::ALL[input.len() % Service::ALL.len()];
    let rewrite = |body: &Body| write(&read(&body.bytes).unwrap_or_else(|error| panic!("{error}: {body:?}")), service);
    // The first reading may still trim white space that stood for characters which XML does not allow.
    let written = rewrite(&write(&value, service));
    assert_eq!(rewrite(&written), written);
}

pub fn info(input: &[u8]) {
    round_trip(input, Info::read, Info::write);
}

pub fn location(input: &[u8]) {
    round_trip(input, LocationInfo::read, LocationInfo::write);
}

pub fn presence(input: &[u8]) {
    round_trip(input, Presence::read, Presence::write);
}

pub fn filter(input: &[u8]) {
    round_trip(input, Filter::read, Filter::write);
}

pub fn command_list(input: &[u8]) {
    round_trip(input, CommandList::read, CommandList::write);
}

pub fn poc_settings(input: &[u8]) {
    round_trip(input, PocSettings::read, |settings, _| settings.write());
}

pub fn resource_lists(input: &[u8]) {
    round_trip(input, ResourceLists::read, |lists, _| lists.write());
}

pub fn xcap_diff(input: &[u8]) {
    round_trip(input, XcapDiff::read, |diff, _| diff.write());
}
