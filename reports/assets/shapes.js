// Each shape of series: which axis each column belongs to, how it is drawn, and how far a row is from the pointer.

// The step of the chart's scale that a value falls in, or -1.
function stepOf(scale, value) {
  if (!scale || value === null || value === undefined) return -1;
  let step = 0;
  while (step < scale.breaks.length && value >= scale.breaks[step]) step += 1;
  return step;
}

// A path for each colour and not for each row, which keeps a chart of 100,000 rows quick.
class Layers {
  constructor(chart, series) {
    Object.assign(this, { scale: chart.scale, series, steps: [] });
  }

  add(value, path) {
    (this.steps[stepOf(this.scale, value) + 1] ??= []).push(path);
  }

  svg(paint) {
    const layer = (paths, index) => {
      const colour = index ? this.scale.colours[index - 1] : this.series.colour;
      return { width: index ? this.scale.widths[index - 1] : 1.2, colour, path: paths.join("") };
    };
    const layers = this.steps.map(layer).filter(Boolean).sort((a, b) => a.width - b.width);
    return layers.map(({ width, colour, path }) => `<path d="${path}" ${paint(colour, width)}/>`).join("");
  }
}

const stroked = (series, colour, width) =>
  `fill="none" stroke="${colour}" stroke-width="${series.width ?? width}" stroke-linejoin="round"` +
  (series.dashed ? ' stroke-dasharray="6 4"' : "");

const disc = (x, y, r) => `M${px(x - r)},${px(y)}a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
const rectangle = ([x0, x1, y0, y1]) => `M${px(x0)},${px(y0)}H${px(x1)}V${px(y1)}H${px(x0)}Z`;
const outside = (at, a, b) => Math.max(0, Math.min(a, b) - at, at - Math.max(a, b));
const fromArea = ([x0, x1, y0, y1], [x, y]) => Math.hypot(outside(x, x0, x1), outside(y, y0, y1));

// The stretches of rows that have every coordinate.
function unbroken(rows) {
  const stretches = [[]];
  for (const row of rows) row.includes(null) ? stretches.push([]) : stretches.at(-1).push(row);
  return stretches.filter((stretch) => stretch.length);
}

function filled(chart, series, frame, more = "") {
  const layers = new Layers(chart, series);
  series.rows.forEach((row, index) => {
    if (!row.includes(null)) layers.add(series.values?.[index], rectangle(SHAPES[series.shape].area(row, frame, series, index)));
  });
  return layers.svg((colour) => `fill="${colour}" ${more}`);
}

const spot = ([at, value], { x, y }) => [x(at), x(at), y(value), y(value)];

const SHAPES = {
  line: {
    axes: () => "xy",
    area: spot,
    draw(chart, series, { x, y }) {
      const stretches = unbroken(series.rows);
      const path = stretches.map((rows) => `M${rows.map((row) => `${px(x(row[0]))},${px(y(row[1]))}`).join("L")}`);
      const alone = stretches.filter((rows) => rows.length === 1).map(([row]) => disc(x(row[0]), y(row[1]), 2.5));
      return `<path d="${path.join("")}" ${stroked(series, series.colour, 2)}/><path d="${alone.join("")}" fill="${series.colour}"/>`;
    },
  },
  points: {
    axes: () => "xy",
    area: spot,
    draw(chart, series, { x, y }) {
      const layers = new Layers(chart, series);
      const radius = series.width ?? (series.rows.length > 1500 ? 1.6 : series.rows.length > 150 ? 2.2 : 3.5);
      series.rows.forEach((row, index) => {
        if (!row.includes(null)) layers.add(series.values?.[index], disc(x(row[0]), y(row[1]), radius));
      });
      return layers.svg((colour) => `fill="${colour}" fill-opacity="0.8"`);
    },
  },
  band: {
    axes: () => "xyy",
    parts: ["", WORDS.low, WORDS.high],
    area: ([at, low, high], { x, y }) => [x(at), x(at), y(low), y(high)],
    draw(chart, series, { x, y }) {
      const edge = (rows, column) => rows.map((row) => `${px(x(row[0]))},${px(y(row[column]))}`);
      const outline = (rows) =>
        rows.length === 1
          ? rectangle([x(rows[0][0]) - 4, x(rows[0][0]) + 4, y(rows[0][1]), y(rows[0][2])])
          : `M${[...edge(rows, 1), ...edge(rows, 2).reverse()].join("L")}Z`;
      return `<path d="${unbroken(series.rows).map(outline).join("")}" fill="${series.colour}" fill-opacity="0.22"/>`;
    },
  },
  bars: {
    axes: () => "xy",
    area: (row, { x, y }, series, index) => series.extents[index].map((end, side) => (side < 2 ? x(end) : y(end))),
    draw: filled,
  },
  boxes: {
    axes: () => "xxyy",
    parts: [WORDS.from, WORDS.to, WORDS.from, WORDS.to],
    area: ([x0, x1, y0, y1], { x, y }) => [x(x0), x(x1), y(y0), y(y1)],
    draw(chart, series, frame) {
      const isFineGrid = series.values && chart.y.kind !== "names";
      return filled(chart, series, frame, isFineGrid ? 'shape-rendering="crispEdges"' : 'stroke="#fff" stroke-width="0.6"');
    },
  },
  intervals: {
    axes: (chart) => (isNamed(chart.y) ? "xyxx" : "xyyy"),
    parts: ["", "", WORDS.low, WORDS.high],
    area: spot,
    draw(chart, series, { x, y }) {
      const rows = series.rows.filter((row) => row[0] !== null && row[1] !== null);
      const whisker = ([a, b, low, high]) =>
        isNamed(chart.y) ? `M${px(x(low))},${px(y(b))}H${px(x(high))}` : `M${px(x(a))},${px(y(low))}V${px(y(high))}`;
      const whiskers = rows.filter((row) => !row.includes(null)).map(whisker).join("");
      const discs = rows.map((row) => disc(x(row[0]), y(row[1]), 3.5)).join("");
      return `<path d="${whiskers}" ${stroked(series, series.colour, 2)}/><path d="${discs}" fill="${series.colour}"/>`;
    },
  },
  trains: {
    axes: () => "xy",
    draw(chart, series, frame) {
      const layers = new Layers(chart, series);
      for (const train of visibleTrains(series, frame)) trainPaths(train, chart.scale, frame, (value, path) => layers.add(value, path));
      // Lines thin out as they crowd, so that a whole day is not one blot.
      const crowding = Math.max(0.45, Math.min(1.3, (frame.right - frame.left) / visibleTrains(series, frame).length / 4));
      return layers.svg((colour, width) => stroked(series, colour, px(width * crowding)));
    },
  },
};

function unpackTrains(series) {
  series.trains = (series.trains ?? []).map(([name, detail, start, steps, positions, values]) => {
    const times = [start];
    for (const step of series.columns[steps]) times.push(times.at(-1) + step);
    return { name, detail, times, positions: series.columns[positions], values: series.columns[values] };
  });
}

function visibleTrains(series, { x }) {
  const [from, to] = x.domain();
  return series.trains.filter(({ times }) => times[0] <= to && times.at(-1) >= from);
}

// Gives `take` each visible stretch of one colour.
function trainPaths({ times, positions, values }, scale, { x, y }, take) {
  const [from, to] = x.domain();
  const point = (index) => `${px(x(times[index]))},${px(y(positions[index]))}`;
  let [path, value] = ["", null];
  for (let index = 1; index < times.length && times[index - 1] <= to; index += 1) {
    if (times[index] < from) continue;
    if (path && stepOf(scale, values[index]) !== stepOf(scale, value)) {
      take(value, path);
      path = "";
    }
    value = values[index];
    path = `${path || `M${point(index - 1)}`}L${point(index)}`;
  }
  if (path) take(value, path);
}

// Gives every bar its extent [x0, x1, y0, y1] in the axes' units.
function arrangeBars(chart) {
  const all = chart.series.filter((series) => series.shape === "bars");
  const [along, across] = isNamed(chart.y) ? [1, 0] : [0, 1];
  const places = [...new Set(all.flatMap((series) => series.rows.map((row) => row[along])))].sort((a, b) => a - b);
  const axis = along ? chart.y : chart.x;
  const least = places.slice(1).reduce((least, at, index) => Math.min(least, at - places[index]), Infinity);
  const pitch = 0.8 * (axis.kind === "names" || axis.kind === "date" ? 1 : least < Infinity ? least : axis.kind === "clock" ? 3600 : 1);
  const shared = !chart.stacked && all.reduce((rows, series) => rows + series.rows.length, 0) > places.length;
  const tops = new Map();
  all.forEach((series, index) => {
    series.extents = series.rows.map((row) => {
      const width = shared ? pitch / all.length : pitch;
      const start = row[along] - pitch / 2 + (shared ? index * width : 0);
      const key = `${row[along]} ${row[across] < 0}`;
      const base = chart.stacked ? (tops.get(key) ?? 0) : 0;
      tops.set(key, base + row[across]);
      const sides = [[start, start + width], [base, base + row[across]]];
      return (along ? sides.reverse() : sides).flat();
    });
  });
}
