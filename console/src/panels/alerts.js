// The list of alerts, each with its answer to "who has not got it?".

import { el, fillButtons, mark, onChoice, setText, show } from "../dom.js";
import { duration, joined, number, plain, title } from "../format.js";
import { revealAlert, showAlert } from "../map/map.js";
import { may, now, onChange, select, selectedAlert, state } from "../state.js";
import { feeds } from "../sync.js";

/** @type {Api.Delivery[]} */
const STATUSES = ["failed", "pending", "acknowledged"];
const MAX_CARDS = 200;

/** @param {Api.Alert} alert */
export function verdict({ active, counts: { acknowledged, pending, failed, left } }) {
  const [missing, total] = [pending + failed, acknowledged + pending + failed];
  const it = active ? "it" : "the cancellation";
  if (missing > 0) {
    const text = `${number(missing)} of ${number(total)} ${missing === 1 ? "has" : "have"} not got ${it}`;
    return el("span.verdict", mark(failed > 0 ? "failed" : "pending"), text);
  }
  if (!active) return el("span.verdict", mark("left"), "Cancelled");
  if (total === 0)
    return el("span.verdict", mark("pending"), left > 0 ? "Nobody matches any more" : "It has reached nobody yet");
  return el(
    "span.verdict",
    mark("acknowledged"),
    total === 1 ? "The only recipient has got it" : `All ${number(total)} have got it`,
  );
}

/** @param {Api.Alert} alert */
function card(alert) {
  const { counts, active } = alert;
  const parts = STATUSES.filter((status) => counts[status] > 0).map((status) => {
    const part = el(`span.${status}`);
    part.style.flexGrow = String(counts[status]);
    return part;
  });
  const age = `${active ? "" : "cancelled "}${duration(now() - Date.parse(alert.ended_at ?? alert.raised_at))} ago`;
  const heading = [
    el(active ? "strong" : "strong.ended", title(alert)),
    el(
      "small",
      joined(
        alert.initiator_name ?? plain(alert.initiator),
        age,
        active && counts.left > 0 && `${number(counts.left)} left`,
        alert.call && "call",
        alert.emergency && "emergency",
      ),
    ),
  ];
  if (!active && counts.pending + counts.failed === 0) return heading;
  if (parts.length === 0) return [...heading, verdict(alert)];
  const figures = STATUSES.map((status) =>
    el(
      counts[status] > 0 ? "span" : "span.none",
      el("strong", mark(status), number(counts[status])),
      el("small", status),
    ),
  );
  return [...heading, verdict(alert), el("span.bar", ...parts), el("span.counts", ...figures)];
}

/** @type {Set<string> | null} */
let known = null;

/** @param {Api.Alert[]} active */
function announce(active) {
  /** @param {Api.Alert} alert */
  const key = (alert) => `${alert.id} ${alert.raised_at}`;
  const fresh = active.find((alert) => known && !known.has(key(alert)));
  if (fresh)
    setText("announcement", `New alert from ${fresh.initiator_name ?? plain(fresh.initiator)}: ${title(fresh)}`);
  // The operator is not taken away from an alert that is still going on.
  if (fresh && (state.selected === fresh.id || !selectedAlert()?.active)) {
    choose(fresh.id);
    if (!state.draft) revealAlert(fresh);
  }
  known = new Set(active.map(key));
}

/** @param {number} id */
function choose(id) {
  select(id);
  feeds.alerts.hurry();
}

function render() {
  const alerts = (state.alerts ?? []).toSorted(
    (a, b) => +b.active - +a.active || Date.parse(b.raised_at) - Date.parse(a.raised_at),
  );
  const active = alerts.filter((alert) => alert.active);
  if (state.alerts) announce(active);
  const cut = active.length > MAX_CARDS ? `, the newest ${MAX_CARDS} shown` : "";
  setText("alerts-title", active.length > 0 ? `Alerts · ${number(active.length)} active${cut}` : "Alerts");
  const unread = may("see-participants") ? "Not read yet." : "Seeing alerts needs the right see-participants.";
  setText("no-alerts", state.alerts ? "No alert is going on." : unread);
  show("no-alerts", active.length === 0);
  const cards = alerts
    .slice(0, MAX_CARDS)
    .map((alert) => ({ key: `${alert.id}`, children: card(alert), current: alert.id === state.selected }));
  fillButtons("alerts", "card", cards);
}

export function startAlerts() {
  onChange(render);
  onChoice("alerts", (id) => {
    state.user = null;
    choose(Number(id));
    const alert = selectedAlert();
    if (alert) showAlert(alert);
  });
}
