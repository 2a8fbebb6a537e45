// A channel's parameters, while they are unfolded.

import { get, post } from "./api.js";
import { element, fill, onSubmit, sentence, spaced } from "./dom.js";

function field({ name, choices, min, max, max_length }) {
  const input = choices
    ? element("select", { name }, ...choices.map((choice) => element("option", {}, choice)))
    : element("input", { name });
  if (max_length) input.maxLength = max_length;
  if (min !== undefined) input.title = `${min} to ${max}`;
  return element("label", {}, sentence(spaced(name)), input);
}

export class Parameters {
  // By name, the value that each field was last given.
  shown = new Map();

  constructor(bus, details) {
    Object.assign(this, { path: `page/${bus}/parameters`, details, form: details.querySelector("form") });
    details.addEventListener("toggle", () => this.refresh());
    onSubmit(this.form, () => this.store());
  }

  input(name) {
    return this.form.elements.namedItem(name);
  }

  // A field that is being edited keeps its text, unless it cannot be stored.
  async refresh() {
    if (!this.details.open) return;
    const parameters = await get(this.path);
    if (this.shown.size === 0) this.form.querySelector(".fields").replaceChildren(...parameters.map(field));
    const isLocked = this.form.querySelector("fieldset").disabled;
    for (const { name, value } of parameters) {
      const input = this.input(name);
      if (isLocked || !this.shown.has(name) || input.value === this.shown.get(name)) input.value = `${value}`;
      this.shown.set(name, `${value}`);
    }
  }

  allow(mayChange, controllers) {
    const owner = this.form.querySelector(".owner");
    owner.hidden = controllers.length === 0;
    fill(owner, [`Locked: ${controllers.join(" and ")} ${controllers.length > 1 ? "own" : "owns"} these parameters.`]);
    this.form.querySelector("fieldset").disabled = !mayChange || !owner.hidden;
  }

  async store() {
    const changed = [...this.shown].filter(([name, value]) => this.input(name).value !== value).map(([name]) => name);
    if (changed.length === 0) return "Nothing has changed.";
    const warning = "A new scaling or direction clears the preset, and the position jumps.";
    if (!confirm(`Store ${changed.map(spaced).join(", ")}? ${warning}`)) return null;
    const result = await post(this.path, Object.fromEntries(changed.map((name) => [name, this.input(name).value])));
    changed.forEach((name) => this.shown.set(name, this.input(name).value));
    await this.refresh();
    const notes = (result?.no_effect ?? []).map(({ text }) => `${sentence(text)}.`);
    return ["Stored.", ...notes].join(" ");
  }
}
