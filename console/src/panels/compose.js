// Drawing up an alert, or a change to one, and seeing whom it would reach.

import { call } from "../api.js";
import { byId, fill, onClick, setText, show, typed } from "../dom.js";
import { alertingServices, begin, discard, edited, setCriteria, setOutline } from "../draft.js";
import { counted, distance, serviceName, title } from "../format.js";
import { changed, onChange, select, state } from "../state.js";
import { feeds } from "../sync.js";
import { confirm } from "./confirm.js";

const criteria = typed("criteria", HTMLTextAreaElement);
const information = typed("information", HTMLTextAreaElement);
const radius = typed("radius", HTMLInputElement);
const service = typed("service", HTMLSelectElement);

const HINTS = {
  circle: "Drag from the centre to the edge. Or move the map with the arrow keys and press Enter.",
  polygon: "Click each corner, or press Enter at it. Click the first again to finish. Backspace takes one back.",
};

/** @param {Draft} draft */
const isEmpty = (draft) => !draft.criteria.trim() && !draft.alert?.users.length;

/** @param {Draft} draft */
function reach(draft) {
  const { preview } = draft;
  if (isEmpty(draft)) return "Choose who is to get it";
  if (!preview) return draft.problem ? "Recipients unknown" : "Counting…";
  return preview.count === 0 ? "Would reach nobody now" : `Would reach ${counted(preview.count, "user")}`;
}

/** @param {Draft} draft */
function renderDraft(draft) {
  const { alert, outline, tool } = draft;
  const services = alertingServices();
  setText("compose-title", alert ? `Change: ${title(alert)}` : "New alert");
  setText("reach", reach(draft));
  const partners = state.status?.partners.length ? " Partner systems may add their own users." : "";
  setText("reach-note", isEmpty(draft) ? "" : `Whoever comes to meet the criteria later gets it too.${partners}`);
  setText("compose-problem", draft.problem);
  setText("review", alert ? "Apply…" : "Raise alert…");
  typed("review", HTMLButtonElement).disabled = isEmpty(draft);
  show("radius-field", outline?.type === "circle");
  show("finish-polygon", tool === "polygon" && outline?.type === "polygon" && outline.points.length >= 3);
  show("information-field", !alert);
  show("service-field", !alert && services.length > 1);
  fill(
    service,
    services.map((each) => new Option(serviceName(each), each)),
  );
  if (service.value !== draft.service) service.value = draft.service;
  if (criteria.value !== draft.criteria) criteria.value = draft.criteria;
  if (outline?.type === "circle" && document.activeElement !== radius)
    radius.value = String(Math.max(1, Math.round(outline.radius_m)));
}

function render() {
  const { draft } = state;
  show("tools", alertingServices().length > 0);
  for (const tool of Object.keys(HINTS)) byId(`new-${tool}`).setAttribute("aria-pressed", String(draft?.tool === tool));
  show("hint", draft?.tool);
  setText("hint", draft?.tool ? HINTS[draft.tool] : "");
  show("compose", draft && !state.user);
  if (draft) renderDraft(draft);
}

/** @param {Draft} draft */
function summary(draft) {
  const { outline, preview } = draft;
  const counting = preview && preview.criteria !== draft.criteria;
  const message = draft.alert ? title(draft.alert) : information.value.trim();
  const where = outline?.type === "circle" && `Radius ${distance(outline.radius_m)}`;
  const leaving = draft.alert && "Those who no longer match will be told that it is over.";
  return [message, where, counting ? "Counting…" : reach(draft), leaving].filter(Boolean).join("\n");
}

/** @param {Draft} draft */
async function send({ alert, criteria, service, key }) {
  const body = { service, criteria, information: information.value };
  const { id } = await (alert
    ? call("PATCH", `alerts/${alert.id}`, { body: { criteria } })
    : call("POST", "alerts", { body, headers: { "Idempotency-Key": key } }));
  information.value = "";
  discard();
  select(id);
  feeds.alerts.hurry();
}

/** @param {Draft} draft */
function review(draft) {
  const [question, yes] = draft.alert
    ? ["Change who gets this alert?", "Apply"]
    : ["Raise this alert?", "Raise the alert"];
  confirm({ title: question, text: () => summary(draft), yes, act: () => send(draft) });
}

/**
 * @param {HTMLElement} element
 * @param {string} event
 * @param {(draft: Draft) => void} handle
 */
function onDraft(element, event, handle) {
  element.addEventListener(event, () => state.draft && handle(state.draft));
}

export function startCompose() {
  onChange(render);
  for (const tool of /** @type {const} */ (["circle", "polygon", null])) {
    onClick(`new-${tool ?? "criteria"}`, () => {
      begin(tool);
      queueMicrotask(() => byId(tool ? "map" : "criteria").focus());
    });
  }
  onDraft(criteria, "input", (draft) => setCriteria(draft, criteria.value));
  onDraft(information, "input", edited);
  onDraft(service, "change", (draft) => edited(Object.assign(draft, { service: service.value, preview: null })));
  onDraft(radius, "input", (draft) => {
    if (draft.outline?.type === "circle" && radius.valueAsNumber >= 1)
      setOutline(draft, { ...draft.outline, radius_m: radius.valueAsNumber });
  });
  onDraft(byId("finish-polygon"), "click", (draft) => {
    draft.tool = null;
    information.focus();
    changed();
  });
  byId("compose").addEventListener("submit", (event) => event.preventDefault());
  onDraft(byId("compose"), "submit", review);
  const abandon = () => {
    discard();
    byId("map").focus();
  };
  onClick("discard", abandon);
  for (const id of ["chart", "compose"]) {
    byId(id).addEventListener("keydown", ({ key }) => key === "Escape" && state.draft && abandon());
  }
}
