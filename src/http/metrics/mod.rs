//! `/metrics`, for Prometheus. It is open, so no label holds anything about a user or anything that a client chose.

mod readings;

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::State;
use axum::http::{Method, StatusCode, header};
use axum::response::IntoResponse;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;
use tokio::sync::Mutex;

use super::App;
use super::api::kind_name;
use super::error::{Error, Result};
use super::latency::Outcome;
use crate::model::Event;

const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
/// Counting the bindings visits every user, and anyone may ask for it.
const REUSE: Duration = Duration::from_millis(500);
const SECONDS: [f64; 14] = [0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 120.0];

type Labels = Vec<(&'static str, String)>;

/// What this module counts itself. The rest is read from the server at each scrape.
pub struct Metrics {
    responses: Family<Labels, Counter>,
    refusals: Family<Labels, Counter>,
    events: Family<Labels, Counter>,
    last_acknowledgement: Histogram,
    incomplete: Counter,
    last_scrape: Mutex<Option<(Instant, String)>>,
}

impl Default for Metrics {
    fn default() -> Metrics {
        let (responses, refusals, events, incomplete, last_scrape) = Default::default();
        Metrics { responses, refusals, events, last_acknowledgement: Histogram::new(SECONDS), incomplete, last_scrape }
    }
}

impl Metrics {
    pub fn count_response(&self, method: &Method, route: Option<&str>, status: StatusCode, reason: Option<&str>) {
        let used = [Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE].contains(method);
        let labels = vec![
            ("method", if used { method.as_str() } else { "other" }.to_owned()),
            ("route", route.unwrap_or("other").to_owned()),
            ("status", status.as_str().to_owned()),
        ];
        self.responses.get_or_create(&labels).inc();
        if let Some(reason) = reason {
            self.refusals.get_or_create(&vec![("reason", reason.to_owned())]).inc();
        }
    }

    pub fn count_event(&self, event: &Event) {
        self.events.get_or_create(&vec![("kind", kind_name(event.kind))]).inc_by(event.subjects.len().max(1) as u64);
    }

    pub fn count_outcome(&self, outcome: Outcome) {
        match outcome {
            Outcome::Complete(time) => self.last_acknowledgement.observe(time.as_secs_f64()),
            Outcome::Incomplete => _ = self.incomplete.inc(),
        }
    }

    fn registry(&self) -> Registry {
        let mut registry = Registry::with_prefix("mcxd");
        registry.register("http_requests", "HTTP requests answered", self.responses.clone());
        registry.register("http_refusals", "HTTP requests refused", self.refusals.clone());
        registry.register("events", "Entries made in the audit trail", self.events.clone());
        registry.register(
            "alert_last_acknowledgement_seconds",
            "From an alert's first recipient to the first moment at which all had acknowledged it",
            self.last_acknowledgement.clone(),
        );
        registry.register(
            "alerts_incomplete",
            "Alerts that ended, or lost a recipient, before all had acknowledged",
            self.incomplete.clone(),
        );
        registry
    }
}

pub async fn scrape(State(app): State<Arc<App>>) -> Result<impl IntoResponse> {
    let mut last = app.metrics.last_scrape.lock().await;
    let text = match last.as_ref().filter(|(at, _)| at.elapsed() < REUSE) {
        Some((_, text)) => text.clone(),
        None => {
            let text = render(&app).await?;
            *last = Some((Instant::now(), text.clone()));
            text
        }
    };
    Ok(([(header::CONTENT_TYPE, CONTENT_TYPE)], text))
}

async fn render(app: &App) -> Result<String> {
    let (status, handle, mut registry) = (app.sip_status().await, app.handle.clone(), app.metrics.registry());
    let work = move || {
        readings::add(&mut registry, &handle, status.as_ref());
        let mut text = String::new();
        encode(&mut text, &registry).map_err(|_| Error::fault())?;
        Ok(text)
    };
    app.readers.run(work).await
}
