//! Works out who sent a request and which procedure it is, calls that, and answers. The rules themselves are in `mcx`.

mod alerts;
mod classify;
mod exchange;
mod message;
mod owner;
mod peers;
mod publish;
mod register;
mod rejection;
mod remote_change;
mod subscribe;
mod trust;
mod waiting;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

pub use classify::classify;

use self::exchange::{Answer, Exchange, Kind, Procedure};
use self::rejection::Rejection;
use self::trust::{Source, Trust};
use crate::auth::Tokens;
use crate::config::Config;
use crate::delivery::{Context, Delivery, EPOCH_HEADER, Held};
use crate::model::{Map, Service, Time, Transport};
use crate::sip::{ALLOW, Incoming, Method, Response};

/// Anybody can make us refuse, so it must not be a way to fill the log.
const WARNING_PAUSE: Duration = Duration::from_secs(60);

/// Totals since the start.
#[derive(Debug, Clone, Default)]
pub struct Tally {
    /// By procedure and status.
    pub requests: Map<(&'static str, u16), u64>,
    /// By reason.
    pub refusals: Map<&'static str, u64>,
}

pub struct Dispatcher {
    config: Arc<Config>,
    tokens: Option<Arc<Tokens>>,
    trust: Trust,
    waiting: waiting::Waiting,
    tally: Tally,
    /// By reason: until when a further refusal of a sender is not warned of.
    quiet_until: Map<&'static str, Time>,
    /// False while the store has failed or the server is stopping. Alerts and cancellations are taken all the same.
    pub takes_changes: bool,
}

impl Dispatcher {
    pub fn new(config: Arc<Config>, tokens: Option<Arc<Tokens>>) -> Dispatcher {
        let (waiting, tally, quiet_until) = Default::default();
        Dispatcher { trust: Trust::new(&config), config, tokens, waiting, tally, quiet_until, takes_changes: true }
    }

    pub fn tally(&self) -> &Tally {
        &self.tally
    }

    pub fn handle(&mut self, incoming: Incoming, delivery: &mut Delivery, cx: &mut Context) {
        match self.trust.source(&incoming, &self.config, cx.mcx, cx.now) {
            Ok(source) => self.run(incoming, source, true, delivery, cx),
            Err(rejection) => {
                let response = self.reject(&incoming, "unauthenticated", &rejection, None, cx.now);
                // A stranger must not be able to fill the transaction table.
                cx.endpoint.respond_and_forget(&incoming, response);
            }
        }
    }

    /// `may_fetch` is false for a request that has already waited for its group documents.
    fn run(&mut self, incoming: Incoming, source: Source, may_fetch: bool, delivery: &mut Delivery, cx: &mut Context) {
        let revision = cx.mcx.revision();
        let mut exchange = Exchange::new(self, &incoming, &source, may_fetch, delivery, cx);
        // No input is known to panic. If one does, it costs that request and not everybody's alerts.
        let result = catch_unwind(AssertUnwindSafe(|| exchange.run())).unwrap_or(Err(Rejection::Bug));
        let (mut procedure, service) = (exchange.procedure, exchange.service);
        if let Err(rejection) = &result {
            exchange.record(rejection);
        }
        // A report that lets its sender into an alert must be sent again if a crash undoes that, or the radio would
        // show an alert that nothing ever cancels.
        if procedure.kind == Kind::Volatile && cx.mcx.revision() != revision {
            procedure.kind = Kind::Essential;
        }
        match result {
            Ok(Answer::Now(response)) => self.answer(&incoming, &source, procedure, response, cx),
            Ok(Answer::Later(wait)) => self.waiting.add(&incoming, procedure, wait, cx.now),
            Ok(Answer::Fetch(groups)) => {
                groups.iter().for_each(|group| delivery.fetch(group.clone(), cx.now));
                self.waiting.park(incoming, source, groups, cx.now);
            }
            Err(rejection) => {
                let response = self.reject(&incoming, procedure.name, &rejection, service, cx.now);
                cx.endpoint.respond(&incoming, response, cx.now);
            }
        }
    }

    fn answer(
        &mut self,
        incoming: &Incoming,
        source: &Source,
        procedure: Procedure,
        response: Response,
        cx: &mut Context,
    ) {
        tracing::debug!(
            call_id = incoming.request.call_id(),
            procedure = procedure.name,
            status = response.status,
            "answered"
        );
        *self.tally.requests.entry((procedure.name, response.status)).or_default() += 1;
        let response = with_charging_vector(response, incoming.request.header("P-Charging-Vector"));
        match procedure.kind {
            // Repeating it does no harm, except that a digest nonce would count as replayed.
            Kind::Volatile if matches!(source, Source::Authenticated(_)) => {
                cx.endpoint.respond(incoming, response, cx.now)
            }
            Kind::Volatile => cx.endpoint.respond_and_forget(incoming, response),
            kind => cx.gate.hold(Held::Response {
                to: incoming.responder.clone(),
                response,
                essential: kind == Kind::Essential,
            }),
        }
    }

    /// Every refused alert, and now and then a sender who was not believed or admitted.
    fn warns_of(&mut self, procedure: &str, rejection: &Rejection, now: Time) -> bool {
        if matches!(rejection, Rejection::Refused(_)) && procedure.contains("alert") {
            return true;
        }
        if !rejection.is_about_trust() {
            return false;
        }
        let until = self.quiet_until.entry(rejection.reason()).or_default();
        (*until <= now).then(|| *until = now + WARNING_PAUSE).is_some()
    }

    fn reject(
        &mut self,
        incoming: &Incoming,
        procedure: &'static str,
        rejection: &Rejection,
        service: Option<Service>,
        now: Time,
    ) -> Response {
        let response = rejection.response(service);
        let (call_id, from, status) = (incoming.request.call_id(), incoming.flow, response.status);
        match rejection {
            Rejection::Bug => {
                tracing::error!(call_id, procedure, "a request hit a fault in this server; please report it")
            }
            _ if self.warns_of(procedure, rejection, now) => {
                tracing::warn!(call_id, %from, procedure, status, cause = rejection.for_log(), "refused");
            }
            _ => tracing::debug!(call_id, %from, procedure, status, cause = rejection.to_string(), "refused"),
        }
        *self.tally.requests.entry((procedure, status)).or_default() += 1;
        *self.tally.refusals.entry(rejection.reason()).or_default() += 1;
        with_charging_vector(response, incoming.request.header("P-Charging-Vector"))
    }
}

/// A 503 with this cause.
pub fn unavailable(cause: &'static str) -> Response {
    Rejection::Unavailable(cause).response(None)
}

/// TS 24.229 5.7.1.2.
fn with_charging_vector(response: Response, vector: Option<&str>) -> Response {
    match vector {
        Some(vector) => response.with_header("P-Charging-Vector", vector),
        None => response,
    }
}

impl Exchange<'_, '_> {
    fn run(&mut self) -> Result<Answer, Rejection> {
        let request = &self.incoming.request;
        if request.method == Method::Options {
            return self.options();
        }
        self.read_body()?;
        if let Some(refusal) = self.refuse_overtaken() {
            return Ok(Answer::Now(refusal));
        }
        match request.method {
            Method::Notify => {
                self.begin("notify", Kind::Essential)?;
                Ok(Answer::Now(self.delivery.notified(self.incoming, &self.parts, self.cx)?))
            }
            Method::Register => self.register(),
            Method::Subscribe => self.subscribe(),
            Method::Publish => self.publish(),
            _ => self.message(),
        }
    }

    fn options(&mut self) -> Result<Answer, Rejection> {
        self.begin("options", Kind::Volatile)?;
        let response = Response::new(200)
            .with_header("Allow", ALLOW)
            .with_header("Allow-Events", "presence")
            .with_header("Accept", exchange::accepted_types());
        Ok(Answer::Now(match self.source {
            Source::Stranger => response,
            _ => response.with_header(EPOCH_HEADER, self.cx.mcx.epoch().as_micros().to_string()),
        }))
    }

    /// Later requests to this client reuse its connection, so it must outlast any silence.
    fn keep_connection(&mut self, until: Time) {
        if self.incoming.flow.transport != Transport::Udp {
            self.cx.endpoint.keep(self.incoming.flow, until);
        }
    }
}
