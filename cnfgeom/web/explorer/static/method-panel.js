// The table that compares the methods on this channel. A click on a row shows its cell.

import { byId, html } from "../../drawing/dom.js";
import { Lane, askEngine } from "./engine.js";
import { count, counted, figure } from "../../drawing/format.js";

// The searches wait for a pause in a drag, and leave the engine to the picture until then.
const REST_MS = 200;
const compact = new Intl.NumberFormat("en-US", { notation: "compact" });

export class MethodPanel {
  #rows = new Map();
  #answers = new Map();
  #question = "";
  #chosen = "";
  #followed = null;

  /** `onCell` is given the chosen method's cell whenever that changes, or null. */
  constructor(methods, change, onCell) {
    this.onCell = onCell;
    for (const { name: method, description } of methods) {
      const name = html("th", { scope: "row" }, html("button", { title: description }, method));
      const row = html("tr", {}, name, html("td"), html("td"), html("td"));
      row.dataset.method = method;
      row.onclick = () => change({ method: method === this.#chosen ? "" : method, at: "" });
      this.#rows.set(method, row);
    }
    byId("methods").replaceChildren(...this.#rows.values());
    this.lane = new Lane((question, isCurrent) => this.#compare(question, isCurrent), {
      restMs: REST_MS,
    });
    byId("compare").ontoggle = ({ target }) => {
      // The table takes the introduction's room.
      if (target.open) byId("about").open = false;
      if (this.#followed) this.follow(...this.#followed);
    };
  }

  /** Compare the methods for a scene that is now on the screen, if the table is open. */
  follow(problem, state) {
    const { method, gamma, layers } = state;
    this.#followed = [problem, state];
    if (method && method !== this.#chosen) byId("compare").open = true;
    const question = layers.includes("linear") ? { ...problem, layers: "linear", gamma } : problem;
    if (JSON.stringify(question) !== this.#question) {
      this.#question = JSON.stringify(question);
      this.#answers.clear();
      this.lane.ask(null);
    }
    this.#chosen = method;
    this.lane.ask(method || byId("compare").open ? question : null);
    this.#showMarks();
  }

  async #compare(question, isCurrent) {
    const methods = [...this.#rows.keys()];
    const chosenFirst = methods.sort((a, b) => (b === this.#chosen) - (a === this.#chosen));
    for (const method of chosenFirst) {
      const notice = setTimeout(() => (byId("methods-wait").hidden = false), 1200);
      const asked = askEngine("method", { ...question, method });
      const answer = await asked.catch((error) => ({ refusal: error.message, failed: true }));
      clearTimeout(notice);
      if (!isCurrent()) break;
      this.#answers.set(method, answer);
      fillRow(this.#rows.get(method), answer);
      this.#showMarks();
    }
    byId("methods-wait").hidden = true;
  }

  #showMarks() {
    for (const [method, row] of this.#rows) {
      row.classList.toggle("stale", !this.#answers.has(method));
      row.querySelector("button").ariaPressed = method === this.#chosen;
    }
    const { cell, refusal } = this.#answers.get(this.#chosen) ?? {};
    byId("methods-note").textContent = refusal
      ? `${this.#chosen}: ${refusal}.`
      : "Click a method to see the cell that it picks.";
    this.onCell(cell ? { ...cell, name: this.#chosen, title: `Picked by ${this.#chosen}` } : null);
  }
}

function fillRow(row, { cell, flops, candidates, refusal, failed }) {
  while (row.cells.length > 1) row.deleteCell(1);
  if (!cell) {
    const excuse = failed ? "no answer" : "cannot run here";
    row.append(html("td", { colSpan: 3, className: "hint" }, excuse));
    row.title = refusal;
    return;
  }
  row.append(
    html("td", {}, figure(cell.rate)),
    html("td", { className: cell.loss ? "missed" : "found" }, cell.loss ? figure(cell.loss) : "✓"),
    html("td", {}, compact.format(flops)),
  );
  row.title = `a = ${cell.a}; ${counted(candidates, "candidate")}, ${count(flops)} flops`;
}
