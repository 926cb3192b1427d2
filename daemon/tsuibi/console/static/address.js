// Keeps the view in the page's address, so that it outlives a reload and can be shared.

import { MOST_CHARTS } from "./kinds.js";
import { RECENT, chooseSpan, period, zoomTo } from "./period.js";

const text = (time) => new Date(Math.round(time * 1000)).toISOString().replace(".000", "");

// Sets the period. Returns the charts, or null if the address names none.
export function readAddress() {
  const view = new URLSearchParams(location.hash.slice(1));
  const span = view.get("span") === "cruise" ? Infinity : Number(view.get("span"));
  chooseSpan(span === Infinity || (span >= 2 && span < 1e9) ? span : RECENT);
  const [start, end] = ["start", "end"].map((key) => Date.parse(view.get(key)) / 1000);
  if (start > 0 && start < end && end < 1e11) zoomTo(start, end);
  return view.has("charts") ? [...new Set(view.get("charts").split(","))].filter(Boolean).slice(0, MOST_CHARTS) : null;
}

export function writeAddress(charts) {
  const parts = [
    period.span !== RECENT && `span=${period.span === Infinity ? "cruise" : period.span}`,
    period.zoom && `start=${text(period.zoom.start)}&end=${text(period.zoom.end)}`,
    Array.isArray(charts) && `charts=${charts.map(encodeURIComponent).join(",")}`,
  ].filter(Boolean);
  history.replaceState(null, "", parts.length ? `#${parts.join("&")}` : location.pathname);
}
