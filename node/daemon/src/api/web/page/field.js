// One parameter's label, input, help and range.

import { element, fill, fullSentence } from "./dom.js";

const LONGEST_NUMBER = 48;

// A value as its field has it. For some parameters a 0 stands for another number, and people think of that one.
export const shown = ({ zero_means }, value) => `${value === 0 ? (zero_means ?? 0) : value}`;

function range(description) {
  const { choices, min, max, max_length } = description;
  const usual = description.default === "" ? "" : `Default ${shown(description, description.default)}.`;
  if (choices) return usual;
  const least = description.zero_means === 1 ? shown(description, min) : min;
  return `${max_length ? `Up to ${max_length} characters` : `${least} to ${max}`}. ${usual}`;
}

export class Field {
  constructor(bus, { name, label, help, choices, max_length }) {
    const id = `${bus}-${name}`;
    this.label = label;
    this.input = choices
      ? element("select", { id, name }, ...choices.map((choice) => element("option", {}, choice)))
      : element("input", { id, name, autocomplete: "off", spellcheck: false });
    if (max_length) this.input.maxLength = max_length;
    else if (!choices) this.input.maxLength = LONGEST_NUMBER;
    this.input.setAttribute("aria-describedby", `${id}-about`);
    this.remark = element("p", { className: "remark" });
    this.range = element("span", { className: "range" });
    const about = element("p", { className: "help" }, fullSentence(help), " ", this.range);
    this.box = element(
      "div",
      { className: "field" },
      // The messages of the node, the logbook and the command line have the name.
      element("label", { htmlFor: id, title: name }, label),
      this.input,
      element("div", { id: `${id}-about` }, this.remark, about),
    );
  }

  // `description` is for the mode that the edits choose. `edit` and `fault` are texts, or undefined.
  show(description, inForce, edit, fault) {
    const text = edit ?? inForce;
    if (this.input.value !== text) this.input.value = text;
    this.input.ariaInvalid = fault === undefined ? null : "true";
    this.box.classList.toggle("edited", edit !== undefined);
    const remarks = [fault, description.no_effect, edit !== undefined && `not saved yet; in force is ${inForce || "no text"}`];
    fill(this.remark, [remarks.filter(Boolean).map(fullSentence).join(" ")]);
    fill(this.range, [range(description)]);
  }
}
