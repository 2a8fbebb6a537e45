// The plot of position and speed, and the histogram.

import { element, fill } from "./dom.js";

const SPAN_MS = 30000;
// Points further apart than this are not joined.
const GAP_MS = 2000;
const LABEL_PX = 14;

export class Plot {
  points = [];

  constructor(canvas) {
    this.canvas = canvas;
  }

  // NaN leaves a gap.
  add(position, speed) {
    const now = performance.now();
    this.points = [...this.points.filter((point) => now - point.at < SPAN_MS), { at: now, position, speed }];
    const { canvas } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    const colour = (name) => getComputedStyle(canvas).getPropertyValue(`--${name}`);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "11px system-ui, sans-serif";
    pen.strokeStyle = colour("line");
    pen.strokeRect(0.5, LABEL_PX + 0.5, width - 1, height - 2 * LABEL_PX - 1);
    [pen.fillStyle, pen.textAlign] = [colour("quiet"), "center"];
    pen.fillText("last 30 s", width / 2, height - 2);

    for (const [name, side, edge] of [["speed", "right", width], ["position", "left", 0]]) {
      const values = this.points.map((point) => point[name]).filter(Number.isFinite);
      if (values.length === 0) continue;
      // The speed is shown against zero, so that its noise does not fill the plot.
      if (name === "speed") values.push(0);
      const [low, high] = [Math.min(...values), Math.max(...values)];
      const share = (value) => (high > low ? (value - low) / (high - low) : 0.5);
      [pen.strokeStyle, pen.fillStyle, pen.textAlign, pen.lineWidth] = [colour(name), colour(name), side, 2];
      pen.fillText(high, edge, LABEL_PX - 4);
      pen.fillText(low, edge, height - 2);
      pen.beginPath();
      this.points.forEach((point, index) => {
        const before = this.points[index - 1];
        const x = width * (1 - (now - point.at) / SPAN_MS);
        const y = height - LABEL_PX - 4 - share(point[name]) * (height - 2 * LABEL_PX - 8);
        if (Number.isFinite(before?.[name]) && point.at - before.at < GAP_MS) pen.lineTo(x, y);
        else pen.moveTo(x, y);
      });
      pen.stroke();
    }
  }
}

const duration = (us) => (us < 1000 ? `${us} µs` : `${us / 1000} ms`);

// The bars are logarithmic, since the rare late ones are what matters.
export function histogram(parent, bounds, counts) {
  const longest = Math.log1p(Math.max(1, ...counts));
  fill(parent, counts.flatMap((count, bucket) => {
    const label = bucket < bounds.length ? `≤ ${duration(bounds[bucket])}` : `> ${duration(bounds.at(-1))}`;
    const bar = element("div", { className: "bar" });
    bar.style.width = `${Math.round((100 * Math.log1p(count)) / longest)}%`;
    return [element("span", {}, label), bar, element("span", {}, count.toLocaleString("en"))];
  }));
}
