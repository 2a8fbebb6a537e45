// Exports a channel's parameters to a file, and imports them from one.

import { setLink } from "./dom.js";
import { node } from "./node.js";
import { Notice } from "./notice.js";

const NOT_AN_EXPORT = "that is not a file of exported parameters";

export class TransferForm {
  constructor(channel) {
    this.channel = channel;
    this.form = channel.find(".transfer");
    this.link = this.form.querySelector(".export");
    this.link.download = `encoder-${node.about.serial_number}-${channel.bus}.json`;
    this.notice = new Notice(this.form, () => channel.basis(), () => channel.parameters.reload());
    this.notice.onSubmit(() => this.import());
  }

  async import() {
    const [file] = this.form.elements.file.files;
    const limit = node.about.max_import_bytes;
    if (file.size > limit) throw new Error(`${NOT_AN_EXPORT}: it is too large, with ${file.size} bytes where the limit is ${limit}`);
    // The node gets the text as it is, since parsing it here would round large numbers.
    const text = await file.text();
    try {
      JSON.parse(text);
    } catch {
      throw new Error(`${NOT_AN_EXPORT}: it is not JSON`);
    }
    if (!confirm(`Replace all parameters with those of ${file.name}? A new scaling or direction clears the preset, and the position jumps.`)) return null;
    await this.notice.change(`page/${this.channel.bus}/import`, text);
    return "The parameters are imported and stored. The file holds no zero point, so check the position.";
  }

  show() {
    setLink(this.link, node.isLive && `page/${this.channel.bus}/export`);
    this.form.querySelector("fieldset").disabled = !node.mayChange || this.channel.lock !== null;
    this.notice.show();
  }
}
