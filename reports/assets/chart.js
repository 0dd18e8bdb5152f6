// Lays a chart out and draws it as SVG that stands alone: legend, axes and styles are all inside it.

let chartsMade = 0;

class Chart {
  constructor(spec, plot) {
    Object.assign(this, spec, { plot, id: (chartsMade += 1), found: [] });
    for (const series of this.series) {
      if (series.shape === "trains") unpackTrains(series);
      else series.rows = series.columns[0].map((_, index) => series.columns.map((column) => column[index]));
    }
    this.allSeries = this.series;
    arrangeBars(this);
    const extents = this.extents();
    this.isEmpty = !(extents.x[0] <= extents.x[1] && extents.y[0] <= extents.y[1]);
    for (const guide of this.guides) {
      for (const side of "xy") if (guide[side] !== null) stretch(extents[side], guide[side]);
    }
    this.whole = { x: wholeDomain(this.x, extents.x), y: wholeDomain(this.y, extents.y) };
    this.shown = { ...this.whole };
    for (const side of "xy") if (this[side].view) this.show(side, this[side].view);
  }

  extents() {
    const extents = { x: [Infinity, -Infinity], y: [Infinity, -Infinity] };
    for (const series of this.series) {
      for (const { times, positions } of series.trains ?? []) {
        for (const at of times) stretch(extents.x, at);
        for (const at of positions) stretch(extents.y, at);
      }
      const sides = series.extents ? "xxyy" : SHAPES[series.shape].axes(this);
      for (const row of series.extents ?? series.rows ?? []) row.forEach((at, column) => stretch(extents[sides[column]], at));
    }
    return extents;
  }

  // Shows a part of one axis, kept within the whole.
  show(side, [low, high]) {
    const [first, last] = this.whole[side];
    const span = Math.min(last - first, Math.max(high - low, (last - first) / 5000));
    const start = Math.max(first, Math.min((low + high - span) / 2, last - span));
    this.shown[side] = [start, start + span];
  }

  // With no direction, all of them.
  showDirection(direction) {
    this.series = this.allSeries.filter((series) => !direction || !series.direction || series.direction === direction);
  }

  plotHeight(width) {
    if (this.height) return this.height;
    const count = this.y.ticks.length;
    if (this.y.kind === "names") return Math.max(70, count * (count > 30 ? 14 : 22));
    if (this.y.kind === "places") return Math.max(300, Math.min(count * 30, 500), Math.min(count * 13, 1100));
    return Math.max(200, Math.min(320, width * 0.45));
  }

  layOut(width, mostHeight) {
    const labelWidths = verticalLabelWidths(this.y, this.shown.y, Math.min(LONGEST_LABEL, width * 0.36));
    const left = Math.ceil(30 + labelWidths[0] + labelWidths[1]);
    const right = width - 12;
    const legend = this.legend(width < 700 ? 4 : left, right);
    const top = legend.height + 10;
    const slant = slantHeight(this.x, right - left);
    const below = 44 + Math.max(0, slant - 12);
    const bottom = Math.round(top + Math.min(this.plotHeight(width), mostHeight - top - below));
    const x = d3.scaleLinear(this.shown.x, [left, right]);
    const y = d3.scaleLinear(this.shown.y, this.y.downward ? [top, bottom] : [bottom, top]);
    return { x, y, left, right, top, bottom, width, height: Math.ceil(bottom + below), labelWidths, slant, legend };
  }

  legendEntries() {
    const entries = new Map();
    for (const series of this.series) {
      const values = series.trains?.flatMap((train) => (train.values.length ? train.values : [null])) ?? series.values;
      const isScaled = this.scale && values?.some((value) => value !== null);
      if (isScaled && values.includes(null) && series.trains) entries.set(WORDS.unknown, series);
      if (series.name && !isScaled && (series.trains ?? series.rows).length && !entries.has(series.name)) entries.set(series.name, series);
    }
    const named = [...entries].map(([label, { shape, colour, dashed }]) => ({ label, shape, colour, dashed }));
    if (!this.scale) return named;
    const { title, breaks, colours } = this.scale;
    const label = (step) => {
      const [low, high] = [breaks[step - 1], breaks[step]].map((at) => (at === undefined ? "" : numberText(at)));
      return low && high ? `${low}–${high}` : low ? `≥ ${low}` : high && `< ${high}`;
    };
    return [{ label: title }, ...colours.map((colour, step) => ({ label: label(step), shape: "boxes", colour })), ...named];
  }

  legend(left, right) {
    let [x, y, svg] = [left, 12, ""];
    for (const entry of (this.entries ??= this.legendEntries())) {
      const label = shortened(entry.label, right - left - 24);
      const indent = entry.shape ? 21 : 0;
      if (x > left && x + indent + textWidth(label) > right) [x, y] = [left, y + 18];
      svg += swatch(entry, x, y) + svgText(x + indent, y, label, "start", `fill="${entry.shape ? INK : GREY}"`);
      x += indent + textWidth(label) + 14;
    }
    return { svg, height: svg ? y + 6 : 0 };
  }

  draw(width = this.plot.clientWidth, mostHeight = Infinity) {
    if (this.isEmpty) return this.plot.replaceChildren(element("p", { className: "absent" }, WORDS.empty));
    if (!width) return;
    const frame = (this.frame = this.layOut(Math.max(width, 300), mostHeight));
    const { left, right, top, bottom, height } = frame;
    const area = `x="${left}" y="${top}" width="${right - left}" height="${bottom - top}"`;
    const shapes = this.series.map((series) => SHAPES[series.shape].draw(this, series, frame)).join("");
    // The element stays, because a touch that began on it would end with it.
    if (!this.svg) this.svg = d3.select(this.plot).html("").append("svg").attr("role", "img").attr("font-size", 12);
    this.svg.attr("viewBox", `0 0 ${frame.width} ${height}`).attr("width", frame.width).attr("height", height);
    this.svg.attr("aria-label", this.plot.parentNode.querySelector("h3").textContent).html(
      `<clipPath id="clip-${this.id}"><rect ${area}/></clipPath>` +
        `<g pointer-events="none">${frame.legend.svg}${verticalAxis(this.y, frame)}${horizontalAxis(this.x, frame)}` +
        `<rect ${area} fill="none" stroke="#9aa5b1"/><g clip-path="url(#clip-${this.id})">` +
        `<g opacity="${this.found.length ? 0.45 : 1}">${shapes}</g>${this.trainNumbers()}` +
        `<g class="found">${this.found.map((train) => this.emphasis(train)).join("")}</g><g class="hover"></g></g>` +
        `${this.guidesSvg()}</g>`,
    );
  }

  emphasis(train) {
    let path = "";
    trainPaths(train, null, this.frame, (_, stretch) => (path += stretch));
    return `<path d="${path}" fill="none" stroke="#fff" stroke-width="6"/><path d="${path}" fill="none" stroke="${INK}" stroke-width="2.5"/>`;
  }

  // Writes each train's number along its line, where there is room.
  trainNumbers() {
    const { x, y, left, right, top, bottom } = this.frame;
    const trains = this.series.filter((series) => series.trains).flatMap((series) => visibleTrains(series, this.frame));
    const byName = new Map(trains.map((train) => [train.name, train]));
    if (byName.size > (right - left) / 9) return "";
    const taken = [];
    const label = ({ name, times, positions }) => {
      const half = textWidth(name) * 0.42 + 2;
      for (let index = 1; index < times.length; index += 1) {
        const [x0, y0, x1, y1] = [x(times[index - 1]), y(positions[index - 1]), x(times[index]), y(positions[index])];
        const [cx, cy] = [(x0 + x1) / 2, (y0 + y1) / 2];
        if (y0 === y1 || outside(cx, left + half, right - half) || outside(cy, top + half, bottom - half)) continue;
        if (taken.some(([tx, ty, other]) => Math.hypot(tx - cx, ty - cy) < half + other + 4)) continue;
        taken.push([cx, cy, half]);
        const turn = `translate(${px(cx)},${px(cy)}) rotate(${px((Math.atan2(y1 - y0, x1 - x0) * 180) / Math.PI)})`;
        return svgText(0, -7, name, "middle", `font-size="10" transform="${turn}" ${HALO}`);
      }
      return "";
    };
    return [...byName.values()].map(label).join("");
  }

  guidesSvg() {
    const { x, y, left, right, top, bottom } = this.frame;
    const taken = [];
    const guide = ({ x: atX, y: atY, label }) => {
      const [gx, gy] = [atX === null ? right : x(atX), atY === null ? top : y(atY)];
      if (outside(gx, left, right) > 0.5 || outside(gy, top, bottom) > 0.5) return "";
      const dashes = `stroke="${INK}" stroke-dasharray="4 3"`;
      const mark =
        atX === null ? `<path d="M${left},${px(gy)}H${right}" ${dashes}/>`
        : atY === null ? `<path d="M${px(gx)},${top}V${bottom}" ${dashes}/>`
        : `<path d="${disc(gx, gy, 5)}" fill="none" stroke="${INK}" stroke-width="2"/>`;
      const text = shortened(label, right - left - 16);
      const width = textWidth(text);
      const start = Math.max(left + 4, gx + 8 + width < right ? gx + 8 : gx - 8 - width);
      let level = gy - 10 < top + 8 ? gy + 12 : gy - 10;
      const step = level < (top + bottom) / 2 ? 14 : -14;
      while (taken.some(([from, to, at]) => start < to && start + width > from && Math.abs(at - level) < 14)) level += step;
      taken.push([start, start + width, level]);
      return mark + svgText(start, level, text, "start", HALO);
    };
    return this.guides.map(guide).join("");
  }
}

const HALO = `fill="${INK}" stroke="#fff" stroke-width="3" stroke-linejoin="round" paint-order="stroke"`;

function stretch(extent, value) {
  if (value === null) return;
  if (value < extent[0]) extent[0] = value;
  if (value > extent[1]) extent[1] = value;
}

function swatch({ shape, colour, dashed }, x, y) {
  if (!shape) return "";
  if (shape === "points" || shape === "intervals") return `<path d="${disc(x + 10, y, 4)}" fill="${colour}"/>`;
  if (shape === "line" || shape === "trains") {
    return `<path d="M${px(x)},${y}h17" stroke="${colour}" stroke-width="2.5"${dashed ? ' stroke-dasharray="5 2"' : ""}/>`;
  }
  return `<path d="${rectangle([x, x + 17, y - 5, y + 5])}" fill="${colour}" fill-opacity="${shape === "band" ? 0.3 : 1}"/>`;
}
