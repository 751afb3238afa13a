// The cell under the pointer and the picked cell, as the engine describes them.

import { showCard } from "./card.js";
import { Lane, askEngine } from "./engine.js";
import { rounded } from "../../drawing/format.js";
import { contains } from "../../drawing/polygons.js";

export class Pointer {
  #problem = null;
  #hoveredAt = null;
  #pickedAt = "";

  constructor(plane, change, onError) {
    Object.assign(this, { plane, change });
    this.hoverLane = new Lane(async (question) => {
      const cell = await askEngine("cell", question).catch(() => null);
      if (this.#hoveredAt) this.show({ hovered: cell });
    });
    this.pickLane = new Lane(async (question) => {
      const cell = await askEngine("cell", question).catch(onError);
      if (this.#pickedAt) this.show({ picked: cell && { ...cell, name: cell.a, title: "Picked" } });
    });
  }

  /** A picked point stays where it is, and its cell follows the channel. */
  follow(problem, { at }) {
    [this.#problem, this.#pickedAt] = [problem, at];
    this.pickLane.ask(at ? { ...problem, at } : null);
    this.hoverLane.ask(this.#hoveredAt && { ...problem, at: this.#hoveredAt.join() });
    this.show({});
  }

  hover(alpha) {
    const { hovered } = this.plane;
    this.#hoveredAt = alpha;
    if (alpha && hovered && !this.hoverLane.isBusy && contains(alpha, hovered.vertices)) return;
    this.hoverLane.ask(alpha && { ...this.#problem, at: alpha.join() });
    if (!alpha && hovered) this.show({ hovered: null });
  }

  /** Pick the cell at α, or let go of it if it is picked already. */
  pick(alpha) {
    const { picked, frame } = this.plane;
    const isNew = alpha && !(picked && contains(alpha, picked.vertices));
    const at = isNew ? alpha.map((part) => rounded(part, 0.01 / frame.scale)).join() : "";
    this.hover(null);
    this.change({ at, method: "" });
  }

  /** The methods' panel marks a cell too; a picked point comes first. */
  showMethodCell(cell) {
    if (!this.#pickedAt) this.show({ picked: cell });
  }

  show(fields) {
    this.plane.show(fields);
    showCard(this.plane);
  }
}
