// The points that the methods try. Kinds of point differ in shape as well as in colour.

import { strokeWithHalo } from "./draw-marks.js";

// Any closer, and the grid's lines would be a grey wash.
const LEAST_GRID_PIXELS = 9;
// A smaller shape could not be made out, and a speck is far quicker to draw.
const LEAST_SHAPE_PIXELS = 2.6;
// The size and the opacity of each disc of a glow.
const GLOW = [
  [1.45, 0.3],
  [1, 1],
];

/** About how many pixels lie between neighbouring points. */
export function spacingOf(frame, points = []) {
  if (points.length < 40) return Infinity;
  const [width, height] = [0, 1].map((axis) => {
    const parts = points.filter((_, index) => index % 2 === axis);
    return Math.max(...parts) - Math.min(...parts);
  });
  return frame.scale * Math.sqrt((width * height) / (points.length / 2));
}

/** `points` is a flat array. With no `fill` a shape is hollow; with no `edge`, it is solid. */
export function drawPoints(context, frame, points, spacing, { shape, fill, edge, size = 1 }) {
  const { paper } = frame.look;
  const radius = size * Math.min(Math.max(spacing / 7, 1.5), 4);
  const lineWidth = Math.min(radius / 2.5, 1.3);
  const isSpeck = radius < LEAST_SHAPE_PIXELS;
  const fillStyle = fill ?? (isSpeck ? edge : paper);
  Object.assign(context, { fillStyle, strokeStyle: edge ?? paper, lineWidth });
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

/** Light up points that touch the optimal cell: a glow, to go under their usual shapes. */
export function drawGlow(context, frame, points, radius) {
  context.fillStyle = frame.look.lit;
  for (let index = 0; index < points.length; index += 2) {
    for (const [size, opacity] of GLOW) {
      context.globalAlpha = opacity;
      context.beginPath();
      circle(context, frame.x(points[index]), frame.y(points[index + 1]), size * radius);
      context.fill();
    }
  }
  context.globalAlpha = 1;
}

export function drawGrid(context, frame, step, color) {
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
  strokeWithHalo(context, frame, color, 1);
  context.globalAlpha = 1;
}

export const circle = (context, x, y, radius) => context.arc(x, y, radius, 0, 2 * Math.PI);
export const square = (context, x, y, half) => context.rect(x - half, y - half, 2 * half, 2 * half);

export function diamond(context, x, y, radius) {
  const reach = 1.5 * radius;
  context.moveTo(x - reach, y);
  context.lineTo(x, y - reach);
  context.lineTo(x + reach, y);
  context.lineTo(x, y + reach);
  context.closePath();
}
