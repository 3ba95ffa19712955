/* The bid form's keyboard, tools and draft. The form works without them, and only the server judges a bid. */
import { dropDrafts, readDraft, writeDraft } from "./bid-drafts.js";
import { readPaste } from "./bid-paste.js";
import { sendInPlace } from "./bid-send.js";

const form = document.getElementById("bid-form");
const { user, date, today, source } = form.dataset;
const rows = [...form.querySelectorAll("tbody tr")];
const cells = rows.map((row) => [...row.querySelectorAll("input")]);
const inputs = cells.flat();
const otherDays = [...form.querySelectorAll("[name=also]")];
const status = document.getElementById("tool-status");
const undoButton = form.querySelector("[data-tool=undo]");

const placeOf = (input) => ({ hour: Math.floor(inputs.indexOf(input) / 2) + 1, column: inputs.indexOf(input) % 2 });
const fieldsOf = (valueOf) => Object.fromEntries(inputs.map((input) => [input.name, valueOf(input)]));
const typedNow = () => fieldsOf((input) => input.value);
const served = fieldsOf((input) => input.defaultValue);
const differs = (one, other) => inputs.some(({ name }) => one[name] !== other[name]);

function say(text, { failed = false } = {}) {
  status.textContent = text;
  status.className = `small ${failed ? "text-bad" : "muted"}`;
}

// Changing many fields at once

const undone = [];

function write(typed) {
  for (const input of inputs) input.value = typed[input.name] ?? input.value;
  form.dispatchEvent(new Event("input", { bubbles: true }));
}

function change(typed, message) {
  undone.push(typedNow());
  undoButton.disabled = false;
  write(typed);
  say(message);
}

function repeated(fromHour, hours) {
  const [price, kw] = cells[fromHour - 1].map((input) => input.value);
  return Object.fromEntries(hours.flatMap((hour) => [[`price_${hour}`, price], [`kw_${hour}`, kw]]));
}

let cursorHour = 1;
const tools = {
  // From the cursor's hour or, if that is blank, from the last filled one above it.
  fillDown() {
    const from = cells.slice(0, cursorHour).findLastIndex((pair) => pair.some((input) => input.value)) + 1;
    if (!from) return say("Put the cursor in a filled hour first.", { failed: true });
    const later = rows.flatMap((row, index) => (index >= from && "offered" in row.dataset ? [index + 1] : []));
    if (!later.length) return say("No later hour is on offer.", { failed: true });
    change(repeated(from, later), `Filled down from hour ${from}.`);
  },
  clear: () => change(fieldsOf(() => ""), "Cleared."),
  undo() {
    write(undone.pop());
    undoButton.disabled = !undone.length;
    say("Undone.");
  },
};

form.addEventListener("click", ({ target }) => tools[target.dataset.tool]?.());
form.elements.copy?.addEventListener("click", (event) => {
  event.preventDefault();
  const [option] = form.elements.copy_from.selectedOptions;
  change(JSON.parse(option.dataset.typed), `Copied ${option.text.split(":")[0]}.`);
});

form.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  if (!inputs.includes(event.target) || !/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  try {
    const typed = readPaste(text, placeOf(event.target));
    const hours = new Set(Object.keys(typed).map((name) => name.split("_")[1])).size;
    change(typed, `Pasted ${hours} ${hours === 1 ? "hour" : "hours"}.`);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    say(`Nothing was pasted. ${error.message}`, { failed: true });
    status.scrollIntoView({ block: "nearest" });
  }
});

// The keyboard

function moveTo(hour, column) {
  const input = cells[hour - 1]?.[column];
  input?.focus();
  input?.select();
}

form.addEventListener("focusin", ({ target }) => {
  if (inputs.includes(target)) cursorHour = placeOf(target).hour;
});

form.addEventListener("keydown", (event) => {
  const { key, target, shiftKey } = event;
  const command = event.ctrlKey || event.metaKey;
  if (command && key === "Enter") {
    event.preventDefault();
    if (!event.repeat) form.requestSubmit(document.getElementById("send"));
    return;
  }
  if (!inputs.includes(target) || event.altKey || event.isComposing) return;
  const { hour, column } = placeOf(target);
  if (command && key.toLowerCase() === "d") {
    if (hour > 1) change(repeated(hour - 1, [hour]), "");
    moveTo(hour + 1, column);
  } else if (key === "ArrowUp" || (key === "Enter" && shiftKey)) moveTo(hour - 1, column);
  else if (key === "Enter" && hour === 24 && column === 0) moveTo(1, 1);
  else if (key === "ArrowDown" || key === "Enter") moveTo(hour + 1, column);
  else if (key === "ArrowLeft" && !shiftKey && column === 1 && target.selectionStart === 0) moveTo(hour, 0);
  else if (key === "ArrowRight" && !shiftKey && column === 0 && target.selectionEnd === target.value.length) moveTo(hour, 1);
  else return;
  event.preventDefault();
});

// The server's checks

document.addEventListener("htmx:afterSettle", () => {
  rows.forEach((row, index) => {
    const invalid = row.querySelector("[data-invalid]")?.dataset.invalid.split(" ") ?? [];
    for (const input of cells[index]) input.setAttribute("aria-invalid", invalid.includes(input.name.split("_")[0]));
  });
});

// The draft

const restoredNote = document.getElementById("draft-restored");
const waitingNote = document.getElementById("draft-waiting");

function saveDraft(sentAs) {
  const also = otherDays.filter((box) => box.checked).map((box) => box.value);
  form.toggleAttribute("data-draft-kept", writeDraft(user, date, { typed: typedNow(), also, source, sentAs }));
}

function restore(draft) {
  for (const box of otherDays) box.checked = draft.also.includes(box.value);
  write(draft.typed);
  restoredNote.hidden = false;
  waitingNote.hidden = true;
}

form.addEventListener("input", () => saveDraft());
form.addEventListener("submit", () => saveDraft(form.elements.form_key.value));
sendInPlace(form);
restoredNote.querySelector("button").addEventListener("click", () => {
  for (const box of otherDays) box.checked = false;
  change(served, "Draft discarded.");
  dropDrafts(user, (each) => each === date);
  restoredNote.hidden = true;
});

function openDraft() {
  dropDrafts(user, (each) => each < today);
  const draft = readDraft(user, date);
  // What was typed before this script arrived, or has just been posted, is newer than any draft.
  if ("posted" in form.dataset || differs(typedNow(), served)) return write({});
  if (!draft?.typed || !differs(draft.typed, served)) return;
  if (!source || source === draft.source) return restore(draft);
  waitingNote.hidden = false;
  waitingNote.querySelector("button").addEventListener("click", () => restore(draft));
}

for (const element of form.querySelectorAll("[data-tool], [data-with-script]")) element.hidden = false;
form.querySelector("[data-without-script]").hidden = true;
// htmx starts listening when the document is ready, and must hear of a restored draft.
document.addEventListener("DOMContentLoaded", () => {
  openDraft();
  if (matchMedia("(pointer: fine)").matches && document.activeElement === document.body) {
    (form.querySelector("[aria-invalid=true]") ?? inputs[0]).focus({ preventScroll: !("posted" in form.dataset) });
  }
});
