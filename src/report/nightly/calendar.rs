//! A wall calendar of the stored days, shaded by punctuality, with a ring on each day that met the target.

use chrono::{Datelike, NaiveDate};

use super::site::{Site, day_path};
use super::summary::Summary;
use crate::language::say;
use crate::report::draw::{Anchor, Colour, Drawing, text_width};
use crate::report::wording;

/// The least share on time for each shade. All are light enough to write on.
const SHADES: [(f64, &str); 5] =
    [(0.95, "#9ccbee"), (0.9, "#d8eaf7"), (0.8, "#fdeec2"), (0.6, "#f9c46b"), (0.0, "#ee8f5a")];
const UNTIMED: &str = "#e3e7ec";
const WIDTH: f64 = 1190.0;
const GAP: f64 = 16.0;
const LEGEND_HEIGHT: f64 = 30.0;
const HEAD_HEIGHT: f64 = 40.0;
/// Up to this many months, a day has room for its figure.
const MOST_LARGE_MONTHS: usize = 3;

/// Its links lead from a page at the top of the report's folder.
pub fn draw(site: &Site, days: &[Summary]) -> Drawing {
    let language = site.language;
    let months: Vec<&[Summary]> = days.chunk_by(|a, b| a.date.with_day(1) == b.date.with_day(1)).collect();
    let (across, cell_height) = if months.len() <= MOST_LARGE_MONTHS { (MOST_LARGE_MONTHS, 30.0) } else { (6, 24.0) };
    let cell = ((WIDTH + GAP) / across as f64 - GAP) / 7.0;
    let month_height = HEAD_HEIGHT + 6.0 * cell_height + 6.0;
    let height = LEGEND_HEIGHT + months.len().div_ceil(across) as f64 * month_height;
    let mut drawing = Drawing::new(language.pick("Calendar", "カレンダー"), WIDTH + 1.0, height);
    legend(site, &mut drawing);
    for (index, month) in months.iter().enumerate() {
        let corner =
            ((index % across) as f64 * (7.0 * cell + GAP), LEGEND_HEIGHT + (index / across) as f64 * month_height);
        draw_month(site, &mut drawing, month, corner, (cell, cell_height));
    }
    let header =
        language.pick(["Service date", "On time (%)", "Target"], ["運転日", "定時率（%）", "目標"]).map(String::from);
    let row = |day: &Summary| {
        let on_time = day.delays.on_time_share().map(|share| format!("{:.2}", 100.0 * share));
        [day.date.to_string(), on_time.unwrap_or_default(), verdict(site, day).into()]
    };
    drawing.rows([header].into_iter().chain(days.iter().map(row)))
}

pub fn verdict(site: &Site, day: &Summary) -> &'static str {
    match day.meets(&site.settings.target) {
        Some(true) => site.language.pick("Met", "達成"),
        Some(false) => site.language.pick("Missed", "未達"),
        None => site.language.pick("Not judged", "判定なし"),
    }
}

fn shade(drawing: &mut Drawing, [x, y, width, height]: [f64; 4], fill: &str, hover: &str) {
    let [x, y, width, height] = [x, y, width, height].map(f64::round);
    drawing.element(
        "rect",
        &[("x", &x), ("y", &y), ("width", &width), ("height", &height), ("rx", &2), ("fill", &fill)],
        hover,
    );
}

fn ring(drawing: &mut Drawing, (x, y): (f64, f64), radius: f64) {
    let (x, y, ink) = (x.round(), y.round(), Colour::Ink.hex());
    drawing.element(
        "circle",
        &[("cx", &x), ("cy", &y), ("r", &radius), ("fill", &"none"), ("stroke", &ink), ("stroke-width", &1.4)],
        "",
    );
}

fn legend(site: &Site, drawing: &mut Drawing) {
    let language = site.language;
    let title = language.pick("Arrivals on time (%)", "定時率（%）");
    drawing.text((0.0, 10.0), title, Anchor::Start, Colour::Grey);
    let mut x = text_width(title) + 10.0;
    let labels = ["≥ 95", "90–95", "80–90", "60–80", "< 60", language.pick("no delays known", "遅延不明")];
    for (label, fill) in labels.into_iter().zip(SHADES.map(|shade| shade.1).into_iter().chain([UNTIMED])) {
        shade(drawing, [x, 4.0, 17.0, 12.0], fill, "");
        drawing.text((x + 21.0, 10.0), label, Anchor::Start, Colour::Ink);
        x += text_width(label) + 34.0;
    }
    ring(drawing, (x + 8.0, 10.0), 7.0);
    drawing.text((x + 21.0, 10.0), language.pick("target met", "目標達成"), Anchor::Start, Colour::Ink);
}

fn draw_month(
    site: &Site,
    drawing: &mut Drawing,
    days: &[Summary],
    (left, top): (f64, f64),
    (width, height): (f64, f64),
) {
    let language = site.language;
    let first = days[0].date.with_day(1).unwrap_or(days[0].date);
    let name = first.format(language.pick("%B %Y", "%Y年%-m月")).to_string();
    drawing.bold((left, top + 9.0), &name, Anchor::Start, Colour::Ink);
    let is_large = width > 40.0;
    for column in 0..7 {
        let weekday: String = wording::weekday(language, column).chars().take(if is_large { 3 } else { 2 }).collect();
        drawing.text((left + (column as f64 + 0.5) * width, top + 29.0), &weekday, Anchor::Middle, Colour::Grey);
    }
    for date in first.iter_days().take_while(|date| date.month() == first.month()) {
        let slot = first.weekday().num_days_from_monday() + date.day0();
        let area = [
            left + f64::from(slot % 7) * width,
            top + HEAD_HEIGHT + f64::from(slot / 7) * height,
            width - 2.0,
            height - 2.0,
        ];
        let day = days.iter().find(|day| day.date == date);
        let draw = |drawing: &mut Drawing| draw_day(site, drawing, date, day, area, is_large);
        if day.is_some() && site.has(&day_path(date)) { drawing.link(&day_path(date), draw) } else { draw(drawing) }
    }
}

fn draw_day(
    site: &Site,
    drawing: &mut Drawing,
    date: NaiveDate,
    day: Option<&Summary>,
    area: [f64; 4],
    is_large: bool,
) {
    let [x, y, width, height] = area;
    let centre = (x + if is_large { 13.0 } else { width / 2.0 }, y + height / 2.0);
    let Some(day) = day else { return drawing.text(centre, &date.day().to_string(), Anchor::Middle, Colour::Pale) };
    let share = day.delays.on_time_share();
    let fill = SHADES.iter().find(|shade| share.is_some_and(|share| share >= shade.0)).map_or(UNTIMED, |shade| shade.1);
    let (on_time, verdict, runs) = (wording::percent(share, 1), verdict(site, day), day.runs);
    let hover = say!(
        site.language,
        "{date}: {runs} runs, {on_time} on time. Target: {verdict}",
        "{date}：走行{runs}本、定時率 {on_time}、目標：{verdict}"
    );
    shade(drawing, area, fill, &hover);
    drawing.bold(centre, &date.day().to_string(), Anchor::Middle, Colour::Ink);
    if day.meets(&site.settings.target) == Some(true) {
        ring(drawing, centre, 10.0);
    }
    if let Some(share) = share.filter(|_| is_large) {
        let (x, y) = ((x + width - 3.0).round(), (centre.1 + 4.0).round());
        let figure = wording::percent((100.0 * share).floor() / 100.0, 0);
        drawing.element(
            "text",
            &[("x", &x), ("y", &y), ("text-anchor", &"end"), ("font-size", &10), ("fill", &Colour::Ink.hex())],
            &figure,
        );
    }
}
