// The two rings, and rounding to them. An element m + n·θ is held as its coordinates [m, n].

import { polar, scaled } from "./complex.js";

/** Within this many tile widths of an edge, a point is on it. Typed gains make that common. */
export const ON_EDGE = 1e-9;

function makeRing(name, symbol, theta, sides) {
  const turn = (2 * Math.PI) / sides;
  const reach = 0.5 / Math.cos(turn / 2);
  // The units are also the neighbours of 0, so side k of its Voronoi region faces unit k.
  const units = Array.from({ length: sides }, (_, k) => polar(1, k * turn));
  const corners = Array.from({ length: sides }, (_, k) => polar(reach, (k + 0.5) * turn));
  const midpoints = units.map((unit) => scaled(unit, 0.5));
  // Repeated at every element, these give each corner and each side midpoint once.
  const cornerDots = corners.slice(0, sides / 2 - 1);
  const dots = [...cornerDots, ...midpoints.slice(0, sides / 2)];
  const area = theta[1];
  return { name, symbol, theta, area, turn, reach, units, corners, midpoints, cornerDots, dots };
}

export const RINGS = {
  gaussian: makeRing("gaussian", "i", [0, 1], 4),
  eisenstein: makeRing("eisenstein", "ω", [-0.5, Math.sqrt(0.75)], 6),
};

export const element = ({ theta }, [m, n]) => [m + n * theta[0], n * theta[1]];

/** Q*: every nearest element. There are two on an edge, and three or four at a corner. */
export function nearest({ theta }, x, y) {
  let [found, least] = [[], Infinity];
  const row = Math.floor(y / theta[1]);
  for (let n = row; n <= row + 1; n++) {
    const across = x - n * theta[0];
    const column = Math.floor(across);
    for (let m = column; m <= column + 1; m++) {
      const distance = (across - m) ** 2 + (y - n * theta[1]) ** 2;
      if (distance < least - ON_EDGE) [found, least] = [[[m, n]], distance];
      else if (distance <= least + ON_EDGE) found.push([m, n]);
    }
  }
  return found;
}

/** Call visit(m, n, re, im) for each element whose tile may meet a polygon times `gain`. */
export function forEachTile({ theta, corners }, gain, polygon, visit) {
  let left = Infinity,
    right = -Infinity,
    low = Infinity,
    high = -Infinity;
  for (let index = 0; index < polygon.length; index += 2) {
    const x = polygon[index] * gain[0] - polygon[index + 1] * gain[1];
    const y = polygon[index] * gain[1] + polygon[index + 1] * gain[0];
    left = Math.min(left, x);
    right = Math.max(right, x);
    low = Math.min(low, y);
    high = Math.max(high, y);
  }
  const tall = corners[1][1];
  for (let n = Math.ceil((low - tall) / theta[1]); n * theta[1] <= high + tall; n++) {
    const shift = n * theta[0];
    for (let m = Math.ceil(left - 0.5 - shift); m + shift <= right + 0.5; m++) {
      visit(m, n, m + shift, n * theta[1]);
    }
  }
}

/** An element as people write it: 2−i, or 1+ω. */
export function elementText({ symbol }, [m, n]) {
  const multiple = `${n < 0 ? "-" : "+"}${Math.abs(n) === 1 ? "" : Math.abs(n)}${symbol}`;
  return (n ? `${m || ""}${multiple}` : `${m}`).replace(/^\+/, "").replaceAll("-", "−");
}
