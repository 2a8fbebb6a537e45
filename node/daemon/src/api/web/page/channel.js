// One bus's card: position, speed, troubles, connections and the preset.

import { post } from "./api.js";
import { Plot } from "./charts.js";
import { busName, element, fill, onSubmit, sentence } from "./dom.js";
import { Parameters } from "./parameters.js";

// Figures that have not been renewed for this long go.
const LIFE_MS = 1500;

// What the bus calls this device, and then who is connected.
function describe(bus, channel) {
  if (bus === "canopen") return [`Node ${channel.node_id} on ${channel.bus}, ${channel.state}`];
  if (bus !== "profinet" && bus !== "ethernet-ip") return channel.controllers.map(sentence);
  const isProfinet = bus === "profinet";
  const connections = channel.connections.map((each) =>
    isProfinet
      ? `Controller ${each.controller} at ${each.address}: ${each.submodules.join(", ")}, every ${each.cycle_us} µs`
      : `Scanner at ${each.originator}: ${each.kind}, assembly ${each.input}, every ${each.rpi_us} µs`,
  );
  const neighbours = (channel.neighbours ?? []).flatMap((name, port) => (name ? [`Port ${port + 1} leads to ${name}`] : []));
  const name = isProfinet ? `Station "${channel.station_name}"` : `Map ${channel.object_map}`;
  return [`${name} at ${channel.address ?? "no address"}`, ...neighbours, ...(connections.length ? connections : ["No connection"])];
}

export class Channel {
  constructor(bus, meanings) {
    this.card = document.querySelector("#channel").content.firstElementChild.cloneNode(true);
    Object.assign(this, { bus, meanings, plot: new Plot(this.find("canvas")) });
    this.parameters = new Parameters(bus, this.find("details"));
    this.card.id = bus;
    this.find("h2").append(busName(bus));
    onSubmit(this.find(".preset"), () => this.preset());
  }

  find(selector) {
    return this.card.querySelector(selector);
  }

  async preset() {
    const { value, magnet } = this.find(".preset").elements;
    const watchers = this.controllers.map((who) => ` ${sentence(who)} will see the jump, and the machine may move.`);
    if (!confirm(`The ${busName(this.bus)} position will jump to ${value.value}.${watchers.join("")} Preset it?`)) return null;
    await post(`page/${this.bus}/preset`, { value: value.value, magnet: Number(magnet.value) });
    return "The new zero point is stored.";
  }

  show(channel, mayChange) {
    const positions = [channel.position, channel.position_2, channel.position_3].filter((each) => each !== undefined);
    const isTrusted = channel.alarms.length === 0;
    clearTimeout(this.expiry);
    this.expiry = setTimeout(() => this.showNothing(), LIFE_MS);
    this.controllers = channel.controllers;
    this.card.classList.toggle("untrusted", !isTrusted);
    fill(this.find(".position"), [positions.join(" · ")]);
    fill(this.find(".speed"), [`${channel.speed}`]);
    fill(this.find(".unit"), [channel.speed_in]);
    this.plot.add(isTrusted ? Number(channel.position) : NaN, isTrusted ? channel.speed : NaN);

    const trouble = (kind) => (name) => element("p", { className: kind }, `${sentence(kind)}: ${this.meanings[name] ?? name}`);
    fill(this.find(".troubles"), [...channel.alarms.map(trouble("alarm")), ...channel.warnings.map(trouble("warning"))]);
    fill(this.find(".connections"), describe(this.bus, channel).map((line) => element("li", {}, line)));

    const { magnet } = this.find(".preset").elements;
    fill(magnet, positions.map((_, index) => element("option", { value: index + 1 }, `Magnet ${index + 1}`)));
    magnet.hidden = positions.length < 2;
    this.find(".preset fieldset").disabled = !mayChange;
    this.parameters.allow(mayChange, channel.controllers);
  }

  // An old position must not pass for the present one.
  showNothing() {
    [".position", ".speed"].forEach((figure) => fill(this.find(figure), ["–"]));
    this.plot.add(NaN, NaN);
  }
}
