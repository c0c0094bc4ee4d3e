// Web Mercator, and distances on a sphere. Good enough to draw with: who is inside a shape is the server's decision.

const EARTH_RADIUS_M = 6371008.8;
const MAX_LATITUDE = 85.0511;
const RADIANS = Math.PI / 180;
const CIRCLE_POINTS = 120;

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/**
 * The shorter way round the world from one x to another.
 * @param {number} from
 * @param {number} to
 */
export const eastward = (from, to) => to - from - Math.round(to - from);

/**
 * @param {Api.Place} place
 * @returns {Point}
 */
export function project({ latitude, longitude }) {
  const north = Math.atanh(Math.sin(clamp(latitude, -MAX_LATITUDE, MAX_LATITUDE) * RADIANS));
  return { x: longitude / 360 + 0.5, y: 0.5 - north / (2 * Math.PI) };
}

/**
 * @param {Point} point
 * @returns {Api.Place}
 */
export function unproject({ x, y }) {
  return { latitude: Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIANS, longitude: eastward(0.5, x) * 360 };
}

/**
 * The length of the parallel.
 * @param {number} latitude
 */
export const circumference = (latitude) => 2 * Math.PI * EARTH_RADIUS_M * Math.cos(latitude * RADIANS);

/**
 * @param {Api.Place} a
 * @param {Api.Place} b
 */
export function metresBetween(a, b) {
  /** @param {number} degrees */
  const haversine = (degrees) => Math.sin((degrees * RADIANS) / 2) ** 2;
  const across = Math.cos(a.latitude * RADIANS) * Math.cos(b.latitude * RADIANS) * haversine(b.longitude - a.longitude);
  return 2 * EARTH_RADIUS_M * Math.asin(Math.sqrt(Math.min(1, haversine(b.latitude - a.latitude) + across)));
}

/**
 * @param {Api.Place} from
 * @param {number} bearing in degrees
 * @param {number} metres
 * @returns {Api.Place}
 */
export function destination(from, bearing, metres) {
  const [start, heading, arc] = [from.latitude * RADIANS, bearing * RADIANS, metres / EARTH_RADIUS_M];
  const sine = Math.sin(start) * Math.cos(arc) + Math.cos(start) * Math.sin(arc) * Math.cos(heading);
  const turn = Math.atan2(Math.sin(heading) * Math.sin(arc) * Math.cos(start), Math.cos(arc) - Math.sin(start) * sine);
  return { latitude: Math.asin(sine) / RADIANS, longitude: from.longitude + turn / RADIANS };
}

/** @type {WeakMap<Api.Outline, Point[]>} */
const rings = new WeakMap();

/**
 * An outline's points, which run on across the antimeridian instead of jumping.
 * @param {Api.Outline} outline
 */
export function ring(outline) {
  const known = rings.get(outline);
  if (known) return known;
  const places =
    outline.type === "polygon"
      ? outline.points
      : Array.from({ length: CIRCLE_POINTS }, (_, n) =>
          destination(outline.centre, (360 * n) / CIRCLE_POINTS, outline.radius_m),
        );
  const points = places.map(project);
  for (let n = 1; n < points.length; n++) points[n].x = points[n - 1].x + eastward(points[n - 1].x, points[n].x);
  rings.set(outline, points);
  return points;
}
