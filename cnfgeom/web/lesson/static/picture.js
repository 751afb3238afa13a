// One frame of the lesson's picture. Each method adds a layer; steps.js says which, in what order.

import { drawWindow, outlineCell, outlineSquare } from "../../drawing/draw-marks.js";
import { circle, diamond, drawGlow, drawGrid, drawPoints } from "../../drawing/draw-points.js";
import { drawTags } from "../../drawing/draw-tags.js";
import { withMinus } from "../../drawing/format.js";
import { FONT } from "../../drawing/frame.js";
import { tracePolygon } from "../../drawing/polygons.js";
import { boxPolygon, cellOf, crossings, forEachCell, usersWithEdgeAt } from "./engine/cells.js";
import { modulus, over, pairs, plus, polar, scaled, squared, times } from "./engine/complex.js";
import { element, elementText, forEachTile, nearest } from "./engine/rings.js";
import { dotsOf, isMiss, rateOf, touching } from "./engine/search.js";

// Poor cells stay pale, so that the eye goes to the best.
const SHADE_POWER = 2.2;
const SEGMENTS_PER_PATH = 64;
const ARC_POINTS = 48;

export class Picture {
  #tags = [];
  #ties = []; // other vectors with the best rate, which the shading finds
  #points = []; // what the tags must not hide

  /** `scene` is a Scene of scene.js. */
  constructor(context, frame, scene) {
    Object.assign(this, { context, frame, scene, look: frame.look, channel: scene.channel });
    this.window = boxPolygon(frame.box);
    this.users = [...this.channel.gains.keys()].filter((user) => squared(scene.gains[user]));
    // About how many pixels lie between neighbouring dots, of which each tile brings three.
    const power = scene.gains.reduce((sum, gain) => sum + squared(gain), 0);
    this.spacing = frame.scale / Math.sqrt(3 * power);
    this.size = this.look.textSize / 12;
  }

  /** The axes, with whole numbers along them. */
  axes() {
    const { frame, look } = this;
    const [x0, y0, x1, y1] = frame.box;
    this.#strokeSegments([x0, 0, x1, 0, 0, y0, 0, y1], look.grey, 1, 0.5);
    const every = Math.ceil((2.6 * look.textSize) / frame.scale);
    const style = { color: look.grey, size: 0.85, halo: true };
    const gap = 0.75 * look.textSize;
    for (let k = every * Math.ceil(Math.min(x0, y0) / every); k < Math.max(x1, y1); k += every) {
      this.#write(withMinus(`${k}`), [k, 0], [-gap, gap], style);
      if (k) this.#write(elementText({ symbol: "i" }, [0, k]), [0, k], [-1.3 * gap, gap], style);
    }
  }

  /** The ring's elements, and each of `points` tied to the element that it rounds to. */
  rounding(points) {
    const { frame, look, channel } = this;
    const elements = [];
    forEachTile(channel.ring, [1, 0], this.window, (m, n, re, im) => elements.push(re, im));
    this.#dots(elements, { fill: look.grey, size: 0.9 * this.size });
    points.forEach((point, user) => {
      const [coords] = nearest(channel.ring, ...point);
      const [target, color] = [element(channel.ring, coords), look.users[user]];
      this.#strokeSegments([0, 0, ...point], color, 1.5, 0.45);
      this.#strokeSegments([...point, ...target], color, 4 * this.size, 1);
      this.#dots(target, { edge: color, size: 2 * this.size });
      const away = (frame.y(point[1]) > frame.y(target[1]) ? -1.7 : 1.7) * look.textSize;
      const text = `a${"₁₂"[user]} = ${elementText(channel.ring, coords)}`;
      this.#write(text, target, [0, away], { color, size: 1.1, halo: true });
    });
  }

  /** The gains times α, as named dots. */
  scaledGains(points) {
    points.forEach((point, user) => {
      const color = this.look.users[user];
      const [coords] = nearest(this.channel.ring, ...point);
      const isAbove = point[1] >= element(this.channel.ring, coords)[1];
      const away = (isAbove ? -1.3 : 1.3) * this.look.textSize;
      this.#dots(point, { fill: color, size: 1.7 * this.size });
      this.#write(`αh${"₁₂"[user]}`, point, [0, away], { color, size: 1.1, halo: true });
    });
  }

  /** Shade the cells whose rate is above 0. */
  shading() {
    const { best, twins } = this.scene;
    const optimal = [best, ...twins].map(({ a }) => `${a}`);
    forEachCell(this.channel, this.window, 1, (polygon, a, noise) => {
      if (noise) this.#fill(polygon, this.look.best, (rateOf(noise) / best.rate) ** SHADE_POWER);
      if (isMiss(noise, best.noise) || optimal.includes(`${a}`)) return;
      this.#ties.push({ vertices: cellOf(this.channel, a), name: "tie" });
    });
  }

  /** The edges of every user's tiles, which are also the edges of the cells. */
  tilings(strength = 1) {
    const { gains, ring } = this.channel;
    const opacity = Math.min(0.2 + this.spacing / 160, this.users.length > 2 ? 0.6 : 0.85);
    const width = this.users.length > 2 ? 1 : 1.3 * this.size;
    for (const user of this.users) {
      const inverse = over([1, 0], gains[user]);
      // A tile draws half of its sides, and its neighbours draw the rest.
      const path = ring.corners.slice(0, ring.units.length / 2 + 1).map((z) => times(z, inverse));
      const ends = path.slice(1).flatMap((to, side) => [path[side], to]);
      const segments = [];
      forEachTile(ring, gains[user], this.window, (m, n, re, im) => {
        const [x, y] = times([re, im], inverse);
        for (const end of ends) segments.push(x + end[0], y + end[1]);
      });
      this.#strokeSegments(segments, this.look.users[user], width, strength * opacity);
    }
  }

  /** Write each of a user's tiles' coefficient in it. */
  tileNames(user) {
    const { gains, ring } = this.channel;
    if (!squared(gains[user]) || this.frame.scale / modulus(gains[user]) < 40) return;
    forEachTile(ring, gains[user], this.window, (m, n, re, im) => {
      const style = { color: this.look.users[user], size: 1, halo: false };
      this.#write(elementText(ring, [m, n]), over([re, im], gains[user]), [0, 0], style);
    });
  }

  /** Tint each user's tile that holds α. */
  tilesAt(alpha) {
    const { gains, ring } = this.channel;
    for (const user of this.users) {
      const centre = element(ring, nearest(ring, ...times(alpha, gains[user]))[0]);
      const tile = ring.corners.flatMap((corner) => over(plus(centre, corner), gains[user]));
      this.#fill(tile, this.look.users[user], 0.2);
    }
  }

  /** A cell's outline, each side in the colour of the user whose edge it is. */
  sides({ vertices }) {
    outlineCell(this.context, this.frame, vertices, this.look.paper, 3 * this.size);
    pairs(vertices).forEach((to, index, corners) => {
      const from = corners.at(index - 1);
      const [user] = usersWithEdgeAt(this.channel, scaled(plus(from, to), 0.5));
      this.#strokeSegments([...from, ...to], this.look.users[user], 2.6 * this.size, 1);
    });
  }

  sector() {
    const { snr, ring } = this.channel;
    const arc = Array.from({ length: ARC_POINTS + 1 }, (_, index) =>
      polar(Math.sqrt(snr), (ring.turn * index) / ARC_POINTS),
    );
    drawWindow(this.context, this.frame, [0, 0, ...arc.flat()]);
  }

  /** Mark the best cell, its twins and its ties. */
  best() {
    const { best, twins } = this.scene;
    this.sides(best);
    this.#tags.push({ ...best, name: "best", color: this.look.best });
    for (const cell of [...twins, ...this.#ties].filter(({ vertices }) => vertices.length)) {
      this.#tags.push({ name: "twin", ...cell, color: this.look.best, isMinor: true });
    }
  }

  /** Mark the cell that Liu and Ling's search picks, if that is a worse one. */
  pick() {
    const { pick, isMissed } = this.scene;
    if (!isMissed) return;
    outlineCell(this.context, this.frame, pick.vertices, this.look.pick, 2 * this.size);
    this.#tags.push({ ...pick, name: "Liu-Ling", color: this.look.pick });
  }

  /** Liu and Ling's dots, in their users' colours. */
  dots() {
    const sets = this.users.map((user) => dotsOf(this.channel, user, this.frame.box));
    const styles = this.users.map((user) => ({ fill: this.look.users[user] }));
    this.#trialPoints(sets, styles, this.spacing);
  }

  crossings() {
    const points = crossings(this.channel, this.window);
    const corners = this.users.map((user) =>
      dotsOf(this.channel, user, this.frame.box, this.channel.ring.cornerDots),
    );
    const styles = this.users.map((user) => ({ fill: this.look.users[user] }));
    const hollow = { edge: this.look.ink, size: 0.8 };
    this.#trialPoints([points, ...corners], [hollow, ...styles], this.spacing);
  }

  grid() {
    const { context, frame, look, scene } = this;
    drawGrid(context, frame, scene.gridSpacing, look.grid);
    outlineSquare(context, frame, scene.square, look.square, 2 * this.size);
    // The square is the point of this step, so the tag must keep off it.
    this.#points.push(scene.square.center);
    const style = { shape: diamond, fill: look.grid };
    this.#trialPoints([scene.samples], [style], scene.gridSpacing * frame.scale);
  }

  /** The names of the marked cells go on last. */
  finish() {
    drawTags(this.context, this.frame, this.#tags, this.#points);
  }

  /** Sets of points that a search tries. Those that touch the best cell light up. */
  #trialPoints(sets, styles, spacing) {
    const { context, frame } = this;
    const lit = sets.map((points) => touching(this.channel, this.scene.best, points));
    const scale = Math.min(Math.max(spacing / 40, 0.7), this.size);
    const draw = (points, index, apart, larger) => {
      const { size = 1, ...style } = styles[index];
      drawPoints(context, frame, points, apart, { shape: circle, ...style, size: size * larger });
    };
    // Crowded points fade, or they would hide the cells.
    context.globalAlpha = Math.min(Math.max(spacing / 24, 0.35), 1);
    sets.forEach((points, index) => draw(points, index, spacing, Math.max(scale, 1)));
    context.globalAlpha = 1;
    drawGlow(context, frame, lit.flat(), 7.5 * scale);
    lit.forEach((points, index) => draw(points, index, Infinity, 1.1 * scale));
    this.#points.push(...sets);
  }

  #dots(points, style) {
    drawPoints(this.context, this.frame, points, Infinity, { shape: circle, ...style });
  }

  #fill(polygon, fillStyle, globalAlpha) {
    const { context } = this;
    context.beginPath();
    if (!tracePolygon(context, this.frame, polygon)) return;
    Object.assign(context, { fillStyle, globalAlpha });
    context.fill();
    context.globalAlpha = 1;
  }

  /** `segments` has four numbers for each: re and im of one end, and of the other. */
  #strokeSegments(segments, strokeStyle, lineWidth, globalAlpha) {
    const { context, frame } = this;
    Object.assign(context, { strokeStyle, lineWidth, globalAlpha });
    context.lineCap = globalAlpha < 1 ? "butt" : "round";
    for (let first = 0; first < segments.length; first += 4 * SEGMENTS_PER_PATH) {
      context.beginPath();
      for (let at = first; at < Math.min(first + 4 * SEGMENTS_PER_PATH, segments.length); at += 4) {
        context.moveTo(frame.x(segments[at]), frame.y(segments[at + 1]));
        context.lineTo(frame.x(segments[at + 2]), frame.y(segments[at + 3]));
      }
      context.stroke();
    }
    Object.assign(context, { globalAlpha: 1, lineCap: "butt" });
  }

  #write(text, [re, im], [dx, dy], { color, size, halo }) {
    const { context, frame, look } = this;
    const [x, y] = [frame.x(re) + dx, frame.y(im) + dy];
    context.font = `${size > 1 ? 600 : 400} ${size * look.textSize}px ${FONT}`;
    Object.assign(context, { textAlign: "center", textBaseline: "middle", fillStyle: color });
    Object.assign(context, { strokeStyle: look.paper, lineWidth: 3, lineJoin: "round" });
    if (halo) context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }
}
