/* Small aids for every page. Each page works without them. */
"use strict";
{
  const CLOSING_SECONDS = 600;
  const SLEEP_GAP_MS = 2000;
  const MANILA_OFFSET_MS = 8 * 3600 * 1000;
  const DAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
  const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
  const two = (number) => String(number).padStart(2, "0");

  // The monotonic clock ignores a wrongly set computer but may stop while it sleeps, so a forward leap of the wall
  // clock is added to it. A countdown can thus err early, never late.
  let sleptMs = 0;
  let lastOffsetMs = Date.now() - performance.now();
  function elapsedMs() {
    const offsetMs = Date.now() - performance.now();
    if (offsetMs - lastOffsetMs > SLEEP_GAP_MS) sleptMs += offsetMs - lastOffsetMs;
    lastOffsetMs = offsetMs;
    return performance.now() + sleptMs;
  }

  function duration(seconds) {
    const days = Math.floor(seconds / 86400);
    const time = [Math.floor(seconds / 3600) % 24, Math.floor(seconds / 60) % 60, seconds % 60].map(two).join(":");
    return days ? `${days} d ${time}` : time;
  }

  function setText(element, text) {
    if (element.textContent !== text) element.textContent = text;
  }

  const pageArrivedMs = performance.getEntriesByType("navigation")[0]?.responseStart ?? 0;
  const deadlines = new WeakMap();

  function drawCountdown(element, nowMs, arrivedMs) {
    const given = element.dataset.countdown;
    if (!Number.isFinite(parseFloat(given))) return;
    if (deadlines.get(element)?.given !== given) {
      deadlines.set(element, { given, atMs: arrivedMs + parseFloat(given) * 1000 });
    }
    const leftMs = deadlines.get(element).atMs - nowMs;
    const closed = leftMs <= 0;
    const justClosed = closed && !element.classList.contains("closed");
    element.setAttribute("role", "timer");
    element.classList.toggle("closing", !closed && leftMs <= CLOSING_SECONDS * 1000);
    element.classList.toggle("closed", closed);
    setText(element, closed ? element.dataset.closedText || "Closed" : duration(Math.floor(leftMs / 1000)));
    if (justClosed && parseFloat(given) > 0) element.dispatchEvent(new Event("countdown-closed", { bubbles: true }));
  }

  function drawClock(element, nowMs) {
    const manila = new Date(Date.parse(element.dataset.clock) + nowMs - pageArrivedMs + MANILA_OFFSET_MS);
    const date = `${DAYS[manila.getUTCDay()]} ${manila.getUTCDate()} ${MONTHS[manila.getUTCMonth()]}`;
    setText(element.querySelector(".clock-date"), date);
    setText(element.querySelector("b"), manila.toISOString().slice(11, 19));
  }

  function tick(arrivedMs) {
    const nowMs = elapsedMs();
    document.querySelectorAll("[data-countdown]").forEach((item) => drawCountdown(item, nowMs, arrivedMs ?? nowMs));
    document.querySelectorAll("[data-clock]").forEach((item) => drawClock(item, nowMs));
  }
  tick(pageArrivedMs);
  setInterval(() => tick(), 250);
  document.addEventListener("htmx:afterSettle", () => tick());

  document.addEventListener("click", (event) => {
    if (event.target.closest("[data-print]")) window.print();
    if (event.target.closest("[data-dismiss-failure]")) failure.hidden = true;
    if (!event.target.closest(".account")) document.querySelector(".account")?.removeAttribute("open");
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") document.querySelector(".account")?.removeAttribute("open");
  });

  // Captured, so that a refusal also stops htmx's own listener on the form.
  document.addEventListener("submit", (event) => {
    const question = event.submitter?.dataset.confirm ?? event.target.getAttribute("data-confirm");
    if (question && !window.confirm(question)) {
      event.preventDefault();
      event.stopPropagation();
    }
  }, true);

  document.addEventListener("change", (event) => {
    if (event.target.closest("[data-autosubmit]")) event.target.form?.requestSubmit();
  });

  const failure = document.getElementById("request-failure");
  let failedPath = null;
  function showFailure(event, text) {
    failedPath = event.detail.pathInfo?.requestPath;
    failure.hidden = false;
    failure.querySelector("span").textContent = text;
    const isRead = event.detail.requestConfig?.verb === "get";
    if (isRead) unread.set(event.detail.elt, failedPath);
    retry.hidden = !isRead;
  }

  // A part of the page that failed to load is asked for again by the button, or when its line is next opened.
  const unread = new Map();
  const retry = Object.assign(document.createElement("button"), { className: "button small", textContent: "Try again" });
  failure.querySelector("span").after(retry);
  function readAgain(source) {
    if (source.isConnected) htmx.ajax("get", unread.get(source), { source }).catch(() => {});
    unread.delete(source);
  }
  retry.addEventListener("click", () => {
    failure.hidden = true;
    [...unread.keys()].forEach(readAgain);
  });
  document.addEventListener("toggle", ({ target }) => target.open && unread.has(target) && readAgain(target), true);

  for (const name of ["htmx:sendError", "htmx:timeout"]) {
    document.addEventListener(name, (event) => showFailure(event,
      "The server did not answer, so this page may be out of date. Check your connection and try again."));
  }
  document.addEventListener("htmx:responseError", (event) => {
    const status = event.detail.xhr.status;
    showFailure(event, status === 403
      ? "The server refused that request. You may have been signed out, or your role does not allow it."
      : `The server could not complete that request (error ${status}). Nothing on this page was lost.`);
  });
  document.addEventListener("htmx:beforeSwap", ({ detail }) => {
    if (!detail.isError && detail.pathInfo?.requestPath === failedPath) failure.hidden = true;
  });

  // A lapsed session sends the whole page to sign in, unless that would lose what the user has typed.
  const typedIn = new Set();
  document.addEventListener("input", ({ target }) => typedIn.add(target.closest("form[method=post]")));
  document.addEventListener("htmx:beforeOnLoad", (event) => {
    const isSignedOut = event.detail.xhr.getResponseHeader("HX-Redirect")?.startsWith(failure.dataset.loginUrl);
    if (isSignedOut && [...typedIn].some((form) => form?.isConnected && !form.hasAttribute("data-draft-kept"))) {
      event.preventDefault();
      showFailure(event, "You have been signed out. Sign in again in another tab, then try again here.");
    }
  });

  // Signing in again changes the CSRF token, which would otherwise cost an open form what was typed in it.
  function renewToken() {
    const token = /(?:^|; )csrftoken=(\w+)/.exec(document.cookie)?.[1];
    if (token) document.querySelectorAll("[name=csrfmiddlewaretoken]").forEach((input) => { input.value = token; });
  }
  for (const name of ["input", "submit"]) document.addEventListener(name, renewToken, true);
}

// Files over a limit are refused before they travel.
document.addEventListener("change", ({ target }) => {
  const { mostBytes, mostBytesEach = mostBytes } = target.dataset;
  if (!mostBytes) return;
  const sizes = [...target.files].map((file) => file.size);
  const isOver = sizes.reduce((sum, size) => sum + size, 0) > Number(mostBytes) || Math.max(...sizes) > Number(mostBytesEach);
  target.setCustomValidity(isOver ? "These files are over the size limit." : "");
  target.reportValidity();
});

// On a phone, a table that is too wide is set tighter, and if that is not enough turns each row into a block. A grid
// of hours, figures or inputs keeps its columns, and scrolls beside its first.
{
  const phone = matchMedia("(max-width: 600px)");
  const words = (cell) => [...cell.childNodes].map((node) => node.textContent.trim()).filter(Boolean).join(", ");

  function stack(table, headings) {
    for (const row of table.querySelectorAll(":scope > :is(tbody, tfoot) > tr")) {
      let column = 0;
      for (const cell of row.cells) {
        if (column && headings[column]) cell.dataset.label = headings[column];
        column += cell.colSpan;
      }
    }
    table.classList.replace("pinned", "stacked");
  }

  function fit({ target: wrap }) {
    const table = wrap.querySelector(":scope > table:not(.stacked)");
    if (!phone.matches || !table?.tHead || (wrap.scrollWidth <= wrap.clientWidth && !table.matches(".stacks"))) return;
    const headings = [...table.tHead.rows[0].cells].flatMap((cell) => Array(cell.colSpan).fill(words(cell)));
    const isFigures = table.rows.length > 24 && !table.tHead.querySelector("th + th:not(.num)");
    const isGrid = isFigures || wrap.matches(".sticky") || table.tHead.rows.length > 1 || headings[0].startsWith("Hour")
      || table.querySelector("input:not([type=hidden])");
    requestAnimationFrame(() => {
      table.classList.add("pinned");
      if (table.matches(".stacks") || (!isGrid && wrap.scrollWidth > wrap.clientWidth)) stack(table, headings);
    });
  }

  const sizes = new ResizeObserver((changes) => changes.forEach(fit));
  const watch = () => document.querySelectorAll(".table-wrap").forEach((wrap) => sizes.observe(wrap));
  watch();
  document.addEventListener("htmx:afterSwap", watch);
}
