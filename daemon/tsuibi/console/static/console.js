// Polls the daemon, takes the user's choices, and redraws the page.

import { discardCharts, showCharts } from "./charts.js";
import { download } from "./download.js";
import { LOST_AFTER, fetchNews, live } from "./feed.js";
import { fetchJournal, journal, showJournal } from "./journal.js";
import { MOST_CHARTS, defaultCharts } from "./kinds.js";
import { keepLoggedFresh, logged } from "./logged.js";
import { faultOf, formatAge, recall, remember } from "./page.js";
import { showChannels, showDevices, showHeader, showPeriod, showSummary } from "./panels.js";
import { RECENT, chooseSpan, limits, period, shift, zoomTo } from "./period.js";
import { showReadout } from "./readout.js";
import { rowsOf, trackOf } from "./series.js";
import { showTrack } from "./track.js";

const POLL = 500; // milliseconds
const JOURNAL_POLL = 2000;
const AROUND = 900; // seconds each side of an event or alarm

const byId = (id) => document.getElementById(id);
const now = () => Date.parse(live.status.time) / 1000;
let chosen = recall("charts");
let drawn = null;

// With those that are logged, but have not been heard since the daemon started.
function allChannels() {
  const unheard = Object.entries(logged.known).map(([name, own]) => [name, { ...own, value: null, sigma: null, age: null, stale: true }]);
  return { ...Object.fromEntries(unheard), ...live.status?.channels };
}

function charted() {
  const channels = allChannels();
  const known = Array.isArray(chosen) ? chosen.filter((name) => name in channels) : [];
  if (known.length || chosen?.length === 0) return known;
  const { devices = {}, derived = {} } = live.status ?? {};
  const configured = Object.entries(channels).filter(([name]) => name.split(".")[0] in { ...devices, ...derived });
  return defaultCharts(Object.fromEntries(configured), Object.keys(devices));
}

function draw() {
  const { status } = live;
  const silence = Math.abs(Date.now() - live.heardAt);
  const isLost = silence > LOST_AFTER;
  byId("lost").hidden = !isLost;
  byId("lost").textContent = status
    ? `CONNECTION LOST ${formatAge(silence / 1000)} ago. Nothing here is live. Reconnecting\u2026`
    : "CONNECTION LOST. Reconnecting\u2026";
  document.body.classList.toggle("lost", isLost);
  if (status) {
    showHeader(status);
    showReadout(status.channels, isLost);
    showChannels(allChannels(), charted(), isLost ? silence / 1000 : 0);
    showDevices(status, isLost);
    showJournal(status);
    drawPeriod(isLost);
  }
  if (isLost) showSummary("no connection", "bad");
}

function drawPeriod(isLost) {
  const [channels, names] = [allChannels(), charted()];
  if (!isLost) keepLoggedFresh(names, live.status, draw);
  const times = limits(now(), logged.reply);
  const shown = names.map((name) => {
    const channel = channels[name];
    return { name, channel, rows: rowsOf(name, channel, live, logged.reply, times), fault: faultOf(channel, isLost) };
  });
  const track = trackOf(live, logged.reply, times);
  if (times.isLive && period.span === RECENT) {
    // A young log fills the chart.
    times.start = Math.max(times.start, Math.min(times.end - 30, ...shown.map(({ rows }) => rows[0]?.time ?? Infinity)));
  }
  const eventsFrom = (start) => journal.events.filter(({ time }) => start <= time && time <= times.end);
  const scene = { ...times, events: eventsFrom(times.start), doubled: logged.reply?.doubled ?? [], version: [journal.version, logged.version] };
  drawn = { shown, scene };
  showPeriod(scene, period, logged, Boolean(live.status.disk));
  showCharts(shown, scene, (start, end) => change(() => zoomTo(start, end)));
  const isStale = times.isLive && (isLost || now() - track.at(-1)?.time > 10);
  showTrack(track, eventsFrom(Math.min(times.start, track[0]?.time ?? Infinity)), isStale);
}

function change(action) {
  if (!drawn) return;
  action();
  draw();
}

async function poll(ask, wait, then) {
  try {
    await ask();
  } catch {
    // The banner says so once the silence is long enough.
  }
  setTimeout(poll, wait, ask, wait, then);
  then?.();
}

function labelThemeButton() {
  byId("theme").textContent = document.documentElement.dataset.theme === "night" ? "Day" : "Night";
}

byId("theme").addEventListener("click", () => {
  const root = document.documentElement;
  root.dataset.theme = root.dataset.theme === "night" ? "day" : "night";
  remember("theme", root.dataset.theme);
  labelThemeButton();
  discardCharts();
  draw();
});

byId("channels").addEventListener("change", ({ target }) => {
  const name = target.closest("tr").dataset.key;
  const others = charted().filter((other) => other !== name);
  chosen = (target.checked ? [...others, name] : others).slice(-MOST_CHARTS);
  remember("charts", JSON.stringify(chosen));
  draw();
});

byId("spans").addEventListener("click", ({ target }) => target.dataset.span && change(() => chooseSpan(Number(target.dataset.span))));
byId("earlier").addEventListener("click", () => change(() => shift(drawn.scene, -1, now())));
byId("later").addEventListener("click", () => change(() => shift(drawn.scene, 1, now())));
byId("download").addEventListener("click", () => drawn && download(drawn.shown, drawn.scene));
byId("charts").addEventListener("dblclick", () => change(() => chooseSpan(period.span)));
byId("journal-section").addEventListener("click", ({ target }) => {
  if (!target.matches("li button")) return;
  const time = Number(target.closest("li").dataset.time);
  change(() => zoomTo(time - AROUND, Math.min(time + AROUND, Math.max(now(), time))));
  byId("charts-section").scrollIntoView();
});

labelThemeButton();
poll(() => fetchNews(charted()), POLL, draw);
poll(fetchJournal, JOURNAL_POLL);
// A request that hangs must not leave old values looking live.
setInterval(() => Math.abs(Date.now() - live.heardAt) > LOST_AFTER && draw(), POLL);
