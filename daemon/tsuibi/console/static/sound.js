// The alarm's sound. A browser stays mute until the page has been clicked, and the button says so.

import { byId, recall, remember } from "./page.js";

const EVERY = 3000; // milliseconds
let isOn = recall("sound") === true;
let audio = isOn ? new AudioContext() : null;
let soundedAt = 0;

const isBlocked = () => isOn && audio.state !== "running";

export function sound(isNeeded) {
  byId("sound").setAttribute("aria-pressed", isOn && !isBlocked());
  byId("sound").classList.toggle("blocked", isBlocked());
  byId("sound").textContent = isBlocked() ? "Unmute" : "Sound";
  if (isNeeded && isOn && !isBlocked() && Math.abs(Date.now() - soundedAt) > EVERY) beep([880, 660, 880]);
}

function beep(pitches) {
  soundedAt = Date.now();
  pitches.forEach((frequency, index) => {
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    tone.connect(audio.destination);
    tone.start(audio.currentTime + 0.2 * index);
    tone.stop(audio.currentTime + 0.2 * index + 0.15);
  });
}

byId("sound").addEventListener("click", async () => {
  isOn = !isOn || byId("sound").classList.contains("blocked");
  remember("sound", isOn);
  if (isOn) {
    audio ??= new AudioContext();
    await audio.resume();
    beep([880]); // so that the volume can be set
  }
  sound(false);
});
document.addEventListener("click", () => isBlocked() && audio.resume());
