// The map as a part of the page. It is drawn only when something has changed, and at most once a frame.

import { byId, onClick, setText, typed } from "../dom.js";
import { onChange, state } from "../state.js";
import { project, ring } from "./geo.js";
import { listen } from "./input.js";
import { paint } from "./paint.js";
import { centreOn, fit, isVisible, toPixel, view, zoom } from "./view.js";

const canvas = typed("map", HTMLCanvasElement);
let due = false;

function redraw() {
  if (due) return;
  due = true;
  requestAnimationFrame(() => {
    due = false;
    const context = canvas.getContext("2d", { alpha: false });
    const [width, height] = [Math.round(view.width * devicePixelRatio), Math.round(view.height * devicePixelRatio)];
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context?.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    if (context) paint(context, redraw);
  });
}

/** @param {Api.Shape[]} shapes */
const pointsOf = (shapes) => shapes.flatMap((shape) => ring(shape.outline));

/** @param {Api.Alert} alert */
const extentOf = (alert) => [...pointsOf(alert.shapes), ...(alert.location ? [project(alert.location)] : [])];

function showEverything() {
  const live = [
    ...[...state.radios.values()].flat(),
    ...(state.alerts ?? []).filter((alert) => alert.active).flatMap(extentOf),
  ];
  fit(live.length > 0 ? live : pointsOf(state.areas.flatMap((area) => area.shapes)));
  // With only the areas to go by, it looks again when there are radios.
  view.chosen = live.length > 0;
  redraw();
}

/** @param {Api.Alert} alert */
export function showAlert(alert) {
  const participants = alert.id === state.selected && alert.shapes.length === 0 ? [...state.participants.keys()] : [];
  fit([...extentOf(alert), ...participants.flatMap((user) => state.radios.get(user) ?? [])]);
  redraw();
}

/**
 * Moves the map only if none of the alert is on it.
 * @param {Api.Alert} alert
 */
export function revealAlert(alert) {
  if (!extentOf(alert).map(toPixel).some(isVisible)) showAlert(alert);
}

/**
 * Moves the map only if the user is off it.
 * @param {string} user
 */
export function reveal(user) {
  const radios = state.radios.get(user) ?? [];
  if (radios.length > 0 && !radios.map(toPixel).some(isVisible)) centreOn(radios[0]);
  redraw();
}

/** @param {(user: string) => void} showUser called for a click on a radio */
export function startMap(showUser) {
  const measure = () => {
    Object.assign(view, { width: canvas.clientWidth, height: canvas.clientHeight });
    redraw();
  };
  measure();
  new ResizeObserver(measure).observe(canvas);
  listen(canvas, redraw, showUser);
  for (const name of ["focus", "blur"]) canvas.addEventListener(name, redraw);
  onClick("zoom-in", () => zoom(2));
  onClick("zoom-out", () => zoom(0.5));
  onClick("zoom-all", showEverything);
  byId("zoom").addEventListener("click", redraw);
  onChange(() => {
    // The ground must not move under a drawing.
    if (!view.chosen && !state.draft) showEverything();
    canvas.classList.toggle("drawing", Boolean(state.draft?.tool));
    setText("attribution", state.status?.tiles_attribution ?? "");
    redraw();
  });
}
