// Comparisons and lessons: pacing their redraws, stepping the first runs together, and saving a chart.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const STEP_MS = 900;
  const WHOLE_MS = 10000;
  const REDRAW_MS = 1500;
  const STUCK_MS = 20000;
  let askedAt = 0;
  let timer;

  dash.csdweb = Object.assign(dash.csdweb || {}, {
    // One redraw in flight at a time: Dash drops a reply once a newer request is out, so a slow page would freeze.
    askResults(run, drawn, asked, store) {
      const waited = Date.now() - askedAt;
      const inFlight = asked != null && drawn?.size !== asked && waited < STUCK_MS;
      clearTimeout(timer);
      if (inFlight || run.size === asked) return dash.no_update;
      // Once there is something to look at, drawing should leave the cores to the experiment.
      const pause = drawn?.blocks.length && dash.csdweb.isActive(run) ? REDRAW_MS - waited : 0;
      const page = location.pathname;
      timer = setTimeout(() => {
        askedAt = Date.now();
        if (page === location.pathname) dash.set_props(store, { data: run.size });
      }, pause);
      return dash.no_update;
    },

    stepTogether(steps, slider, tick, previous, toggle, next, before, drawn) {
      if (!steps) return dash.no_update;
      const fired = new Set(dash.callback_context.triggered.map((trigger) => trigger.prop_id.split(".")[0]));
      const now = Date.now();
      let { step, playing, since } = before;
      if (!step) [step, playing] = before.fresh ? [1, true] : [steps, false];
      else if (fired.has("first-previous")) [step, playing] = [step - 1, false];
      else if (fired.has("first-next")) [step, playing] = [step + 1, false];
      else if (fired.has("first-step") && slider !== step) [step, playing] = [slider, false];
      else if (fired.has("first-play")) [step, playing] = [step < steps ? step : 1, !playing];
      else if (playing && drawn === step && now - since >= Math.min(STEP_MS, WHOLE_MS / steps)) step += 1;
      else return dash.no_update;
      step = Math.min(Math.max(step, 1), steps);
      playing &&= step < steps;
      return [
        { step, playing, since: now },
        step === before.step ? dash.no_update : step,
        step,
        Math.max(steps, 2),
        playing ? "Pause" : step < steps ? "Play" : "Replay",
        !playing,
      ];
    },
  });

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-image]");
    const card = button?.closest(".chart");
    const plot = card?.querySelector(".js-plotly-plot");
    if (!plot) return;
    const filename = card.querySelector("h2").textContent.toLowerCase().replace(/[^a-z0-9]+/g, "-");
    const layout = { ...plot.layout, paper_bgcolor: "#fff" };
    const size = { width: 760, height: 480, scale: button.dataset.image === "png" ? 2 : 1 };
    window.Plotly.downloadImage({ data: plot.data, layout }, { format: button.dataset.image, filename, ...size });
  });
})();
