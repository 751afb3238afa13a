// The points that the methods try. Layers differ in shape as well as in colour.

import { INK } from "./colors.js";
import { strokeWithHalo } from "./draw-marks.js";

const VIOLET = "#6d28d9";
const GOLD = "#ffd21f";
// Any closer, and the grid's lines would be a grey wash.
const LEAST_GRID_PIXELS = 9;

export function drawLayers(context, frame, { s1, s2, linear, "liu-ling": liuLing }) {
  if (linear?.step) drawGrid(context, frame, linear.step);
  drawPoints(context, frame, s2?.points, { shape: circle, fill: "white", edge: "#b4230f" });
  drawPoints(context, frame, s1?.points, { shape: square, fill: "white", edge: INK, size: 1.4 });
  drawPoints(context, frame, liuLing?.points, { shape: circle, fill: INK, size: 1.1 });
  drawPoints(context, frame, linear?.points, { shape: diamond, fill: VIOLET, size: 1.1 });
  drawPoints(context, frame, linear?.hits, { shape: diamond, fill: GOLD, edge: INK, size: 1.4 });
}

function drawPoints(context, frame, points, { shape, fill, edge = "white", size = 1 }) {
  if (!points) return;
  // The more crowded, the smaller.
  const spacing = Math.sqrt((frame.width * frame.height) / (points.length / 2));
  const radius = size * Math.min(Math.max(spacing / 9, 1.2), 4);
  const lineWidth = Math.min(radius / 2.5, 1.3);
  Object.assign(context, { fillStyle: fill, strokeStyle: edge, lineWidth });
  for (let index = 0; index < points.length; index += 2) {
    context.beginPath();
    shape(context, frame.x(points[index]), frame.y(points[index + 1]), radius);
    context.fill();
    context.stroke();
  }
}

function drawGrid(context, frame, step) {
  if (step * frame.scale < LEAST_GRID_PIXELS) return;
  const [x0, y0, x1, y1] = frame.box.map((bound) => bound / step);
  context.beginPath();
  for (let column = Math.ceil(x0); column <= x1; column++) {
    context.moveTo(frame.x(column * step), frame.top);
    context.lineTo(frame.x(column * step), frame.bottom);
  }
  for (let row = Math.ceil(y0); row <= y1; row++) {
    context.moveTo(frame.left, frame.y(row * step));
    context.lineTo(frame.right, frame.y(row * step));
  }
  context.globalAlpha = Math.min((step * frame.scale) / 150, 0.55);
  strokeWithHalo(context, VIOLET, 1);
  context.globalAlpha = 1;
}

const circle = (context, x, y, radius) => context.arc(x, y, radius, 0, 2 * Math.PI);
const square = (context, x, y, half) => context.rect(x - half, y - half, 2 * half, 2 * half);

function diamond(context, x, y, radius) {
  const reach = 1.5 * radius;
  context.moveTo(x - reach, y);
  context.lineTo(x, y - reach);
  context.lineTo(x + reach, y);
  context.lineTo(x, y + reach);
  context.closePath();
}
