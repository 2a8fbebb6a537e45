// Puts the page together. Each part draws itself from `node`, and keeps only what the user has entered.

import { logIn, logOut } from "./api.js";
import { Channel } from "./channel.js";
import { showDevice } from "./device.js";
import { $, fill } from "./dom.js";
import { clearLogbook, showLogbook } from "./logbook.js";
import { node, refresh, watch } from "./node.js";
import { Notice } from "./notice.js";
import { showUpdate } from "./update.js";

const login = new Notice($("#login"), () => node.isSilent);
// The run and the version of the node that the page was built for, and the cards by their sections' names.
let built = null;
let channels = new Map();

function build() {
  // Other firmware brings its own page.
  if (built && built.version !== node.status.version) location.reload();
  built = { run: node.about.run, version: node.status.version };
  channels = new Map(Object.keys(node.status.channels).map((section) => [section, new Channel(section.replaceAll("_", "-"))]));
  $("#channels").replaceChildren(...[...channels.values()].map((channel) => channel.card));
  clearLogbook();
}

function showBanner() {
  const { heardAt } = node;
  const isToday = heardAt.toDateString() === new Date().toDateString();
  const since = isToday ? heardAt.toLocaleTimeString() : heardAt.toLocaleString();
  $("#offline").hidden = !node.isSilent;
  if (node.isSilent) fill($("#offline"), [`The encoder does not answer. Nothing has been heard from it since ${since}.`]);
  document.body.classList.toggle("stale", !node.isLive);
}

function showStanding() {
  $("#read-only").hidden = node.standing !== "read-only";
  $("#login").hidden = node.standing !== "logged-out";
  $("#logout").hidden = node.standing !== "logged-in";
  for (const part of ["#login fieldset", "#logout"]) $(part).disabled = !node.isLive;
  login.show();
}

function show() {
  showBanner();
  if (!node.status) return;
  if (built?.run !== node.about.run) build();
  showStanding();
  channels.forEach((channel, section) => channel.show(node.status.channels[section]));
  showDevice();
  showUpdate();
  showLogbook();
}

login.onSubmit(() => login.wait(logIn($("#login").elements.password.value)).finally(() => $("#login").reset()));
// The page has forgotten the token, whether or not the node hears of it.
$("#logout").addEventListener("click", () => logOut().then(refresh, refresh));
watch(show);
