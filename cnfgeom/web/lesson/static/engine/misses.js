// Find a channel on which Liu and Ling's search misses. About one random channel in 10,000 does,
// so this climbs: it nudges a gain, and keeps the change if the dots move away from the best cell.

import { makeChannel } from "./cells.js";
import { minus, modulus, over, plus, polar, times } from "./complex.js";
import { element } from "./rings.js";
import { liuLing, optimum } from "./search.js";

// A miss is worth showing if the dots are this many tile widths clear, and this many bits are lost.
// Where misses are scarce, as with four users, a narrower gap will do after many tries.
const [CLEAR, NARROW, MANY_TRIES] = [0.045, 0.025, 5000];
const LEAST_LOSS = 0.02;
// After this many nudges in vain, a climb starts afresh.
const PATIENCE = 120;
// The gains stay where they are easy to see and to take hold of.
const [WEAKEST, STRONGEST, LEAST_APART] = [0.4, 1.3, 0.2];

/** How far the nearest dot is outside the optimal cell. It is 0 or less if one touches. */
function clearance(channel, { a }) {
  const { gains, ring } = channel;
  // The search always tries the strongest user alone.
  if (a.filter(([m, n]) => m || n).length < 2) return -Infinity;
  const centres = a.map((part) => element(ring, part));
  let least = Infinity;
  for (const user of gains.keys()) {
    for (const offset of [...ring.corners, ...ring.midpoints]) {
      const dot = over(plus(centres[user], offset), gains[user]);
      let outside = -Infinity;
      for (const other of gains.keys()) {
        if (other === user) continue;
        const [x, y] = minus(times(dot, gains[other]), centres[other]);
        for (const unit of ring.units) outside = Math.max(outside, x * unit[0] + y * unit[1] - 0.5);
      }
      least = Math.min(least, outside);
    }
  }
  return least;
}

/** Yields null after each channel that it tries, so that the caller can pause; or a miss's gains. */
export function* searchForMiss(users, snrDb, ring, random = Math.random) {
  const tidy = (gain) => gain.map((part) => Math.round(100 * part) / 100);
  const draw = (least, most) => polar(least + (most - least) * random(), 2 * Math.PI * random());
  const isHandy = (gain, user, gains) =>
    modulus(gain) >= WEAKEST &&
    modulus(gain) <= STRONGEST &&
    gains.slice(0, user).every((other) => modulus(minus(gain, other)) >= LEAST_APART);
  let [gains, height, failures] = [[], -Infinity, 0];
  for (let tries = 0; ; tries++) {
    const isFresh = height === -Infinity;
    const moved = Math.floor(users * random());
    const next = isFresh
      ? Array.from({ length: users }, () => tidy(draw(0.6, 1.1)))
      : gains.map((gain, user) => (user === moved ? tidy(plus(gain, draw(0.01, 0.15))) : gain));
    if (!next.every(isHandy)) continue;
    const channel = makeChannel(next, snrDb, ring);
    const best = optimum(channel);
    const clear = clearance(channel, best);
    if (clear > height) [gains, height, failures] = [next, clear, 0];
    else if (++failures > PATIENCE) height = -Infinity;
    const isClear = clear >= (tries < MANY_TRIES ? CLEAR : NARROW);
    yield isClear && best.rate - liuLing(channel).rate >= LEAST_LOSS ? next : null;
  }
}
