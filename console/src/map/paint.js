// Draws the map.

import { distance, title } from "../format.js";
import { state } from "../state.js";
import { destination, ring } from "./geo.js";
import { Labels } from "./labels.js";
import { COLOURS, paintRadios } from "./markers.js";
import { paintGrid, paintTiles, roundDown } from "./tiles.js";
import { metresPerPixel, middle, pixelOf, toPixel, view } from "./view.js";

/** @typedef {{ colour: string, fill: number, width: number, dash: number[] }} Style */

/** @type {Record<string, Style>} */
const STYLES = {
  area: { colour: "#71859a", fill: 0.05, width: 1, dash: [2, 4] },
  alert: { colour: COLOURS.failed, fill: 0.03, width: 1, dash: [] },
  selected: { colour: COLOURS.failed, fill: 0.09, width: 2.5, dash: [] },
  draft: { colour: COLOURS.accent, fill: 0.1, width: 2, dash: [8, 5] },
};
const SCALE_PX = 120;

/**
 * The places by which a draft's outline can be dragged. For a circle they are the edge, and then the centre.
 * @param {Draft} draft
 */
export function handles({ outline, follows }) {
  if (outline?.type !== "circle") return outline?.points ?? [];
  return [destination(outline.centre, 90, outline.radius_m), ...(follows ? [] : [outline.centre])];
}

/** @param {Api.Outline} outline */
function pixelsOf(outline) {
  const points = ring(outline);
  if (points.length === 0) return [];
  const first = toPixel(points[0]);
  return points.map(({ x, y }) => ({
    x: first.x + (x - points[0].x) * view.scale,
    y: first.y + (y - points[0].y) * view.scale,
  }));
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Api.Shape[]} shapes
 * @param {Style} style
 */
function paintShapes(context, shapes, { colour, fill, width, dash }) {
  context.save();
  Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: width });
  for (const { outline, holes } of shapes) {
    const rings = [outline, ...holes].map(pixelsOf);
    // The cost of dashes grows with the length of a line, even where it is far off the canvas.
    context.setLineDash(rings[0].every(({ x, y }) => Math.abs(x) + Math.abs(y) < 10000) ? dash : []);
    context.beginPath();
    for (const pixels of rings) {
      pixels.forEach(({ x, y }, index) => (index === 0 ? context.moveTo(x, y) : context.lineTo(x, y)));
      context.closePath();
    }
    context.globalAlpha = fill;
    context.fill("evenodd");
    context.globalAlpha = 1;
    context.stroke();
  }
  context.restore();
}

/**
 * @param {Labels} labels
 * @param {string} text
 * @param {Api.Shape[]} shapes
 * @param {string} colour
 */
function labelShapes(labels, text, shapes, colour) {
  const pixels = shapes.length > 0 ? pixelsOf(shapes[0].outline) : [];
  if (pixels.length === 0) return;
  const top = pixels.reduce((highest, pixel) => (pixel.y < highest.y ? pixel : highest));
  labels.above(text, top, colour);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Point} pixel
 * @param {number} radius
 * @param {string} stroke
 * @param {string} [fill]
 */
function paintDisc(context, { x, y }, radius, stroke, fill = "transparent") {
  Object.assign(context, { strokeStyle: stroke, fillStyle: fill, lineWidth: 2.5 });
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
  context.stroke();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Labels} labels
 * @param {Draft} draft
 */
function paintDraft(context, labels, draft) {
  const { outline, preview } = draft;
  if (preview && (!outline || preview.shapes.length > 1)) paintShapes(context, preview.shapes, STYLES.draft);
  if (outline) paintShapes(context, [{ outline, holes: [] }], STYLES.draft);
  const pixels = handles(draft).map(pixelOf);
  for (const pixel of pixels) paintDisc(context, pixel, 7, COLOURS.accent, COLOURS.text);
  if (outline?.type === "circle") labels.beside(distance(outline.radius_m), pixels[0], COLOURS.text);
}

/** @param {CanvasRenderingContext2D} context */
function paintScale(context) {
  const metres = roundDown(SCALE_PX * metresPerPixel());
  const [length, y] = [metres / metresPerPixel(), view.height - 16];
  Object.assign(context, { fillStyle: COLOURS.text, font: "600 12px system-ui, sans-serif" });
  context.fillRect(14, y, length, 2);
  for (const x of [14, 12 + length]) context.fillRect(x, y - 5, 2, 5);
  context.fillText(distance(metres), 20, y - 6);
}

/** @param {CanvasRenderingContext2D} context */
function paintCrosshair(context) {
  const { x, y } = middle();
  context.fillStyle = COLOURS.text;
  for (const offset of [-16, 5]) {
    context.fillRect(x + offset, y - 1, 11, 2);
    context.fillRect(x - 1, y + offset, 2, 11);
  }
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {() => void} again called when a tile has arrived
 */
export function paint(context, again) {
  context.fillStyle = COLOURS.ground;
  context.fillRect(0, 0, view.width, view.height);
  if (state.status?.tiles) paintTiles(context, state.status.tiles, again);
  else paintGrid(context);

  const alerts = (state.alerts ?? []).filter((alert) => alert.active);
  for (const area of state.areas) paintShapes(context, area.shapes, STYLES.area);
  for (const alert of alerts)
    paintShapes(context, alert.shapes, alert.id === state.selected ? STYLES.selected : STYLES.alert);

  const labels = new Labels(context);
  const nameRadios = paintRadios(context, labels);
  if (state.draft) paintDraft(context, labels, state.draft);
  for (const radio of state.radios.get(state.user?.id ?? "") ?? []) {
    const { x, y } = toPixel(radio);
    paintDisc(context, { x, y }, 14, COLOURS.text);
    labels.beside(radio.name, { x, y }, COLOURS.text, 18);
  }
  for (const alert of alerts) {
    labelShapes(labels, title(alert), alert.shapes, COLOURS.text);
    if (!alert.location) continue;
    const { x, y } = pixelOf(alert.location);
    paintDisc(context, { x, y }, 10, COLOURS.text, "#c62c22");
    Object.assign(context, { fillStyle: COLOURS.text, font: "800 14px system-ui, sans-serif" });
    context.fillText("!", x - context.measureText("!").width / 2, y + 5);
    labels.beside(alert.initiator_name ?? alert.initiator, { x, y }, COLOURS.text, 14);
  }
  nameRadios();
  for (const area of state.areas) labelShapes(labels, area.name, area.shapes, COLOURS.quiet);

  paintScale(context);
  if (context.canvas.matches(":focus-visible")) paintCrosshair(context);
}
