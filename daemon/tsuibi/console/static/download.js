// Saves what the charts show as CSV.

import { wrapped } from "./series.js";

const HEADER = "time,channel,value,low,high,raw_low,raw_high,unit,qc,event";

export function download(shown, scene) {
  const stamp = (time) => new Date(Math.round(time * 1000)).toISOString();
  const number = (value) => (value === null ? "" : String(Number(value.toPrecision(12))));
  const rows = shown.flatMap(({ name, channel, rows }) =>
    wrapped(rows, channel)
      .filter(({ time }) => time >= scene.start && time <= scene.end)
      .map(({ time, value, low, high, rawLow, rawHigh, qc }) => (
        [stamp(time), cell(name), ...[value, low, high, rawLow, rawHigh].map(number), cell(channel.unit ?? ""), qc, ""])));
  const events = scene.events.map(({ time, text }) => [stamp(time), ...Array(8).fill(""), cell(text)]);
  const lines = [...rows, ...events].map((row) => row.join(",")).sort();
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([[HEADER, ...lines, ""].join("\n")], { type: "text/csv" }));
  link.download = `tsuibi-${[scene.start, scene.end].map((time) => stamp(time).slice(0, 19).replace(/[-:]/g, "")).join("-")}.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// A spreadsheet must not take text for a formula.
function cell(text) {
  const safe = /^\s*[=+\-@]/.test(text) ? `'${text}` : text;
  return /[",;\r\n\t]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
