// The player: which step is on screen. It paces the playback only; the computation never waits for it.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const STEP_MS = 1100;
  const WHOLE_MS = 16000; // long runs play faster, so that any run takes about this long at most
  const STUCK_MS = 5000;

  dash.csdweb = Object.assign(dash.csdweb || {}, {
    play(run, tick, slider, previous, toggle, next, before, frame, drawn, speed) {
      const fired = new Set(dash.callback_context.triggered.map((trigger) => trigger.prop_id.split(".")[0]));
      const active = dash.csdweb.isActive(run);
      const now = Date.now();
      let { step, playing, since = now } = before;
      const clicks = (next || 0) - (previous || 0); // counted, since Dash merges quick clicks into one call

      if (clicks !== (before.clicks || 0)) [step, playing] = [step + clicks - (before.clicks || 0), false];
      else if (fired.has("step") && slider !== step && frame) [step, playing] = [slider, false];
      else if (fired.has("play")) {
        playing = !playing;
        if (playing && !active && step >= run.steps) step = 1;
      } else if (before.state && before.state !== run.state && ["Stopped", "Failed"].includes(run.state)) {
        step = run.steps;
      } else if (before.state && !before.active && (active || run.steps > before.steps)) {
        playing = true; // continued or resumed
      } else if (playing && step < run.steps) {
        const pace = Math.min(STEP_MS, WHOLE_MS / run.steps) / speed;
        const waited = now - since;
        // The next step waits until this one is drawn, so that a slow server never piles up requests.
        if (waited >= pace && (drawn?.step === step || waited > STUCK_MS)) {
          step += run.steps > 40 ? Math.max(1, Math.floor(Math.min(waited, 1000) / pace)) : 1;
        }
      }
      step = Math.min(Math.max(step, 1), run.steps);
      if (step >= run.steps && !active) playing = false;
      if (step !== before.step) since = now;

      const after = { step, playing, since, clicks, state: run.state, active, steps: run.steps };
      if (JSON.stringify(after) === JSON.stringify(before)) return dash.no_update;
      // Drawn once more when the run ends: the axes then fit every step.
      const picture = { step, complete: active ? 0 : run.size };
      return [
        after,
        step && JSON.stringify(picture) !== JSON.stringify(frame) ? picture : dash.no_update,
        Math.max(step, 1),
        Math.max(run.steps, 2),
        playing ? "Pause" : step >= run.steps && !active ? "Replay" : "Play",
        !(playing && step < run.steps),
      ];
    },
  });

  document.addEventListener("keydown", (event) => {
    const control = { ArrowLeft: "previous", ArrowRight: "next" }[event.key];
    const typing = event.target.closest("input, textarea, [role=slider], [role=listbox], [role=dialog], .grid");
    if (control && !typing && !event.altKey && !event.metaKey) document.getElementById(control)?.click();
  });
})();
