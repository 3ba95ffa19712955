/* A table of number cells marked data-number-grid: paste a block from a spreadsheet, move by Enter and the arrow
   keys, and fill a column down. The form works without it. */
"use strict";
for (const table of document.querySelectorAll("[data-number-grid]")) {
  const cells = [...table.tBodies[0].rows].map((row) => [...row.querySelectorAll("input")]);
  const placeOf = (input) => {
    const row = cells.findIndex((inputs) => inputs.includes(input));
    return [row, cells[row]?.indexOf(input)];
  };

  table.addEventListener("paste", (event) => {
    const [top, left] = placeOf(event.target);
    const block = event.clipboardData.getData("text").replace(/[\r\n]+$/, "").split(/\r?\n/).map((line) => line.split("\t"));
    if (top < 0 || (block.length === 1 && block[0].length === 1)) return;
    event.preventDefault();
    const fits = block.every((values, row) => cells[top + row]?.[left + values.length - 1]);
    event.target.setCustomValidity(fits ? "" : "What you copied does not fit from this cell. Copy the numbers only.");
    event.target.reportValidity();
    event.target.setCustomValidity("");
    if (fits) block.forEach((values, row) => values.forEach((value, column) => (cells[top + row][left + column].value = value.trim())));
  });

  table.addEventListener("keydown", (event) => {
    const [row, column] = placeOf(event.target);
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (row < 0 || !step) return;
    event.preventDefault();
    cells[row + step]?.[column].focus();
    cells[row + step]?.[column].select();
  });

  const lastRows = {};
  table.addEventListener("focusin", (event) => {
    const [row, column] = placeOf(event.target);
    if (row >= 0) lastRows[column] = row;
  });

  table.querySelectorAll("[data-fill-down]").forEach((button, column) => {
    button.hidden = false;
    button.addEventListener("click", () => {
      const [source, ...below] = cells.slice(lastRows[column] ?? 0).map((inputs) => inputs[column]);
      for (const input of below) input.value = source.value;
    });
  });
}
