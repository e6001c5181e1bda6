// Charts of the report's date. Each takes the market's tables, the chosen model and the view: the value of every control.
// A figure's `subject` names its download. By default that is the model.
const ofModel = (rows, model) => rows.filter((row) => row.model === model);
const maturityAxis = (more) => axis("Maturity (years)", { rangemode: "tozero", ...more });

// The model's residuals, each with its bond's quote.
function pricedBonds(data, model) {
  const key = (row) => `${row.quote_date} ${row.bond_id}`;
  const quotes = new Map(data.bonds.map((bond) => [key(bond), bond]));
  return ofModel(data.residuals, model)
    .map((residual) => ({ ...quotes.get(key(residual)), ...residual }))
    .filter((bond) => Number.isFinite(bond.yield_pct))
    // A real curve is fitted to the yields after the allowance for the index's lag and season.
    .map((bond) => ({ ...bond, curve_yield_pct: bond.adjusted_yield_pct ?? bond.yield_pct }));
}

function describeBond(bond) {
  return [
    ...(bond.is_par_rate
      ? [bond.display_name, `${fixed(bond.yield_pct, 3)}% to ${bond.maturity_date}, quoted ${bond.quote_date}`]
      : [`${bond.display_name} (${bond.bond_id})`, `${fixed(bond.coupon_pct, 3)}% of ${bond.maturity_date}`,
        `Yield ${fixed(bond.yield_pct, 3)}%, quoted ${bond.quote_date}`]),
    ...(bond.adjusted_yield_pct === null ? [] : [`Adjusted for lag and season: ${fixed(bond.adjusted_yield_pct, 3)}%`]),
    `Error ${fixed(bond.error_bp, 1)} bp, ${bond.is_par_rate ? "held out" : "cheap by"} ${fixed(bond.cheapness_bp, 1)} bp`,
    ...(bond.premium_bp === null ? [] : [`Premium ${fixed(bond.premium_bp, 1)} bp, standard error ${fixed(bond.premium_std_error_bp, 1)} bp`]),
    ...(bond.is_used ? [] : [`Not fitted: ${bond.exclusion_reason ?? "left out by the model"}`]),
  ].map(plain).join("<br>");
}

function bondMarkers(name, bonds, value, marker) {
  return {
    name, mode: "markers", x: column(bonds, "years"), y: column(bonds, value),
    text: bonds.map(describeBond), labels: column(bonds, "display_name"), hoverinfo: "text", marker, legendrank: 1002,
  };
}

// Area follows the liquidity weight. Markers shrink as bonds crowd the chart.
function liquidityMarker(bonds, color) {
  const heaviest = Math.max(...column(bonds, "liquidity_weight")) || 1;
  const areEqual = bonds.every((bond) => bond.liquidity_weight === heaviest);
  const widest = (bonds.length > 100 ? 10 : 18) / (areEqual ? 2 : 1);
  const size = bonds.map((bond) => Math.max(4, widest / 3, widest * Math.sqrt(bond.liquidity_weight / heaviest)));
  return { size, color, opacity: 0.5, line: { width: 0.5, color: "#fff" } };
}

// A quote from an earlier day is hollow, so that it cannot pass for the day's own.
function fittedMarkers(name, fitted, value, color) {
  const [fresh, carried] = [fitted.filter((bond) => !bond.is_carried), fitted.filter((bond) => bond.is_carried)];
  return [
    bondMarkers(name, fresh, value, liquidityMarker(fresh, color)),
    bondMarkers("Earlier quotes", carried, value, { symbol: "diamond-open", size: 5, color, opacity: 0.6 }),
  ].map((trace) => ({ ...trace, isMinor: value === "curve_yield_pct" || trace.name !== name }));
}

// A bad print must not squash the chart, so unfitted bonds far from the rest wait behind a click on the legend.
function unfittedMarkers(bonds, value, shownValues) {
  const [low, high] = [Math.min(...shownValues), Math.max(...shownValues)];
  const isNear = (bond) => Math.abs(bond[value] - (low + high) / 2) <= high - low;
  const unfitted = bonds.filter((bond) => !bond.is_used && bond[value] !== null);
  const [near, far] = [unfitted.filter(isNear), unfitted.filter((bond) => !isNear(bond))];
  const marker = { symbol: "x-thin", size: 6, line: { width: 1.2, color: "#b8434e" } };
  return [
    { ...bondMarkers("Not fitted", near, value, marker), isMinor: true },
    { ...bondMarkers(`${far.length} off the scale`, far, value, marker), visible: far.length ? "legendonly" : false, isMinor: true },
  ];
}

function errorBand(name, points, rate, fillcolor) {
  const known = points.filter((point) => point[`${rate}_std_error_bp`] !== null && !point.is_extrapolated);
  const edge = (sign) => known.map((point) => point[`${rate}_pct`] + (sign * 1.96 * point[`${rate}_std_error_bp`]) / 100);
  const years = column(known, "tenor_years");
  return {
    name: `${name}, 95%`, x: [...years, ...years.toReversed()], y: [...edge(1), ...edge(-1).reverse()],
    labels: [...years.map(() => "high"), ...years.map(() => "low")],
    mode: "none", fill: "toself", fillcolor, hoverinfo: "skip", legendrank: 1001, isMinor: true,
  };
}

// At high rates the market's compounding lifts the bonds well above the continuous curve, which would look like a misfit.
function marketZeroLines(points) {
  const differs = points.some((point) => Math.abs(point.market_zero_pct - point.zero_pct) > 0.1);
  return differs ? tenorLines("Market zero", points, "market_zero_pct", COLOURS.market, 1.8) : [];
}

// The axis of maturities, shaded where the curve rests on no quote.
function tenorLayout(data, model) {
  const fit = ofModel(data.fits, model)[0];
  const points = ofModel(data.curves, model);
  // An imported curve has no bonds.
  const longest = fit.longest_years ?? (points.findLast((point) => !point.is_extrapolated) ?? points[0]).tenor_years;
  const end = Math.min(points.at(-1).tenor_years, 2 * longest);
  const areas = [[0, fit.shortest_years], [longest, end]].filter(([x0, x1]) => x1 > x0);
  const shapes = areas.map(([x0, x1]) => ({
    type: "rect", x0, x1, y0: 0, y1: 1, yref: "paper", layer: "below", fillcolor: "rgba(92, 107, 122, 0.09)", line: { width: 0 },
  }));
  const annotations = areas.filter(([x0, x1]) => x1 - x0 > end / 40).map(([x0, x1]) => ({
    text: "Extrapolated", x: (x0 + x1) / 2, yref: "paper", showarrow: false, textangle: x1 - x0 > end / 6 ? 0 : -90,
    ...(x0 ? { y: 0, yanchor: "bottom" } : { y: 1, yanchor: "top" }),
  }));
  return { xaxis: maturityAxis({ range: [0, 1.01 * end] }), shapes, annotations };
}

function quotesName(quotes) {
  if (quotes.every((quote) => quote.is_par_rate)) return "Quotes";
  return quotes.some((quote) => quote.adjusted_yield_pct !== null) ? "Bonds, adjusted" : "Bonds";
}

const DAY_CHARTS = {
  curve(data, model) {
    const points = ofModel(data.curves, model);
    const bonds = pricedBonds(data, model);
    const fitted = bonds.filter((bond) => bond.is_used);
    return {
      traces: [
        errorBand("Zero", points, "zero", "rgba(31, 95, 168, 0.16)"),
        errorBand("Forward", points, "forward", "rgba(217, 119, 43, 0.16)"),
        ...fittedMarkers(quotesName(fitted), fitted, "curve_yield_pct", "#4a5868"),
        ...unfittedMarkers(bonds, "curve_yield_pct", [...column(fitted, "curve_yield_pct"), ...column(points, "zero_pct")]),
        ...tenorLines("Zero", points, "zero_pct", COLOURS.zero, 2.6),
        ...marketZeroLines(points),
        ...tenorLines("Par", points, "par_pct", COLOURS.par, 1.8),
        ...tenorLines("Forward", points, "forward_pct", COLOURS.forward, 1.8),
      ],
      layout: { ...tenorLayout(data, model), yaxis: axis("Rate (%)", { hoverformat: ".3f" }) },
    };
  },

  moves(data, model) {
    const rates = ofModel(data.moves, model).filter((rate) => !rate.is_change_extrapolated && !rate.is_short_extrapolated);
    const periods = [["Day", "day_change_bp", "#14304f"], ["Week", "week_change_bp", "#3f82cc"], ["Month", "month_change_bp", "#b3cdea"]];
    const traces = periods.map(([name, value, color]) => ({
      type: "bar", name, x: column(rates, "tenor_months").map(tenorName), y: column(rates, value), marker: { color },
    }));
    return {
      traces: traces.filter((trace) => trace.y.some((change) => change !== null)),
      layout: { showlegend: true, xaxis: axis("Tenor"), yaxis: axis("Change (bp)", { hoverformat: ".1f" }) },
      whenEmpty: "This model has no curve a day, a week or a month earlier.",
    };
  },

  residuals(data, model) {
    const bonds = pricedBonds(data, model);
    const fitted = bonds.filter((bond) => bond.is_used);
    const premium = { symbol: "line-ew", size: 7, line: { width: 1.5, color: COLOURS.par } };
    const heldOut = { symbol: "circle-open", size: fitted.length > 100 ? 5 : 7, color: COLOURS.forward };
    return {
      traces: [
        ...fittedMarkers("Fitted", fitted, "error_bp", COLOURS.zero),
        bondMarkers("Held out", fitted.filter((bond) => bond.is_out_of_sample), "cheapness_bp", heldOut),
        bondMarkers("Premium", fitted.filter((bond) => bond.premium_bp !== null), "premium_bp", premium),
        ...unfittedMarkers(bonds, "error_bp", [...column(fitted, "error_bp"), ...column(fitted, "cheapness_bp")]),
      ],
      layout: { xaxis: maturityAxis(), yaxis: axis("Yield error (bp)") },
    };
  },

  carry(data, model) {
    const rows = ofModel(data.carry, model);
    const x = rows.map((row) => `${row.tenor_years}Y`);
    const bars = (name, value, color) => ({ type: "bar", name, x, y: column(rows, value), marker: { color } });
    return {
      traces: [bars("Carry", "carry_bp", COLOURS.zero), bars("Roll-down", "roll_down_bp", COLOURS.par)],
      layout: { barmode: "relative", xaxis: axis("Tenor"), yaxis: axis("Excess return (bp)", { hoverformat: ".1f" }) },
      whenEmpty: "The curve is too short for this horizon.",
    };
  },

  models(data, model, { rate: value }) {
    const rate = { zero_pct: "Zero", par_pct: "Par", forward_pct: "Forward" }[value];
    const others = data.fits.filter((fit) => fit.status === "ok" && fit.model !== model);
    const faint = others.flatMap((fit) => tenorLines(fit.model, ofModel(data.curves, fit.model), value, COLOURS.faint, 1.2));
    return {
      traces: [
        ...faint.map((trace) => ({ ...trace, showlegend: false })),
        ...tenorLines(model, ofModel(data.curves, model), value, COLOURS.zero, 2.6),
      ],
      layout: { ...tenorLayout(data, model), showlegend: true, yaxis: axis(`${rate} rate (%)`, { hoverformat: ".3f" }) },
      subject: [rate],
    };
  },
};
