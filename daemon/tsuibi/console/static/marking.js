// The dialog that records an event.

import { byId, setText } from "./page.js";

const [dialog, form] = [byId("marking"), byId("marking").querySelector("form")];

byId("mark").addEventListener("click", () => {
  setText(dialog, ".message", "");
  dialog.showModal();
});
form.elements.cancel.addEventListener("click", () => dialog.close());

// If it fails, the text stays, so that it can be sent again.
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  form.elements.save.disabled = true;
  try {
    const body = JSON.stringify({ text: form.elements.text.value });
    const response = await fetch("api/events", { method: "POST", headers: { "Content-Type": "application/json" }, body, signal: AbortSignal.timeout(15000) });
    if (response.ok) {
      form.reset();
      dialog.close();
    } else {
      setText(dialog, ".message", await response.text());
    }
  } catch {
    setText(dialog, ".message", "The daemon does not answer. Note the time, and try again.");
  }
  form.elements.save.disabled = false;
});
