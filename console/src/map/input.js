// The map under a mouse, fingers and the keyboard.

import { setOutline } from "../draft.js";
import { changed, state } from "../state.js";
import { metresBetween } from "./geo.js";
import { radioAt } from "./markers.js";
import { handles } from "./paint.js";
import { metresPerPixel, middle, pan, pixelOf, placeAt, zoom } from "./view.js";

/** How near a press must be to what it is meant for. */
const REACH_PX = 16;
/** A press that moves less is a click. */
const SLIP_PX = 5;
const FIRST_RADIUS_PX = 90;
/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/**
 * @param {Point} a
 * @param {Point} b
 */
const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** @param {MouseEvent} event */
const pixelAt = (event) => ({ x: event.offsetX, y: event.offsetY });

/**
 * -1 if there is none.
 * @param {Draft} draft
 * @param {Point} pixel
 */
const handleAt = (draft, pixel) => handles(draft).findIndex((place) => apart(pixelOf(place), pixel) < REACH_PX);

/**
 * @param {Draft} draft
 * @param {number} handle
 * @param {Api.Place} to
 */
function moveHandle(draft, handle, to) {
  const { outline } = draft;
  if (outline?.type === "polygon") setOutline(draft, { ...outline, points: outline.points.with(handle, to) });
  else if (outline)
    setOutline(
      draft,
      handle === 0 ? { ...outline, radius_m: metresBetween(outline.centre, to) } : { ...outline, centre: to },
    );
}

/**
 * @param {Draft} draft
 * @param {Point} pixel
 */
function placeCircle(draft, pixel) {
  const radius_m =
    draft.outline?.type === "circle" ? draft.outline.radius_m : +(FIRST_RADIUS_PX * metresPerPixel()).toPrecision(2);
  draft.tool = null;
  setOutline(draft, { type: "circle", centre: placeAt(pixel), radius_m });
}

/**
 * A corner on top of another ends the polygon, so a double click does.
 * @param {Draft} draft
 * @param {Point} pixel
 */
function addCorner(draft, pixel) {
  const points = draft.outline?.type === "polygon" ? draft.outline.points : [];
  if (handleAt(draft, pixel) < 0) setOutline(draft, { type: "polygon", points: [...points, placeAt(pixel)] });
  else if (points.length >= 3) draft.tool = null;
  changed();
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {() => void} redraw
 * @param {(user: string) => void} showUser
 */
export function listen(canvas, redraw, showUser) {
  /** @param {Point} pixel */
  const click = (pixel) => {
    if (state.draft?.tool === "polygon") return addCorner(state.draft, pixel);
    const radio = state.draft ? null : radioAt(pixel, REACH_PX);
    if (radio) showUser(radio.user);
  };
  listenToPointers(canvas, redraw, click);
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !press(event, click)) return;
    event.preventDefault();
    redraw();
  });
  const turn = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    zoom(2 ** (-event.deltaY / (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 300 : 9)), pixelAt(event));
    redraw();
  };
  canvas.addEventListener("wheel", turn, { passive: false });
}

/**
 * Returns whether the key means anything here.
 * @param {KeyboardEvent} event
 * @param {(pixel: Point) => void} click
 */
function press({ key, shiftKey }, click) {
  const [{ draft }, arrow, step] = [state, ARROWS[key], shiftKey ? 10 : 60];
  const outline = draft?.outline;
  if (arrow) pan(arrow[0] * step, arrow[1] * step);
  else if (key === "+" || key === "=") zoom(1.5);
  else if (key === "-") zoom(1 / 1.5);
  else if (key === "Backspace" && draft && outline?.type === "polygon") {
    draft.tool = "polygon";
    setOutline(draft, { ...outline, points: outline.points.slice(0, -1) });
  } else if (key !== "Enter" && key !== " ") return false;
  else if (draft && (draft.tool === "circle" || (outline?.type === "circle" && !draft.follows)))
    placeCircle(draft, middle());
  else click(middle());
  return true;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {() => void} redraw
 * @param {(pixel: Point) => void} click
 */
function listenToPointers(canvas, redraw, click) {
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  let gesture = { start: middle(), moved: false, handle: -1 };

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    const [{ draft }, start] = [state, pixelAt(event)];
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, start);
    const alone = pointers.size === 1;
    gesture = { start, moved: !alone, handle: draft && alone ? handleAt(draft, start) : -1 };
    if (draft?.tool === "circle" && alone) {
      placeCircle(draft, start);
      gesture.handle = 0;
    }
  });
  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), pixelAt(event)];
    if (!from || !(gesture.moved ||= apart(gesture.start, to) > SLIP_PX)) return;
    pointers.set(event.pointerId, to);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) zoom(apart(to, other) / Math.max(1, apart(from, other)), other);
    else if (state.draft && gesture.handle >= 0) moveHandle(state.draft, gesture.handle, placeAt(to));
    else pan(to.x - from.x, to.y - from.y);
    redraw();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && !gesture.moved) click(gesture.start);
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
}
