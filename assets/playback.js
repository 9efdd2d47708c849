// The player: which step is on screen. It paces the playback only; the computation never waits for it.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const STEP_MS = 1100;
  const PHASE_MS = 2400; // long enough to read its sentence
  const WHOLE_MS = 16000; // long runs play faster, so that any run takes about this long at most
  const STUCK_MS = 5000;
  const PHASES = 5; // views/phases.py
  const MOST_SHOWN = 40; // of more steps than this, those that cannot be drawn in time are skipped

  dash.csdweb = Object.assign(dash.csdweb || {}, {
    // `at` counts from 1 what is shown in turn: steps, or inside them phases.
    play(run, tick, slider, layers, presenting, previous, toggle, next, before, frame, drawn, speed) {
      const fired = new Set(dash.callback_context.triggered.map((trigger) => trigger.prop_id.split(".")[0]));
      const active = dash.csdweb.isActive(run);
      const now = Date.now();
      const slow = layers.includes("slow");
      const each = slow ? PHASES : 1;
      const end = run.steps * each;
      const startOf = (step) => (step - 1) * each + 1;
      const atTheEnd = before.step >= run.steps && !active;
      // The next picture waits until this one is drawn, so that a slow server never piles up requests.
      const isDrawn = drawn?.step === before.step && drawn.phase === before.phase;
      const skipping = !slow && run.steps > MOST_SHOWN;
      let { playing, since = now } = before;
      // A picture gets its whole time on screen, however long it took to come.
      if (isDrawn && !before.isDrawn && !skipping) since = now;
      let at = startOf(before.step) + (slow ? (before.phase ?? 0) : 0);
      const clicks = (next || 0) - (previous || 0); // counted, since Dash merges quick clicks into one call

      if (clicks !== (before.clicks || 0)) [at, playing] = [at + clicks - (before.clicks || 0), false];
      else if (fired.has("step") && slider !== before.step && frame) [at, playing] = [startOf(slider), false];
      else if (fired.has("play")) {
        playing = !playing;
        if (playing && !active && at >= end) at = 1;
      } else if (slow && !before.slow) {
        [at, playing] = [atTheEnd ? 1 : at, !presenting];
      } else if (presenting && !before.presenting) {
        // The clicker sets the pace from here on, and starts at the beginning unless a step was picked.
        [at, playing] = [atTheEnd || playing ? 1 : at, false];
      } else if (before.state && before.state !== run.state && ["Stopped", "Failed"].includes(run.state)) {
        at = end;
      } else if (before.state && !before.active && (active || run.steps > before.steps)) {
        playing = true; // continued or resumed
      } else if (playing && at < end) {
        const pace = (slow ? PHASE_MS : Math.min(STEP_MS, WHOLE_MS / run.steps)) / speed;
        const waited = now - since;
        if (waited >= pace && (isDrawn || waited > STUCK_MS)) {
          at += skipping ? Math.max(1, Math.floor(Math.min(waited, 1000) / pace)) : 1;
        }
      }
      at = Math.min(Math.max(at, 1), end);
      const step = Math.ceil(at / each);
      const phase = slow && step ? at - startOf(step) : null;
      if (at >= end && !active) playing = false;
      const moved = step !== before.step || phase !== before.phase;
      if (moved) since = now;

      const seen = { clicks, layers, slow, presenting, state: run.state, active, steps: run.steps };
      const after = { step, phase, playing, since, isDrawn: isDrawn && !moved, ...seen };
      if (JSON.stringify(after) === JSON.stringify(before)) return dash.no_update;
      // Drawn once more when the run ends: the axes then fit every step.
      const picture = { step, phase, layers, large: Boolean(presenting), complete: active ? 0 : run.size };
      return [
        after,
        step && JSON.stringify(picture) !== JSON.stringify(frame) ? picture : dash.no_update,
        Math.max(step, 1),
        Math.max(run.steps, 2),
        playing ? "Pause" : at >= end && !active ? "Replay" : "Play",
        !(playing && at < end),
      ];
    },
  });

  // Presentation mode. The card fills the window, and the screen too where the browser allows.
  const presented = () => document.querySelector(".presenting");

  function present(card, on) {
    card.classList.toggle("presenting", on);
    card.classList.remove("blanked");
    dash.set_props("presenting", { data: on });
    dash.set_props("present", { children: on ? "Leave" : "Present" });
    if (on) document.documentElement.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement) document.exitFullscreen();
  }

  document.addEventListener("click", ({ target }) => {
    if (target.id === "present") present(target.closest(".card"), !presented());
  });
  document.addEventListener("fullscreenchange", () => {
    if (!document.fullscreenElement && presented()) present(presented(), false);
  });

  const ARROWS = { ArrowLeft: "previous", ArrowRight: "next" };
  // What clickers send. Their play button sends F5 and Escape by turns, and their blank button "." or "b".
  const CLICKER = { ...ARROWS, PageUp: "previous", ArrowUp: "previous", PageDown: "next", ArrowDown: "next", F5: "play" };

  document.addEventListener("keydown", (event) => {
    const card = presented();
    const typing = event.target.closest("input, textarea, [role=slider], [role=listbox], [role=dialog], .grid");
    if (event.altKey || event.metaKey || event.ctrlKey || event.defaultPrevented) return;
    if (!card) {
      if (event.key in ARROWS && !typing) document.getElementById(ARROWS[event.key])?.click();
    } else if (event.key === "Escape") present(card, false);
    else if (event.key === "." || event.key === "b") card.classList.toggle("blanked");
    else if (event.key in CLICKER) {
      event.preventDefault();
      document.getElementById(CLICKER[event.key]).click();
    }
  });
})();
