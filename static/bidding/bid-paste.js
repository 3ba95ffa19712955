/* Reading cells copied from a spreadsheet. Figures go in as text, and the server says whether they are numbers. */
const COLUMNS = ["price", "kw"];

// An hour is named by its end: "10", "10:00" and "09:00–10:00" are all hour 10.
function hourOf(text) {
  const found = /^(?:(\d{1,2})(?::?00)? *[-–] *)?(\d{1,2})(?::00){0,2}$/.exec(text);
  if (!found) return null;
  const hour = found[1] === "23" && Number(found[2]) === 0 ? 24 : Number(found[2]);
  const isOneHour = found[1] === undefined || Number(found[1]) === hour - 1;
  return isOneHour && hour >= 1 && hour <= 24 ? hour : null;
}

function byHourColumn(rows) {
  const typed = {};
  for (const [hourText, price = "", kw = ""] of rows.filter((cells) => cells.some(Boolean))) {
    const hour = hourOf(hourText);
    if (!hour) throw new RangeError(`“${hourText}” is not an hour from 1 to 24. Three columns are hour, price and kW.`);
    if (`price_${hour}` in typed) throw new RangeError(`Hour ${hour} comes twice.`);
    Object.assign(typed, { [`price_${hour}`]: price, [`kw_${hour}`]: kw });
  }
  return typed;
}

/** Return the fields that the text fills from the cursor on. Throws a RangeError, for the user, if it cannot fit. */
export function readPaste(text, { hour, column }) {
  const rows = text.replace(/(\r\n|\r|\n)$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
  const isHeading = /[a-z]{2}/i.test(rows[0].join()) && !/\d/.test(rows[0].join());
  if (isHeading && rows.length > 1) rows.shift();
  const width = Math.max(...rows.map((cells) => cells.length));
  if (width > 3) throw new RangeError(`That is ${width} columns. Copy one; or price and kW; or hour, price and kW.`);
  if (width === 3) return byHourColumn(rows);
  if (hour + rows.length - 1 > 24) throw new RangeError(`${rows.length} rows from hour ${hour} run past hour 24.`);
  const names = width === 2 ? COLUMNS : [COLUMNS[column]];
  return Object.fromEntries(
    rows.flatMap((cells, down) => names.map((name, across) => [`${name}_${hour + down}`, cells[across] ?? ""])),
  );
}
