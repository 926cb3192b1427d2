// Runs before the page is drawn, so that a dark bridge gets no white flash.
{
  const root = document.documentElement;
  let saved = null;
  try {
    saved = localStorage.getItem("theme");
  } catch {
    // Storage is turned off: follow the system.
  }
  root.dataset.theme = saved ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "night" : "day");
}
