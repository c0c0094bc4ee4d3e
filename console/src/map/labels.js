// Text on the map, placed so that none covers another. The first to ask for a place gets it.

const MAX_CHARS = 32;
const HEIGHT_PX = 18;
const MARKER_PX = 8;

export class Labels {
  /** @type {{ x: number, y: number, width: number }[]} the middle of the left edge, and the width */
  #taken = [];

  /** @param {CanvasRenderingContext2D} context */
  constructor(context) {
    this.context = context;
  }

  /** @param {Point} marker one that no label may hide */
  avoid({ x, y }) {
    this.#taken.push({ x: x - MARKER_PX, y, width: 2 * MARKER_PX });
  }

  /**
   * @param {string} text
   * @param {Point} point
   * @param {string} colour
   */
  beside(text, { x, y }, colour, gap = MARKER_PX + 2) {
    this.#write(text, colour, (width) =>
      [0, -HEIGHT_PX, HEIGHT_PX].flatMap((down) =>
        [x + gap, x - gap - width].map((left) => ({ x: left, y: y + down })),
      ),
    );
  }

  /**
   * @param {string} text
   * @param {Point} point
   * @param {string} colour
   */
  above(text, { x, y }, colour) {
    this.#write(text, colour, (width) => [{ x: x - width / 2, y: y - 13 }]);
  }

  /**
   * @param {string} text
   * @param {string} colour
   * @param {(width: number) => Point[]} places in order of preference
   */
  #write(text, colour, places) {
    const { context } = this;
    const shown = text.length > MAX_CHARS ? `${text.slice(0, MAX_CHARS - 1)}…` : text;
    context.font = "600 12px system-ui, sans-serif";
    const width = context.measureText(shown).width + 8;
    const place = places(width).find(({ x, y }) =>
      this.#taken.every(
        (other) => Math.abs(other.y - y) >= HEIGHT_PX || other.x >= x + width || x >= other.x + other.width,
      ),
    );
    if (!place) return;
    this.#taken.push({ ...place, width });
    context.fillStyle = "#0c1117e0";
    context.fillRect(place.x, place.y - HEIGHT_PX / 2, width, HEIGHT_PX);
    context.fillStyle = colour;
    context.fillText(shown, place.x + 4, place.y + 4);
  }
}
