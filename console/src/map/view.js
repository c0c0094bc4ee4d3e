// Which part of the world the canvas shows.

import { circumference, clamp, eastward, project, unproject } from "./geo.js";

const MIN_SCALE = 2 ** 10;
const MAX_SCALE = 2 ** 28;
/** A single radio is shown with about a kilometre around it. */
const MAX_FITTED_SCALE = 2 ** 23.5;
/** Clear of the buttons that lie over the map. */
const MARGIN_PX = 90;

export const view = {
  /** The centre. */
  x: 0.5,
  y: 0.4,
  /** The width of the world in pixels. */
  scale: MIN_SCALE,
  width: 1,
  height: 1,
  /** Whether anyone has chosen what to show. Until then the map looks for the radios. */
  chosen: false,
};

export const middle = () => ({ x: view.width / 2, y: view.height / 2 });

/** @param {Point} point */
export function toPixel({ x, y }) {
  return { x: view.width / 2 + eastward(view.x, x) * view.scale, y: view.height / 2 + (y - view.y) * view.scale };
}

/** @param {Point} pixel */
export function toWorld({ x, y }) {
  return { x: view.x + (x - view.width / 2) / view.scale, y: view.y + (y - view.height / 2) / view.scale };
}

/** @param {Api.Place} place */
export const pixelOf = (place) => toPixel(project(place));

/** @param {Point} pixel */
export const placeAt = (pixel) => unproject(toWorld(pixel));

/** @param {Point} pixel */
export const isVisible = ({ x, y }) => x > -12 && y > -12 && x < view.width + 12 && y < view.height + 12;

export const metresPerPixel = () => circumference(unproject(view).latitude) / view.scale;

/** @param {Point} point */
export function centreOn({ x, y }) {
  Object.assign(view, { x: x - Math.floor(x), y: clamp(y, 0, 1), chosen: true });
}

/**
 * Moves the world under the canvas by so many pixels.
 * @param {number} right
 * @param {number} down
 */
export function pan(right, down) {
  centreOn({ x: view.x - right / view.scale, y: view.y - down / view.scale });
}

/**
 * @param {number} factor
 * @param {Point} about the pixel that stays where it is
 */
export function zoom(factor, about = middle()) {
  const fixed = toWorld(about);
  view.scale = clamp(view.scale * factor, MIN_SCALE, MAX_SCALE);
  centreOn(fixed);
  pan(about.x - view.width / 2, about.y - view.height / 2);
}

/** @param {Point[]} points */
export function fit(points) {
  if (points.length === 0) return;
  let [west, east, north, south] = [0, 0, 1, 0];
  for (const { x, y } of points) {
    const offset = eastward(points[0].x, x);
    [west, east, north, south] = [
      Math.min(west, offset),
      Math.max(east, offset),
      Math.min(north, y),
      Math.max(south, y),
    ];
  }
  /** @param {number} pixels */
  const room = (pixels) => Math.max(pixels / 2, pixels - 2 * MARGIN_PX);
  view.scale = clamp(
    Math.min(room(view.width) / (east - west), room(view.height) / (south - north)),
    MIN_SCALE,
    MAX_FITTED_SCALE,
  );
  centreOn({ x: points[0].x + (west + east) / 2, y: (north + south) / 2 });
}
