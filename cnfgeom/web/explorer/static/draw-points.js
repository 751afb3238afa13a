// The points that the methods try. Layers differ in shape as well as in colour.

import { INK } from "./colors.js";
import { strokeWithHalo } from "./draw-marks.js";

const VIOLET = "#6d28d9";
const GOLD = "#ffd21f";
// Any closer, and the grid's lines would be a grey wash.
const LEAST_GRID_PIXELS = 9;
// A smaller shape could not be made out, and a speck is far quicker to draw.
const LEAST_SHAPE_PIXELS = 2.6;

export function drawLayers(context, frame, { s1, s2, linear, "liu-ling": liuLing }) {
  const draw = (points, spacing, style) =>
    points && drawPoints(context, frame, points, spacing, style);
  const scattered = (layer, style) => draw(layer?.points, spacingOf(frame, layer?.points), style);
  const step = (linear?.step ?? 0) * frame.scale;
  if (step >= LEAST_GRID_PIXELS) drawGrid(context, frame, linear.step);
  scattered(s2, { shape: circle, fill: "white", edge: "#b4230f" });
  scattered(s1, { shape: square, fill: "white", edge: INK, size: 1.4 });
  scattered(liuLing, { shape: circle, fill: INK, size: 1.1 });
  draw(linear?.points, step, { shape: diamond, fill: VIOLET, size: 1.1 });
  draw(linear?.hits, step, { shape: diamond, fill: GOLD, edge: INK, size: 1.75 });
}

/** About how many pixels lie between neighbouring points. */
function spacingOf(frame, points = []) {
  if (points.length < 40) return Infinity;
  const [width, height] = [0, 1].map((axis) => {
    const parts = points.filter((_, index) => index % 2 === axis);
    return Math.max(...parts) - Math.min(...parts);
  });
  return frame.scale * Math.sqrt((width * height) / (points.length / 2));
}

function drawPoints(context, frame, points, spacing, { shape, fill, edge = "white", size = 1 }) {
  const radius = size * Math.min(Math.max(spacing / 7, 1.5), 4);
  const lineWidth = Math.min(radius / 2.5, 1.3);
  const isSpeck = radius < LEAST_SHAPE_PIXELS;
  const fillStyle = isSpeck && fill === "white" ? edge : fill;
  Object.assign(context, { fillStyle, strokeStyle: edge, lineWidth });
  for (let index = 0; index < points.length; index += 2) {
    const x = frame.x(points[index]);
    const y = frame.y(points[index + 1]);
    if (isSpeck) {
      context.fillRect(x - 0.7 * radius, y - 0.7 * radius, 1.4 * radius, 1.4 * radius);
    } else {
      context.beginPath();
      shape(context, x, y, radius);
      context.fill();
      context.stroke();
    }
  }
}

function drawGrid(context, frame, step) {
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
