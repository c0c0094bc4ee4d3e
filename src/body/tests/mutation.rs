//! Damaged bodies are read or refused. What is read can be written, and what is written can be read.

use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::examples;
use crate::body::*;
use crate::model::Service;

static SEEDS: LazyLock<Vec<Body>> = LazyLock::new(|| {
    let mut bodies: Vec<_> = Service::ALL.into_iter().flat_map(|service| examples::bodies("é x", service)).collect();
    bodies.retain(|body| body.bytes.len() > 200);
    bodies.push(examples::report_with_hex_values().write(Service::Mcptt));
    let pairs: Vec<_> = bodies.windows(2).map(|pair| compose(pair[0].clone(), &pair[1..])).collect();
    [bodies, pairs].concat()
});

const PIECES: &[&[u8]] = &[
    b"",
    b"<",
    b">",
    b"\"",
    b"'",
    b"&",
    b"&#1;",
    b"]",
    b"=",
    b":",
    b" ",
    b"-",
    b"\0",
    b"\xff",
    b"\n",
    b"\r\n\r\n",
    b"\xc3\xa9",
    b"99999999999",
    b"<anyExt/>",
    b" xmlns=''",
    b"\r\n--mcxd-part\r\n",
    b"\r\n--mcxd-part--",
];

fn rewrite(part: &Body) -> Option<Result<Body, Error>> {
    let (bytes, service) = (&part.bytes, part.service().unwrap_or(Service::Mcptt));
    Some(match part.kind()? {
        Kind::Info => Info::read(bytes).map(|value| value.write(service)),
        Kind::Location => LocationInfo::read(bytes).map(|value| value.write(service)),
        Kind::CommandList => CommandList::read(bytes).map(|value| value.write(service)),
        Kind::Presence => Presence::read(bytes).map(|value| value.write(service)),
        Kind::Filter => Filter::read(bytes).map(|value| value.write(service)),
        Kind::PocSettings => PocSettings::read(bytes).map(|value| value.write()),
        Kind::ResourceLists => ResourceLists::read(bytes).map(|value| value.write()),
        Kind::XcapDiff => XcapDiff::read(bytes).map(|value| value.write()),
        Kind::Sip => return None,
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damaged_bodies_never_panic(
        seed: Index,
        edits in prop::collection::vec((any::<Index>(), 0..4_usize, select(PIECES)), 1..4),
    ) {
        let seed = seed.get(&SEEDS);
        let mut bytes = seed.bytes.to_vec();
        for (at, removed, piece) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..(at + removed).min(bytes.len()), piece.iter().copied());
        }
        let parts = Parts::parse(&seed.content_type, &bytes.into()).unwrap_or_default();
        for outcome in parts.iter().filter_map(rewrite) {
            match outcome {
                Ok(written) => prop_assert_eq!(rewrite(&written).and_then(Result::err), None),
                Err(error) => prop_assert!(!error.to_string().contains(['\r', '\n']), "{error:?}"),
            }
        }
    }

    #[test]
    fn any_content_type_is_read_or_refused(content_type in "(multipart/m|é|;|boundary|=|\"| |b){0,10}") {
        match Parts::parse(&content_type, &"--b\r\n\r\n1\r\n--b--".into()) {
            Ok(parts) => prop_assert_eq!(parts.iter().count(), 1),
            Err(error) => prop_assert!(matches!(error, Error::Multipart(_))),
        }
    }
}
