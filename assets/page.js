// Small conveniences: the tab's name, Enter, copy buttons, showing a form's error, and numbers in tables.
window.csdweb = {
  nameTab() {
    setTimeout(() => {
      const heading = document.querySelector("h1");
      document.title = heading ? `${heading.textContent} · csdweb` : "csdweb";
    }, 200);
  },

  revealError() {
    requestAnimationFrame(() => {
      const errors = [...document.querySelectorAll(".field-error:not(:empty)")];
      errors.forEach((error) => error.closest("details")?.setAttribute("open", ""));
      errors[0]?.scrollIntoView({ block: "nearest" });
    });
  },
};

// See keep_typed in web/form.py.
window.dash_clientside = window.dash_clientside || {};
window.dash_clientside.csdweb = Object.assign(window.dash_clientside.csdweb || {}, {
  keepTyped(values, typed) {
    const fields = window.dash_clientside.callback_context.inputs_list[0];
    if (!fields.length) return;
    const entries = Object.fromEntries(fields.map((field) => [field.id.name, field.value ?? ""]));
    window.dash_clientside.set_props("typed", { data: { ...typed, [location.pathname + location.search]: entries } });
  },
});

window.dashAgGridFunctions = {
  csdwebNumber: (value) =>
    typeof value === "number" && !Number.isInteger(value) ? String(Number(value.toPrecision(6))) : value,
};

// Enter in a form's field presses its Start button.
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches(".field input.dash-input-element")) return;
  event.target.closest(".panel")?.querySelector("button[id$='-start']")?.click();
});

// data-copy names the element whose text to copy, or "link" for the address.
document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-copy]");
  if (!button) return;
  const what = button.dataset.copy;
  const text = what === "link" ? location.href : document.getElementById(what).textContent;
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // Browsers offer the clipboard only over HTTPS and on localhost; a classroom server is often neither.
    window.prompt("Copy this:", text);
    return;
  }
  button.classList.add("copied");
  setTimeout(() => button.classList.remove("copied"), 1500);
});

// A term's meaning (web/glossary.py) shows while the pointer or the focus is on it, or until Escape.
(() => {
  const GAP = 8;
  const tip = Object.assign(document.createElement("div"), { className: "tip", role: "tooltip" });

  const termAt = (element) => element?.closest?.(".term");

  function show(term) {
    if (!term) return tip.remove();
    tip.textContent = term.dataset.meaning;
    Object.assign(tip.style, { left: 0, top: 0 }); // so that it is measured at its full width
    document.body.append(tip);
    const at = term.getBoundingClientRect();
    const fitsBelow = at.bottom + tip.offsetHeight + GAP < innerHeight;
    tip.style.left = `${Math.max(GAP, Math.min(at.left, innerWidth - tip.offsetWidth - GAP))}px`;
    tip.style.top = `${fitsBelow ? at.bottom : at.top - tip.offsetHeight}px`;
  }

  const focused = () => termAt(document.activeElement);
  document.addEventListener("pointerover", ({ target }) => target === tip || show(termAt(target) ?? focused()));
  document.addEventListener("focusin", () => show(focused()));
  document.addEventListener("scroll", () => tip.isConnected && show(focused()));
  document.addEventListener("keydown", (event) => event.key === "Escape" && tip.remove());
})();
