// The alarms, in the order in which they need attention. Each browser keeps its own acknowledgements.

import { byId, keepInStep, recall, remember, setText } from "./page.js";

const saved = () => [recall("acknowledged")].flat();

// A figure in a message drifts, and that is no new alarm. Other words are.
const keyOf = ({ source, kind, since, message }) => JSON.stringify([source, kind, since, message.replace(/[-+]?\d[\d.]*/g, "")]);

const textOf = ({ source, message }) => (message.startsWith(`${source}'s `) ? message : `${source}: ${message}`);

export function acknowledge(keys) {
  remember("acknowledged", JSON.stringify([...saved(), ...keys].filter(Boolean)));
}

// Returns whether a serious alarm is waiting for someone.
export function showAlarms(status, isLost) {
  const alarms = (status?.alarms ?? []).map((alarm) => ({ ...alarm, key: keyOf(alarm) }));
  alarms.sort((a, b) => b.serious - a.serious || b.since.localeCompare(a.since));
  const acknowledged = saved().filter((key) => alarms.some((alarm) => alarm.key === key));
  if (status && acknowledged.length < saved().filter(Boolean).length) remember("acknowledged", JSON.stringify(acknowledged));
  const [fresh, known] = [false, true].map((wanted) => alarms.filter(({ key }) => acknowledged.includes(key) === wanted));
  showList("alarms", fresh);
  showList("acknowledged-alarms", known);
  byId("acknowledged").hidden = !known.length;
  setText(document, "#acknowledged summary", `${known.length} acknowledged: ${[...new Set(known.map(({ source }) => source))].join(", ")}`);
  byId("acknowledge-all").hidden = fresh.length < 2;
  byId("acknowledge-all").textContent = `Acknowledge all ${fresh.length}`;

  const count = alarms.filter(({ serious }) => serious).length;
  const summary = isLost ? "no connection" : count ? `${count} alarm${count > 1 ? "s" : ""}` : "no alarms";
  setText(document, "#summary", summary);
  byId("summary").dataset.state = isLost || count ? "bad" : "ok";
  const urgent = fresh.filter(({ serious }) => serious);
  const headline = urgent.length && !isLost ? `(${urgent.length}) ${textOf(urgent[0])}` : summary;
  document.title = isLost || count ? `${headline} \u2013 tsuibi` : "tsuibi";
  return urgent.length > 0;
}

function showList(id, alarms) {
  keepInStep(byId(id), "alarm-row", alarms.map((alarm) => [alarm.key, alarm]), (row, alarm) => {
    setText(row, "span", `${alarm.since.slice(11, 19)}  ${textOf(alarm)}`);
    row.className = alarm.serious ? "" : "notice";
  });
}
