// Ticks, their labels, and the frame that they make around a chart.

const DAY_MS = 86400000;
const CLOCK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const LABEL_HEIGHT = 12;
const LONGEST_LABEL = 190;

const isNamed = (axis) => axis.kind === "names" || axis.kind === "places";
const NUMBERS = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 });
const numberText = (value) => NUMBERS.format(value || 0);
const roundedText = (value) => numberText(Math.abs(value) >= 1000 ? Math.round(value) : +value.toPrecision(4));
const dateText = (day) => new Date(Math.round(day) * DAY_MS).toISOString().slice(0, 10);

function clockText(clockS, withSeconds = true) {
  const seconds = Math.abs(Math.round(clockS));
  const parts = [seconds / 3600, (seconds / 60) % 60, ...(withSeconds ? [seconds % 60] : [])];
  return (clockS < 0 ? "-" : "") + parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}

// A place's label may carry its km after a tab.
function placeName(axis, value) {
  const reach = axis.kind === "names" ? 0.5 : 1e-5 * Math.max(1, Math.abs(value));
  return axis.ticks.find(([at]) => Math.abs(at - value) <= reach)?.[1].split("\t")[0];
}

function valueText(axis, value, plain = roundedText) {
  if (value === null || value === undefined) return "";
  if (axis.kind === "clock") return clockText(value);
  if (axis.kind === "date") return dateText(value);
  return (isNamed(axis) ? placeName(axis, value) : undefined) ?? plain(value);
}

function wholeDomain(axis, [low, high]) {
  if (axis.range && axis.range[0] < axis.range[1]) return axis.range;
  for (const at of [...axis.covers, ...axis.ticks.map(([at]) => at)]) [low, high] = [Math.min(low, at), Math.max(high, at)];
  if (!(low <= high)) return [0, 1];
  if (axis.kind === "date" && high - low < 14) return [high - 13.5, high + 0.5];
  if (low === high) {
    const room = axis.kind === "clock" ? 1800 : 1;
    return [low && low - room, high + room];
  }
  const margin = (high - low) * (axis.kind === "places" ? 0.015 : 0.01);
  if (axis.kind !== "number") return [low - margin, high + margin];
  return d3.scaleLinear([low && low - margin, high && high + margin], [0, 1]).nice(14).domain();
}

// Each is [value, label]. `room` is the least number of pixels between two.
function ticksOf(axis, scale, room) {
  const [low, high] = scale.domain();
  const count = Math.max(2, Math.abs(scale(high) - scale(low)) / room);
  if (isNamed(axis)) return axis.ticks.filter(([at]) => at >= low && at <= high).sort((a, b) => a[0] - b[0]);
  if (axis.kind === "clock") {
    const step = CLOCK_STEPS_S.find((step) => (high - low) / step <= count) ?? Math.ceil((high - low) / count / 86400) * 86400;
    const first = Math.ceil(low / step);
    const times = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
    return times.map((at) => [at, clockText(at, step < 60)]);
  }
  if (axis.kind === "date") {
    const days = d3.scaleUtc([low * DAY_MS, high * DAY_MS], [0, 1]).ticks(count).map((date) => date / DAY_MS);
    return days.filter(Number.isInteger).map((day) => [day, dateText(day)]);
  }
  return scale.ticks(count).map((at) => [at, numberText(at)]);
}

// Drops each label that would touch the one before it.
function spaced(ticks, scale, sizeOf) {
  let last = null;
  return ticks.filter((tick) => {
    if (last && Math.abs(scale(tick[0]) - scale(last[0])) < (sizeOf(tick) + sizeOf(last)) / 2) return false;
    last = tick;
    return true;
  });
}

// The level of each place's label: moved a few pixels where that lets two close stations both be named.
function nudged(ticks, y) {
  const levels = ticks.map(([at]) => y(at));
  const sense = Math.sign(levels.at(-1) - levels[0]);
  const move = (index, by) => Math.max(y(ticks[index][0]) - 6, Math.min(levels[index] + by, y(ticks[index][0]) + 6));
  for (let round = 0; round < 8; round += 1) {
    for (let index = 1; index < levels.length; index += 1) {
      const lack = (Math.max(0, LABEL_HEIGHT + 0.5 - (levels[index] - levels[index - 1]) * sense) / 2) * sense;
      [levels[index - 1], levels[index]] = [move(index - 1, -lack), move(index, lack)];
    }
  }
  return levels;
}

const widest = (texts) => texts.reduce((most, text) => Math.max(most, textWidth(text)), 0);

// The widths of the names and of the km beside them.
function verticalLabelWidths(axis, domain, most) {
  const ticks = isNamed(axis) ? axis.ticks : ticksOf(axis, d3.scaleLinear(domain, [0, 300]), 40);
  const part = (index) => widest(ticks.map((tick) => tick[1].split("\t")[index] ?? ""));
  return [Math.min(most, Math.max(24, part(0))), part(1) && part(1) + 6];
}

function verticalAxis(axis, { y, left, right, top, bottom, labelWidths: [names, km] }) {
  const ticks = ticksOf(axis, y, 44);
  const rules = axis.kind === "names" ? "" : ticks.map(([at]) => `M${left},${px(y(at))}H${right}`).join("");
  const hasRoom = axis.kind === "places" && ticks.length * LABEL_HEIGHT < bottom - top;
  const levels = hasRoom ? nudged(ticks, y) : ticks.map(([at]) => y(at));
  const levelled = ticks.map(([, label], index) => [levels[index], label]);
  const labels = spaced(levelled, Number, () => LABEL_HEIGHT - 0.5).map(([level, label]) => {
    const [name, post] = label.split("\t");
    const beside = post ? svgText(left - 6, level, post, "end", `fill="${GREY}" font-size="10"`) : "";
    return svgText(left - 6 - km, level, shortened(name, names + 1), "end") + beside;
  });
  const turned = `fill="${GREY}" transform="translate(9,${px((top + bottom) / 2)}) rotate(-90)"`;
  return `<path d="${rules}" stroke="${RULE}"/>${labels.join("")}${svgText(0, 0, axis.title, "middle", turned)}`;
}

// The height that names need when they do not fit side by side, or else 0.
function slantHeight(axis, width) {
  if (!isNamed(axis)) return 0;
  const longest = widest(axis.ticks.map((tick) => tick[1].split("\t")[0]));
  return (longest + 8) * axis.ticks.length > width ? Math.min(longest, 110) * 0.72 + 8 : 0;
}

function horizontalAxis(axis, { x, left, right, top, bottom, slant, width }) {
  const ticks = ticksOf(axis, x, axis.kind === "date" ? 110 : 72).map(([at, label]) => [at, label.split("\t")[0]]);
  const rules = axis.kind === "names" ? "" : ticks.map(([at]) => `M${px(x(at))},${top}V${bottom + 4}`).join("");
  const upright = ([at, label]) => {
    const half = textWidth(label) / 2;
    return svgText(Math.max(half, Math.min(x(at), width - half - 1)), bottom + 14, label, "middle");
  };
  const slanted = ([at, label]) => {
    const turned = `fill="${INK}" transform="translate(${px(x(at))},${bottom + 9}) rotate(-45)"`;
    return svgText(0, 0, shortened(label, Math.min(110, x(at) * 1.35)), "end", turned);
  };
  const labels = spaced(ticks, x, (tick) => (slant ? 18 : textWidth(tick[1]) + 10)).map(slant ? slanted : upright);
  const title = svgText((left + right) / 2, bottom + 33 + Math.max(0, slant - 12), axis.title, "middle", `fill="${GREY}"`);
  return `<path d="${rules}" stroke="${RULE}"/>${labels.join("")}${title}`;
}
