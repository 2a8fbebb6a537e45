// The plot of position and speed, and the histogram.

import { element, fill, microseconds } from "./dom.js";

const SPAN_MS = 30000;
// Points further apart than this are not joined.
const GAP_MS = 2000;
const LABEL_PX = 14;

// Positions can be too large for a double, and a plot of their last digits must still be right.
const whole = (value) => (/^-?\d+$/.test(value) ? BigInt(value) : undefined);

// The lowest and the highest of some values, and how far between them a value lies.
function axis(values) {
  const known = values.filter((value) => value !== undefined);
  if (known.length === 0) return null;
  const low = known.reduce((one, other) => (other < one ? other : one));
  const high = known.reduce((one, other) => (other > one ? other : one));
  return { low, high, share: (value) => (high > low ? Number(value - low) / Number(high - low) : 0.5) };
}

export class Plot {
  points = [];

  constructor(canvas) {
    this.canvas = canvas;
  }

  // A position that is missing, or a speed of null, leaves a gap.
  add(positions, speed) {
    const now = performance.now();
    const point = { at: now, positions: positions.map(whole), speed: whole(speed) };
    this.points = [...this.points.filter(({ at }) => now - at < SPAN_MS), point];
    this.draw(now);
  }

  draw(now) {
    const { canvas, points } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas.getContext("2d");
    const style = getComputedStyle(canvas);
    const colour = (name) => style.getPropertyValue(`--${name}`);
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: "11px system-ui, sans-serif", strokeStyle: colour("line") });
    pen.strokeRect(0.5, LABEL_PX + 0.5, width - 1, height - 2 * LABEL_PX - 1);

    const label = (text, name, textAlign, y) => {
      Object.assign(pen, { fillStyle: colour(name), textAlign });
      pen.fillText(text, { left: 0, center: width / 2, right: width }[textAlign], y);
    };
    const labelAxis = ({ low, high }, name, side) => {
      label(high, name, side, LABEL_PX - 4);
      label(low, name, side, height - 2);
    };
    const line = ({ share }, name, lineWidth, valueOf) => {
      Object.assign(pen, { strokeStyle: colour(name), lineWidth });
      pen.beginPath();
      points.forEach((point, index) => {
        if (valueOf(point) === undefined) return;
        const before = points[index - 1];
        const x = width * (1 - (now - point.at) / SPAN_MS);
        const y = height - LABEL_PX - 4 - share(valueOf(point)) * (height - 2 * LABEL_PX - 8);
        if (before && valueOf(before) !== undefined && point.at - before.at < GAP_MS) pen.lineTo(x, y);
        else pen.moveTo(x, y);
      });
      pen.stroke();
    };

    label("last 30 s", "quiet", "center", height - 2);
    if (points.some(({ speed }) => speed !== undefined)) {
      // The speed is shown against zero, so that its noise does not fill the plot.
      const speeds = axis([0n, ...points.map(({ speed }) => speed)]);
      labelAxis(speeds, "speed", "right");
      line(speeds, "speed", 1, ({ speed }) => speed);
    }
    const places = axis(points.flatMap(({ positions }) => positions));
    if (!places) return;
    labelAxis(places, "position-1", "left");
    for (const index of [2, 1, 0]) line(places, `position-${index + 1}`, 2, ({ positions }) => positions[index]);
  }
}

// The bars are logarithmic, since the rare late ones are what matters. A count of null is unknown.
export function histogram(parent, bounds, counts) {
  const longest = Math.log1p(Math.max(1, ...counts));
  fill(parent, counts.flatMap((count, bucket) => {
    const label = bucket < bounds.length ? `≤ ${microseconds(bounds[bucket])}` : `> ${microseconds(bounds.at(-1))}`;
    const bar = element("div", { className: "bar" });
    bar.style.width = `${Math.round((100 * Math.log1p(count)) / longest)}%`;
    return [element("span", {}, label), bar, element("span", {}, count?.toLocaleString("en") ?? "–")];
  }));
}
