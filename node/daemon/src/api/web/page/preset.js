// A channel's preset.

import { busName, element, fill, sentence } from "./dom.js";
import { node } from "./node.js";
import { Notice } from "./notice.js";

export class PresetForm {
  constructor(channel) {
    this.channel = channel;
    this.form = channel.find(".preset");
    this.notice = new Notice(this.form, () => channel.basis(), () => channel.parameters.reload());
    this.notice.onSubmit(() => this.preset());
  }

  async preset() {
    const { bus, state } = this.channel;
    const value = this.form.elements.value.value.trim();
    const magnet = Number(this.form.elements.magnet.value);
    const which = state.magnets > 1 ? ` of magnet ${magnet}` : "";
    const watchers = state.controllers.map((who) => ` ${sentence(who)} will see the jump, and the machine may move.`);
    if (!confirm(`The ${busName(bus)} position${which} will jump to ${value}.${watchers.join("")} Preset it?`)) return null;
    await this.notice.change(`page/${bus}/preset`, JSON.stringify({ value, magnet }));
    return "The new zero point is stored.";
  }

  show() {
    const { magnets } = this.channel.state;
    const { magnet } = this.form.elements;
    fill(magnet, Array.from({ length: magnets }, (_, index) => element("option", { value: index + 1 }, `Magnet ${index + 1}`)));
    magnet.hidden = magnets < 2;
    this.form.querySelector("fieldset").disabled = !node.mayChange;
    this.notice.show();
  }
}
