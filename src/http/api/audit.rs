//! The audit trail, as JSON or as CSV.

use std::io;
use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use futures_util::StreamExt;
use futures_util::stream::{iter, try_unfold};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::page::{Page, page_size};
use super::spreadsheet;
use super::values::{Stamp, kind_name, words};
use crate::directory::Right;
use crate::http::App;
use crate::http::error::{Error, Result};
use crate::http::extract::Params;
use crate::http::operator::Operator;
use crate::model::{AlertId, EventKind, GroupId, Service, UserId};
use crate::store::{self, Filter};

const COLUMNS: [&str; 8] = ["at", "kind", "service", "alert", "group", "actor", "subject", "detail"];
/// Entries read at a time for an export.
const EXPORT_CHUNK: usize = 2_000;

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Json,
    Csv,
}

#[derive(PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    Oldest,
    Newest,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct AuditParams {
    /// At or after this time.
    from: Option<Stamp>,
    /// Before this time.
    to: Option<Stamp>,
    /// Only these kinds, such as `raised,cancelled`.
    kind: Option<String>,
    alert: Option<AlertId>,
    group: Option<GroupId>,
    /// The actor or the subject.
    user: Option<UserId>,
    service: Option<Service>,
    /// Which come first; by default the oldest.
    order: Option<Order>,
    /// CSV is not paged: without a `limit` it holds every entry that matches.
    format: Option<Format>,
    after: Option<String>,
    limit: Option<usize>,
}

#[derive(Serialize, ToSchema)]
struct Entry {
    at: Stamp,
    kind: EventKind,
    service: Option<Service>,
    alert: Option<AlertId>,
    group: Option<GroupId>,
    /// Who did it.
    actor: Option<UserId>,
    /// To whom it happened.
    subject: Option<UserId>,
    detail: String,
}

impl From<store::Entry> for Entry {
    fn from(store::Entry { at, kind, service, alert, group, actor, subject, detail }: store::Entry) -> Entry {
        Entry { at: Stamp(at), kind, service, alert, group, actor, subject, detail }
    }
}

impl AuditParams {
    fn filter(&self) -> Result<Filter> {
        let after = self.after.as_deref().map(str::parse).transpose();
        Ok(Filter {
            from: self.from.map(|from| from.0),
            to: self.to.map(|to| to.0),
            kinds: words("kind", self.kind.as_deref())?,
            alert: self.alert,
            group: self.group.clone(),
            user: self.user.clone(),
            service: self.service,
            after: after.map_err(|problem| Error::malformed(format!("after: {problem}")))?,
            limit: page_size(self.limit)?,
            newest_first: self.order == Some(Order::Newest),
        })
    }
}

/// The history of an alert that is still listed is no more than its events showed.
fn check_right(operator: &Operator, alert: Option<AlertId>) -> Result<()> {
    match alert.and_then(|id| operator.app.handle.state().ok()?.alert(id)) {
        Some(alert) if operator.may(Right::SeeParticipants, alert.service) => Ok(()),
        _ => operator.require(&[Right::Administer], None),
    }
}

async fn query<T: Send + 'static>(app: &App, filter: Filter, write: fn(store::Page) -> T) -> Result<T> {
    let audit = app.handle.audit()?;
    let read = move || {
        audit.query(&filter).map(write).map_err(|error| {
            tracing::warn!(%error, "the audit trail cannot be read");
            Error::unavailable("the audit trail cannot be read at the moment")
        })
    };
    app.auditors.run(read).await
}

fn json(page: store::Page) -> Response {
    let items = page.entries.into_iter().map(Entry::from).collect();
    Json(Page::<Entry> { items, next: page.next.map(|next| next.to_string()) }).into_response()
}

fn csv(page: store::Page) -> (Vec<u8>, Option<store::Cursor>) {
    fn cell(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    let row = |store::Entry { at, kind, service, alert, group, actor, subject, detail }| {
        [at.to_string(), kind_name(kind), cell(service), cell(alert), cell(group), cell(actor), cell(subject), detail]
    };
    (spreadsheet::rows(page.entries.into_iter().map(row)), page.next)
}

/// The first rows are read before the answer begins, so that a store that is away gives 503. A later failure breaks
/// the connection, so that a part cannot be taken for the whole.
async fn export(app: Arc<App>, filter: Filter, whole: bool) -> Result<Response> {
    let filter = Filter { limit: if whole { EXPORT_CHUNK } else { filter.limit }, ..filter };
    let (first, next) = query(&app, filter.clone(), csv).await?;
    let rest = try_unfold(next.filter(|_| whole), move |after| {
        let (app, filter) = (app.clone(), Filter { after, ..filter.clone() });
        async move {
            let Some(_) = after else { return Ok(None) };
            query(&app, filter, csv).await.map(Some).map_err(|_| io::Error::other("the audit trail cannot be read"))
        }
    });
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8"),
        (header::CONTENT_DISPOSITION, "attachment; filename=\"audit.csv\""),
    ];
    let start = iter([spreadsheet::heading(COLUMNS), first].map(Ok));
    Ok((headers, Body::from_stream(start.chain(rest))).into_response())
}

/// Search the audit trail
#[utoipa::path(
    get, path = "/audit", params(AuditParams),
    responses((
        status = 200, description = "One entry for each subject of each event",
        content((Page<Entry> = "application/json"), (String = "text/csv"))
    ))
)]
pub async fn read_audit(operator: Operator, Params(params): Params<AuditParams>) -> Result<Response> {
    check_right(&operator, params.alert)?;
    match params.format {
        Some(Format::Csv) => export(operator.app, params.filter()?, params.limit.is_none()).await,
        Some(Format::Json) | None => query(&operator.app, params.filter()?, json).await,
    }
}
