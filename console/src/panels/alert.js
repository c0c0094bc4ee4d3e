// The selected alert: who has not got it, who has, and what can be done about it.

import { call } from "../api.js";
import { byId, el, facts, fill, fillButtons, mark, onChoice, onClick, setText, show, typed } from "../dom.js";
import { begin } from "../draft.js";
import { clock, counted, degrees, duration, failure, joined, number, plain, serviceName, title } from "../format.js";
import { showAlert } from "../map/map.js";
import { changed, may, now, onChange, selectedAlert, state } from "../state.js";
import { feeds } from "../sync.js";
import { verdict } from "./alerts.js";
import { confirm } from "./confirm.js";
import { showUser } from "./user.js";

const ROWS = 50;
/** @typedef {"unreached" | "acknowledged" | "left"} List */
/** @type {List[]} */
const LISTS = ["unreached", "acknowledged", "left"];

const firstRows = () => ({ unreached: ROWS, acknowledged: ROWS, left: ROWS });
let shown = { of: state.selected, rows: firstRows() };

/** @param {Map<string, Api.Participant>} participants */
function sort(participants) {
  /** @type {Record<Api.Delivery, Api.Participant[]>} */
  const by = { failed: [], pending: [], acknowledged: [], left: [] };
  for (const participant of participants.values()) by[participant.status].push(participant);
  return { of: participants, unreached: by.failed.concat(by.pending), acknowledged: by.acknowledged, left: by.left };
}
let sorted = sort(state.participants);

/**
 * @param {Api.Alert} alert
 * @param {Api.Participant} participant
 */
function row(alert, { user, name, organization, role, status, since, acknowledged_at, sip_status }) {
  const waited = `for ${duration(now() - Math.max(Date.parse(since), Date.parse(alert.ended_at ?? alert.raised_at)))}`;
  const [word, time] = {
    failed: [failure(sip_status), waited],
    pending: ["pending", waited],
    acknowledged: ["acknowledged", clock(acknowledged_at ?? since)],
    left: ["left", clock(since)],
  }[status];
  const who = el("span", el("strong", name ?? plain(user)), el("small", joined(role, organization) || plain(user)));
  return { key: user, children: [mark(status), who, el("span", el("span", word), el("small", time))] };
}

/**
 * @param {Api.Alert} alert
 * @param {List} list
 */
function renderList(alert, list) {
  const [participants, limit] = [sorted[list], shown.rows[list]];
  const open = list === "unreached" || typed(`${list}-group`, HTMLDetailsElement).open;
  fillButtons(list, "row", open ? participants.slice(0, limit).map((participant) => row(alert, participant)) : []);
  show(`${list}-more`, participants.length > limit);
  setText(`${list}-more`, `Show more of the other ${number(participants.length - limit)}`);
  if (list === "unreached") return;
  show(`${list}-group`, participants.length > 0);
  setText(`${list}-title`, `${list === "left" ? "Left" : "Acknowledged"} · ${number(participants.length)}`);
}

/** @param {Api.Alert} alert */
function renderActions(alert) {
  const { service, kind } = alert;
  const [ours, own] = [alert.active && !alert.partner, alert.initiator === state.status?.operator.user];
  const mayModify = may("modify-others-alert", service) || (own && may("adhoc-alert", service));
  const mayCancel =
    may("cancel-others-alert", service) ||
    (own && may(kind === "group" ? "cancel-alert" : "cancel-adhoc-alert", service));
  show("show-alert", alert.active);
  show("modify-alert", ours && kind === "adhoc" && mayModify);
  setText("modify-alert", alert.shapes.length > 0 ? "Resize" : "Change");
  show("cancel-alert", alert.active && mayCancel);
}

/** @param {Api.Alert} alert */
const factsOf = (alert) =>
  facts([
    ["From", joined(alert.initiator_name, plain(alert.initiator))],
    ["Acting as", alert.alias && plain(alert.alias)],
    ["Organization", alert.organization],
    ["Message", (alert.information?.length ?? 0) > 60 && alert.information],
    ["Raised", joined(clock(alert.raised_at), serviceName(alert.service), `no. ${alert.id}`)],
    ["Cancelled", alert.ended_at && clock(alert.ended_at)],
    ["Position", alert.location && degrees(alert.location)],
    ["Criteria", alert.criteria],
    ["By name", alert.users.length > 0 && counted(alert.users.length, "user")],
    ["Group", plain(alert.group)],
    ["Controlled by", alert.partner && `${alert.partner}; only our own users are listed`],
  ]);

function render() {
  const [alert, free] = [selectedAlert(), !state.draft && !state.user];
  show("nothing", free && !alert);
  show("alert", free && alert);
  if (!free || !alert) return;
  if (shown.of !== alert.id) shown = { of: alert.id, rows: firstRows() };
  if (sorted.of !== state.participants) sorted = sort(state.participants);
  setText("alert-title", title(alert));
  fill(byId("verdict"), [verdict(alert)]);
  renderActions(alert);
  for (const list of LISTS) renderList(alert, list);
  fill(byId("alert-facts"), factsOf(alert));
}

/** @param {Api.Alert} alert */
function cancel(alert) {
  const { acknowledged, pending, failed } = alert.counts;
  confirm({
    title: "Cancel this alert?",
    text: () =>
      `${title(alert)}\n${counted(acknowledged + pending + failed, "recipient")} will be told that it is over.`,
    yes: "Cancel the alert",
    option:
      alert.emergency && may("cancel-group-emergency", alert.service) ? "Also end the group's emergency state" : "",
    act: async (end_emergency) => {
      const { active } = await call("DELETE", `alerts/${alert.id}`, { query: { end_emergency } });
      // Another system's alert stays until that system has cancelled it.
      if (active && !alert.partner) throw new Error("the emergency state has ended, but you may not cancel the alert");
      feeds.alerts.hurry();
    },
  });
}

/** @param {Api.Alert} alert */
function modify(alert) {
  begin(null, alert);
  queueMicrotask(() => byId(state.draft?.outline?.type === "circle" ? "radius" : "criteria").focus());
}

export function startAlert() {
  onChange(render);
  for (const [id, action] of Object.entries({
    "show-alert": showAlert,
    "modify-alert": modify,
    "cancel-alert": cancel,
  })) {
    onClick(id, () => {
      const alert = selectedAlert();
      if (alert) action(alert);
    });
  }
  for (const list of LISTS) {
    onChoice(list, showUser);
    onClick(`${list}-more`, () => {
      shown.rows[list] += 4 * ROWS;
      changed();
    });
    if (list !== "unreached") byId(`${list}-group`).addEventListener("toggle", changed);
  }
}
