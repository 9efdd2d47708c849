// Mends what Dash's own components leave wrong for a keyboard or a screen reader. It has no settings for these.
(() => {
  const textOf = (element) => element?.firstChild?.textContent.trim();

  const MENDS = {
    // The tab stop of a dropdown is a hidden input that passes the focus on. The stylesheet removes that input.
    "button.dash-dropdown[tabindex='-1']": (button) => (button.tabIndex = 0),

    // A slider is no form element, so the label around it does not name it.
    "[role=slider]:not([aria-label])": (thumb) => {
      const name = textOf(thumb.closest("label")?.firstChild);
      if (name) thumb.setAttribute("aria-label", name);
    },

    // Radio buttons and checkboxes are wrapped as a list's options, which hides them.
    ":is(.dash-radioitems, .dash-checklist)[role=listbox]": (list) => list.removeAttribute("role"),
    ":is(.dash-radioitems, .dash-checklist) label:is([role], [aria-selected])": (label) => {
      label.removeAttribute("role");
      label.removeAttribute("aria-selected");
    },

    ".drop input[type=file]:not([aria-label])": (input) => {
      input.setAttribute("aria-label", textOf(input.closest(".drop").querySelector("strong")));
    },
  };

  // Once a frame at most, since a chart that is drawn changes hundreds of nodes.
  let waiting = false;
  function mend() {
    waiting = false;
    for (const [selector, repair] of Object.entries(MENDS)) document.querySelectorAll(selector).forEach(repair);
  }
  new MutationObserver(() => {
    if (!waiting) requestAnimationFrame(mend);
    waiting = true;
  }).observe(document.documentElement, { childList: true, subtree: true, attributeFilter: ["aria-selected"] });
})();
