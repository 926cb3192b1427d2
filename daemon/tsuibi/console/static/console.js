// Polls the daemon, keeps the recent past, and redraws the page.

import { discardCharts, showCharts } from "./charts.js";
import { formatAge, recall, remember } from "./page.js";
import { showChannels, showDevices, showHeader, showSummary } from "./panels.js";
import { showTrack } from "./track.js";

const POLL = 500; // milliseconds
const LOST_AFTER = 3000;
const MOST_CHARTS = 12;
const MOST_POINTS = 3000;
const FIRST_CHOICES = ["heading", "speed", "temperature", "field", "anomaly", "water_speed", "sog", "td1"];

let status = null;
let heardAt = 0;
let chosen = recall("charts");
let feed = { key: "", serial: 0, history: new Map(), track: [] };

function charted() {
  const names = Object.keys(status?.channels ?? {});
  const known = Array.isArray(chosen) ? chosen.filter((name) => names.includes(name)) : [];
  if (known.length || chosen?.length === 0) return known;
  const preferred = FIRST_CHOICES.flatMap((quantity) => names.filter((name) => name.endsWith(`.${quantity}`)));
  return [...new Set([...preferred, ...names.filter((name) => status.channels[name].tracked)])].slice(0, 6);
}

async function fetchNews() {
  const names = charted();
  const key = JSON.stringify([status?.started, names]);
  // Another daemon or other charts: ask for the whole past again.
  const next = key === feed.key ? feed : { key, serial: 0, history: new Map(), track: [] };
  const query = new URLSearchParams([["after", next.serial], ...names.map((name) => ["chart", name])]);
  const response = await fetch(`api/live?${query}`, { signal: AbortSignal.timeout(next.serial ? LOST_AFTER : 15000) });
  if (!response.ok) throw new Error(`status ${response.status}`);
  const news = await response.json();
  for (const [name, points] of Object.entries(news.points)) {
    next.history.set(name, extended(next.history.get(name) ?? [], points));
  }
  next.track = extended(next.track, news.track);
  if (news.serial < next.serial) next.key = "";
  next.serial = news.serial;
  [feed, status, heardAt] = [next, news.status, Date.now()];
}

function extended(past, points) {
  const steppedBack = points.length && past.length && points[0][0] < past.at(-1)[0];
  return (steppedBack ? points : past.concat(points)).slice(-MOST_POINTS);
}

function draw() {
  const silence = Math.abs(Date.now() - heardAt);
  const isLost = silence > LOST_AFTER;
  const banner = document.getElementById("lost");
  banner.hidden = !isLost;
  banner.textContent = status
    ? `CONNECTION LOST ${formatAge(silence / 1000)} ago. Nothing here is live. Reconnecting\u2026`
    : "CONNECTION LOST. Reconnecting\u2026";
  document.body.classList.toggle("lost", isLost);
  if (status) {
    showHeader(status);
    showChannels(status, charted(), isLost ? silence / 1000 : 0);
    showDevices(status, isLost);
    showCharts(status, charted(), feed.history, isLost);
    showTrack(feed.track, isLost ? Infinity : Date.parse(status.time) / 1000);
  }
  if (isLost) showSummary("no connection", "bad");
}

async function poll() {
  try {
    await fetchNews();
  } catch {
    // The banner says so once the silence is long enough.
  }
  setTimeout(poll, POLL);
  draw();
}

function labelThemeButton() {
  document.getElementById("theme").textContent = document.documentElement.dataset.theme === "night" ? "Day" : "Night";
}

document.getElementById("theme").addEventListener("click", () => {
  const root = document.documentElement;
  root.dataset.theme = root.dataset.theme === "night" ? "day" : "night";
  remember("theme", root.dataset.theme);
  labelThemeButton();
  discardCharts();
  draw();
});

document.getElementById("channels").addEventListener("change", ({ target }) => {
  const name = target.closest("tr").dataset.key;
  const others = charted().filter((other) => other !== name);
  chosen = (target.checked ? [...others, name] : others).slice(-MOST_CHARTS);
  remember("charts", JSON.stringify(chosen));
  draw();
});

labelThemeButton();
poll();
// A request that hangs must not leave old values looking live.
setInterval(() => Math.abs(Date.now() - heardAt) > LOST_AFTER && draw(), POLL);
