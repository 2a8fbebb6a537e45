// Says whether a channel's PLC is there, and if not, why. Nothing here touches the document.
//
// A verdict has a `tone` (good, caution, bad or idle), a `title`, and `notes`: each a text or an event.

import { microseconds, sentence } from "./dom.js";

// While a PLC is connected, a refusal or the loss of another connection is shown for this long.
const RECENT_MS = 60000;
// Refusals this close together belong to one attempt, and so many are shown beside the last.
const ATTEMPT_MS = 300;
const MAX_COMPANIONS = 3;

export const lastTime = (event) => event.last_time_ms ?? event.time_ms;
const isLater = (event, other) =>
  !other || lastTime(event) > lastTime(other) || (lastTime(event) === lastTime(other) && event.number > other.number);

// Each bus has: `identity`, what a PLC project must know of this device; `lines`, its peers; `present`, the verdict
// if a PLC is there; `obstacle`, what keeps any from connecting; and `hint`, for when none has tried.
const BUSES = {
  "ethernet-ip": {
    identity: (channel) => `Map ${channel.object_map} at ${address(channel)}`,
    lines: (channel) => [
      ...channel.connections.map(
        (each) => `Scanner at ${each.originator}: ${each.kind}, assembly ${each.input}, every ${microseconds(each.rpi_us)}`,
      ),
      ...channel.explicit_connections.map((each) => `Scanner at ${each.originator}: explicit messages (class 3)`),
    ],
    present({ connections, explicit_connections }) {
      if (connections.length > 0) return { tone: "good", title: "PLC connected" };
      if (explicit_connections.length === 0) return null;
      return { tone: "good", title: "PLC connected, class 3 only", notes: ["It sends messages, and takes no cyclic data."] };
    },
    obstacle(channel, status) {
      if (channel.address_state === "duplicate") return "Another host has this address. Take that one off the network, then plug the cable in again.";
      const isWaiting = channel.address_state !== "in-use";
      return noLink(status) ?? (isWaiting ? `The encoder is waiting for its address (${channel.address_source}).` : null);
    },
    hint: (channel) => `No scanner has tried since the start. The PLC project must have the address ${channel.address}.`,
  },

  profinet: {
    identity: (channel) => `${channel.station_name ? `Station "${channel.station_name}"` : "No station name,"} at ${address(channel)}`,
    lines: (channel) => [
      ...channel.connections.map(
        (each) =>
          `Controller ${each.controller} at ${each.address}: ${each.submodules.join(", ") || "no usable submodule"}, ` +
          `every ${microseconds(each.cycle_us)}`,
      ),
      ...channel.neighbours.flatMap((name, port) => (name ? [`Port ${port + 1} leads to ${name}`] : [])),
    ],
    present({ connections: [relation] }) {
      if (!relation) return null;
      if (relation.mismatched) return { tone: "bad", title: "PLC project does not match", isRefused: true };
      return relation.exchanging ? { tone: "good", title: "PLC connected" } : { tone: "caution", title: "PLC starting up" };
    },
    obstacle: (channel, status) => noLink(status),
    hint: ({ station_name }) =>
      station_name
        ? `No controller has tried since the start. The PLC project must have the device name "${station_name}".`
        : "Assign the device name of the PLC project to this encoder, with the engineering tool.",
  },

  canopen: {
    identity: (channel) => `${channel.state === "unconfigured" ? "No node id" : `Node ${channel.node_id}`}, ${channel.bit_rate / 1000} kbit/s`,
    lines: (channel) => [`Node ${channel.node_id} on ${channel.bus}, ${channel.state}`],
    present({ master, state }) {
      if (master !== "present" && master !== "unwatched") return null;
      const notes = state === "operational" ? [] : [`The encoder is ${state}, and sends no PDO until the master starts it.`];
      if (master === "present") return { tone: notes.length ? "caution" : "good", title: "Master connected", notes };
      notes.push("It has spoken, but may have gone since. Set a consumer heartbeat (1016h) or node guarding to know.");
      return { tone: "caution", title: "Master seen, not watched", notes };
    },
    obstacle({ state, controller }) {
      if (state === "unconfigured") return "The encoder waits for LSS to give it a node id.";
      return /off|passive/.test(controller) ? `The CAN controller is ${controller}. Check the bit rate, the wiring and the termination.` : null;
    },
    hint: (channel) => `None has spoken since the start. It must use node id ${channel.node_id} at ${channel.bit_rate / 1000} kbit/s.`,
  },
};

const ANY_BUS = {
  identity: () => "",
  lines: (channel) => channel.controllers.map(sentence),
  present: (channel) => (channel.controllers.length > 0 ? { tone: "good", title: "PLC connected" } : null),
  obstacle: () => null,
  hint: () => "None has tried since the start.",
};

function address(channel) {
  return channel.address && channel.address !== "0.0.0.0" ? channel.address : "no address";
}

function noLink({ ethernet }) {
  return Object.values(ethernet.links).every((link) => link.state === "down") ? "No port has a link. Check the cable." : null;
}

// The last refusal, after those that came with it: one attempt to connect can have several faults.
function lastRefusals(last, events) {
  const isCompanion = (event) =>
    event.kind === "refused" && event.number !== last.number && event.peer === last.peer && lastTime(last) - lastTime(event) < ATTEMPT_MS;
  return [...events.filter(isCompanion).slice(-MAX_COMPANIONS), last];
}

function absent(words, peer, channel, status, refusals) {
  const { last_disconnection: ending, last_refusal: refusal, master } = channel;
  const obstacle = words.obstacle(channel, status);
  const verdict = (tone, title, ...notes) => ({ tone, title, notes: [obstacle, ...notes].filter(Boolean) });
  if (master === "lost") {
    const cause = ending?.reason === "timeout" ? ending : "Its heartbeat or guarding has stopped.";
    return verdict("bad", "Master lost", cause, ...refusals.filter((each) => isLater(each, ending)));
  }
  if (refusals.length > 0 && isLater(refusal, ending)) return verdict("bad", `${peer} refused`, ...refusals);
  if (ending?.reason === "closed") return verdict("caution", `${peer} has left`, ending, ...refusals);
  if (ending) return verdict("bad", `${peer} lost`, ending, ...refusals);
  return verdict(obstacle ? "caution" : "idle", peer === "PLC" ? "No PLC" : "No master", !obstacle && words.hint(channel));
}

// `events` are the bus's own of this run, and `timeMs` is the board's time.
export function describeController(bus, channel, status, events, timeMs) {
  const words = BUSES[bus] ?? ANY_BUS;
  const present = words.present(channel);
  const refusals = channel.last_refusal ? lastRefusals(channel.last_refusal, events) : [];
  // A connection that has followed a refusal shows that the project was put right.
  const openings = events.filter(({ kind }) => kind === "connected");
  const stands = (event) => openings.every((opening) => lastTime(event) >= lastTime(opening));
  const standing = refusals.filter(stands);
  const described = { identity: words.identity(channel), lines: words.lines(channel) };
  if (!present) return { ...described, ...absent(words, bus === "canopen" ? "Master" : "PLC", channel, status, standing) };

  // One connection can be lost or refused while another goes on.
  const ending = channel.last_disconnection;
  const troubles = ending && ending.reason !== "closed" && stands(ending) ? [ending, ...standing] : standing;
  const told = present.isRefused ? refusals : troubles.filter((event) => timeMs - lastTime(event) < RECENT_MS);
  const tone = present.tone === "good" && told.length > 0 ? "caution" : present.tone;
  return { ...described, title: present.title, tone, notes: [...(present.notes ?? []), ...told] };
}
