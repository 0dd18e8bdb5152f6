// The simulator's operations panel: one board for each scenario, on one clock.

railmine.panel((plot, { boards, sample_s, opens_at_s }, { element, escaped, pick, px, svgText, GREY, INK }) => {
  const [WIDTH, MARGIN, LANE, HEADING, ROW_KM] = [1200, 50, 44, 36, 14];
  const [CLEAR, OCCUPIED] = ["#b8c1cb", "#d55e00"];
  // Each aspect is also written beside its lamp, as colour alone does not serve every reader.
  const LAMPS = { R: "#c00000", YY: "#e69f00", Y: "#e69f00", YG: "#8fae1b", G: "#009e73" };

  // A long line is folded into rows. `place` gives a kilometre post's x, and the y of a lane in the row of `rowKm`.
  let height = 0;
  for (const board of boards) {
    const low = board.circuits.reduce((km, circuit) => Math.min(km, circuit[1]), Infinity);
    const span = board.circuits.reduce((km, circuit) => Math.max(km, circuit[2] - low), 0.001);
    const lanes = board.circuits.reduce((count, circuit) => Math.max(count, circuit[3] + 1), 1);
    const rows = Math.ceil(span / ROW_KM);
    const [top, rowHeight, rowSpan] = [height + HEADING, lanes * LANE + HEADING, span / rows];
    board.top = height;
    board.place = (km, lane, rowKm = km) => {
      const row = Math.max(0, Math.min(rows - 1, Math.floor((rowKm - low) / rowSpan)));
      return [MARGIN + ((km - low) / rowSpan - row) * (WIDTH - 2 * MARGIN), top + row * rowHeight + (lane + 1) * LANE];
    };
    height = top + rows * rowHeight + 6;
  }

  function circuitMarkup(board, index, colour, hover) {
    const [name, low, high, lane] = board.circuits[index];
    const [[left, y], [right]] = [low, high].map((km) => board.place(km, lane, (low + high) / 2));
    const size = `x="${px(left + 1)}" y="${y - 3}" width="${px(Math.max(right - left - 2, 1))}" height="6"`;
    return `<rect ${size} fill="${colour}"><title>${escaped(hover ? `${name} · ${hover}` : name)}</title></rect>`;
  }

  function trackMarkup(board) {
    const places = board.stations.map(([, km]) => board.place(km, 0));
    const stations = board.stations.map(([name], index) => {
      const [x, y] = places[index];
      // A branch's station may lie level with one on the main line.
      const isCrowded = places.slice(0, index).some((other) => other[1] === y && Math.abs(other[0] - x) < 45);
      return svgText(x, y - LANE + (isCrowded ? 15 : 2), name, "middle", `fill="${GREY}"`);
    });
    const heading = svgText(4, board.top + 12, board.name, "start", `fill="${INK}" font-weight="700"`);
    return heading + stations.join("") + board.circuits.map((_, index) => circuitMarkup(board, index, CLEAR)).join("");
  }

  function lampMarkup(board, [circuit, , , rises], aspect) {
    const [, low, high, lane] = board.circuits[circuit];
    const [x, y] = board.place(rises ? low : high, lane, (low + high) / 2);
    const word = aspect === "G" ? "" : svgText(x, y + 19, aspect, "middle", `fill="${GREY}" font-size="8"`);
    return `<circle cx="${px(x)}" cy="${y + 9}" r="3.5" fill="${LAMPS[aspect]}"/>${word}`;
  }

  function trainMarkup(board, train, now) {
    const on = train.legs.filter(([, drop, pickup]) => drop <= now && now < pickup);
    if (!on.length) return "";
    const lamps = train.signals.flatMap(([leg, changes]) => {
      const shown = now < train.legs[leg][1] && changes.findLast(([from]) => from <= now);
      return shown ? [lampMarkup(board, train.legs[leg], shown[1])] : [];
    });
    const sample = Math.max(0, Math.min((now - train.from_s) / sample_s, train.metres.length - 1));
    const [before, after] = [Math.floor, Math.ceil].map((round) => train.metres[round(sample)]);
    const [head, , , rises] = on.at(-1);
    const [, low, high, lane] = board.circuits[head];
    const [x, y] = board.place((before + (after - before) * (sample % 1)) / 1000, lane, (low + high) / 2);
    const nose = `<path d="M${px(x)} ${y}l${rises ? -8 : 8} -6v12z" fill="${INK}"/>`;
    const number = svgText(x, y - 14, train.name, rises ? "end" : "start", `class="train" fill="${INK}" font-size="10" font-weight="700"`);
    return on.map(([circuit]) => circuitMarkup(board, circuit, OCCUPIED, train.name)).join("") + lamps.join("") + nose + number;
  }

  const trains = boards.flatMap((board) => board.trains);
  const min = Math.floor(Math.min(...trains.map((train) => train.legs[0][1])));
  const max = Math.ceil(Math.max(...trains.map((train) => train.legs.at(-1)[2])));
  const slider = element("input", { type: "range", min, max, step: "any", ariaLabel: pick("Time", "時刻") });
  const play = element("button", { type: "button" });
  const paces = [10, 30, 60, 180].map((times) => new Option(`×${times}`, times, false, times === 30));
  const pace = element("select", { ariaLabel: pick("Speed of playback", "再生速度") }, ...paces);
  const picture = element("div");
  slider.style.flex = 1;
  picture.innerHTML =
    `<svg viewBox="0 0 ${WIDTH} ${height}" width="100%" font-size="12" role="img">` +
    `${boards.map(trackMarkup).join("")}<g></g></svg>`;
  const legend = pick(
    "Orange circuits are occupied. A lamp shows its aspect to the next train, and an arrow is the head of a train.",
    "橙色は在線中の軌道回路、丸は次の列車に対する信号現示、三角は列車の先頭です。",
  );
  plot.append(element("div", { className: "tools" }, play, pace, slider), picture, element("p", { className: "note" }, legend));

  function draw() {
    const now = slider.valueAsNumber;
    const clock = [now / 3600, (now / 60) % 60, now % 60].map((part) => String(Math.floor(part)).padStart(2, "0"));
    picture.querySelector("g").innerHTML =
      svgText(WIDTH - 4, 12, clock.join(":"), "end", `class="clock" fill="${INK}" font-size="18" font-weight="700"`) +
      boards.flatMap((board) => board.trains.map((train) => trainMarkup(board, train, now))).join("");
  }

  let frame = null;
  function setPlaying(isPlaying) {
    cancelAnimationFrame(frame);
    play.textContent = isPlaying ? pick("Pause", "一時停止") : pick("Play", "再生");
    frame = isPlaying ? requestAnimationFrame((at) => advance(at, at)) : null;
  }

  function advance(last, at) {
    slider.valueAsNumber += ((at - last) / 1000) * pace.value;
    draw();
    if (slider.valueAsNumber >= max) setPlaying(false);
    else frame = requestAnimationFrame((next) => advance(at, next));
  }

  play.onclick = () => {
    if (slider.valueAsNumber >= max) slider.value = min;
    setPlaying(frame === null);
  };
  slider.oninput = draw;
  slider.value = opens_at_s;
  setPlaying(false);
  draw();
});
