// Convex polygons, held as a run of a flat array: re, im, re, im...

// A canvas has single precision, so it misplaces an edge whose ends are further off than this.
const FAR_PIXELS = 2e4;

/** Add a polygon to the current path. Returns false, and adds nothing, if it is out of sight. */
export function tracePolygon(context, frame, vertices, start = 0, end = vertices.length / 2) {
  const points = pixelsOf(frame, vertices, start, end);
  if (!points.length) return false;
  context.moveTo(points[0][0], points[0][1]);
  for (let index = 1; index < points.length; index++) {
    context.lineTo(points[index][0], points[index][1]);
  }
  context.closePath();
  return true;
}

/** Add only the edges that run up the screen. A neighbour runs up those that this one runs down. */
export function traceRisingEdges(context, frame, vertices, start, end) {
  const points = pixelsOf(frame, vertices, start, end);
  for (let to = 0, from = points.length - 1; to < points.length; from = to++) {
    if ((points[from][1] - points[to][1] || points[to][0] - points[from][0]) <= 0) continue;
    context.moveTo(points[from][0], points[from][1]);
    context.lineTo(points[to][0], points[to][1]);
  }
}

/** The corners in pixels; none if the polygon is out of sight. */
function pixelsOf(frame, vertices, start, end) {
  let points = [];
  let left = Infinity,
    top = Infinity,
    right = -Infinity,
    bottom = -Infinity;
  for (let index = start; index < end; index++) {
    const x = frame.x(vertices[2 * index]);
    const y = frame.y(vertices[2 * index + 1]);
    left = Math.min(left, x);
    right = Math.max(right, x);
    top = Math.min(top, y);
    bottom = Math.max(bottom, y);
    points.push([x, y]);
  }
  if (right < frame.left || left > frame.right || bottom < frame.top || top > frame.bottom)
    return [];
  if (Math.max(-left, -top, right, bottom) > FAR_PIXELS) {
    for (const axis of [0, 1]) for (const sign of [1, -1]) points = cut(points, axis, sign);
  }
  return points;
}

/** The part of a polygon where sign · point[axis] ≤ FAR_PIXELS. */
function cut(points, axis, sign) {
  return points.flatMap((from, index) => {
    const to = points[(index + 1) % points.length];
    const [before, after] = [from, to].map((point) => FAR_PIXELS - sign * point[axis]);
    const kept = before >= 0 ? [from] : [];
    if (before >= 0 === after >= 0) return kept;
    const share = before / (before - after);
    return [...kept, from.map((value, part) => value + share * (to[part] - value))];
  });
}

/** Whether the point is in the polygon, whose vertices go anticlockwise. */
export function contains([re, im], vertices, start = 0, end = vertices.length / 2) {
  let hasInside = false;
  for (let to = start, from = end - 1; to < end; from = to++) {
    const x = vertices[2 * from];
    const y = vertices[2 * from + 1];
    const side = (vertices[2 * to] - x) * (im - y) - (vertices[2 * to + 1] - y) * (re - x);
    if (side < 0) return false;
    hasInside ||= side > 0;
  }
  return hasInside;
}

/** The corners of an upright square. */
export function squareVertices({ center: [re, im], width }) {
  const [x0, y0, x1, y1] = [re - width / 2, im - width / 2, re + width / 2, im + width / 2];
  return [x0, y0, x1, y0, x1, y1, x0, y1];
}

export function meanVertex(vertices, start = 0, end = vertices.length / 2) {
  const sum = [0, 0];
  for (let index = 2 * start; index < 2 * end; index++) sum[index % 2] += vertices[index];
  return sum.map((total) => total / (end - start));
}
