// The names of marked cells. Each goes where it hides least: inside its cell, or else beside it.

import { FONT } from "./frame.js";
import { contains, squareVertices } from "./polygons.js";

const DIRECTIONS = 24;
// Pixels between a cell and a tag beside it.
const GAPS = [10, 20, 34, 52, 76];
const POINT_PIXELS = 8;
const BORDER_PIXELS = 4;
// What a place costs, in pixels of distance from the cell.
const COSTS = { point: 200, cell: 400, tag: 5000 };

/**
 * Each tag is {name, color, vertices}, with `alpha` if its cell may be empty. One that is out of
 * sight points the way, unless it `isMinor`. One with a `square` keeps off the square's outline.
 * `points` are flat arrays of what must stay in sight.
 */
export function drawTags(context, frame, tags, points = []) {
  const { textSize, paper } = frame.look;
  const font = `600 ${textSize}px ${FONT}`;
  Object.assign(context, { font, textAlign: "center", textBaseline: "middle" });
  const placed = [];
  for (const { name, color, vertices, square, alpha, isMinor } of tags) {
    const corners = pixelsOf(frame, vertices.length ? vertices : alpha);
    const seen = corners.filter(([x, y]) => frame.holds(x, y));
    const fillsView = contains(frame.view, vertices);
    if (isMinor && !frame.holds(...middleOf(corners))) continue;
    const inSight = seen.length || fillsView;
    const text = inSight ? name : `${name} ${arrowTowards(frame, corners[0])}`;
    const half = [context.measureText(text).width / 2 + 0.55 * textSize, 0.85 * textSize];
    const places = placesFor(frame, square ? squareVertices(square) : vertices, corners, half);
    const centre = middleOf(places.map(({ at }) => at));
    const spread = centre.map((part, axis) => Math.max(...places.map(({ at }) => at[axis] - part)));
    const near = points.flatMap((flat) => pointsUnder(frame, flat, centre, sum(spread, half)));
    const cost = ({ at, distance }) =>
      distance +
      COSTS.point * (pointsUnder(frame, near, at, half).length / 2) +
      COSTS.cell * (distance > 0 && tags.some((tag) => covers(frame, at, half, tag.vertices))) +
      COSTS.tag * placed.some((tag) => isWithin(tag.at, at, sum(half, tag.half), 3));
    const { at, corner } = cheapest(places, cost);
    if (corner && frame.holds(...corner)) {
      context.beginPath();
      context.moveTo(...corner);
      context.lineTo(...at);
      Object.assign(context, { strokeStyle: color, lineWidth: 1.5 });
      context.stroke();
    }
    context.beginPath();
    context.roundRect(at[0] - half[0], at[1] - half[1], 2 * half[0], 2 * half[1], 0.4 * textSize);
    Object.assign(context, { fillStyle: paper, strokeStyle: color, lineWidth: isMinor ? 1 : 1.5 });
    context.fill();
    context.stroke();
    context.fillStyle = color;
    context.fillText(text, at[0], at[1] + 0.5);
    placed.push({ at, half });
  }
}

/** Places for a tag's centre: within `room`, or else beside a `corner` of the cell, nearest first. */
function placesFor(frame, room, corners, half) {
  const inFrame = ([x, y]) => [
    clamp(x, frame.left, frame.right, half[0] + BORDER_PIXELS),
    clamp(y, frame.top, frame.bottom, half[1] + BORDER_PIXELS),
  ];
  const middle = inFrame(room.length ? middleOf(pixelsOf(frame, room)) : corners[0]);
  // Its rounded corners may stand out a little.
  const core = half.map((part) => 0.85 * part);
  const fits = boxCorners(middle, core).every((at) => contains(frame.alphaAt(...at), room));
  const places = fits ? [{ at: middle, distance: 0 }] : [];
  for (const gap of GAPS) {
    for (let turn = 0; turn < DIRECTIONS; turn++) {
      const angle = (2 * Math.PI * turn) / DIRECTIONS;
      const [dx, dy] = [Math.sin(angle), -Math.cos(angle)];
      const corner = cheapest(corners, ([x, y]) => -x * dx - y * dy);
      const reach = gap + Math.min(half[0] / Math.abs(dx), half[1] / Math.abs(dy));
      const at = inFrame([corner[0] + reach * dx, corner[1] + reach * dy]);
      places.push({ at, corner, distance: gap });
    }
  }
  return places;
}

/** The first item of least cost. No item costs less than its `distance`, so the search ends early. */
function cheapest(items, cost) {
  let [best, least] = [items[0], Infinity];
  for (const item of items) {
    if (item.distance >= least) break;
    const price = cost(item);
    if (price < least) [best, least] = [item, price];
  }
  return best;
}

/** Those of a flat array of points that a box of pixels would hide. */
function pointsUnder(frame, flat, at, half) {
  const [re, im] = frame.alphaAt(...at);
  const [across, up] = half.map((part) => (part + POINT_PIXELS) / frame.scale);
  const found = [];
  for (let index = 0; index < flat.length; index += 2) {
    if (Math.abs(flat[index] - re) < across && Math.abs(flat[index + 1] - im) < up) {
      found.push(flat[index], flat[index + 1]);
    }
  }
  return found;
}

const covers = (frame, at, half, vertices) =>
  [at, ...boxCorners(at, half)].some((pixel) => contains(frame.alphaAt(...pixel), vertices)) ||
  pixelsOf(frame, vertices).some((corner) => isWithin(corner, at, half, 0));

const isWithin = (point, at, half, room) =>
  Math.abs(point[0] - at[0]) < half[0] + room && Math.abs(point[1] - at[1]) < half[1] + room;

const boxCorners = ([x, y], [across, down]) =>
  [-across, across].flatMap((dx) => [-down, down].map((dy) => [x + dx, y + dy]));

const pixelsOf = (frame, flat) =>
  Array.from({ length: flat.length / 2 }, (_, index) => [
    frame.x(flat[2 * index]),
    frame.y(flat[2 * index + 1]),
  ]);

const middleOf = (corners) =>
  [0, 1].map((axis) => {
    const parts = corners.map((corner) => corner[axis]);
    return (Math.min(...parts) + Math.max(...parts)) / 2;
  });

function arrowTowards(frame, [x, y]) {
  const angle = Math.atan2(frame.top + frame.height / 2 - y, x - frame.left - frame.width / 2);
  return "→↗↑↖←↙↓↘".at(Math.round(angle / (Math.PI / 4)));
}

const sum = (first, second) => [first[0] + second[0], first[1] + second[1]];
const clamp = (value, low, high, room) => Math.min(Math.max(value, low + room), high - room);
