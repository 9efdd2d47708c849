// Sending a file to the server, and pacing the profiler's sliders.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});

  // Most of a long run's journal is its steps' pictures, which the server would not read anyway.
  async function withoutPictures(file) {
    if (!(await file.slice(0, 100).text()).startsWith('{"type":"header"')) return file;
    const reader = file.stream().pipeThrough(new TextDecoderStream()).getReader();
    const kept = [];
    let rest = "";
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      const lines = (rest + part.value).split("\n");
      rest = lines.pop();
      kept.push(new Blob(lines.filter((line) => !line.startsWith('{"type":"step"')).map((line) => line + "\n")));
    }
    return new Blob([...kept, rest]);
  }

  async function send(zone, files) {
    let file = new Blob(files);
    const parts = files.length > 1 ? files.map((one) => [one.name, one.size]) : undefined;
    const { store, url, limit } = zone.dataset;
    let reply;
    zone.classList.add("busy");
    if (file.size > Number(limit) && !parts) file = await withoutPictures(file).catch(() => file);
    if (file.size > Number(limit)) {
      reply = { error: `${parts ? "Together the files are" : "The file is"} larger than the limit of ${limit >> 20} MB; keep only the rows and columns you need.` };
    } else {
      const headers = { "Content-Type": "application/octet-stream" };
      reply = await fetch(url, { method: "POST", headers, body: file })
        .then((response) => response.json())
        .catch(() => ({ error: "The file did not reach the server; check that it can be opened, and try again." }));
    }
    zone.classList.remove("busy");
    if (zone.isConnected) dash.set_props(store, { data: { name: files[0].name, parts, ...reply } });
  }

  // Caught before dcc.Upload sees them, which would read the whole file into the page as text.
  for (const type of ["change", "drop"]) {
    document.addEventListener(type, (event) => {
      const zone = event.target.closest?.(".drop");
      if (!zone) return;
      event.preventDefault();
      event.stopPropagation();
      const files = [...(event.dataTransfer || event.target).files];
      if (type === "change") event.target.value = ""; // or the same file would raise no event again
      files.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
      if (files.length === 1 || (files.length && zone.querySelector("input").multiple)) send(zone, files);
      else if (files.length) dash.set_props(zone.dataset.store, { data: { error: "Drop one file at a time." } });
    }, true);
  }

  // A drag fires far more often than pictures can be drawn. The maps wait until it rests.
  const SLICES_MS = 90;
  const MAPS_MS = 300;
  let slices, maps;
  let last = 0;
  dash.csdweb = Object.assign(dash.csdweb || {}, {
    // The panel stays in view while the page scrolls, so what it brings about must be brought into view.
    reveal(id) {
      setTimeout(() => document.getElementById(id)?.scrollIntoView({ block: "nearest" }), 50);
    },

    slide(positions) {
      const set = (store) => {
        if (document.querySelectorAll("#profiler .slice").length === positions.length && positions.length) {
          dash.set_props(store, { data: positions });
        }
      };
      [slices, maps].forEach(clearTimeout);
      slices = setTimeout(() => {
        last = Date.now();
        set("explore-at");
      }, Math.max(0, last + SLICES_MS - Date.now()));
      maps = setTimeout(set, MAPS_MS, "explore-settled");
    },
  });
})();
