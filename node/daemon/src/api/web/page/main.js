// Keeps the page up to date.

import { get, logIn, logOut } from "./api.js";
import { Channel } from "./channel.js";
import { histogram } from "./charts.js";
import { busName, element, fill, onSubmit, sentence } from "./dom.js";
import { showUpdate } from "./update.js";

const FAST_MS = 200;
const SLOW_MS = 1000;

const $ = (selector) => document.querySelector(selector);
const channels = new Map();
let about = null;
let standing = null;

function showAbout() {
  document.title = $("#product").textContent = about.product;
  $("#identity").textContent = `${about.vendor}, serial number ${about.serial_number}`;
  fill($("#files"), Object.entries(about.descriptions).map(([bus, name]) => {
    const link = element("a", { href: `files/${name}`, download: name }, bus === "profinet" ? "GSDML" : "EDS");
    return element("li", {}, link, ` for ${busName(bus)}`);
  }));
}

function showDevice({ version, operating_hours, sensor, ethernet, realtime }) {
  const links = Object.entries(ethernet?.links ?? {}).map(([name, link]) => [`Port ${name}`, link.state]);
  const rows = [
    ["Sensor", sensor.fault ?? sensor.kind],
    ["Bad readings", sensor.bad_readings],
    ["Scheduling", realtime.scheduling === "fifo" ? "real-time" : "normal"],
    ...(ethernet ? [["Transport", ethernet.transport], ["Skipped slots", ethernet.skipped_slots], ...links] : []),
    ["Operating hours", operating_hours],
    ["Software", version],
  ];
  fill($("#device"), rows.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, `${value}`)]));
}

function showTiming(timing) {
  const { counts, max_ns } = timing[$("#histogram-kind").value];
  histogram($("#histogram"), timing.bounds_us, counts);
  const summary = `Worst ${Math.ceil(max_ns / 1000)} µs since the start. The bars are logarithmic.`;
  fill($("#timing"), [counts.some(Boolean) ? summary : "No cyclic Ethernet frame has been sent."]);
}

function showEvents({ events }) {
  fill($("#events"), events.reverse().map(({ time_ms, bus, kind, text }) => {
    const when = [new Date(time_ms).toLocaleString(), ...(bus ? [busName(bus)] : [])].join(" · ");
    return element("li", { className: `of-${kind}` }, element("time", {}, when), bus ? sentence(text) : text);
  }));
}

async function refreshStanding() {
  standing = await get("page/login");
  $("#read-only").hidden = standing !== "read-only";
  $("#login").hidden = standing !== "logged-out";
  $("#logout").hidden = standing !== "logged-in";
}

async function refreshFigures() {
  if (!about) {
    about = await get("page/about");
    showAbout();
  }
  const status = await get("api/status");
  for (const [section, channel] of Object.entries(status.channels)) {
    if (!channels.has(section)) {
      channels.set(section, new Channel(section.replace("_", "-"), about.meanings));
      $("#channels").append(channels.get(section).card);
    }
    channels.get(section).show(channel, standing === "logged-in");
  }
  showDevice(status);
  showTiming(status.timing);
  showUpdate(status.update, standing === "logged-in");
  $("#offline").hidden = true;
}

async function refreshRest() {
  await refreshStanding();
  showEvents(await get("page/events"));
  for (const channel of channels.values()) await channel.parameters.refresh();
}

function showOffline() {
  $("#offline").hidden = false;
  channels.forEach((channel) => channel.showNothing());
}

// A hidden tab asks nothing, and so shows nothing when it comes back.
async function repeat(refresh, pauseMs, onSilence = () => {}) {
  for (;;) {
    if (!document.hidden) await refresh().catch(onSilence);
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}

document.addEventListener("visibilitychange", () => channels.forEach((channel) => channel.showNothing()));
onSubmit($("#login"), async () => {
  await logIn($("#login").elements.password.value).finally(() => $("#login").reset());
  await refreshStanding();
});
$("#logout").addEventListener("click", () => logOut().finally(refreshStanding));
repeat(refreshFigures, FAST_MS, showOffline);
repeat(refreshRest, SLOW_MS);
