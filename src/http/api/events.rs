//! What happens, as server-sent events.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderMap;
use axum::response::IntoResponse;
use axum::response::sse::{self, KeepAlive, Sse};
use futures_util::StreamExt;
use futures_util::stream::{iter, unfold};
use serde::{Deserialize, Serialize};
use tokio::sync::{OwnedSemaphorePermit, watch};
use utoipa::{IntoParams, ToSchema};

use super::values::{Stamp, kind_name, words};
use crate::directory::Right;
use crate::http::error::Result;
use crate::http::extract::Params;
use crate::http::journal::{Place, Reading, Recent};
use crate::http::operator::Operator;
use crate::model::{AlertId, Event, EventKind, GroupId, Service, UserId};

/// Lets both ends, and the proxies between them, tell a quiet stream from a dead one.
const HEARTBEAT: Duration = Duration::from_secs(5);
const RIGHTS: [Right; 5] = [
    Right::SeeParticipants,
    Right::SeeAffiliations,
    Right::ChangeAffiliations,
    Right::ProposeAffiliations,
    Right::Administer,
];

/// The `data` of an event in the stream.
#[derive(Serialize, ToSchema)]
pub struct StreamEvent {
    at: Stamp,
    kind: EventKind,
    service: Option<Service>,
    alert: Option<AlertId>,
    group: Option<GroupId>,
    /// Who did it.
    actor: Option<UserId>,
    /// To whom it happened.
    subjects: Vec<UserId>,
    detail: String,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct StreamParams {
    /// Only these kinds, such as `entered,left`.
    kind: Option<String>,
    alert: Option<AlertId>,
    group: Option<GroupId>,
}

impl Operator {
    /// An administrator can read all of it in the audit trail anyway.
    fn may_see(&self, event: &Event) -> bool {
        let may = |right| self.may(right, event.service);
        may(Right::Administer)
            || match event.kind {
                EventKind::GroupState => may(Right::SeeParticipants),
                EventKind::RemoteChange if event.actor.as_ref() == Some(&self.user.id) => true,
                EventKind::RemoteChange | EventKind::Deaffiliated => may(Right::SeeAffiliations),
                EventKind::Refused => false,
                _ => event.alert.is_some() && may(Right::SeeParticipants),
            }
    }

    fn view_of(&self, event: &Event) -> StreamEvent {
        // The reason may be that the user has left an area.
        let locates = event.kind == EventKind::Deaffiliated;
        let hidden = locates && self.require(&[Right::RequestLocation, Right::Administer], event.service).is_err();
        StreamEvent {
            at: Stamp(event.at),
            kind: event.kind,
            service: event.service,
            alert: event.alert,
            group: event.group.clone(),
            actor: event.actor.clone(),
            subjects: event.subjects.iter().map(|(user, _)| user.clone()).collect(),
            detail: if hidden { String::new() } else { event.detail.clone() },
        }
    }
}

/// One client's place in the journal. It moves only as fast as the client reads, and nothing is queued for it.
struct Reader {
    operator: Operator,
    params: StreamParams,
    kinds: Vec<EventKind>,
    place: Place,
    /// The last place that the client was told.
    told: Place,
    changes: watch::Receiver<Recent>,
    _room: OwnedSemaphorePermit,
}

impl Reader {
    fn frame(&mut self, name: &str, data: &impl Serialize) -> Option<sse::Event> {
        self.told = self.place;
        sse::Event::default().event(name).id(self.operator.app.journal.id(self.place)).json_data(data).ok()
    }

    fn signal(&mut self, name: &str) -> Option<sse::Event> {
        self.frame(name, &serde_json::json!({ "at": Stamp(self.operator.app.handle.now()) }))
    }

    fn wants(&self, event: &Event) -> bool {
        (self.kinds.is_empty() || self.kinds.contains(&event.kind))
            && (self.params.alert.is_none() || self.params.alert == event.alert)
            && (self.params.group.is_none() || self.params.group == event.group)
            && self.operator.may_see(event)
    }

    /// `None` ends the stream: the node no longer serves, or the operator has lost the rights.
    async fn next(&mut self) -> Option<sse::Event> {
        let (app, quiet_until) = (Arc::clone(&self.operator.app), tokio::time::Instant::now() + HEARTBEAT);
        loop {
            self.operator.refresh().and_then(|()| self.operator.require(&RIGHTS, None)).ok()?;
            self.changes.mark_unchanged();
            match app.journal.read(&mut self.place) {
                Reading::Event(event) if self.wants(&event) => {
                    return self.frame(&kind_name(event.kind), &self.operator.view_of(&event));
                }
                Reading::Event(_) => tokio::task::coop::consume_budget().await,
                Reading::Missed => return self.signal("missed"),
                Reading::UpToDate => {
                    app.handle.state().ok()?;
                    tokio::select! {
                        biased;
                        changed = self.changes.changed() => changed.ok()?,
                        () = app.handle.ended() => return None,
                        // Or a client that wants few events would resume from a place long forgotten.
                        () = tokio::time::sleep_until(quiet_until), if self.told != self.place => {
                            self.told = self.place;
                            return Some(sse::Event::default().id(app.journal.id(self.place)));
                        }
                    }
                }
            }
        }
    }
}

/// Follow what happens
///
/// The stream opens with `ready`. Every other event is named after its kind, except `missed`, which says that events
/// were lost and that the reader must read the state afresh.
#[utoipa::path(
    get, path = "/events",
    params(StreamParams, ("Last-Event-ID" = Option<String>, Header, description = "Resume after this event")),
    responses((status = 200, description = "An endless stream", content_type = "text/event-stream", body = String))
)]
pub async fn follow_events(
    operator: Operator,
    headers: HeaderMap,
    Params(params): Params<StreamParams>,
) -> Result<impl IntoResponse> {
    operator.require(&RIGHTS, None)?;
    operator.app.handle.state()?;
    let (kinds, room, journal) =
        (words("kind", params.kind.as_deref())?, operator.stream_place()?, &operator.app.journal);
    let last_id = headers.get("last-event-id").filter(|id| !id.is_empty());
    let resumed = last_id.and_then(|id| journal.place(id.to_str().ok()?));
    let (place, changes) = (resumed.unwrap_or_else(|| journal.present()), journal.changes());
    let mut reader = Reader { operator, params, kinds, place, told: place, changes, _room: room };
    // `missed` comes first, so that a client that is cut off after one event has not been given a place without it.
    let missed = (last_id.is_some() && resumed.is_none()).then(|| reader.signal("missed")).flatten();
    let opening = iter(missed.into_iter().chain(reader.signal("ready")));
    let rest = unfold(reader, |mut reader| async move { Some((reader.next().await?, reader)) });
    let stream = Sse::new(opening.chain(rest).map(Ok::<_, Infallible>));
    // The header keeps nginx from holding events back.
    Ok(([("x-accel-buffering", "no")], stream.keep_alive(KeepAlive::new().interval(HEARTBEAT))))
}
