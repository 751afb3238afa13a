// The switches for what is drawn, and the slider of the linear search.

import { listOf, toggled } from "./address.js";
import { USER_COLORS } from "../../drawing/colors.js";
import { byId, html, resizeList } from "../../drawing/dom.js";
import { drawLayers } from "./draw-layers.js";
import { Lane, askEngine } from "./engine.js";
import { count, counted, figure } from "../../drawing/format.js";

export class LayerPanel {
  #state = null;
  #layers = {};
  #switches = [...byId("layers").querySelectorAll("input")];

  constructor(change, plane, onError) {
    Object.assign(this, { change, plane });
    const ask = (question) => askEngine("layers", question).catch((error) => (onError(error), {}));
    this.lane = new Lane(async (question) => this.#showLayers(await ask(question)), {
      onSlow: () => this.#showLayers({}, "Finding the points; the first use compiles the search…"),
    });
    byId("shades").onchange = ({ target }) => change({ shade: target.value });
    byId("layers").onchange = ({ target }) =>
      change({ layers: toggled(this.#state.layers, target.value) });
    byId("gamma").oninput = ({ target }) => change({ gamma: target.value });
    byId("table-gamma").onclick = () => change({ gamma: "" });
  }

  show(state) {
    this.#state = state;
    const [layers, tilings] = [listOf(state.layers), listOf(state.tilings)];
    for (const box of byId("shades").querySelectorAll("input")) {
      box.checked = box.value === state.shade;
    }
    for (const box of this.#switches) box.checked = layers.includes(box.value);
    const users = Math.min(listOf(state.h).length, USER_COLORS.length);
    resizeList(byId("tilings"), users, (user) => this.#tilingSwitch(user)).forEach(
      (label, user) => (label.control.checked = tilings.includes(`${user + 1}`)),
    );
    byId("grid-bar").hidden = !layers.includes("linear");
    if (state.gamma) this.#showGamma(Number(state.gamma));
  }

  /** Fetch the points for a scene that is now on the screen. */
  follow(question, { layers, gamma }) {
    this.lane.ask(layers ? { ...question, layers, gamma } : null);
    this.#showLayers(this.#layers);
  }

  #tilingSwitch(user) {
    const number = `${user + 1}`;
    const box = html("input", { type: "checkbox", ariaLabel: `Tiling of user ${number}` });
    box.onchange = () => this.change({ tilings: toggled(this.#state.tilings, number) });
    const label = html("label", { className: "badge", title: box.ariaLabel }, box, number);
    label.style.setProperty("--color", USER_COLORS[user]);
    return label;
  }

  #showLayers(all, note = "") {
    const wanted = listOf(this.#state.layers);
    const layers = Object.fromEntries(
      Object.entries(all).filter(([name]) => wanted.includes(name)),
    );
    this.#layers = layers;
    this.plane.show({
      overlay: (context, frame) => drawLayers(context, frame, layers),
      points: Object.values(layers).map(({ points = [] }) => points),
    });
    const named = this.#switches
      .filter(({ value }) => value in layers)
      .map(({ value, parentElement }) => [parentElement.dataset.name, layers[value]]);
    const sentences = (say) => named.map(([name, layer]) => say(name, layer) || "").join("");
    byId("layer-status").textContent = sentences(
      (name, { points, hits }) =>
        points &&
        ` ${name}: ${counted(points.length / 2, "point")}, ${(hits?.length ?? 0) / 2} lit.`,
    );
    byId("layer-notice").textContent =
      note || sentences((name, { refusal }) => refusal && `${name} is not drawn: ${refusal}. `);
    this.#showGrid(layers.linear);
  }

  #showGrid(grid) {
    const verdict = byId("grid-verdict");
    verdict.textContent = grid?.gamma ? gridVerdict(grid) : "";
    verdict.className = grid?.hitCount ? "found" : "missed";
    if (!grid?.gamma) return;
    if (!this.#state.gamma) this.#showGamma(grid.gamma);
    byId("table-gamma").hidden = !grid.tableGamma;
    byId("table-gamma").textContent = `Table’s γ: ${grid.tableGamma}`;
    const { min, max } = byId("gamma");
    const safe = Math.max((this.plane.scene.best.gamma - min) / (max - min), 0);
    byId("gamma").style.setProperty("--safe", safe);
  }

  #showGamma(gamma) {
    byId("gamma").value = gamma;
    byId("gamma-value").textContent = `γ = ${gamma < 0.01 ? gamma : gamma.toFixed(2)}`;
  }
}

function gridVerdict({ hitCount, sampleCount, loss }) {
  const samples = counted(sampleCount, "sample");
  if (hitCount) return `✓ Hits the optimum with ${count(hitCount)} of ${samples}.`;
  if (loss) return `✗ Steps over the optimum: ${figure(loss)} bits lost.`;
  return "✗ Steps over the optimum, but finds it among the single users.";
}
