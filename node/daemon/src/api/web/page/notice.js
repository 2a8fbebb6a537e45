// What a form says of its last action: that it waits, and then the outcome, for as long as that is true.

import { send } from "./api.js";
import { fill, fullSentence } from "./dom.js";
import { node, nodeClock, refresh } from "./node.js";

// The node refuses a change that it has not begun within this time.
const DEADLINE_MS = 2000;
// The page counts on that a little later, to allow for its reading of the node's clock.
const MARGIN_MS = 500;

const WAITING = { tone: "waiting", text: "Waiting for the encoder…" };
const STORING = { tone: "waiting", text: "Waiting for the encoder's disk. The change takes effect once it is stored." };
const EXPIRED = {
  tone: "failure",
  text: "No answer in time, so the encoder will not start this change. Check the logbook when it is back.",
};

export class Notice {
  // Null, or a `tone` and a `text`. An outcome also has the `basis` that it was true on, and may blame a `parameter`.
  message = null;
  // When the change that is waiting can no longer begin.
  expiresAt = Infinity;
  actions = 0;

  // `basis` returns the state that an outcome speaks of. `reload` renews what it needs beyond the node's status.
  constructor(form, basis, reload = () => {}) {
    Object.assign(this, { form, basis, reload, output: form.querySelector("output") });
    form.addEventListener("input", () => this.withdraw());
  }

  get isWaiting() {
    return this.message?.tone === "waiting";
  }

  onSubmit(action) {
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.run(action);
    });
  }

  // Shows the text that `action` returns, or why it has failed.
  async run(action) {
    if (this.isWaiting) return;
    const number = ++this.actions;
    this.withdraw();
    const outcome = await action().then(
      (text) => text && { tone: "good", text },
      (error) => ({ tone: "failure", text: fullSentence(error.message), parameter: error.parameter }),
    );
    // An outcome appears only beside a state that is at least as new.
    if (this.message) await Promise.all([refresh(), this.reload()]);
    if (number !== this.actions) return;
    this.message = outcome ? { ...outcome, basis: this.presentBasis() } : null;
    this.show();
  }

  // Says that the form waits for this answer.
  async wait(answer, expiresAt = Infinity) {
    const number = this.actions;
    Object.assign(this, { message: WAITING, expiresAt });
    this.show();
    try {
      return await answer;
    } finally {
      if (number === this.actions) this.expiresAt = Infinity;
    }
  }

  // Sends a text of JSON, as a change that the node must begin in time or not at all.
  change(path, json = "null") {
    const answer = send(path, json, { deadline: nodeClock() + DEADLINE_MS });
    return this.wait(answer, performance.now() + DEADLINE_MS + MARGIN_MS);
  }

  withdraw() {
    if (!this.isWaiting) this.message = null;
    this.show();
  }

  presentBasis() {
    return JSON.stringify([node.about?.run, node.standing, this.basis()]);
  }

  show() {
    const { message } = this;
    if (message === WAITING && performance.now() > this.expiresAt) {
      // A node that runs refuses an expired change at once, unless it is already writing it.
      if (node.isSilent) this.message = EXPIRED;
      else if (node.askedAt > this.expiresAt) this.message = STORING;
    } else if (message?.basis) {
      const isUnconfirmed = message.tone === "good" && node.isSilent;
      if (isUnconfirmed || message.basis !== this.presentBasis()) this.message = null;
    }
    this.output.className = this.message?.tone ?? "";
    fill(this.output, this.message ? [this.message.text] : []);
  }
}
