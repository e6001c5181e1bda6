// What every chart shares: colours, axes, and the escaping of text.
const COLOURS = {
  zero: "#1f5fa8", market: "#8e5bb5", par: "#1a8a6a", forward: "#d9772b", faint: "#bcc6d1", ink: "#1c2733", grid: "#edf0f4",
};
const PALETTE = ["#1f5fa8", "#d9772b", "#1a8a6a", "#8e5bb5", "#b8434e", "#6b7785"];
const DAY_MS = 86400000;
const PHONE = matchMedia("screen and (max-width: 600px)");
const TOUCH = matchMedia("(pointer: coarse)");

// Plotly reads labels as HTML, so any text from a file or a setting must pass through here.
const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const unescaped = (label) => label.replaceAll("&gt;", ">").replaceAll("&lt;", "<").replaceAll("&amp;", "&");
const column = (rows, name) => rows.map((row) => row[name]);
const fixed = (value, decimals) => (value === null ? "n/a" : value.toFixed(decimals).replace(/^-(?=[0.]+$)/, ""));
const tenorName = (months) => (months % 12 ? `${months}M` : `${months / 12}Y`);

// No `hoverformat` asks for a plus sign, since Plotly then keeps the minus of a figure that rounds to zero.
const axis = (title, more = {}) => ({
  title: { text: title, standoff: 8, font: { size: 12.5 } }, automargin: true, gridcolor: COLOURS.grid, zerolinecolor: COLOURS.faint, ...more,
});

function dateAxis(dates) {
  const [first, last] = [Date.parse(dates[0]), Date.parse(dates.at(-1))];
  // Over a few days, Plotly would tick the hours.
  const daily = last - first < 8 * DAY_MS ? { dtick: DAY_MS, tickformat: "%Y-%m-%d" } : {};
  return axis("Date", { type: "date", hoverformat: "%Y-%m-%d", ...daily });
}

// Put blanks in each long gap, so that no line or colour bridges dates that have no curve.
function breakAtGaps(dates, values) {
  const times = dates.map(Date.parse);
  const steps = times.slice(1).map((time, place) => time - times[place]).sort((a, b) => a - b);
  const longest = Math.max(14 * DAY_MS, 3 * (steps[steps.length >> 1] ?? 0));
  const day = (time) => new Date(time).toISOString().slice(0, 10);
  const [x, y] = [[], []];
  times.forEach((time, place) => {
    if (place && time - times[place - 1] > longest) {
      x.push(day(times[place - 1] + DAY_MS), day(time - DAY_MS));
      y.push(null, null);
    }
    x.push(dates[place]);
    y.push(values[place]);
  });
  return { x, y };
}

function timeSeries(name, dates, values, colour, width = 1.5) {
  const { x, y } = breakAtGaps(dates, values);
  // A point between two blanks has no line, so it needs a marker.
  const size = y.map((_, place) => ((y[place - 1] ?? y[place + 1] ?? null) === null ? 2.5 * width : 0));
  return {
    name: plain(name), x, y, mode: "lines+markers", line: { color: colour, width },
    marker: { size, opacity: 1, line: { width: 0 } },
  };
}

// A line along the tenors: solid where there are quotes, and dotted beyond them and before them.
function tenorLines(name, points, value, colour, width = 2) {
  const isOutside = (point) => point.is_extrapolated || point.is_short_extrapolated;
  const fitted = points.filter((point) => !isOutside(point));
  const beyond = points.slice(Math.max(points.findLastIndex((point) => !point.is_extrapolated), 0));
  const before = points.slice(0, points.findLastIndex((point) => point.is_short_extrapolated) + 2);
  const line = (part, more) => ({
    name: plain(name), legendgroup: name, mode: "lines", x: column(part, "tenor_years"), y: column(part, value),
    text: part.map((point) => (isOutside(point) ? " (extrapolated)" : "")),
    labels: part.map((point) => (isOutside(point) ? "extrapolated" : null)),
    hovertemplate: "%{x:.2f} years: %{y}%{text}", ...more,
  });
  return [
    line(fitted, { line: { color: colour, width } }),
    ...[beyond, before].map((part) => line(part, { line: { color: colour, width, dash: "dot" }, showlegend: false })),
  ];
}

async function draw(element, figure) {
  const hasData = figure.traces.some((trace) => (trace.z?.flat() ?? trace.y).some((value) => value !== null));
  const blank = {
    xaxis: { visible: false }, yaxis: { visible: false }, shapes: [],
    annotations: [{ text: figure.whenEmpty ?? "Nothing to show.", showarrow: false, xref: "paper", yref: "paper" }],
  };
  const layout = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#44525f" },
    margin: { l: 52, r: 12, t: 30, b: 42 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", font: { size: PHONE.matches ? 10 : 12 } },
    hoverlabel: { namelength: -1 },
    // A finger that lands on a chart is on its way down the page.
    dragmode: TOUCH.matches ? false : "zoom",
    ...(hasData ? figure.layout : blank),
  };
  // The buttons are named, so that none that uploads a chart can appear.
  const config = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };
  if (TOUCH.matches) Object.assign(config, { displayModeBar: false, showAxisDragHandles: false });
  // A phone has room for a legend of the lines alone.
  const traces = figure.traces.map((trace) => (PHONE.matches && trace.isMinor ? { ...trace, showlegend: false } : trace));
  const isNew = !element.data;
  element.figure = { traces: hasData ? traces : [], layout: structuredClone(figure.layout), subject: figure.subject };
  await Plotly.react(element, element.figure.traces, layout, config);
  if (isNew) element.on("plotly_afterplot", () => makeScalable(element));
  makeScalable(element);
}

// Printing gives a chart no time to be drawn again. With a view box, it shrinks to fit the paper.
function makeScalable(element) {
  for (const svg of element.querySelectorAll(".main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
}
