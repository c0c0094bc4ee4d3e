// The alert that is being drawn up. Drawing rewrites the first shape in its criteria, and typing moves the drawing.

import { changed, may, state } from "./state.js";
import { feeds } from "./sync.js";

const SHAPE = /(?<=^|[\s,])(circle|polygon|near):([-+\d.;]+)/i;

const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export const alertingServices = () =>
  (state.status?.operator.services ?? [])
    .map(({ service }) => service)
    .filter((service) => may("adhoc-alert", service));

/**
 * @param {Draft["tool"]} tool
 * @param {Api.Alert | null} alert the one to change
 */
export function begin(tool, alert = null) {
  const service = alert?.service ?? alertingServices()[0];
  state.user = null;
  state.draft = {
    alert,
    service,
    tool,
    criteria: "",
    outline: null,
    follows: false,
    preview: null,
    problem: "",
    key: "",
  };
  setCriteria(state.draft, alert?.criteria ?? "");
}

export function discard() {
  state.draft = null;
  changed();
}

/**
 * After any change to what would be sent.
 * @param {Draft} draft
 */
export function edited(draft) {
  draft.key = newKey();
  if (!draft.criteria.trim()) Object.assign(draft, { preview: null, problem: "" });
  feeds.preview.hurry();
  changed();
}

/**
 * @param {Draft} draft
 * @param {string} criteria
 */
export function setCriteria(draft, criteria) {
  const [, name = "", list = ""] = SHAPE.exec(criteria) ?? [];
  draft.criteria = criteria;
  draft.follows = name.toLowerCase() === "near";
  draft.outline = parse(name.toLowerCase(), list.split(";").map(Number), draft.alert?.location ?? null);
  if (draft.outline) draft.tool = null;
  edited(draft);
}

/**
 * @param {string} name
 * @param {number[]} values
 * @param {Api.Place | null} initiator
 * @returns {Api.Outline | null}
 */
function parse(name, values, initiator) {
  /** @param {number} index */
  const place = (index) => ({ latitude: values[2 * index], longitude: values[2 * index + 1] });
  if (!values.every(Number.isFinite)) return null;
  if (name === "near" && initiator) return { type: "circle", centre: initiator, radius_m: values[0] };
  if (name === "circle" && values.length === 3) return { type: "circle", centre: place(0), radius_m: values[2] };
  if (name !== "polygon" || values.length % 2 === 1) return null;
  return { type: "polygon", points: Array.from({ length: values.length / 2 }, (_, index) => place(index)) };
}

/**
 * @param {Draft} draft
 * @param {Api.Outline} outline
 */
export function setOutline(draft, outline) {
  const term = termOf(outline, draft.follows);
  const { criteria } = draft;
  if (SHAPE.test(criteria)) draft.criteria = criteria.replace(SHAPE, term).replace(/^ and /, "");
  else if (term) draft.criteria = criteria.trim() ? `${term} and ${criteria}` : term;
  draft.outline = outline;
  edited(draft);
}

/**
 * Empty for a polygon that has too few corners yet.
 * @param {Api.Outline} outline
 * @param {boolean} follows
 */
function termOf(outline, follows) {
  /** @param {Api.Place} place */
  const pair = (place) => `${+place.latitude.toFixed(5)};${+place.longitude.toFixed(5)}`;
  if (outline.type === "polygon")
    return outline.points.length < 3 ? "" : `polygon:${outline.points.map(pair).join(";")}`;
  const metres = Math.max(1, Math.round(outline.radius_m));
  return follows ? `near:${metres}` : `circle:${pair(outline.centre)};${metres}`;
}
