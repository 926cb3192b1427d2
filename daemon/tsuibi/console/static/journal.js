// Events that people have marked, and past alarms.

import { degreesAndMinutes, formatAge, keepInStep, setText } from "./page.js";

const MOST_LISTED = 200;

export const journal = { version: "", events: [], alarms: [], problem: "" };

export async function fetchJournal() {
  const response = await fetch(`api/journal?version=${encodeURIComponent(journal.version)}`, { signal: AbortSignal.timeout(15000) });
  if (response.status !== 200) return;
  const { version, events, alarms, problem = "" } = await response.json();
  const marked = (event) => {
    const letters = [...event.text];
    return { latitude: null, longitude: null, ...event, time: Date.parse(event.time) / 1000, label: letters.length > 24 ? `${letters.slice(0, 23).join("")}\u2026` : event.text };
  };
  Object.assign(journal, { version, problem, alarms, events: events.map(marked).filter(({ time }) => Number.isFinite(time)) });
}

export function showJournal(status) {
  const isActive = (past) => status.alarms.some(({ since, source, kind }) => since === past.since && source === past.source && kind === past.kind);
  const events = journal.events.slice(-MOST_LISTED).reverse().map(({ time, text, latitude, longitude, bad, end }) => {
    if (bad) return { time, text, note: `bad: ${bad.join(", ")}, ${end ? `for ${formatAge(Date.parse(end) / 1000 - time)}` : "still open"}` };
    const hasPlace = latitude !== null && longitude !== null;
    return { time, text, note: hasPlace ? `${degreesAndMinutes(latitude, "NS")} ${degreesAndMinutes(longitude, "EW")}` : "" };
  });
  const alarms = journal.alarms.filter((alarm) => !isActive(alarm)).map(({ time, since, change, source, message }) => ({
    time: Date.parse(since) / 1000,
    text: `${source}: ${message}`,
    note: change === "cleared" ? `lasted ${formatAge(Math.max(Date.parse(time) - Date.parse(since), 0) / 1000)}` : "its end was not logged",
  }));
  showList("events", events);
  showList("past-alarms", alarms);
  setText(document, "#journal-problem", journal.problem && `cannot read them: ${journal.problem}`);
}

function showList(id, entries) {
  keepInStep(document.getElementById(id), "journal-row", entries.map((entry, index) => [String(index), entry]), (row, { time, text, note }) => {
    row.dataset.time = time;
    setText(row, "button", new Date(time * 1000).toISOString().slice(5, 19).replace("T", " "));
    setText(row, ".text", text);
    setText(row, ".note", note);
  });
}
