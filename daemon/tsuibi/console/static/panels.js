// The header, alarms, channel table and device cards.

import { formatAge, formatValue, keepInStep, setText } from "./page.js";

const byId = (id) => document.getElementById(id);

export function showHeader(status) {
  const serious = status.alarms.filter((alarm) => alarm.serious).length;
  showSummary(serious ? `${serious} alarm${serious > 1 ? "s" : ""}` : "no alarms", serious ? "bad" : "ok");
  byId("time").textContent = `${status.time.slice(0, 19).replace("T", " ")} UTC`;
  const offset = status.clock_offset;
  byId("clock").textContent = offset === null ? "" : `clock ${offset < 0 ? "" : "+"}${offset.toFixed(2)} s from GNSS`;
  byId("disk").textContent = describeDisk(status.disk);

  const alarms = status.alarms.map((alarm, index) => [String(index), alarm]);
  keepInStep(byId("alarms"), "alarm-row", alarms, (row, alarm) => {
    row.textContent = `${alarm.since.slice(11, 19)}  ${alarm.source}: ${alarm.message}`;
    row.className = alarm.serious ? "" : "notice";
  });
}

export function showSummary(text, state) {
  byId("summary").textContent = text;
  byId("summary").dataset.state = state;
  document.title = state === "ok" ? "tsuibi" : `tsuibi: ${text}`;
}

function describeDisk(disk) {
  if (!disk) return "rehearsal: nothing is logged";
  const free = disk.free_bytes === null ? "disk space unknown" : `${(disk.free_bytes / 1e9).toFixed(1)} GB free`;
  const lost = disk.lost_lines.raw + disk.lost_lines.corrected;
  return lost ? `${free}, ${lost} lines lost` : free;
}

export function showChannels(status, charted, lateBy) {
  const entries = Object.entries(status.channels).sort(([a], [b]) => a.localeCompare(b));
  keepInStep(byId("channels"), "channel-row", entries, (row, channel, name) => {
    const flag = channel.stale || lateBy ? "STALE" : channel.flag;
    row.dataset.flag = flag;
    row.querySelector("input").checked = charted.includes(name);
    setText(row, ".name", name);
    setText(row, ".value", formatValue(name, channel, channel.value));
    setText(row, ".sigma", channel.sigma === null ? "" : String(Number(channel.sigma.toPrecision(2))));
    setText(row, ".unit", channel.unit ?? "");
    setText(row, ".flag", flag);
    setText(row, ".age", formatAge(channel.age + lateBy));
  });
}

function describeOrigin(block) {
  const sources = [...new Set(Object.values(block.in_use))];
  return sources.length ? `from ${sources.join(", ")}` : "derived";
}

export function showDevices(status, isLost) {
  const entries = [...Object.entries(status.devices), ...Object.entries(status.derived)];
  keepInStep(byId("devices"), "device-card", entries, (card, device, name) => {
    const state = isLost ? "unknown" : device.state;
    const rejects = Object.entries(device.rejected ?? {});
    const rejected = rejects.reduce((total, [, count]) => total + count, 0);
    card.querySelector(".state").dataset.state = ["ok", "waiting", "logged"].includes(state) ? state : "bad";
    card.title = device.port ?? "";
    setText(card, ".name", name);
    setText(card, ".state", state);
    setText(card, ".counts", device.driver ? `${device.lines_per_second.toFixed(1)} lines/s, ${rejected} rejected` : describeOrigin(device));
    setText(card, ".message", state === "ok" ? "" : device.message);
    setText(card, ".rejects", rejects.map(([reason, count]) => `${reason}: ${count}`).join(", "));
    setText(card, ".lines", (device.latest_lines ?? []).join("\n"));
  });
}
