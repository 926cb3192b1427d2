// A worker. The browser slows a hidden tab's own timers to one a minute, which would delay its alarms.
setInterval(() => postMessage(null), 500);
