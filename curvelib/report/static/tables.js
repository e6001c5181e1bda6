// The list of bonds, and what every table and chart can do: be searched, sorted and downloaded.
const signed = (value, decimals) => (value === null ? "–" : fixed(value, decimals).replace(/^(?!-)/, "+"));
const isText = (cell) => cell.matches(".text, .prose");
const shownTable = (card) => [...card.querySelectorAll("table")].find((table) => !table.closest("[data-only-for][hidden]"));

// A cell as a number, as text, or null where it is empty.
function cellValue(cell) {
  const text = cell.textContent.replace(/\s+/g, " ").trim();
  const number = Number(text.replace("−", "-").replace(/[,*]/g, ""));
  if (text === "" || text === "–") return null;
  return isText(cell) || Number.isNaN(number) ? text : number;
}

// A download keeps these columns, so that its layout is the same on every date.
function hideColumnsOfDashes(table) {
  for (const heading of table.tHead.rows[0].cells) {
    const cells = [...table.tBodies[0].rows].flatMap((row) => row.cells[heading.cellIndex] ?? []);
    const hasOnlyDashes = cells.some((cell) => cell.textContent.trim() === "–") && cells.every((cell) => cellValue(cell) === null);
    for (const cell of [heading, ...cells]) cell.hidden = hasOnlyDashes;
  }
}

const fitNote = (quote) => (quote.is_used
  ? (quote.is_carried ? `quoted ${quote.quote_date}` : "")
  : `not fitted: ${quote.exclusion_reason ?? "left out by the model"}`);

// A row's cells, each as its text or as [text, class].
const rateCells = (rate) => [
  [rate.bond_id, "text"], rate.maturity_date, fixed(rate.yield_pct, 4), signed(rate.error_bp, 1),
  signed(rate.is_out_of_sample ? rate.cheapness_bp : null, 1), [fitNote(rate), "prose"],
];
const bondCells = (bond, isAdjusted) => [
  [bond.display_name, "prose"], [bond.bond_id, "text"], bond.maturity_date, fixed(bond.clean_price, 3), fixed(bond.yield_pct, 3),
  ...(isAdjusted ? [fixed(bond.adjusted_yield_pct, 3)] : []),
  ...[bond.error_bp, bond.cheapness_bp, bond.premium_bp, bond.mean_bp, bond.z_score].map((value) => signed(value, 1)),
  bond.issue_rank ?? "–", [fitNote(bond), "prose"],
];

// Built here rather than in the template, which would have to write it out once for each model.
function listBonds(table, data, model) {
  const cells = table.closest("article").dataset.noun === "rate" ? rateCells : bondCells;
  const isAdjusted = data.bonds.some((bond) => bond.adjusted_yield_pct !== null);
  table.tBodies[0].replaceChildren(...pricedBonds(data, model).sort((a, b) => a.years - b.years).map((bond) => {
    const row = document.createElement("tr");
    row.dataset.coupon = bond.coupon_pct;
    for (const [textContent, className = ""] of cells(bond, isAdjusted).map((cell) => [cell].flat())) {
      Object.assign(row.insertCell(), { textContent, className });
    }
    return row;
  }));
  sortRows(table);
  searchRows(table.closest(".card"));
}

// 2 3/8, 2-3/8 and 2⅜ become 2.375%. Nothing finer than eighths, since 5/32 may be a maturity.
const withDecimalCoupons = (text) => text
  .replace(/(\d) ?([¼½¾⅛⅜⅝⅞])/g, (_, whole, sign) => `${whole} ${sign.normalize("NFKD").replace("\u2044", "/")}`)
  .replace(/(?<!\S)(?:(\d\d?)[\s-]+)?([1-7])\/([248])%?(?!\S)/g, (_, whole, top, bottom) => `${Number(whole ?? 0) + top / bottom}%`);

const searchWords = (card) => withDecimalCoupons(card.querySelector("[type=search]")?.value ?? "").toLowerCase().split(/\s+/).filter(Boolean);

// A word such as 2.25 or 4% is a coupon, however the name writes it. Any other is looked for in the name, id, maturity and note.
function searchRows(card) {
  const words = searchWords(card);
  for (const row of shownTable(card).tBodies[0].rows) {
    const text = [...row.cells].filter((cell, place) => place < 3 || isText(cell)).map((cell) => cell.textContent).join(" ").toLowerCase();
    const coupon = Number(row.dataset.coupon);
    row.hidden = !words.every((word) => {
      if (/^[\d.]+%$/.test(word)) return coupon === parseFloat(word);
      return /^\d+\.\d*$/.test(word) ? coupon.toFixed(6).startsWith(word) : text.includes(word);
    });
  }
}

// A tenor, such as 6M or 1Y6M, sorts by its length.
function sortValue(cell) {
  const value = cell ? cellValue(cell) : null;
  if (!/^(\d+[DWMY])+( [*†])?$/.test(value)) return value;
  const days = { D: 1, W: 7, M: 365 / 12, Y: 365 };
  return [...value.matchAll(/(\d+)(\D)/g)].reduce((sum, [, count, unit]) => sum + count * days[unit], 0);
}

function sortBy(heading) {
  const order = heading.ariaSort === "ascending" ? "descending" : "ascending";
  for (const each of heading.parentElement.cells) each.ariaSort = each === heading ? order : null;
  sortRows(heading.closest("table"));
}

// Empty cells go last in either direction.
function sortRows(table) {
  const heading = table.querySelector("th[aria-sort]");
  if (!heading) return;
  const sign = heading.ariaSort === "ascending" ? 1 : -1;
  const compare = (a, b) => (typeof a === "number" && typeof b === "number" ? a - b : String(a).localeCompare(b, "en", { numeric: true }));
  const rows = [...table.tBodies[0].rows].map((row) => [sortValue(row.cells[heading.cellIndex]), row]);
  rows.sort(([a], [b]) => (a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b)));
  table.tBodies[0].replaceChildren(...rows.map(([, row]) => row));
}

function tableRows(table) {
  const heading = (cell) => cell.firstChild.textContent.trim() + (cell.querySelector("small") ? ` (${cell.lastChild.textContent})` : "");
  const shown = [...table.tBodies[0].rows].filter((row) => !row.hidden);
  return [[...table.tHead.rows[0].cells].map(heading), ...shown.map((row) => [...row.cells].map(cellValue))];
}

// A row for each point that is drawn. A dotted line starts on the solid one's last point, which is listed once.
function chartRows({ traces, layout }) {
  const points = traces.flatMap((trace) => (trace.z
    ? trace.z.flatMap((line, row) => line.map((value, place) => [trace.y[row], trace.x[place], value, null]))
    : trace.y.map((value, place) => [unescaped(trace.name), trace.x[place], value, trace.labels?.[place] ?? null])));
  const distinct = new Map(points.filter((point) => point[2] !== null).map((point) => [JSON.stringify(point), point]));
  return [["Series", layout.xaxis.title.text, traces[0]?.z ? "Zero (%)" : layout.yaxis.title.text, "Note"], ...distinct.values()];
}

// A spreadsheet would run text that starts like a formula, so that gets an apostrophe. Numbers are left alone.
function csvCell(value) {
  if (typeof value === "number") return Number(value.toPrecision(10));
  if (typeof value !== "string") return value ?? "";
  const text = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// A card that counts rows by reason gives the rows themselves, from the market's embedded tables.
function cardRows(card, tables) {
  const [chart, whole] = [card.querySelector("[data-chart]"), tables[card.dataset.rows]];
  if (whole) return [whole.names, ...whole.rows];
  return chart ? chartRows(chart.figure) : tableRows(shownTable(card));
}

// The file's name has every choice that its rows depend on.
function downloadCard(card, prefix, model, tables) {
  const rows = cardRows(card, tables);
  const followsModel = card.matches("[data-bond-list], :has([data-only-for], [data-chart])");
  const subject = card.querySelector("[data-chart]")?.figure.subject ?? (followsModel ? [model] : []);
  const name = [...prefix, card.querySelector("h3").textContent.trim().toLowerCase(), ...subject, ...searchWords(card)]
    .filter(Boolean).join("-").replaceAll("'", "").replace(/[^\p{L}\d_.]+/gu, "-");
  // The byte-order mark tells a spreadsheet that names are in UTF-8.
  const file = new Blob(["\ufeff", rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("")], { type: "text/csv" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: `${name}.csv` }).click();
}
