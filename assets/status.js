// Following a run: polling its status, saying what it is doing, and noticing a lost server.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const isActive = (run) => run.state === "Queued" || run.state === "Running";
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  // The wait between polls starts short, since most runs take under a second, and grows to a ceiling.
  const FIRST_MS = 60;
  const GROWTH = 1.4;
  const VISIBLE_MS = 600;
  const HIDDEN_MS = 3000;
  const MS_A_PLACE = 15;
  const RETRY_MS = 1000;
  const MOST_RESENDS = 3;
  let generation = 0;

  const setOffline = (offline) => {
    const banner = document.getElementById("offline");
    if (banner) {
      banner.textContent = offline
        ? "The server does not answer. Nothing is lost: this page keeps trying, and goes on by itself."
        : "";
    }
  };

  // Every request of the page passes here, so a click on an idle page notices a lost server too.
  const plainFetch = window.fetch.bind(window);
  // A proxy says so in HTML; JSON comes from the server itself.
  const unreachable = (response) =>
    !response || ([502, 503, 504].includes(response.status) && response.headers.get("Content-Type") !== "application/json");
  // The server knows a request that is sent again by this name, and does not carry it out twice.
  const named = (options) => {
    const headers = new Headers(options.headers);
    const bytes = [...crypto.getRandomValues(new Uint8Array(16))];
    headers.set("Csdweb-Request", bytes.map((byte) => byte.toString(16).padStart(2, "0")).join(""));
    return { ...options, headers };
  };
  let recovery = null;
  const recovered = () =>
    (recovery ||= (async () => {
      const prefix = JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
      setOffline(true);
      do await sleep(RETRY_MS);
      while (unreachable(await plainFetch(prefix + "health").catch(() => null)));
      setOffline(false);
      recovery = null;
    })());
  window.fetch = async (resource, options) => {
    const ours = /_dash-|\/api\/runs\//.test(String(resource));
    if (ours && options?.method === "POST") options = named(options);
    for (let tries = 0; ours && tries < MOST_RESENDS; tries++) {
      if (recovery) await recovery;
      const response = await plainFetch(resource, options).catch(() => null);
      if (!unreachable(response)) return response;
      await recovered();
    }
    return plainFetch(resource, options);
  };

  // One request in flight at a time, and none once the run has ended.
  async function poll(url, mine) {
    let last = "";
    for (let wait = FIRST_MS; mine === generation && document.getElementById("run-status"); ) {
      const response = await fetch(url).catch(() => null);
      const body = response && (await response.json().catch(() => null));
      if (mine !== generation || !document.getElementById("run-status")) return;
      const gone = body && body.error && { state: "Failed", message: body.error, steps: 0, gone: true };
      const run = gone || (response && response.ok && body);
      if (run && JSON.stringify(run) !== last) {
        last = JSON.stringify(run);
        dash.set_props("run-state", { data: run });
      }
      // A watched journal may be taken up again at any time.
      if (run && !isActive(run) && !document.querySelector(".watching")) return;
      // Far back in the queue nothing will happen soon, and a class's polls would only slow the server down.
      await sleep(Math.min(wait + MS_A_PLACE * (run?.place || 0), HIDDEN_MS));
      wait = Math.min(wait * GROWTH, document.hidden ? HIDDEN_MS : VISIBLE_MS);
    }
  }

  const advice = (run, mine) => {
    if (run.state === "Queued") return `Every slot is busy. This run is number ${run.place} in the queue.`;
    if (run.state === "Stopped" && !run.message) return "Stopped. Everything so far is kept" + (mine ? "; Resume goes on from here." : ".");
    return run.message;
  };

  dash.csdweb = Object.assign(dash.csdweb || {}, {
    isActive,

    watch(watch) {
      poll(watch.url, ++generation);
      return dash.no_update;
    },

    // What the server draws a study's page from. A new place in the queue or a further step must not cost a request.
    news(run, simulates, before) {
      const active = isActive(run);
      const now = { active, seen: active && simulates ? Math.min(run.steps, 1) : run.size };
      return JSON.stringify(now) === JSON.stringify(before) ? dash.no_update : now;
    },

    status(run, playback, watch) {
      let word = run.state;
      let step = "";
      if (playback && run.steps) {
        const behind = playback.step < run.steps;
        if (!playback.playing && (behind || run.state === "Running")) word = "Paused";
        else if (behind && run.state === "Finished") word = "Running";
        step = ` · step ${Math.max(playback.step, 1)} of ${run.steps}`;
      }
      if (word === "Queued") step += ` · place ${run.place}`;
      // A run that waits first in line mostly starts within a moment, and a notice would only flicker.
      const quiet = run.state === "Finished" || (run.state === "Queued" && run.place === 1);
      const tone = { Failed: "error", Stopped: "warning" }[run.state] || "info";
      const resumable = (run.state === "Stopped" || run.state === "Failed") && !run.gone;
      return [
        word + step,
        `status ${word.toLowerCase()}`,
        quiet ? "" : advice(run, watch.mine),
        `notice ${tone}`,
        !(watch.mine && isActive(run)),
        !(watch.mine && resumable),
      ];
    },
  });
})();
