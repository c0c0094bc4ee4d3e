// What lies under everything else: tiles if the server names a source, and a grid of degrees.

import { clamp } from "./geo.js";
import { pixelOf, placeAt, toWorld, view } from "./view.js";

const TILE_PX = 256;
const MAX_LEVEL = 19;
const MAX_TILES = 400;
const RETRY_MS = 30000;
const GRID_PX = 130;

/** @type {Map<string, { image: HTMLImageElement, askedAt: number }>} least recently used first */
const tiles = new Map();

/**
 * @param {string} url
 * @param {() => void} onLoad
 */
function tile(url, onLoad) {
  let entry = tiles.get(url);
  if (!entry || (entry.image.complete && entry.image.naturalWidth === 0 && Date.now() - entry.askedAt > RETRY_MS)) {
    entry = { image: Object.assign(new Image(), { onload: onLoad, src: url }), askedAt: Date.now() };
  }
  tiles.delete(url);
  tiles.set(url, entry);
  if (tiles.size > MAX_TILES) tiles.delete(tiles.keys().next().value ?? url);
  return entry.image.complete && entry.image.naturalWidth > 0 ? entry.image : null;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {string} template
 * @param {() => void} onLoad
 */
export function paintTiles(context, template, onLoad) {
  const level = clamp(Math.round(Math.log2(view.scale / TILE_PX)), 0, MAX_LEVEL);
  const [count, corner] = [2 ** level, toWorld({ x: 0, y: 0 })];
  const [size, left, top] = [view.scale / count, corner.x * count, corner.y * count];
  // Dimmed, so that the radios stand out whatever the tiles' colours.
  context.globalAlpha = 0.4;
  for (let row = Math.max(0, Math.floor(top)); row < count && (row - top) * size < view.height; row++) {
    for (let column = Math.floor(left); (column - left) * size < view.width; column++) {
      const wrapped = ((column % count) + count) % count;
      const image = tile(
        template.replace("{z}", `${level}`).replace("{x}", `${wrapped}`).replace("{y}", `${row}`),
        onLoad,
      );
      const [x, y] = [Math.round((column - left) * size), Math.round((row - top) * size)];
      const [right, bottom] = [Math.round((column + 1 - left) * size), Math.round((row + 1 - top) * size)];
      if (image) context.drawImage(image, x, y, right - x, bottom - y);
    }
  }
  context.globalAlpha = 1;
}

/**
 * The largest of 1, 2, 5, 10, 20 and so on that is no more than `limit`.
 * @param {number} limit
 */
export function roundDown(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((step) => step * power <= limit) ?? 1);
}

/** @param {CanvasRenderingContext2D} context */
export function paintGrid(context) {
  const step = roundDown((2 * GRID_PX * 360) / view.scale);
  const digits = Math.max(0, -Math.floor(Math.log10(step)));
  const [first, last] = [placeAt({ x: 0, y: 0 }), placeAt({ x: 0, y: view.height })];
  /**
   * @param {number} x
   * @param {number} y
   * @param {number} degrees
   * @param {boolean} upright
   */
  const line = (x, y, degrees, upright) => {
    context.fillStyle = "#18212b";
    context.fillRect(Math.round(x), Math.round(y), upright ? 1 : view.width, upright ? view.height : 1);
    context.fillStyle = "#66778a";
    context.fillText(`${degrees.toFixed(digits)}°`, x + 4, upright ? view.height - 52 : y - 4);
  };
  context.font = "11px system-ui, sans-serif";
  for (let n = Math.ceil(first.longitude / step); ; n++) {
    const x = ((n * step - first.longitude) / 360) * view.scale;
    if (x > view.width) break;
    line(x, 0, ((n * step + 180) % 360) - 180, true);
  }
  for (let n = Math.ceil(last.latitude / step); n * step < Math.min(85, first.latitude); n++) {
    line(0, pixelOf({ latitude: n * step, longitude: 0 }).y, n * step, false);
  }
}
