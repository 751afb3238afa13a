// The cells of the α-plane, in floating point. A polygon is a flat array, and goes anticlockwise.

import { meanVertex } from "../../../drawing/polygons.js";
import { minus, modulus, over, pairs, squared, times } from "./complex.js";
import { ON_EDGE, element, forEachTile, nearest } from "./rings.js";

/** What the engine needs to know about one channel. `order` has the strongest user first. */
export function makeChannel(gains, snrDb, ring) {
  const order = [...gains.keys()].sort((k, l) => squared(gains[l]) - squared(gains[k]));
  const snr = 10 ** (snrDb / 10);
  // 1/SNR + ‖h‖², over the first one, two, ... users of the order.
  let total = 1 / snr;
  const powers = order.map((user) => (total += squared(gains[user])));
  return { gains, snr, ring, order, powers, largest: modulus(gains[order[0]]) };
}

export const boxPolygon = ([x0, y0, x1, y1]) => [x0, y0, x1, y0, x1, y1, x0, y1];

/** The part of a polygon where nx·x + ny·y ≤ bound. It is empty if that part has no area. */
export function clip(polygon, nx, ny, bound) {
  let hasInside = false,
    hasOutside = false;
  for (let index = 0; index < polygon.length; index += 2) {
    const excess = nx * polygon[index] + ny * polygon[index + 1] - bound;
    hasInside ||= excess < -ON_EDGE;
    hasOutside ||= excess > ON_EDGE;
  }
  if (!hasInside) return [];
  if (!hasOutside) return polygon;
  const kept = [];
  for (let to = 0, from = polygon.length - 2; to < polygon.length; from = to, to += 2) {
    const x = polygon[from];
    const y = polygon[from + 1];
    const before = nx * x + ny * y - bound;
    const after = nx * polygon[to] + ny * polygon[to + 1] - bound;
    if (before <= ON_EDGE) kept.push(x, y);
    if (Math.min(before, after) < -ON_EDGE && Math.max(before, after) > ON_EDGE) {
      const share = before / (before - after);
      kept.push(x + share * (polygon[to] - x), y + share * (polygon[to + 1] - y));
    }
  }
  return kept;
}

/** The part of a polygon where α·gain rounds to the element re + i·im. */
function clipToTile(polygon, { units }, gain, re, im) {
  for (let side = 0; side < units.length && polygon.length; side++) {
    const x = units[side][0];
    const y = units[side][1];
    const bound = 0.5 + re * x + im * y;
    polygon = clip(polygon, gain[0] * x + gain[1] * y, gain[0] * y - gain[1] * x, bound);
  }
  return polygon;
}

/**
 * Cut a window by one user's tiles after another. Call visit(polygon, a, noise) for each cell whose
 * noise is below `limit`; the vector 0 has noise 0. `a` is reused, so copy it to keep it.
 *
 * A further user only adds noise, so a piece that is too noisy already is cut no further. If
 * `visit` returns a number, that is the limit from then on.
 */
export function forEachCell({ gains, ring, order, powers }, window, limit, visit) {
  const a = gains.map(() => [0, 0]);
  // `energy` is ‖a‖², and x + iy is hᴴa, over the users so far.
  function descend(depth, polygon, energy, x, y) {
    const gain = gains[order[depth]];
    forEachTile(ring, gain, polygon, (m, n, re, im) => {
      const newEnergy = energy + re * re + im * im;
      const newX = x + gain[0] * re + gain[1] * im;
      const newY = y + gain[0] * im - gain[1] * re;
      const noise = newEnergy - (newX * newX + newY * newY) / powers[depth];
      if (noise >= limit) return;
      const piece = clipToTile(polygon, ring, gain, re, im);
      if (!piece.length) return;
      a[order[depth]] = [m, n];
      if (depth + 1 < order.length) descend(depth + 1, piece, newEnergy, newX, newY);
      else limit = visit(piece, a, noise) ?? limit;
    });
  }
  descend(0, window, 0, 0, 0);
}

/** The whole cell of a vector; empty if no α rounds to it. */
export function cellOf({ gains, ring, order, largest }, a) {
  const [x, y] = over(element(ring, a[order[0]]), gains[order[0]]);
  const reach = 1 / largest;
  let polygon = boxPolygon([x - reach, y - reach, x + reach, y + reach]);
  for (const user of order) {
    polygon = clipToTile(polygon, ring, gains[user], ...element(ring, a[user]));
  }
  return polygon;
}

/** A polygon that holds Proposition 1's sector: |α| < √SNR, from phase 0 to the first unit's. */
export function sectorWindow({ snr, ring }) {
  const [radius, [x, y]] = [1.01 * Math.sqrt(snr), ring.units[1]];
  return clip(boxPolygon([0, 0, radius, radius]), -y, x, 0);
}

/** How many cells meet the sector. */
export function countCells(channel) {
  const radius = Math.sqrt(channel.snr) - ON_EDGE;
  let count = 0;
  forEachCell(channel, sectorWindow(channel), Infinity, (polygon) => {
    if (distanceToOutline([0, 0], polygon) < radius) count++;
  });
  return count;
}

export function distanceToOutline([re, im], polygon) {
  let least = Infinity;
  for (let to = 0, from = polygon.length - 2; to < polygon.length; from = to, to += 2) {
    const x = polygon[from] - re;
    const y = polygon[from + 1] - im;
    const dx = polygon[to] - polygon[from];
    const dy = polygon[to + 1] - polygon[from + 1];
    const share = Math.min(Math.max(-(x * dx + y * dy) / (dx * dx + dy * dy), 0), 1) || 0;
    least = Math.min(least, (x + share * dx) ** 2 + (y + share * dy) ** 2);
  }
  return Math.sqrt(least);
}

/** The users who have an edge through α. */
export const usersWithEdgeAt = ({ gains, ring }, alpha) =>
  [...gains.keys()].filter((user) => nearest(ring, ...times(alpha, gains[user])).length > 1);

/** The points in a window where two users' edges meet, as a flat array: the paper's S-II. */
export function crossings(channel, window) {
  const found = new Map();
  forEachCell(channel, window, Infinity, (polygon) => {
    for (const corner of pairs(polygon)) {
      found.set(corner.map((part) => Math.round(part * 1e6)).join(), corner);
    }
  });
  return [...found.values()].filter((at) => usersWithEdgeAt(channel, at).length > 1).flat();
}

/** The largest upright square in a cell, and γ: its width, in widths of the smallest tile. */
export function largestSquare({ ring, largest }, polygon) {
  if (!polygon.length) return { center: [0, 0], width: 0, gamma: 0 };
  const corners = pairs(polygon);
  // A square fits where its centre is far enough inside every side.
  const centresFor = (width) =>
    corners.reduce((centres, corner, index) => {
      const side = minus(corners.at(index - 1), corner);
      const [nx, ny] = [-side[1] / modulus(side), side[0] / modulus(side)];
      const room = (width / 2) * (Math.abs(nx) + Math.abs(ny));
      return clip(centres, nx, ny, nx * corner[0] + ny * corner[1] - room);
    }, polygon);
  let [fits, tooWide] = [0, 2 / largest];
  for (let halving = 0; halving < 28; halving++) {
    const width = (fits + tooWide) / 2;
    if (centresFor(width).length) fits = width;
    else tooWide = width;
  }
  const center = meanVertex(centresFor(fits));
  return { center, width: fits, gamma: (fits * largest) / Math.sqrt(ring.area) };
}
