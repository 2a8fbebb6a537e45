// What the page knows of the node. It all comes from one answer, and expires with that.

import { ask } from "./api.js";

const PAUSE_MS = 200;
// An answer counts for this long from when it was asked for, since it may be as old as that.
const LIFE_MS = 2000;
// A longer gap between two ticks means that the page itself has stood still: behind a dialog, or in a hidden tab.
const STANDSTILL_MS = 1000;

export const node = {
  // These three are from the last answer, which is the present state only while `isLive`.
  about: null,
  standing: null,
  status: null,
  isLive: false,
  // The page has been asking in vain. Just after a standstill of its own, the node is neither live nor silent.
  isSilent: false,
  // When the last answer was asked for, by `performance.now()`, and when it came, as a date.
  askedAt: -Infinity,
  heardAt: new Date(),
  // The board's date in the last answer, which is what the times of events go by.
  timeMs: 0,

  get mayChange() {
    return this.isLive && this.standing === "logged-in";
  },
};

let render = () => {};
// The node's clock less `performance.now()`.
let clockOffset = -Infinity;
let tickedAt = 0;
let askingSince = 0;
let failedAt = -Infinity;

// The time on the node's own clock, which deadlines go by.
export const nodeClock = () => Math.floor(performance.now() + clockOffset);

function judge() {
  const now = performance.now();
  if (document.hidden || now - tickedAt > STANDSTILL_MS) askingSince = now;
  tickedAt = now;
  const hasFailed = failedAt > node.askedAt;
  node.isLive = !hasFailed && now - node.askedAt < LIFE_MS;
  node.isSilent = !node.isLive && (hasFailed || node.isSilent || now - askingSince >= LIFE_MS);
}

function take({ about, standing, status, clock_ms, time_ms }, askedAt) {
  // The node has read its clock at some time between the question and now.
  const least = clock_ms - performance.now();
  const most = clock_ms - askedAt;
  clockOffset = about.run === node.about?.run ? Math.max(least, Math.min(clockOffset, most)) : least;
  Object.assign(node, { about, standing, status, askedAt, heardAt: new Date(), timeMs: time_ms });
}

export async function refresh() {
  const askedAt = performance.now();
  const answer = await ask("page/state").catch(() => null);
  const isRecent = performance.now() - askedAt < LIFE_MS;
  if (isRecent && !answer) failedAt = askedAt;
  if (isRecent && answer && askedAt > node.askedAt) take(answer, askedAt);
  judge();
  render();
}

// Calls `show` after each answer, and all the time while there is none. A hidden tab asks nothing.
export function watch(show) {
  render = show;
  const tick = () => {
    judge();
    if (!node.isLive) render();
  };
  const poll = () => (document.hidden ? Promise.resolve() : refresh()).finally(() => setTimeout(poll, PAUSE_MS));
  setInterval(tick, PAUSE_MS);
  document.addEventListener("visibilitychange", tick);
  poll();
}
