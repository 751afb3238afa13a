// The optimum, and what Liu and Ling's search finds. Noise is in units of the signal power.

import { boxPolygon, cellOf, forEachCell, sectorWindow } from "./cells.js";
import { conjugate, minus, over, plus, scaled, squared, times } from "./complex.js";
import { element, forEachTile, nearest } from "./rings.js";

// As in search/_miss.py: a vector whose noise is within this share of the optimum's is as good.
const SAME_NOISE = 1e-9;

export const isMiss = (noise, optimalNoise) => !noise || noise > optimalNoise * (1 + SAME_NOISE);

/** log₂⁺(1/noise). A noise of 0 belongs to the vector 0, which carries nothing. */
export const rateOf = (noise) => (noise > 0 && noise < 1 ? -Math.log2(noise) : 0);

/** Q(αh). */
export const roundedAt = ({ gains, ring }, alpha) =>
  gains.map((gain) => nearest(ring, ...times(alpha, gain))[0]);

/** The two parts of the noise at α: ‖αh − a‖² and |α|²/SNR. */
export function noiseAt({ gains, ring, snr }, a, alpha) {
  const errors = gains.map((gain, user) => minus(times(alpha, gain), element(ring, a[user])));
  return [errors.reduce((sum, error) => sum + squared(error), 0), squared(alpha) / snr];
}

/** A vector with its α_MMSE, its noise and rate there, and its cell. */
export function equation(channel, a) {
  const { gains, ring, powers } = channel;
  const terms = gains.map((gain, user) => times(conjugate(gain), element(ring, a[user])));
  const alpha = scaled(terms.reduce(plus), 1 / powers.at(-1));
  const [rounding, amplified] = noiseAt(channel, a, alpha);
  const noise = rounding + amplified;
  return { a, alpha, noise, rate: rateOf(noise), vertices: cellOf(channel, a) };
}

/** An equation times each unit, itself first. All have the same rate. */
export function associates(channel, { a }) {
  const { ring } = channel;
  const turned = (unit) => a.map((part) => nearest(ring, ...times(element(ring, part), unit))[0]);
  return ring.units.map((unit) => equation(channel, turned(unit)));
}

/** Every search starts from this, since its cell can be empty or lie outside the sector. */
function strongestAlone(channel) {
  const a = channel.gains.map((_, user) => [user === channel.order[0] ? 1 : 0, 0]);
  return equation(channel, a);
}

/** The vector with the least noise: that of a cell which meets the sector, or one user alone. */
export function optimum(channel) {
  let { a: best, noise: least } = strongestAlone(channel);
  forEachCell(channel, sectorWindow(channel), least, (_, a, noise) => {
    if (noise > 0) [best, least] = [[...a], noise];
    return least;
  });
  return equation(channel, best);
}

/** Liu and Ling's points of one user in a box, as a flat array: its tiles' corners and midpoints. */
export function dotsOf({ gains, ring, snr, powers }, user, box, offsets = ring.dots) {
  const dots = [];
  if (!squared(gains[user])) return dots;
  const [x, y] = over([1, 0], gains[user]);
  // Their bound (31) is on a tile's centre.
  const bound = (Math.sqrt(snr * powers.at(-1)) + ring.reach) ** 2;
  forEachTile(ring, gains[user], boxPolygon(box), (m, n, centreRe, centreIm) => {
    for (const offset of offsets) {
      const zRe = centreRe + offset[0];
      const zIm = centreIm + offset[1];
      const re = zRe * x - zIm * y;
      const im = zRe * y + zIm * x;
      const inBox = re >= box[0] && im >= box[1] && re <= box[2] && im <= box[3];
      if (inBox && zRe * zRe + zIm * zIm <= bound) dots.push(re, im);
    }
  });
  return dots;
}

/** The best vector a ≠ 0 among the cells that touch α; null if none is below `limit`. */
function bestVectorAt({ gains, ring, order, powers }, re, im, limit) {
  let best = null;
  const a = [];
  function descend(depth, energy, x, y) {
    const gain = gains[order[depth]];
    for (const choice of nearest(ring, re * gain[0] - im * gain[1], re * gain[1] + im * gain[0])) {
      const aRe = choice[0] + choice[1] * ring.theta[0];
      const aIm = choice[1] * ring.theta[1];
      const newEnergy = energy + aRe * aRe + aIm * aIm;
      const newX = x + gain[0] * aRe + gain[1] * aIm;
      const newY = y + gain[0] * aIm - gain[1] * aRe;
      const noise = newEnergy - (newX * newX + newY * newY) / powers[depth];
      if (noise >= limit) continue;
      a[order[depth]] = choice;
      if (depth + 1 < order.length) descend(depth + 1, newEnergy, newX, newY);
      else if (noise > 0) [best, limit] = [{ a: [...a], noise }, noise];
    }
  }
  descend(0, 0, 0, 0);
  return best;
}

/** Those of a flat array of points that touch the optimal cell, or one that is as good. */
export function touching(channel, best, points) {
  const limit = best.noise * (1 + SAME_NOISE);
  const found = [];
  for (let index = 0; index < points.length; index += 2) {
    const re = points[index];
    const im = points[index + 1];
    if (bestVectorAt(channel, re, im, limit)) found.push(re, im);
  }
  return found;
}

/** The best vector that touches one of Liu and Ling's points, or the strongest user alone. */
export function liuLing(channel) {
  const { gains, ring, snr, powers, largest } = channel;
  let best = strongestAlone(channel);
  // Further out, the strongest user's coefficient alone breaks bound (31), and the rate is 0.
  const radius = (Math.sqrt(snr * powers.at(-1)) + ring.reach) / largest;
  for (const user of gains.keys()) {
    // The other quadrants give the same vectors, times a unit.
    const dots = dotsOf(channel, user, [-0.01 * radius, -0.01 * radius, radius, radius]);
    for (let index = 0; index < dots.length; index += 2) {
      best = bestVectorAt(channel, dots[index], dots[index + 1], best.noise) ?? best;
    }
  }
  return equation(channel, best.a);
}
