// The logbook, newest first.

import { ask } from "./api.js";
import { $, busName, element, fill, fullSentence, sentence } from "./dom.js";
import { node } from "./node.js";

// The whole logbook is read at most this often. Without news it is read seldom, for the counts of folded repeats.
const SOONEST_MS = 1000;
const LATEST_MS = 10000;

// By its number: each event, its row, and what the row was made from.
let entries = new Map();
let read = { at: -Infinity, news: null };
let isReading = false;

const date = (ms) => new Date(ms).toLocaleString();

function operatingTime(seconds) {
  const twoDigits = (value) => `${Math.floor(value)}`.padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${twoDigits((seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;
}

function row({ kind, bus, text, by, count, time_ms, last_time_ms, operating_seconds }) {
  const when = element("p", { className: "when" }, element("time", {}, date(time_ms)), " ");
  when.append(element("span", {}, `Operating time ${operatingTime(operating_seconds)}`));
  const remarks = [bus && busName(bus), by && !text.includes(by) && `by ${by}`, count > 1 && `${count} times, last at ${date(last_time_ms)}`];
  const what = element("p", {}, fullSentence(text), " ", element("small", {}, sentence(remarks.filter(Boolean).join(" · "))));
  return element("li", { className: `of-${kind}` }, when, what);
}

function filter() {
  const kinds = $("#event-kinds").value;
  const words = $("#event-search").value.trim().toLowerCase();
  let shown = 0;
  for (const { event, item } of entries.values()) {
    item.hidden = (kinds !== "" && !kinds.split(" ").includes(event.kind)) || !item.textContent.toLowerCase().includes(words);
    if (!item.hidden) shown += 1;
  }
  fill($("#event-count"), [`${shown < entries.size ? `${shown} of ` : ""}${entries.size} ${entries.size === 1 ? "entry" : "entries"}`]);
}

// Rows that have not changed stay in place, and so do the reader's selection and place in the list.
function take(events) {
  const before = entries;
  entries = new Map();
  let older = null;
  for (const event of events) {
    const json = JSON.stringify(event);
    const known = before.get(event.number);
    const entry = known?.json === json ? known : { event, json, item: row(event) };
    if (entry === known) before.delete(event.number);
    else $("#events").insertBefore(entry.item, older);
    entries.set(event.number, entry);
    older = entry.item;
  }
  before.forEach(({ item }) => item.remove());
  filter();
}

export async function showLogbook() {
  const { about, status } = node;
  const repeats = Object.values(status.channels).map((channel) => [channel.last_refusal, channel.last_disconnection, channel.controllers]);
  const now = { at: performance.now(), news: JSON.stringify([about.run, status.newest_event, repeats]) };
  if (isReading || !node.isLive || now.at - read.at < (now.news === read.news ? LATEST_MS : SOONEST_MS)) return;
  isReading = true;
  const answer = await ask("page/events").catch(() => null);
  isReading = false;
  if (!answer || about.run !== node.about.run) return;
  read = now;
  take(answer.events);
}

export const clearLogbook = () => take([]);

// A bus's events since the node started.
export function eventsOfRun(bus) {
  const events = [...entries.values()].map(({ event }) => event);
  return events.slice(events.findLastIndex(({ kind }) => kind === "started") + 1).filter((event) => event.bus === bus);
}

$("#event-kinds").addEventListener("change", filter);
$("#event-search").addEventListener("input", filter);
