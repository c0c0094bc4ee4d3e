// The radios on the map. Those that an alert has not reached are the largest, lie on top, and are named first.

import { selectedAlert, state } from "../state.js";
import { isVisible, toPixel } from "./view.js";

export const COLOURS = {
  ground: "#0c1117",
  text: "#edf2f7",
  quiet: "#a2b1c1",
  accent: "#6cb8ff",
  failed: "#ff6b61",
  pending: "#ffc53d",
  acknowledged: "#45d49a",
};

/** Beyond this many of one kind, they are small plain marks, which are far quicker to draw. */
const CROWD = 1500;
const MAX_LABELS = 60;
const SPRITE_PX = 22;

/** @typedef {"stale" | "other" | "acknowledged" | "previewed" | "pending" | "failed"} Kind */
/** @typedef {[string, number]} Crowd a colour and a size. Those who need nothing are dim, so that the others stand out. */
/** @typedef {Point & { radio: Radio }} Marker */

/** @type {Record<Kind, { colour: string, path: string, crowd: Crowd }>} from the bottom to the top */
const LOOKS = {
  stale: { colour: "#7b8b9c", path: "M-3.5-3.5h7v7h-7zM-2-2v4h4v-4z", crowd: ["#4a5866", 2] },
  other: { colour: "#8c9cad", path: "M-2.5-2.5h5v5h-5z", crowd: ["#6d7d8e", 2] },
  acknowledged: {
    colour: COLOURS.acknowledged,
    path: "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
    crowd: ["#237a58", 3],
  },
  previewed: { colour: COLOURS.accent, path: "M0-6l6 6l-6 6l-6-6z", crowd: [COLOURS.accent, 4] },
  pending: { colour: COLOURS.pending, path: "M0-8l8 14h-16z", crowd: [COLOURS.pending, 5] },
  failed: {
    colour: COLOURS.failed,
    path: "M-5-8l5 5l5-5l3 3l-5 5l5 5l-3 3l-5-5l-5 5l-3-3l5-5l-5-5z",
    crowd: [COLOURS.failed, 7],
  },
};
const KINDS = /** @type {Kind[]} */ (Object.keys(LOOKS));

/** @type {Map<string, HTMLCanvasElement>} */
const sprites = new Map();

/** @param {Kind} kind */
function sprite(kind) {
  const key = `${kind} ${devicePixelRatio}`;
  const known = sprites.get(key);
  if (known) return known;
  const size = Math.round(SPRITE_PX * devicePixelRatio);
  const canvas = Object.assign(document.createElement("canvas"), { width: size, height: size });
  const [context, path] = [canvas.getContext("2d"), new Path2D(LOOKS[kind].path)];
  if (context) {
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, size / 2, size / 2);
    Object.assign(context, { strokeStyle: COLOURS.ground, lineWidth: 3, fillStyle: LOOKS[kind].colour });
    context.stroke(path);
    context.fill(path);
  }
  sprites.set(key, canvas);
  return canvas;
}

/** @returns {Record<Kind, Marker[]>} */
function visibleMarkers() {
  /** @type {Record<Kind, Marker[]>} */
  const markers = { stale: [], other: [], acknowledged: [], previewed: [], pending: [], failed: [] };
  const [previewed, participants] = [
    state.draft?.preview?.users,
    !state.draft && selectedAlert() ? state.participants : null,
  ];
  for (const [user, radios] of state.radios) {
    for (const radio of radios) {
      const { x, y } = toPixel(radio);
      const marker = { x, y, radio };
      if (!isVisible(marker)) continue;
      const status = previewed?.has(user) ? "previewed" : (participants?.get(user)?.status ?? "left");
      markers[status !== "left" ? status : radio.stale ? "stale" : "other"].push(marker);
    }
  }
  return markers;
}

/**
 * The radio under a pixel.
 * @param {Point} pixel
 * @param {number} reach in pixels
 */
export function radioAt(pixel, reach) {
  let [nearest, least] = [/** @type {Radio | null} */ (null), reach];
  for (const { x, y, radio } of Object.values(visibleMarkers()).flat()) {
    const distance = Math.hypot(x - pixel.x, y - pixel.y);
    if (distance <= least) [nearest, least] = [radio, distance];
  }
  return nearest;
}

/**
 * Draws one square for all the markers that would overlap in it.
 * @param {CanvasRenderingContext2D} context
 * @param {Marker[]} markers
 * @param {Crowd} crowd
 */
function paintCrowd(context, markers, [colour, size]) {
  /** @type {Set<number>} */
  const drawn = new Set();
  context.fillStyle = colour;
  for (const { x, y } of markers) {
    const [column, row] = [Math.floor(x / size), Math.floor(y / size)];
    if (drawn.size < drawn.add(row * 8192 + column).size) context.fillRect(column * size, row * size, size, size);
  }
}

/**
 * Returns a function that names them, for when the more important labels have their places.
 * @param {CanvasRenderingContext2D} context
 * @param {import("./labels.js").Labels} labels
 */
export function paintRadios(context, labels) {
  const markers = visibleMarkers();
  const total = KINDS.reduce((sum, kind) => sum + markers[kind].length, 0);
  for (const kind of KINDS) {
    const [image, { crowd }] = [sprite(kind), LOOKS[kind]];
    const crowded = (kind === "failed" || kind === "pending" ? markers[kind].length : total) > CROWD;
    if (crowded) {
      paintCrowd(context, markers[kind], crowd);
      continue;
    }
    for (const { x, y } of markers[kind]) {
      context.drawImage(image, Math.round(x) - SPRITE_PX / 2, Math.round(y) - SPRITE_PX / 2, SPRITE_PX, SPRITE_PX);
    }
  }
  for (const marker of markers.failed.concat(markers.pending).slice(0, MAX_LABELS)) labels.avoid(marker);
  return () => {
    let named = 0;
    for (const kind of KINDS.toReversed()) {
      named += markers[kind].length;
      if ((kind === "failed" || kind === "pending" ? named : total) > MAX_LABELS) return;
      for (const { x, y, radio } of markers[kind].filter((marker) => marker.radio.user !== state.user?.id))
        labels.beside(radio.name, { x, y }, LOOKS[kind].colour);
    }
  };
}
