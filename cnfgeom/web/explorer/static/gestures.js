// Pan, zoom, hover and click on the plane, by mouse, touch or keyboard.

const CLICK_PIXELS = 4;
const KEY_PIXELS = 60;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOM_KEYS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };

/** Call onView(view), onHover(α or null) and onPick(α or null) as the reader acts. */
export function watchGestures(plane, { onView, onHover, onPick }) {
  const { canvas } = plane;
  const pressed = new Map();
  let pressedAt = null; // until the press has become a drag

  const pixelOf = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const alphaAt = (pixel) => (plane.frame.holds(...pixel) ? plane.frame.alphaAt(...pixel) : null);
  const listen = (type, handle) =>
    canvas.addEventListener(type, (event) => plane.view && handle(event), { passive: false });

  listen("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pixelOf(event));
    pressedAt = pressed.size === 1 ? pixelOf(event) : null;
  });

  listen("pointermove", (event) => {
    const [from, to] = [pressed.get(event.pointerId), pixelOf(event)];
    if (!from) return onHover(alphaAt(to));
    if (pressedAt && distance(pressedAt, to) < CLICK_PIXELS) return;
    pressedAt = null;
    pressed.set(event.pointerId, to);
    const other = [...pressed.values()].find((pixel) => pixel !== to);
    const pinch = other ? (distance(other, to) + 1) / (distance(other, from) + 1) : 1;
    onHover(null);
    onView(plane.frame.moved(middle(from, other ?? from), middle(to, other ?? to), pinch));
  });

  listen("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && pressedAt) onPick(alphaAt(pressedAt));
  });
  listen("pointercancel", (event) => pressed.delete(event.pointerId));
  listen("pointerleave", () => onHover(null));

  listen("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    // A pinch on a touchpad arrives as a slow wheel with Ctrl held.
    const doublings = Math.max(-1, Math.min(1, -pixels / (event.ctrlKey ? 80 : 350)));
    onView(plane.frame.moved(pixelOf(event), pixelOf(event), 2 ** doublings));
  });

  listen("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const shift = ARROWS[event.key]?.map((part) => part * KEY_PIXELS);
    if (shift) onView(plane.frame.moved([0, 0], shift));
    else if (event.key in ZOOM_KEYS) onView(plane.zoomed(ZOOM_KEYS[event.key]));
    else if (event.key === "Enter") onPick(plane.view.slice(0, 2));
    else if (event.key === "Escape") onPick(null);
    else return;
    event.preventDefault();
  });
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const middle = (a, b) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
