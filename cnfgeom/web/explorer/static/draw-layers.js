// The layers of points. Those that touch the optimal cell, or one as good, light up.

import { GOLD, INK, VIOLET } from "../../drawing/colors.js";
import {
  circle,
  diamond,
  drawGlow,
  drawGrid,
  drawPoints,
  spacingOf,
  square,
} from "../../drawing/draw-points.js";

// From the bottom up.
const STYLES = {
  s2: { shape: circle, edge: "#b4230f" },
  s1: { shape: square, edge: INK, size: 1.4 },
  "liu-ling": { shape: circle, fill: INK, size: 1.1 },
};

export function drawLayers(context, frame, layers) {
  const { linear } = layers;
  if (linear?.step) drawGrid(context, frame, linear.step, VIOLET);
  const drawn = Object.keys(STYLES)
    .filter((name) => layers[name]?.points)
    .map((name) => ({ ...layers[name], name, spacing: spacingOf(frame, layers[name].points) }));
  for (const { hits = [], spacing } of drawn) {
    drawGlow(context, frame, hits, Math.min(Math.max(spacing / 3.5, 3.5), 8));
  }
  for (const { points, spacing, name } of drawn) {
    drawPoints(context, frame, points, spacing, STYLES[name]);
  }
  if (!linear?.points) return;
  const step = (linear.step ?? 0) * frame.scale;
  drawPoints(context, frame, linear.points, step, { shape: diamond, fill: VIOLET, size: 1.1 });
  const hit = { shape: diamond, fill: GOLD, edge: INK, size: 1.75 };
  drawPoints(context, frame, linear.hits ?? [], step, hit);
}
