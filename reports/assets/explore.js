// Hover, zoom and the search for a train.

const HOVER_REACH = 14;

const columnTitles = (chart, series) =>
  [...SHAPES[series.shape].axes(chart)].map((side, column) => {
    const part = SHAPES[series.shape].parts?.[column];
    return chart[side].title + (part ? ` [${part}]` : "");
  });

function nearestRow(chart, series, pointer) {
  let best = { distance: Infinity };
  series.rows.forEach((row, index) => {
    if (row[0] === null || row[1] === null) return;
    const area = SHAPES[series.shape].area(row, chart.frame, series, index);
    // A band lies behind whatever is drawn on it.
    const distance = fromArea(area, pointer) + (series.shape === "band" ? 6 : 0);
    if (distance <= best.distance) best = { distance, area, index };
  });
  if (!best.area) return best;
  const [x0, x1, y0, y1] = best.area;
  const outline = x0 === x1 && y0 === y1 ? disc(x0, y0, 5) : rectangle(best.area);
  const mark = `<path d="${outline}" fill="none" stroke="${INK}" stroke-width="1.5"/>`;
  return { distance: best.distance, mark, lines: rowLines(chart, series, best.index) };
}

function rowLines(chart, series, index) {
  const row = series.rows[index];
  const sides = SHAPES[series.shape].axes(chart);
  const line = (side) => {
    const axis = chart[side];
    let values = row.filter((value, column) => sides[column] === side && value !== null);
    if (series.shape === "boxes" && (axis.kind === "names" || axis.kind === "date")) values = [(values[0] + values[1]) / 2];
    if (series.shape === "boxes" && axis.kind === "places" && series.labels) return "";
    const texts = values.map((value) => valueText(axis, value));
    const text = texts.length === 3 ? `${texts[0]} (${texts[1]} – ${texts[2]})` : texts.join(" – ");
    return axis.title ? `${axis.title}: ${text}` : text;
  };
  return [series.labels?.[index], series.name, line("x"), line("y"), scaleLine(chart, series.values?.[index])];
}

const scaleLine = (chart, value) => (stepOf(chart.scale, value) < 0 ? "" : `${chart.scale.title}: ${roundedText(value)}`);

function nearestTrain(chart, series, [pointerX, pointerY]) {
  const { x, y } = chart.frame;
  const [from, to] = [x.invert(pointerX - HOVER_REACH), x.invert(pointerX + HOVER_REACH)];
  let best = { distance: Infinity };
  for (const train of series.trains) {
    const { times, positions } = train;
    for (let index = 1; index < times.length && times[index - 1] <= to; index += 1) {
      if (times[index] < from) continue;
      const [x0, y0] = [x(times[index - 1]), y(positions[index - 1])];
      const [dx, dy] = [x(times[index]) - x0, y(positions[index]) - y0];
      const share = Math.max(0, Math.min(1, ((pointerX - x0) * dx + (pointerY - y0) * dy) / (dx * dx + dy * dy || 1)));
      const distance = Math.hypot(x0 + share * dx - pointerX, y0 + share * dy - pointerY);
      if (distance < best.distance) best = { distance, train, index };
    }
  }
  if (!best.train) return best;
  const { train, index } = best;
  const end = (at) => `${valueText(chart.y, train.positions[at])} ${valueText(chart.x, train.times[at])}`;
  const lines = [train.name, train.detail, `${series.name} ${end(index - 1)} → ${end(index)}`, scaleLine(chart, train.values[index])];
  const mark = series.trains.filter((other) => other.name === train.name).map((other) => chart.emphasis(other)).join("");
  return { distance: best.distance, mark, lines };
}

let tooltip;

function hover(chart, event) {
  if (!chart.frame) return;
  const pointer = event && d3.pointer(event, chart.svg.node());
  const { left, right, top, bottom } = chart.frame;
  let best = { distance: HOVER_REACH };
  if (pointer && fromArea([left, right, top, bottom], pointer) === 0) {
    for (const series of chart.series) {
      const near = (series.trains ? nearestTrain : nearestRow)(chart, series, pointer);
      // What is drawn on top wins a near tie.
      if (near.distance <= Math.min(HOVER_REACH, best.distance + 2)) best = near;
    }
  }
  chart.svg.select(".hover").html(best.mark ?? "");
  tooltip ??= document.body.appendChild(element("div", { className: "tooltip", role: "tooltip" }));
  tooltip.hidden = !best.lines;
  if (!best.lines) return;
  tooltip.textContent = best.lines.filter(Boolean).join("\n");
  const beside = (at, size, room) => `${Math.max(0, at + 16 + size < room ? at + 16 : at - 16 - size)}px`;
  tooltip.style.left = beside(event.clientX, tooltip.offsetWidth, innerWidth);
  tooltip.style.top = beside(event.clientY, tooltip.offsetHeight, innerHeight);
}

function redrawSoon(chart) {
  chart.pending ||= requestAnimationFrame(() => {
    chart.pending = 0;
    chart.draw();
  });
}

const isWhole = (chart, side) => chart.shown[side][1] - chart.shown[side][0] >= (chart.whole[side][1] - chart.whole[side][0]) * 0.9999;

// D3 reads the gestures. Each step of one is applied to the axes separately, so that time zooms without distance.
function makeZoomable(chart) {
  let last = d3.zoomIdentity;
  const plainSides = chart.series[0].shape === "points" ? "xy" : "x";
  const zoomedSides = (event) => (event?.shiftKey && event.type === "wheel" ? "y" : plainSides);
  const wheelDelta = (event) => -(event.deltaY || (event.shiftKey ? event.deltaX : 0)) * (event.deltaMode ? 0.05 : 0.002);
  const zoom = d3.zoom().wheelDelta(wheelDelta);
  // Scrolling on past the whole chart moves the page, as it does everywhere else.
  zoom.filter((event) => !event.button && !(event.type === "wheel" && wheelDelta(event) <= 0 && [...zoomedSides(event)].every((side) => isWhole(chart, side))));
  zoom.on("zoom", ({ transform, sourceEvent }) => {
    const sides = transform.k === last.k ? "xy" : zoomedSides(sourceEvent);
    for (const side of chart.frame ? sides : "") {
      const scale = chart.frame[side].copy().domain(chart.shown[side]);
      const before = (at) => ((at - transform[side]) / transform.k) * last.k + last[side];
      chart.show(side, scale.range().map((edge) => scale.invert(before(edge))));
    }
    last = transform;
    hover(chart, null);
    redrawSoon(chart);
  });
  d3.select(chart.plot).call(zoom);
  const scaleBy = (factor) => () => {
    for (const side of plainSides) {
      const [low, high] = chart.shown[side];
      const half = (high - low) / factor / 2;
      chart.show(side, [(low + high) / 2 - half, (low + high) / 2 + half]);
    }
    chart.draw();
  };
  const showAll = () => {
    chart.shown = { ...chart.whole };
    chart.draw();
  };
  return [button("+", WORDS.zoomIn, scaleBy(2)), button("−", WORDS.zoomOut, scaleBy(0.5)), button(WORDS.whole, WORDS.whole, showAll)];
}

const button = (text, title, onclick) => element("button", { type: "button", title, onclick }, text);

function directionPicker(chart) {
  const directions = [...new Set(chart.allSeries.map((series) => series.direction).filter(Boolean))];
  const options = [new Option(WORDS.everyDirection, ""), ...directions.map((direction) => new Option(direction, direction))];
  const picker = element("select", { ariaLabel: WORDS.direction, hidden: directions.length < 2 }, ...options);
  picker.onchange = () => {
    chart.showDirection(picker.value);
    chart.draw();
  };
  return picker;
}

function trainFinder(chart) {
  const picker = directionPicker(chart);
  const folded = (text) => text.normalize("NFKC").trim().toLowerCase();
  const status = element("span", { role: "status" });
  const input = element("input", { type: "search", placeholder: WORDS.find, ariaLabel: WORDS.find });
  input.oninput = () => {
    const wanted = folded(input.value);
    // The topmost series that has the train: what ran, before what was planned.
    const layers = chart.allSeries.filter((series) => series.trains).reverse();
    const search = (fits) => layers.flatMap((series) => series.trains).find((train) => fits(folded(train.name)));
    const first = wanted && (search((name) => name === wanted) ?? search((name) => name.includes(wanted)));
    const layer = layers.find((series) => series.trains.includes(first));
    chart.found = layer?.trains.filter((train) => train.name === first.name) ?? [];
    if (layer && !chart.series.includes(layer)) chart.showDirection((picker.value = layer.direction));
    status.textContent = first ? first.name : wanted && WORDS.notFound;
    if (first) {
      const times = chart.found.flatMap((train) => [train.times[0], train.times.at(-1)]);
      const [from, to] = [Math.min(...times), Math.max(...times)];
      chart.show("x", [from - (to - from) / 2, to + (to - from) / 2]);
      chart.show("y", chart.whole.y);
    }
    chart.draw();
  };
  return [status, input, picker];
}
