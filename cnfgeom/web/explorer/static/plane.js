// The picture of the α-plane on a canvas. It redraws only what has changed.

import { GREY, INK, PICKED } from "../../drawing/colors.js";
import { drawAxes, drawColorBar } from "./draw-axes.js";
import { outlineCell, outlineSquare } from "../../drawing/draw-marks.js";
import { drawTags } from "../../drawing/draw-tags.js";
import { drawScene, tileCentres } from "./draw-scene.js";
import { FONT, Frame, blank } from "../../drawing/frame.js";

// While the view moves, a scene with more cells than this is slid as a bitmap, and redrawn later.
const QUICK_CELLS = 6000;
const REST_MS = 150;
// A cell with more than this share of the best rate is dark, so its square is drawn in white.
const DARK_SHARE = 0.6;
const PICTURE_SCALE = 3;
const CAPTION_HEIGHT = 28;

export class Plane {
  view = null;
  scene = null;
  picked = null;
  hovered = null;
  /** A function (context, frame) that draws between the cells and their marks. */
  overlay = null;
  /** The overlay's points, as flat arrays. No name is written over them. */
  points = [];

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
    const equals = scene.equals ?? [];
    for (const { vertices } of equals) outlineCell(context, frame, vertices, INK, 1.5, [4, 3]);
    const mark = (cell, color, width) => {
      if (!cell) return;
      outlineCell(context, frame, cell.vertices, color, width);
      const isDark = scene.cells?.rates && cell.rate > DARK_SHARE * scene.best.rate;
      outlineSquare(context, frame, cell.square, isDark ? "white" : color, 1);
    };
    mark(scene.best, INK, 2.5);
    mark(picked, PICKED, 2.5);
    mark(hovered, PICKED, 1.5);
    this.overlay?.(context, frame);
    const tags = [
      scene.best && { ...scene.best, name: "optimum", color: INK },
      picked && { ...picked, color: PICKED },
      ...equals.map((cell) => ({ ...cell, color: GREY, isMinor: true })),
    ];
    drawTags(context, frame, tags.filter(Boolean), [...this.points, ...tileCentres(frame, scene)]);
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
