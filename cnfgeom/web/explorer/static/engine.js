// Ask the engine. A lane carries one question at a time, and skips to the newest when it is free,
// so a drag never builds a queue and a slow lane never holds up a quick one.

import { unpack } from "./wire.js";

const SLOW_MS = 400;
let busyLanes = 0;

export async function askEngine(kind, question = {}) {
  let response, bytes;
  try {
    response = await fetch(`api/${kind}?${new URLSearchParams(question)}`);
    bytes = await response.arrayBuffer();
  } catch {
    throw new Error("the engine has stopped; run cnfgeom explore again, then continue on this page");
  }
  if (!response.ok) throw new Error(new TextDecoder().decode(bytes));
  return unpack(bytes);
}

export class Lane {
  isBusy = false;
  #wanted = null;
  #done = null;

  /**
   * `work(question, isCurrent)` is awaited. With `restMs`, it starts only once the question has
   * stood that long. `onSlow` is called if it then keeps the reader waiting.
   */
  constructor(work, { restMs = 0, onSlow = () => {} } = {}) {
    Object.assign(this, { work, restMs, onSlow });
  }

  /** Null withdraws the question. */
  ask(question) {
    this.#wanted = question && JSON.stringify(question);
    if (!question) this.#done = null;
    if (!this.isBusy && this.#wanted !== this.#done) this.#run();
  }

  async #run() {
    this.#setBusy(true);
    try {
      while (this.#wanted && this.#wanted !== this.#done) {
        const asked = this.#wanted;
        if (this.restMs) await new Promise((wake) => setTimeout(wake, this.restMs));
        if (asked === this.#wanted) await this.#answer(asked);
      }
    } finally {
      this.#setBusy(false);
    }
  }

  async #answer(asked) {
    const timer = setTimeout(this.onSlow, SLOW_MS);
    let dropped = false;
    this.#done = asked;
    await this.work(JSON.parse(asked), () => !(dropped ||= asked !== this.#wanted));
    // Work that saw itself overtaken has stopped short, even if its question has since come back.
    if (dropped) this.#done = null;
    clearTimeout(timer);
  }

  #setBusy(busy) {
    this.isBusy = busy;
    busyLanes += busy ? 1 : -1;
    document.body.dataset.busy = busyLanes > 0;
  }
}
