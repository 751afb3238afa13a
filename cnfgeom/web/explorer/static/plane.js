// The picture of the α-plane on a canvas. It redraws only what has changed.

import { INK, PICKED } from "./colors.js";
import { FONT, drawAxes, drawColorBar } from "./draw-axes.js";
import { outlineCell, tagCell } from "./draw-marks.js";
import { drawScene } from "./draw-scene.js";
import { Frame } from "./frame.js";

// While the view moves, a scene with more cells than this is slid as a bitmap, and redrawn later.
const QUICK_CELLS = 6000;
const REST_MS = 150;
const PICTURE_SCALE = 3;
const CAPTION_HEIGHT = 28;

export class Plane {
  view = null;
  scene = null;
  picked = null;
  hovered = null;
  /** A function (context, frame) that draws between the cells and their marks. */
  overlay = null;

  #ground = { canvas: document.createElement("canvas"), scene: null, frame: null };
  #scheduled = false;
  #resting = 0;

  constructor(canvas, onResize = () => {}) {
    this.canvas = canvas;
    new ResizeObserver(() => (this.show({}), onResize())).observe(canvas);
  }

  get frame() {
    return new Frame(this.view ?? [0, 0, 1], this.canvas.clientWidth, this.canvas.clientHeight);
  }

  zoomed(magnification) {
    return [...this.view.slice(0, 2), this.frame.moved([0, 0], [0, 0], magnification)[2]];
  }

  /** Change any of the fields above; they are painted on the next frame. */
  show(fields) {
    Object.assign(this, fields);
    if (this.#scheduled) return;
    this.#scheduled = true;
    requestAnimationFrame(() => {
      this.#scheduled = false;
      if (this.scene && this.canvas.clientWidth && this.canvas.clientHeight) this.#paint();
    });
  }

  /** Download what is on the screen, at print resolution and with its caption. */
  savePicture() {
    const { frame } = this;
    const canvas = document.createElement("canvas");
    const [width, height] = [frame.canvasWidth, frame.canvasHeight + CAPTION_HEIGHT];
    const context = blank(canvas, width, height, PICTURE_SCALE);
    Object.assign(context, { font: `14px ${FONT}`, fillStyle: INK, textAlign: "center" });
    context.fillText(this.scene.caption, frame.left + frame.width / 2, 24, frame.width + 100);
    context.translate(0, CAPTION_HEIGHT);
    this.#draw(context, frame, () => drawScene(context, frame, this.scene), null);
    canvas.toBlob((blob) => {
      const href = URL.createObjectURL(blob);
      Object.assign(document.createElement("a"), { href, download: "cnfgeom.png" }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    });
  }

  #paint() {
    const { frame } = this;
    this.#refreshGround(frame);
    const context = blank(this.canvas, frame.canvasWidth, frame.canvasHeight, devicePixelRatio);
    this.#draw(context, frame, () => this.#copyGround(context, frame), this.hovered);
    this.canvas.ariaLabel = `The α-plane for ${this.scene.caption}`;
  }

  #draw(context, frame, drawGround, hovered) {
    const { scene, picked } = this;
    context.save();
    frame.clip(context);
    drawGround();
    if (scene.best) outlineCell(context, frame, scene.best, INK, 2.5);
    if (picked) outlineCell(context, frame, picked, PICKED, 2.5);
    if (hovered) outlineCell(context, frame, hovered, PICKED, 1.5);
    this.overlay?.(context, frame);
    if (scene.best) tagCell(context, frame, scene.best, "optimum", INK, -1);
    if (picked) tagCell(context, frame, picked, picked.name, PICKED, 1);
    context.restore();
    drawAxes(context, frame);
    drawColorBar(context, frame, scene);
  }

  #refreshGround(frame) {
    const ground = this.#ground;
    const place = (of) => `${of.view} ${of.canvasWidth} ${of.canvasHeight}`;
    clearTimeout(this.#resting);
    if (ground.scene === this.scene) {
      if (place(ground.frame) === place(frame)) return;
      if (this.scene.cells?.starts.length > QUICK_CELLS) {
        this.#resting = setTimeout(() => ((ground.scene = null), this.show({})), REST_MS);
        return;
      }
    }
    const context = blank(ground.canvas, frame.canvasWidth, frame.canvasHeight, devicePixelRatio);
    context.save();
    frame.clip(context);
    drawScene(context, frame, this.scene);
    context.restore();
    Object.assign(ground, { scene: this.scene, frame });
  }

  #copyGround(context, frame) {
    const { canvas, frame: old } = this.#ground;
    const [re, im] = old.alphaAt(0, 0);
    const stretch = frame.scale / old.scale / devicePixelRatio;
    const [width, height] = [canvas.width * stretch, canvas.height * stretch];
    context.drawImage(canvas, frame.x(re), frame.y(im), width, height);
  }
}

/** Size a canvas and paint it white. Returns its context, which then counts in CSS pixels. */
function blank(canvas, width, height, pixelRatio) {
  const size = { width: Math.round(width * pixelRatio), height: Math.round(height * pixelRatio) };
  if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
  const context = canvas.getContext("2d");
  context.setTransform(pixelRatio, 0, 0, pixelRatio, 0, 0);
  context.fillStyle = "white";
  context.fillRect(0, 0, width + 1, height + 1);
  return context;
}
