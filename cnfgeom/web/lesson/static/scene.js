// What the reader has set, and all that follows from it. Each result is found when first needed.

import { largestSquare, makeChannel } from "./engine/cells.js";
import { minus, phase, squared } from "./engine/complex.js";
import { RINGS } from "./engine/rings.js";
import { associates, isMiss, liuLing, optimum, touching } from "./engine/search.js";

export class Scene {
  #known = new Map();

  /**
   * `settings` holds `gains`, `snrDb` and `ring`; and where a step uses them, `alpha`, and
   * `gridStep` in widths of the smallest tile. Of the best cell and its twins, the one called best
   * is the nearest to `focus`, or with no focus, the one in the sector.
   */
  constructor(settings, focus = null) {
    Object.assign(this, settings, { focus });
    this.channel = makeChannel(settings.gains, settings.snrDb, RINGS[settings.ring]);
  }

  get best() {
    return this.#optima[0];
  }

  get twins() {
    return this.#optima.slice(1);
  }

  /** What Liu and Ling's search finds. */
  get pick() {
    const focus = this.focus && this.best.alpha;
    return this.#once("pick", () => this.#nearestFirst(liuLing(this.channel), focus)[0]);
  }

  get isMissed() {
    return isMiss(this.pick.noise, this.best.noise);
  }

  /** Every search tries the strongest user alone, whether or not a point touches its cell. */
  get isSingleUser() {
    return this.best.a.filter(([m, n]) => m || n).length === 1;
  }

  get square() {
    return this.#once("square", () => largestSquare(this.channel, this.best.vertices));
  }

  /** Equation (22). */
  get gridSpacing() {
    return (this.gridStep * Math.sqrt(this.channel.ring.area)) / this.channel.largest;
  }

  /** The grid's points in the sector of Z[i], as a flat array. */
  get samples() {
    return this.#once("samples", () => {
      const [points, step] = [[], this.gridSpacing];
      for (let re = step; re * re < this.channel.snr; re += step) {
        for (let im = 0; re * re + im * im < this.channel.snr; im += step) points.push(re, im);
      }
      return points;
    });
  }

  get isSampled() {
    return touching(this.channel, this.best, this.samples).length > 0;
  }

  get #optima() {
    return this.#once("optima", () => this.#nearestFirst(optimum(this.channel), this.focus));
  }

  #nearestFirst(found, focus) {
    // The small turn keeps a phase of exactly 0 in the sector, whatever its rounding.
    const turned = (alpha) => (phase(alpha) + 1e-9 + 2 * Math.PI) % (2 * Math.PI);
    const rank = ({ alpha }) => (focus ? squared(minus(alpha, focus)) : turned(alpha));
    return associates(this.channel, found).sort((one, other) => rank(one) - rank(other));
  }

  #once(name, find) {
    if (!this.#known.has(name)) this.#known.set(name, find());
    return this.#known.get(name);
  }
}
