//! The server's own counters and sizes, as metrics.

use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::Registry;

use super::Labels;
use crate::http::api::{Delivery, tally};
use crate::http::health::{ROLES, role_name};
use crate::mcx::{AlertKind, State};
use crate::model::Service;
use crate::node::Figures;
use crate::runtime::{Handle, Role, Status};

struct Readings<'a>(&'a mut Registry);

fn by<V>(label: &'static str, rows: impl IntoIterator<Item = (impl ToString, V)>) -> Vec<(Labels, V)> {
    rows.into_iter().map(|(name, value)| (vec![(label, name.to_string())], value)).collect()
}

pub fn add(registry: &mut Registry, handle: &Handle, status: Option<&Status>) {
    let (mut readings, role) = (Readings(registry), handle.role());
    readings.gauges("build_info", "The release", by("version", [(env!("CARGO_PKG_VERSION"), 1)]));
    let roles = ROLES.map(|other| (role_name(other), usize::from(other == role)));
    readings.gauges("role", "1 for what this node is doing", by("role", roles));
    readings.gauge("directory_users", "Users in the directory", handle.directory().users().len());
    if let Ok(state) = handle.state() {
        readings.gauge("store_up", "Whether changes are being stored", usize::from(role != Role::StoreFailed));
        readings.users(&state);
        readings.alerts(&state);
    }
    if let Some(status) = status {
        readings.sip(status);
        readings.queues(status);
        status.node.iter().for_each(|figures| readings.node(figures));
    }
}

impl Readings<'_> {
    fn gauge(&mut self, name: &str, help: &str, value: usize) {
        self.0.register(name, help, ConstGauge::new(value as i64));
    }

    fn counter(&mut self, name: &str, help: &str, value: u64) {
        self.0.register(name, help, ConstCounter::new(value));
    }

    fn gauges(&mut self, name: &str, help: &str, rows: Vec<(Labels, usize)>) {
        let family = Family::<Labels, Gauge>::default();
        for (labels, value) in rows {
            family.get_or_create(&labels).set(value as i64);
        }
        self.0.register(name, help, family);
    }

    fn counters(&mut self, name: &str, help: &str, rows: Vec<(Labels, u64)>) {
        let family = Family::<Labels, Counter>::default();
        for (labels, value) in rows {
            family.get_or_create(&labels).inc_by(value);
        }
        self.0.register(name, help, family);
    }

    fn users(&mut self, state: &State) {
        let users = state.users();
        let local = || users.iter().filter(|user| !user.devices.is_empty());
        self.gauge("devices", "Registered devices", local().map(|user| user.devices.len()).sum());
        let bindings = Service::ALL.map(|service| (service, local().flat_map(|user| user.clients_of(service)).count()));
        self.gauges("bindings", "Clients logged on", by("service", bindings));
    }

    fn alerts(&mut self, state: &State) {
        let mut alerts = state.alerts();
        alerts.retain(|alert| alert.is_active() && alert.kind != AlertKind::Query);
        let kinds = [("group", AlertKind::Group), ("adhoc", AlertKind::Adhoc)];
        let active = kinds.map(|(name, kind)| (name, alerts.iter().filter(|alert| alert.kind == kind).count()));
        self.gauges("active_alerts", "Alerts going on", by("kind", active));
        let tallies: Vec<_> = alerts.iter().map(|alert| tally(alert, &state.recipients(alert.id))).collect();
        let statuses =
            [("acknowledged", Delivery::Acknowledged), ("pending", Delivery::Pending), ("failed", Delivery::Failed)];
        let sums = statuses.map(|(name, status)| (name, tallies.iter().map(|tally| tally.of(status)).sum()));
        self.gauges("participants", "Recipients of the alerts going on", by("status", sums));
    }

    fn sip(&mut self, Status { sip, network, .. }: &Status) {
        for (name, help, value) in [
            ("sip_requests_sent", "Requests sent", sip.requests_sent),
            ("sip_retransmissions", "Requests sent again", sip.retransmissions),
            ("sip_timeouts", "Requests that were never answered", sip.timeouts),
            ("sip_send_failures", "Requests that could not be sent", sip.failures),
            ("sip_duplicates", "Retransmissions received", sip.absorbed),
            ("sip_malformed", "Messages that could not be read", sip.malformed),
            ("sip_shed", "Requests turned away under overload", sip.shed + network.shed.iter().sum::<u64>()),
            ("sip_dropped_datagrams", "Datagrams dropped for want of room", network.dropped),
            ("sip_connections_refused", "Connections refused at a limit", network.connections_refused),
        ] {
            self.counter(name, help, value);
        }
        self.gauge("sip_connections", "Open TCP and TLS connections", network.connections);
        let transactions = [("client", sip.client_transactions), ("server", sip.server_transactions)];
        self.gauges("sip_transactions", "Transactions under way", by("side", transactions));
    }

    fn queues(&mut self, Status { sip, network, node }: &Status) {
        let mut depths: Vec<_> = ["in-urgent", "in-normal", "in-low"].into_iter().zip(network.waiting).collect();
        depths.extend([
            ("out-alerts", sip.queued_alerts),
            ("out-retransmissions", sip.queued_retransmissions),
            ("out-normal", sip.queued_normal),
            ("out-low", sip.queued_low),
        ]);
        if let Some(node) = node {
            depths.extend([("undelivered", node.undelivered), ("duties", node.duties), ("store", node.held)]);
        }
        self.gauges("queue_depth", "What is waiting", by("queue", depths));
    }

    fn node(&mut self, figures: &Figures) {
        let requests = figures.tally.requests.iter().map(|((procedure, status), count)| {
            (vec![("procedure", (*procedure).to_owned()), ("status", status.to_string())], *count)
        });
        self.counters("requests", "SIP requests answered", requests.collect());
        self.counters("refusals", "SIP requests refused", by("reason", figures.tally.refusals.clone()));
        self.gauge("subscriptions", "Subscriptions served", figures.subscriptions);
        let links = figures.links.iter().filter_map(|link| Some((&link.domain, usize::from(link.up?))));
        self.gauges("partner_up", "Whether a partner or an IWF answers", by("domain", links));
    }
}
