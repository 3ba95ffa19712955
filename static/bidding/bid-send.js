/* Sends one day's bid and shows its receipt in the form's place: one request, where a redirect takes two.
   Any other outcome, or a second press, sends the form in the ordinary way. Its key makes that the same bid. */
import { dropSpentDraft } from "./bid-drafts.js";

export function sendInPlace(form) {
  const button = form.querySelector("#send");
  let sending = null;

  form.addEventListener("submit", async (event) => {
    if (sending) return sending.abort();
    if (event.submitter !== button || form.querySelector("[name=also]:checked")) return;
    event.preventDefault();
    sending = new AbortController();
    button.textContent = "Sending…";
    const receipt = await receiptFor(form, sending.signal).catch(() => null);
    button.textContent = "Send bid";
    if (sending.signal.aborted) return;
    if (receipt) show(receipt, form);
    else form.submit();
  });
}

async function receiptFor(form, signal) {
  const body = new URLSearchParams(new FormData(form));
  const headers = { Prefer: "return=representation" };
  const answer = await fetch(form.action, { method: "POST", body, headers, signal, redirect: "manual" });
  return answer.status === 201 ? { address: answer.headers.get("Location"), html: await answer.text() } : null;
}

function show({ address, html }, form) {
  const main = document.getElementById("main");
  htmx.trigger(form.querySelector("[hx-post]"), "htmx:abort");
  history.pushState(null, "", address);
  addEventListener("popstate", () => location.pathname === address || location.reload());
  htmx.swap(main, html, { swapStyle: "innerHTML" });
  dropSpentDraft();
  document.getElementById("request-failure").hidden = true;
  const above = [...document.querySelectorAll(".menu a")].findLast((link) => address.startsWith(link.pathname));
  document.querySelector(".menu [aria-current]")?.removeAttribute("aria-current");
  above?.setAttribute("aria-current", "page");
  main.focus();
  scrollTo(0, 0);
}
