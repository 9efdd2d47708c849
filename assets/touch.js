// Figures to touch (web/touch.py): pads that lie over a chart, and pacing the redraws that they cause.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const STUCK_MS = 5000;
  const KEY_STEP = 0.02;
  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

  dash.csdweb = Object.assign(dash.csdweb || {}, {
    pace(...values) {
      const [drawn, asked, store] = values.splice(-3);
      document.querySelectorAll(".pad:empty").forEach((pad) => KINDS[pad.dataset.kind](pad));
      const answered = drawn === asked?.turn;
      if (asked && !answered && Date.now() - asked.at < STUCK_MS) return dash.no_update;
      if (asked && answered && JSON.stringify(values) === JSON.stringify(asked.values)) return dash.no_update;
      dash.set_props(store, { data: { values, turn: (asked?.turn ?? 0) + 1, at: Date.now() } });
      return dash.no_update;
    },
  });

  const inside = (share) => Math.min(Math.max(share, 0), 1);
  const nudged = (place, key) => place.map((share, j) => inside(share + KEY_STEP * ARROWS[key][j]));

  function placeOf(pad, event) {
    const box = pad.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height].map(inside);
  }

  function put(element, place) {
    element.place = place;
    element.style.left = `${100 * place[0]}%`;
    element.style.bottom = `${100 * place[1]}%`;
  }

  function addButton(pad, className, label, place) {
    const button = Object.assign(document.createElement("button"), { className });
    button.setAttribute("aria-label", label);
    put(button, place);
    return pad.appendChild(button);
  }

  function addHint(pad, text) {
    pad.append(Object.assign(document.createElement("small"), { className: "pad-hint", textContent: text }));
  }

  // Points to drag, add and remove. The store holds them all.
  function points(pad) {
    const keys = "Arrows move it, Enter adds another, Delete removes it.";
    const handles = () => [...pad.querySelectorAll(".handle")];
    const report = () => dash.set_props(pad.dataset.store, { data: handles().map((handle) => handle.place) });

    function move(handle, place) {
      put(handle, [Math.round(100 * place[0]) / 100, place[1]]);
      report();
    }

    function remove(handle) {
      if (handles().length <= Number(pad.dataset.fewest)) return;
      handle.remove();
      handles().at(-1).focus({ preventScroll: true });
      report();
    }

    function add(place) {
      const handle = addButton(pad, "handle", `A point. ${keys}`, place);
      handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
      handle.onpointermove = (event) => {
        if (handle.hasPointerCapture(event.pointerId)) move(handle, placeOf(pad, event));
      };
      handle.ondblclick = () => remove(handle);
      handle.onkeydown = (event) => {
        if (event.key in ARROWS) move(handle, nudged(handle.place, event.key));
        else if (event.key === "Enter") addAnother(inWidestGap());
        else if (event.key === "Delete" || event.key === "Backspace") remove(handle);
        else return;
        event.preventDefault();
      };
      return handle;
    }

    function inWidestGap() {
      const xs = [0, 1, ...handles().map((handle) => handle.place[0])].sort((a, b) => a - b);
      const gaps = xs.slice(1).map((x, i) => x - xs[i]);
      const widest = gaps.indexOf(Math.max(...gaps));
      return [xs[widest] + gaps[widest] / 2, 0.5];
    }

    function addAnother(place) {
      if (handles().length >= Number(pad.dataset.most)) return;
      const handle = add(place);
      handle.focus({ preventScroll: true });
      move(handle, place);
    }

    JSON.parse(pad.dataset.points).forEach(add);
    addHint(pad, keys);
    pad.onclick = (event) => event.target === pad && addAnother(placeOf(pad, event));
  }

  // A cursor that follows the pointer or the arrow keys. The store holds the newest place picked.
  function picker(pad) {
    const keys = "Arrows move the cursor, and Enter simulates there.";
    const cursor = addButton(pad, `cursor inputs-${pad.dataset.inputs}`, keys, [0.5, 0.5]);
    addHint(pad, keys);
    pad.onpointermove = (event) => put(cursor, placeOf(pad, event));
    cursor.onkeydown = (event) => {
      if (!(event.key in ARROWS)) return;
      put(cursor, nudged(cursor.place, event.key));
      event.preventDefault();
    };
    pad.onclick = (event) => {
      if (event.target === pad) put(cursor, placeOf(pad, event)); // else it is the cursor, pressed by a key
      dash.set_props(pad.dataset.store, { data: { at: cursor.place, when: event.timeStamp } });
    };
  }

  const KINDS = { points, picker };
})();
