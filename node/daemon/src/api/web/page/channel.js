// One bus's card: whether the position is good and the PLC is there, the figures, and the forms.

import { Plot } from "./charts.js";
import { describeController, lastTime } from "./controller.js";
import { $, busName, element, fill, fullSentence, sentence } from "./dom.js";
import { eventsOfRun } from "./logbook.js";
import { node } from "./node.js";
import { Parameters } from "./parameters.js";
import { PresetForm } from "./preset.js";
import { ScaleForm } from "./scale.js";
import { TransferForm } from "./transfer.js";

const NO_FIGURE = "–";
const EVENT_TITLES = { refused: "Refused", disconnected: "Ended" };

function ago(event) {
  const seconds = Math.max(0, Math.floor((node.timeMs - lastTime(event)) / 1000));
  if (seconds < 60) return seconds < 10 ? "just now" : "under a minute ago";
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min ago` : `${Math.floor(seconds / 3600)} h ago`;
}

function note(what) {
  if (typeof what === "string") return element("p", {}, what);
  const times = what.count > 1 ? ` ${what.count} times, most recently` : "";
  const when = element("small", {}, `${EVENT_TITLES[what.kind]}${times} ${ago(what)}`);
  return element("p", { className: `of-${what.kind}` }, fullSentence(what.text), " ", when);
}

function problem({ is_alarm, text, remedy }) {
  const kind = is_alarm ? "alarm" : "warning";
  const cause = element("strong", {}, `${sentence(kind)}: ${text}`);
  return element("p", { className: kind }, cause, " ", remedy ? fullSentence(remedy) : "");
}

function positionVerdict({ alarms, warnings, referenced }) {
  if (alarms.length > 0) return { tone: "bad", title: "Position not valid" };
  const remarks = [...(referenced ? [] : ["not referenced"]), ...(warnings.length > 0 ? ["with a warning"] : [])];
  return { tone: remarks.length > 0 ? "caution" : "good", title: ["Position good", ...remarks].join(", ") };
}

export class Channel {
  // The channel's part of the node's last status.
  state = null;

  constructor(bus) {
    this.bus = bus;
    this.card = $("#channel").content.firstElementChild.cloneNode(true);
    this.card.id = bus;
    this.find("h2").append(busName(bus));
    this.plot = new Plot(this.find("canvas"));
    this.parameters = new Parameters(this);
    this.forms = [this.parameters, new PresetForm(this), new ScaleForm(this), new TransferForm(this)];
  }

  find(selector) {
    return this.card.querySelector(selector);
  }

  // Why the parameters cannot be changed although the user is logged in, or null.
  get lock() {
    const owners = node.isLive ? this.state.controllers : [];
    return owners.length > 0 ? `Locked: ${owners.join(" and ")} ${owners.length > 1 ? "own" : "owns"} these parameters.` : null;
  }

  // What a message about a change to this channel rests on.
  basis() {
    const { offset, offset_2, offset_3, referenced, alarms, controllers } = this.state;
    return [offset, offset_2, offset_3, referenced, alarms, controllers, this.parameters.inForce];
  }

  show(state) {
    this.state = state;
    this.showFigures();
    if (node.isLive) {
      this.showPosition();
      this.showController();
    } else {
      this.showNothing();
    }
    for (const owner of this.card.querySelectorAll(".owner")) fill(owner, this.lock ? [this.lock] : []);
    this.forms.forEach((form) => form.show());
  }

  showVerdict(selector, { tone, title }) {
    this.find(selector).dataset.tone = tone;
    fill(this.find(`${selector} h3`), [title]);
  }

  showFigures() {
    const { position, position_2, position_3, magnets, position_in, speed, speed_in, alarms } = this.state;
    const positions = [position, position_2, position_3].slice(0, magnets);
    const isTrusted = node.isLive && alarms.length === 0;
    const isMeasured = node.isLive && !alarms.includes("position");
    const list = this.find(".positions");
    if (list.children.length !== magnets) {
      list.replaceChildren(...positions.map(() => $("#position").content.firstElementChild.cloneNode(true)));
    }
    positions.forEach((value, index) => {
      const [name, unit, figure] = list.children[index].children;
      const text = node.isLive ? `${value}` : NO_FIGURE;
      fill(name, [magnets > 1 ? `Magnet ${index + 1}` : "Position"]);
      fill(unit, [position_in]);
      fill(figure, [text]);
      figure.style.setProperty("--digits", text.length);
    });
    this.card.classList.toggle("untrusted", node.isLive && !isTrusted);
    fill(this.find(".speed"), [isMeasured ? `${speed}` : NO_FIGURE]);
    fill(this.find(".unit"), [node.isLive && !isMeasured ? "not measured" : speed_in]);
    this.plot.add(isTrusted ? positions : [], isMeasured ? speed : null);
  }

  showPosition() {
    const { problems, referenced, temperature, write_protected } = this.state;
    this.showVerdict(".of-position", positionVerdict(this.state));
    const advice = "No preset has tied it to the machine. Move the axis to a known place, and preset it.";
    fill(this.find(".troubles"), problems.map(problem));
    const isHeld = this.state.alarms.length > 0;
    const unreferenced = isHeld ? "Not referenced." : advice;
    fill(this.find(".reference"), [referenced ? "Referenced by a preset." : unreferenced]);
    const facts = [
      ...(temperature === null ? [] : [`Temperature ${temperature} °C`]),
      write_protected ? "Write-protected: the bus can change nothing" : "Write protection off",
    ];
    fill(this.find(".facts"), facts.map((fact) => element("li", {}, fact)));
  }

  showController() {
    const verdict = describeController(this.bus, this.state, node.status, eventsOfRun(this.bus), node.timeMs);
    this.showVerdict(".of-controller", verdict);
    fill(this.find(".address"), [verdict.identity]);
    fill(this.find(".notes"), verdict.notes.map(note));
    fill(this.find(".connections"), verdict.lines.map((line) => element("li", {}, line)));
  }

  // An old state must not pass for the present one.
  showNothing() {
    this.showVerdict(".of-position", { tone: "idle", title: "Position unknown" });
    this.showVerdict(".of-controller", { tone: "idle", title: `${this.bus === "canopen" ? "Master" : "PLC"} unknown` });
    for (const part of [".address", ".troubles", ".reference", ".facts", ".notes", ".connections"]) fill(this.find(part), []);
  }
}
