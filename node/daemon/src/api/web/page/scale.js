// Sets a channel's scaling from the mechanics. The node does the arithmetic, on the figures as they were typed.

import { ask } from "./api.js";
import { element, fill, fullSentence } from "./dom.js";
import { node } from "./node.js";
import { Notice } from "./notice.js";

const FIGURES = ["travel", "turns", "step", "range"];

export class ScaleForm {
  // The node's last answer, with the mechanics that it was for. It is shown for as long as its message is.
  result = null;

  constructor(channel) {
    this.channel = channel;
    this.path = `page/${channel.bus}/scale`;
    this.form = channel.find(".scale");
    this.notice = new Notice(this.form, () => channel.basis(), () => channel.parameters.reload());
    this.notice.onSubmit(() => this.preview());
    this.form.elements.set.addEventListener("click", () => this.notice.run(() => this.set()));
  }

  mechanics() {
    const { elements } = this.form;
    const figures = FIGURES.map((name) => [name, elements[name].value.trim()]).filter(([, text]) => text !== "");
    return { ...Object.fromEntries(figures), reverse: elements.reverse.checked };
  }

  async preview() {
    const mechanics = this.mechanics();
    this.result = null;
    this.result = { ...(await this.notice.wait(ask(this.path, { ...mechanics, dry_run: true }))), mechanics };
    return "This is a preview. Nothing has changed yet.";
  }

  async set() {
    const { mechanics } = this.result;
    if (!confirm("Set this scaling? A new scaling or direction clears the preset, and the position jumps.")) return null;
    this.result = null;
    this.result = { ...(await this.notice.change(this.path, JSON.stringify(mechanics))), mechanics, isSet: true };
    return "The scaling is stored.";
  }

  show() {
    this.notice.show();
    const isCurrent = this.notice.message?.tone === "good" && JSON.stringify(this.result?.mechanics) === JSON.stringify(this.mechanics());
    const result = isCurrent ? this.result : null;
    const values = Object.entries(result?.values ?? {}).flatMap(([name, value]) => [
      element("dt", { title: name }, this.channel.parameters.fields.get(name)?.label ?? name),
      element("dd", {}, `${value}`),
    ]);
    const sentences = (result?.text ?? []).map((text) => element("p", {}, fullSentence(text)));
    fill(this.form.querySelector(".result"), result ? [element("dl", {}, ...values), element("div", {}, ...sentences)] : []);
    for (const name of FIGURES) {
      const isWrong = this.notice.message?.parameter === name;
      this.form.elements[name].ariaInvalid = isWrong ? "true" : null;
    }
    this.form.querySelector("fieldset").disabled = !node.mayChange;
    this.form.elements.set.disabled = !result || result.isSet || this.channel.lock !== null;
  }
}
