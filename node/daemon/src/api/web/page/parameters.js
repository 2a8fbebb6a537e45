// A channel's parameters. The fields show what is in force, but for the user's edits, which only the user ends.

import { ask } from "./api.js";
import { element, fill } from "./dom.js";
import { Field, shown } from "./field.js";
import { node } from "./node.js";
import { Notice } from "./notice.js";

const RELOAD_MS = 1000;

export class Parameters {
  // These are by the parameter's name. Values are texts.
  inForce = {};
  edits = new Map();
  fields = new Map();
  // The node's descriptions, for the values as edited.
  described = new Map();

  reloads = 0;
  shownReload = 0;
  isPolling = false;
  polled = { at: -Infinity, event: null };

  constructor(channel) {
    this.channel = channel;
    this.form = channel.find(".parameters");
    this.details = this.form.closest("details");
    this.notice = new Notice(this.form, () => channel.basis(), () => this.reload());
    this.notice.onSubmit(() => this.store());
    this.details.addEventListener("toggle", () => this.reload());
    for (const kind of ["input", "change"]) this.form.addEventListener(kind, ({ target }) => this.edit(target));
    this.find(".discard").addEventListener("click", () => {
      this.edits.clear();
      this.afterEdit();
    });
  }

  find(selector) {
    return this.form.querySelector(selector);
  }

  edit({ name, value }) {
    if (!this.fields.has(name)) return this.showFields();
    if (value === (this.edits.get(name) ?? this.inForce[name])) return;
    this.edits.set(name, value);
    this.afterEdit();
  }

  afterEdit() {
    this.notice.withdraw();
    this.showFields();
    this.reload();
  }

  // Returns whether it has worked. A failure leaves the form as it is, and the next poll tries again.
  async reload() {
    const number = ++this.reloads;
    const list = await ask(`page/${this.channel.bus}/preview`, Object.fromEntries(this.edits)).catch(() => null);
    if (!list) return false;
    if (number < this.shownReload) return true;
    this.shownReload = number;
    if (this.fields.size === 0) this.build(list);
    this.inForce = Object.fromEntries(list.map((each) => [each.name, shown(each, each.value)]));
    this.described = new Map(list.map((each) => [each.name, each]));
    this.showFields();
    return true;
  }

  // While the form is folded, the values are needed only to withdraw messages, and each change brings an event.
  async poll() {
    const now = { at: performance.now(), event: node.status.newest_event };
    const isDue = (this.details.open || now.event !== this.polled.event) && now.at - this.polled.at > RELOAD_MS;
    if (this.isPolling || !isDue) return;
    this.isPolling = true;
    if (await this.reload().finally(() => (this.isPolling = false))) this.polled = now;
  }

  build(list) {
    const groups = new Map();
    for (const description of list) {
      const { name, group } = description;
      if (!groups.has(group)) groups.set(group, element("fieldset", { className: "group" }, element("legend", {}, group)));
      this.fields.set(name, new Field(this.channel.bus, description));
      groups.get(group).append(this.fields.get(name).box);
    }
    this.find(".fields").replaceChildren(...groups.values());
  }

  showFields() {
    const refused = this.notice.message;
    const showsAll = this.find(".unused input").checked;
    let unused = 0;
    for (const [name, field] of this.fields) {
      if (this.edits.get(name) === this.inForce[name]) this.edits.delete(name);
      const description = this.described.get(name);
      const fault = refused?.parameter === name ? refused.text : undefined;
      field.show(description, this.inForce[name], this.edits.get(name), fault);
      // What will be stored, or is in the way of that, is never out of sight.
      field.box.hidden = Boolean(description.no_effect) && !showsAll && !this.edits.has(name) && fault === undefined;
      if (description.no_effect) unused += 1;
    }
    for (const group of this.form.querySelectorAll(".group")) group.hidden = !group.querySelector(".field:not([hidden])");
    this.find(".unused").hidden = unused === 0;
    fill(this.find(".unused span"), [`Also show the ${unused} without effect at present`]);
    this.find(".discard").hidden = this.edits.size === 0;
    fill(this.details.querySelector(".unsaved"), this.edits.size > 0 ? [`${this.edits.size} not saved`] : []);
  }

  show() {
    const isLocked = !node.mayChange || this.channel.lock !== null;
    for (const part of [".fields", ".store"]) this.find(part).disabled = isLocked;
    for (const part of [".discard", ".unused input"]) this.find(part).disabled = !node.isLive;
    this.notice.show();
    if (this.details.open) this.showFields();
    if (node.isLive) this.poll();
  }

  async store() {
    const sent = new Map(this.edits);
    if (sent.size === 0) return "Nothing has changed.";
    const labels = [...sent.keys()].map((name) => this.fields.get(name).label);
    if (!confirm(`Store ${labels.join(", ")}? A new scaling or direction clears the preset, and the position jumps.`)) return null;
    const answer = this.notice.change(`page/${this.channel.bus}/parameters`, JSON.stringify(Object.fromEntries(sent)));
    const result = await answer.catch((error) => {
      this.fields.get(error.parameter)?.input.focus();
      throw error;
    });
    for (const [name, text] of sent) if (this.edits.get(name) === text) this.edits.delete(name);
    // The user has typed on meanwhile, and those values are not stored.
    if (this.edits.size > 0) return null;
    return ["Stored.", ...(result?.no_effect ?? []).map(({ text }) => `${text}.`)].join(" ");
  }
}
