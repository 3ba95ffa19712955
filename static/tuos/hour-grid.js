/* Spreadsheet habits for a table marked data-hour-grid: arrow keys, paste of many cells, and fill down. */
"use strict";
for (const table of document.querySelectorAll("[data-hour-grid]")) {
  const rows = [...table.tBodies[0].rows].map((row) => [...row.querySelectorAll("input")]);
  const width = rows[0].length;
  const status = table.closest("form").querySelector("[data-grid-status]");
  let undo = null;

  const placeOf = (input) => {
    const row = rows.findIndex((cells) => cells.includes(input));
    return row < 0 ? null : [row, rows[row].indexOf(input)];
  };
  const announce = (text) => {
    status.textContent = text;
    table.dispatchEvent(new Event("input", { bubbles: true }));
  };
  function write(changes, text) {
    const before = changes.map(([input]) => [input, input.value]);
    for (const [input, value] of changes) input.value = value;
    announce(`${text} Ctrl+Z undoes it.`);
    undo = before;
  }
  function fillDown(row, column) {
    const below = rows.slice(row + 1).map((cells) => [cells[column], rows[row][column].value]);
    write(below, `Filled down from hour ${row + 1}.`);
  }

  table.addEventListener("input", (event) => {
    undo = null;
    if (event.target !== table) status.textContent = "";
  });

  table.addEventListener("keydown", (event) => {
    const input = event.target;
    const place = placeOf(input);
    if (!place || event.altKey) return;
    const [row, column] = place;
    if (event.ctrlKey || event.metaKey) {
      if (event.key === "d") {
        fillDown(row, column);
      } else if (event.key === "z" && undo) {
        for (const [cell, value] of undo) cell.value = value;
        announce("Undone.");
      } else {
        return;
      }
      event.preventDefault();
      return;
    }
    const step = {
      Enter: [event.shiftKey ? -1 : 1, 0],
      ArrowDown: [1, 0],
      ArrowUp: [-1, 0],
      ArrowLeft: !event.shiftKey && input.selectionStart === 0 && [0, -1],
      ArrowRight: !event.shiftKey && input.selectionEnd === input.value.length && [0, 1],
    }[event.key];
    if (!step) return;
    event.preventDefault();
    const next = rows[row + step[0]]?.[column + step[1]];
    next?.focus();
    next?.select();
  });

  table.addEventListener("paste", (event) => {
    const place = placeOf(event.target);
    const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
    if (!place || !/[\t\n]/.test(text)) return;
    event.preventDefault();
    const [row, column] = place;
    const lines = text.split(/\r?\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
    if (lines.length > 1 && lines[0].some(Boolean) && !/\d/.test(lines[0].join(""))) lines.shift();
    // A column more than the grid has, counting the hours from here, is the spreadsheet's own hour column.
    const hasHours = lines.every((cells, at) => cells.length === width + 1 && Number(cells[0]) === row + at + 1);
    const block = hasHours ? lines.map((cells) => cells.slice(1)) : lines;
    if (row + block.length > rows.length || block.some((cells) => column + cells.length > width)) {
      status.textContent = `Nothing was pasted: ${block.length} rows of ${block[0].length} do not fit from this cell.`;
      return;
    }
    const changes = block.flatMap((cells, down) => cells.map((cell, over) => [rows[row + down][column + over], cell]));
    write(changes, `Pasted into hours ${row + 1} to ${row + block.length}.`);
  });

  table.addEventListener("click", (event) => {
    const column = event.target.dataset.fillDown;
    if (column === undefined) return;
    const lastFilled = rows.findLastIndex((cells) => cells[column].value.trim());
    if (lastFilled >= 0) fillDown(lastFilled, Number(column));
  });

  // The server's answer replaces each cell's error, never the cell, so it cannot undo what was typed meanwhile.
  document.addEventListener("htmx:afterSettle", () => {
    for (const input of rows.flat()) {
      const error = document.getElementById(`${input.id}_error`);
      input.setAttribute("aria-invalid", error.textContent.trim() !== "");
      input.setAttribute("aria-describedby", error.id);
    }
  });
}
