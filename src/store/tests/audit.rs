//! Queries and retention.

use super::*;
use crate::model::{AlertId, Clock, Service};

on_engines!([memory, sqlite, postgres]: entries_are_filtered_and_paged, retention_deletes_only_what_is_old);
on_engines!([sqlite, postgres]: the_trail_is_append_only);

const AWKWARD: &str = "nul\0 \"sip:bob@mc.example.org\" '%' é";

fn incident() -> Vec<Event> {
    let at = Time::from_secs;
    let alert = |kind, second| Event {
        service: Some(Service::Mcptt),
        alert: Some(AlertId(u64::MAX)),
        group: Some("sip:fire@mc.example.org".parse().unwrap()),
        ..Event::new(kind, at(second))
    };
    let acknowledged = vec![(user("bob"), at(11)), (user("carol"), at(12)), (user("dave"), at(15))];
    let mut events = vec![
        Event { actor: Some(user("alice")), detail: AWKWARD.into(), ..alert(EventKind::Raised, 10) },
        Event { subjects: acknowledged, ..alert(EventKind::Acknowledged, 14) },
        Event {
            service: Some(Service::Mcdata),
            actor: Some(user("bob")),
            subjects: vec![(user("carol"), at(20)), (user("dave"), at(21))],
            ..Event::new(EventKind::RemoteChange, at(20))
        },
    ];
    events.extend((100..300).map(|second| Event::new(EventKind::Refused, at(second))));
    events
}

/// The second of every entry, from all the pages.
fn seconds(audit: &Audit, mut filter: Filter) -> Vec<u64> {
    let mut seconds = Vec::new();
    loop {
        let page = audit.query(&filter).unwrap();
        seconds.extend(page.entries.iter().map(|entry| entry.at.as_secs()));
        assert!(filter.after.is_none() || !page.entries.is_empty(), "a cursor led to an empty page");
        let Some(next) = page.next else { return seconds };
        assert_eq!(page.entries.len(), filter.limit);
        filter.after = Some(next.to_string().parse().unwrap());
    }
}

fn entries_are_filtered_and_paged(site: &Site) {
    let node = Node::start(lead(&site.url));
    node.commit(1, vec![], incident());
    let (all, at) = (Filter::default, |second| Some(Time::from_secs(second)));
    let two = || Filter { limit: 2, ..all() };
    for (filter, mut expected) in [
        (all(), [10, 11, 12, 15, 20, 21].into_iter().chain(100..300).collect()),
        (Filter { to: at(100), ..two() }, vec![10, 11, 12, 15, 20, 21]),
        (Filter { from: at(12), to: at(21), ..two() }, vec![12, 15, 20]),
        (Filter { from: at(15), to: at(16), ..two() }, vec![15]),
        (Filter { to: at(12), ..two() }, vec![10, 11]),
        (Filter { from: at(300), ..two() }, vec![]),
        (Filter { kinds: vec![EventKind::Raised, EventKind::RemoteChange], ..two() }, vec![10, 20, 21]),
        (Filter { alert: Some(AlertId(u64::MAX)), ..two() }, vec![10, 11, 12, 15]),
        (Filter { alert: Some(AlertId(1)), ..two() }, vec![]),
        (Filter { group: "sip:fire@mc.example.org".parse().ok(), ..two() }, vec![10, 11, 12, 15]),
        (Filter { service: Some(Service::Mcdata), ..two() }, vec![20, 21]),
        (Filter { user: Some(user("bob")), ..two() }, vec![11, 20, 21]),
        (Filter { user: Some(user("dave")), service: Some(Service::Mcptt), ..two() }, vec![15]),
    ] {
        assert_eq!(seconds(&node.audit, filter.clone()), expected, "{filter:?}");
        expected.reverse();
        assert_eq!(seconds(&node.audit, Filter { newest_first: true, ..filter.clone() }), expected, "{filter:?}");
    }
    let entries = node.audit.query(&two()).unwrap().entries;
    assert_eq!((entries[0].detail.as_str(), &entries[0].actor), (AWKWARD, &Some(user("alice"))));
    assert_eq!((entries[1].kind, &entries[1].subject), (EventKind::Acknowledged, &Some(user("bob"))));
}

fn retention_deletes_only_what_is_old(site: &Site) {
    let now = Clock::start().now();
    let mut events = vec![event("old"); 450];
    events.extend([
        Event { subjects: vec![(user("bob"), now)], ..event("partly new") },
        Event { at: now, ..event("new") },
    ]);
    let mut store = lead(&site.url);
    store.settings.audit_retention = Some(Duration::from_secs(3600));
    let mut numbered = (1..).zip(events.into_iter().map(Arc::new));
    store.engine.transact(&mut |writes| numbered.try_for_each(|(n, event)| writes.append(n, &event))).unwrap();
    let node = Node::start(store);
    until("the old events are gone", || details(&node.audit).len() <= 2);
    assert_eq!(details(&node.audit), ["partly new", "new"]);
}

fn the_trail_is_append_only(site: &Site) {
    let node = Node::start(lead(&site.url));
    node.commit(1, vec![], vec![event("one")]);
    for change in ["UPDATE mcxd_audit SET kind = 'left'", "DELETE FROM mcxd_audit"] {
        assert!(site.sql(change).unwrap_err().contains("append-only"));
    }
    assert_eq!(details(&node.audit), ["one"]);
}

#[test]
fn the_trail_in_memory_forgets_its_oldest_events() {
    let node = Node::start(lead(&Url::Memory));
    let megabyte = "x".repeat(1 << 20);
    node.commit(1, vec![], (0..40).map(|second| Event { at: Time::from_secs(second), ..event(&megabyte) }).collect());
    assert_eq!(seconds(&node.audit, Filter::default()), (24..40).collect::<Vec<_>>());
}

#[test]
fn a_cursor_that_is_not_ours_is_an_error() {
    for text in ["", "1", "1.", "a.b", "1.-1", "99999999999999999999.0"] {
        assert!(text.parse::<Cursor>().is_err(), "{text}");
    }
}
