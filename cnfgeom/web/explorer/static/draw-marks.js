// What lies over the cells: a marked cell with its square and its name.

import { FONT } from "./draw-axes.js";
import { meanVertex, tracePolygon } from "./polygons.js";

const TAG_HEIGHT = 22;
const TAIL = 6;

export function outlineCell(context, frame, cell, color, width) {
  context.lineJoin = "round";
  context.beginPath();
  if (!tracePolygon(context, frame, cell.vertices)) return;
  strokeWithHalo(context, color, width);
  if (!cell.square || cell.square.width * frame.scale < 10) return;
  const [[re, im], half] = [cell.square.center, cell.square.width / 2];
  const [x0, y0, x1, y1] = [re - half, im - half, re + half, im + half];
  context.beginPath();
  if (!tracePolygon(context, frame, [x0, y0, x1, y0, x1, y1, x0, y1])) return;
  Object.assign(context, {
    fillStyle: "rgb(255 255 255 / 0.35)",
    strokeStyle: color,
    lineWidth: 1,
  });
  context.fill();
  context.stroke();
}

export function strokeWithHalo(context, color, width) {
  Object.assign(context, { strokeStyle: "rgb(255 255 255 / 0.9)", lineWidth: width + 2 });
  context.stroke();
  Object.assign(context, { strokeStyle: color, lineWidth: width });
  context.stroke();
}

/** Name a cell, above it (side −1) or below (1). If it is out of sight, point the way to it. */
export function tagCell(context, frame, cell, name, color, side) {
  const [x, y] = tip(frame, cell.vertices.length ? cell.vertices : cell.alpha, side);
  context.beginPath();
  const inSight = frame.holds(x, y) || tracePolygon(context, frame, cell.vertices);
  const text = inSight ? name : `${name} ${arrowTowards(frame, x, y)}`;

  Object.assign(context, { font: `600 12px ${FONT}`, textAlign: "center", textBaseline: "middle" });
  const width = context.measureText(text).width + 16;
  const freeY = y + side * (TAIL + 3 + TAG_HEIGHT / 2);
  const tagX = clamp(x, frame.left, frame.right, width / 2 + 6);
  const tagY = clamp(freeY, frame.top, frame.bottom, TAG_HEIGHT / 2 + 6);
  context.fillStyle = color;
  context.beginPath();
  context.roundRect(tagX - width / 2, tagY - TAG_HEIGHT / 2, width, TAG_HEIGHT, 5);
  context.fill();
  if (tagY === freeY && Math.abs(tagX - x) < width / 2 - 2 * TAIL) {
    context.beginPath();
    context.moveTo(x, y + side * 3);
    for (const across of [-TAIL, TAIL]) context.lineTo(x + across, y + side * (TAIL + 4));
    context.fill();
  }
  context.fillStyle = "white";
  context.fillText(text, tagX, tagY + 0.5);
}

/** The pixel at the top or the bottom of a polygon; of a level edge, its middle. */
function tip(frame, vertices, side) {
  const points = Array.from({ length: vertices.length / 2 }, (_, index) => [
    frame.x(vertices[2 * index]),
    frame.y(vertices[2 * index + 1]),
  ]);
  const furthest = Math.max(...points.map(([, y]) => side * y));
  return meanVertex(points.filter(([, y]) => side * y >= furthest - 2).flat());
}

function arrowTowards(frame, x, y) {
  const angle = Math.atan2(frame.top + frame.height / 2 - y, x - frame.left - frame.width / 2);
  return "→↗↑↖←↙↓↘".at(Math.round(angle / (Math.PI / 4)));
}

const clamp = (value, low, high, room) => Math.min(Math.max(value, low + room), high - room);
