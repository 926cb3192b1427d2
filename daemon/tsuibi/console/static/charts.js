// One live chart of raw and corrected for each chosen channel.

import { colour, formatValue, keepInStep, setText } from "./page.js";

const WINDOW = 600; // seconds
const HEIGHT = 150;
const plots = new Map();

export function discardCharts() {
  plots.forEach((plot) => plot.destroy());
  plots.clear();
}

export function showCharts(status, charted, history, isLost) {
  for (const [name, plot] of plots) {
    if (!(charted.includes(name) && name in status.channels)) {
      plot.destroy();
      plots.delete(name);
    }
  }
  const now = Date.parse(status.time) / 1000;
  const entries = charted.filter((name) => name in status.channels).map((name) => [name, status.channels[name]]);
  keepInStep(document.getElementById("charts"), "chart-card", entries, (card, channel, name) => {
    const fault = channel.stale || isLost ? "STALE" : channel.flag === "stuck" ? "STUCK" : "";
    card.classList.toggle("stale", Boolean(fault));
    setText(card, ".name", name);
    setText(card, ".value", fault || `${formatValue(name, channel, channel.value)} ${channel.unit ?? ""}`);
  });
  // Only now, with every card in place, are their widths known.
  for (const card of document.getElementById("charts").children) {
    const name = card.dataset.key;
    const holder = card.querySelector(".plot");
    if (!plots.has(name)) plots.set(name, newPlot(holder, status.channels[name].wraps_from));
    const points = (history.get(name) ?? []).filter(([time]) => time > now - WINDOW);
    const plot = plots.get(name);
    plot.batch(() => {
      if (plot.width !== holder.clientWidth) plot.setSize({ width: holder.clientWidth, height: HEIGHT });
      plot.setData(columns(points, status.channels[name]));
      plot.setScale("x", { min: Math.min(points[0]?.[0] ?? now, now - 30), max: now });
    });
  }
}

function columns(points, channel) {
  const [times, raws, values, pulses] = [[], [], [], []];
  const add = (...row) => [times, raws, values, pulses].forEach((column, index) => column.push(row[index]));
  let last = null;
  // An angle is drawn beside the one before it, so that passing north leaves no cliff.
  const near = (angle, other) => (channel.wraps_from !== null && angle !== null ? angle + 360 * Math.round((other - angle) / 360) : angle);
  for (const [time, corrected, measured, isPulse] of points) {
    if (last && time < last.time) continue;
    if (last && time - last.time > channel.stale_after) add((time + last.time) / 2, null, null, null);
    const value = near(corrected, last?.value ?? corrected);
    const raw = near(measured, value);
    add(time, raw, value, isPulse ? raw : null);
    last = { time, value };
  }
  return [times, raws, values, pulses];
}

function newPlot(holder, low) {
  const axis = { stroke: colour("muted"), grid: { stroke: colour("line"), width: 1 }, ticks: { show: false }, font: "11px system-ui" };
  const clock = (_, ticks) => ticks.map((tick) => new Date(tick * 1000).toISOString().slice(11, 19));
  const wrap = (tick) => (low === null ? tick : tick - 360 * Math.floor((tick - low) / 360));
  const plain = (_, ticks) => ticks.map((tick) => String(Number(wrap(tick).toPrecision(10))));
  const options = {
    width: holder.clientWidth,
    height: HEIGHT,
    scales: { x: { time: false } },
    legend: { show: false },
    cursor: { show: false },
    padding: [6, 22, 0, 0],
    axes: [
      { ...axis, values: clock, space: 62, incrs: [5, 10, 15, 30, 60, 120, 180, 300], size: 24 },
      { ...axis, values: plain, space: 24, size: 66 },
    ],
    series: [
      {},
      { stroke: colour("raw"), width: 1, points: { show: false } },
      { stroke: colour("corrected"), width: 2, points: { show: false } },
      { paths: () => null, points: { show: true, size: 6, stroke: colour("pulse"), fill: colour("pulse") } },
    ],
  };
  return new uPlot(options, [[], [], [], []], holder);
}
