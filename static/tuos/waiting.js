/* Says that the server is at work, once a link, a form or a button has kept the reader waiting for a second. */
"use strict";
{
  const QUIET_SECONDS = 1;
  const note = document.getElementById("waiting");
  const waits = new Map(); // the start of each: the next page's, under `window`, or an htmx request's
  const lastDownload = () => /(?:^|; )tuos_download=(\w+)/.exec(document.cookie)?.[1];
  let downloadBefore;
  let timer;

  function draw() {
    // A download leaves this page open, and tells of its start only by a cookie.
    if (![undefined, downloadBefore].includes(lastDownload())) waits.delete(window);
    const seconds = Math.floor((performance.now() - Math.min(...waits.values())) / 1000);
    note.hidden = seconds < QUIET_SECONDS;
    if (!note.hidden) note.querySelector(".muted").textContent = `${seconds} s`;
    clearTimeout(timer);
    if (waits.size) timer = setTimeout(draw, 250);
  }

  function begin(wait) {
    if (wait === window) downloadBefore = lastDownload();
    waits.set(wait, performance.now());
    draw();
  }

  function end(wait) {
    waits.delete(wait);
    draw();
  }

  function leadsOn(link) {
    const isJump = link.hash && link.pathname === location.pathname && link.search === location.search;
    return link.origin === location.origin && !link.target && !isJump && !link.hasAttribute("download");
  }

  // On the window, these come after every listener that may take the event for itself.
  addEventListener("click", (event) => {
    const link = event.target.closest("a[href]:not([href='#'])");
    const opensHere = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
    if (link && opensHere && !event.defaultPrevented && leadsOn(link)) begin(window);
  });
  addEventListener("submit", (event) => {
    if (!event.defaultPrevented && !event.target.getAttribute("target")) begin(window);
  });
  addEventListener("htmx:beforeSend", ({ detail: { xhr, requestConfig } }) => {
    if (!["click", "submit", "change"].includes(requestConfig.triggeringEvent?.type)) return;
    begin(xhr);
    xhr.addEventListener("loadend", () => end(xhr));
  });

  // Not every browser tells a page that the reader pressed Stop.
  addEventListener("pageshow", ({ persisted }) => persisted && end(window));
  addEventListener("keydown", ({ key }) => key === "Escape" && end(window));
  window.navigation?.addEventListener("navigateerror", () => end(window));
  note.addEventListener("click", () => [...waits.keys()].forEach(end));
}
