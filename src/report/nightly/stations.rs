//! Dwell, running time, headway and bunching: along the line, and by the hour at each station.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use rayon::prelude::*;

use super::data;
use super::site::{self, Site, key, named_path};
use super::spread::{Approach, Band, Gap, Place, Samples, Spread};
use super::summary::mid_hour_s;
use crate::error::Result;
use crate::language::{Language, say};
use crate::name::Name;
use crate::report::draw::{Axis, Block, Cell, Chart, Colour, Corridor, Page, Scale, Series, Table};
use crate::report::wording;
use crate::stats;
use crate::store::row::Row;
use crate::tables::StationEvent;
use crate::time::HOUR_S;
use crate::timetable::DayKind;

const MOST_POINTS: usize = 1500;
/// A junction has two ways in; any more are trains that skipped a station's record.
const MOST_APPROACHES: usize = 2;
/// A station that only the odd diverted train calls at keeps its own page, but would distort the line's charts.
const LEAST_SHARE_OF_TRAFFIC: f64 = 0.005;

/// A direction's stations in the order of the diagram.
struct Along<'a> {
    direction: Name,
    places: Vec<(Name, &'a Place)>,
}

pub fn inputs(site: &Site, dates: &[NaiveDate]) -> String {
    let calendars: Vec<DayKind> = dates.iter().map(|&date| site.timetable.day_kind(date)).collect();
    key(&(site.stamps(&[StationEvent::TABLE, Gap::TABLE], dates), calendars))
}

fn path(station: Name) -> String {
    named_path("stations", &[station])
}

/// The calendar that bands are drawn for.
fn main_calendar(site: &Site) -> DayKind {
    let has_weekdays = site.dates.iter().any(|&date| site.timetable.day_kind(date) == DayKind::Weekday);
    if has_weekdays { DayKind::Weekday } else { DayKind::Holiday }
}

pub fn write(site: &Site, dates: &[NaiveDate]) -> Result<Vec<String>> {
    let language = site.language;
    let spread = Spread::gather(site, dates)?;
    let directions: BTreeSet<Name> = spread.places.keys().map(|key| key.0).collect();
    let mut stations = Corridor::new(site.line, spread.routes.iter().cloned()).stations();
    stations.retain(|&station| directions.iter().any(|&direction| spread.places.contains_key(&(direction, station))));
    let mut page = site.period_page(site::STATIONS, language.pick("Stations", "駅別の停車時分・運転時分・時隔"), dates);
    page.add(Block::links(stations.iter().map(|&station| Cell::from(station).link(path(station)))));
    if dates.is_empty() {
        page.add(data::no_dates(language));
    } else if stations.is_empty() {
        page.add(Block::absent(language.pick(
            "No train was timed at a station. A log of circuits needs a stops file for that.",
            "駅で時刻を得られた列車がありません。軌道回路のログには停車位置ファイル（stops）が必要です。",
        )));
    }
    for (index, &direction) in directions.iter().enumerate() {
        let mut places: Vec<(Name, &Place)> =
            stations.iter().filter_map(|&station| Some((station, spread.places.get(&(direction, station))?))).collect();
        let busiest = places.iter().map(|(_, place)| place.events).max().unwrap_or_default();
        places.retain(|(_, place)| place.events as f64 >= LEAST_SHARE_OF_TRAFFIC * busiest as f64);
        let (along, calendar) = (Along { direction, places }, wording::calendar(language, main_calendar(site)));
        page.section(format!("direction-{index}"), format!("{direction} · {calendar}"));
        page.extend(arranged(
            [vec![delay_map(site, &along), bunching_map(site, &along)], profiles(site, &along)].concat(),
        ));
        page.add(Block::fold(language.pick("The figures", "数値を見る"), [table(site, &along)]));
    }
    let write_station =
        |&station: &Name| site.save(&path(station), &station_page(site, dates, &spread, &directions, station));
    let mut paths: Vec<String> = stations.par_iter().map(write_station).collect::<Result<_>>()?;
    paths.push(site.save(site::STATIONS, &page)?);
    Ok(paths)
}

/// The charts in pairs, and then each reason for a missing one, once.
fn arranged(blocks: Vec<Block>) -> Vec<Block> {
    let (mut charts, mut excuses) = (Vec::new(), BTreeSet::new());
    for block in blocks {
        match block {
            Block::Absent { text } => drop(excuses.insert(text)),
            chart => charts.push(chart),
        }
    }
    [Block::beside(charts)].into_iter().chain(excuses.into_iter().map(Block::absent)).collect()
}

/// What is drawn for every station.
#[derive(Clone, Copy)]
enum Quantity {
    Dwell,
    Running,
    Headway,
    Delay,
}

impl Quantity {
    const ALL: [Self; 4] = [Self::Dwell, Self::Running, Self::Headway, Self::Delay];

    fn of(self, place: &Place) -> Option<&Samples> {
        match self {
            Self::Dwell => Some(&place.dwell_s),
            Self::Running => place.busiest().first().map(|(_, approach)| approach.times().0),
            Self::Headway => Some(place.headway_s()),
            Self::Delay => Some(&place.delay_s),
        }
    }

    fn title(self, language: Language) -> &'static str {
        let titles = language.pick(
            ["Dwell", "Time from the station before", "Headway", "Delay"],
            ["停車時分", "前駅からの時分", "時隔", "遅延"],
        );
        titles[self as usize]
    }

    fn axis(self, language: Language) -> Axis {
        let name =
            language.pick(["Dwell", "Time", "Headway", "Delay"], ["停車時分", "時分", "時隔", "遅延"])[self as usize];
        Axis::number(say!(language, "{name} (s)", "{name}（秒）"))
    }

    fn excuse(self, language: Language) -> Block {
        Block::absent(match self {
            Self::Dwell => language.pick(
                "No dwell is known: no stop has both an arrival and a departure.",
                "到着と出発の両方がそろう停車がないため、停車時分は不明です。",
            ),
            Self::Running => language.pick(
                "No running time is known: no train was timed here from a stop at the station before.",
                "前駅の停車から続く記録がないため、運転時分は不明です。",
            ),
            Self::Headway => language.pick(
                "No headway is known: no two trains were timed in succession.",
                "続けて記録された列車がないため、時隔は不明です。",
            ),
            Self::Delay => language.pick(
                "No delay is known: no event has a planned time.",
                "計画時刻のある記録がないため、遅延は不明です。",
            ),
        })
    }
}

fn station_axis(language: Language, along: &Along) -> Axis {
    Axis::names(language.pick("Station", "駅"), along.places.iter().map(|place| place.0))
}

fn heat_map(
    site: &Site,
    along: &Along,
    title: &str,
    by_hour: impl Fn(&Place) -> Vec<(i32, f64)>,
    scale: Scale,
) -> Option<Chart> {
    let cells = along.places.iter().enumerate().flat_map(|(row, (_, place))| {
        by_hour(place).into_iter().map(move |(hour, value)| {
            ([f64::from(hour) * HOUR_S, f64::from(hour + 1) * HOUR_S, row as f64 - 0.5, row as f64 + 0.5], value)
        })
    });
    let (boxes, values): (Vec<_>, Vec<_>) = cells.unzip();
    let chart = Chart::new(
        format!("{title} · {}", along.direction),
        Axis::clock(site.language),
        station_axis(site.language, along),
    )
    .scale(scale);
    (!boxes.is_empty()).then(|| chart.with(Series::boxes("", boxes).values(values)))
}

fn delay_map(site: &Site, along: &Along) -> Block {
    let language = site.language;
    let worst_tenth = |place: &Place| {
        place.delay_s.by_hour(main_calendar(site)).into_iter().map(|(hour, band)| (hour, band[2])).collect()
    };
    let overall = along.places.iter().filter_map(|(_, place)| place.delay_s.overall(main_calendar(site)));
    let usual_s = stats::median(&mut overall.map(|band| band[2]).collect::<Vec<_>>()).unwrap_or_default();
    let breaks = if usual_s < 120.0 { [15.0, 30.0, 60.0, 120.0, 180.0] } else { [60.0, 180.0, 300.0, 600.0, 900.0] };
    let scale = Scale::heat(language.pick("Delay (s)", "遅延（秒）"), &breaks);
    heat_map(
        site,
        along,
        language.pick("Delay that one train in ten exceeds", "遅延の90パーセンタイル"),
        worst_tenth,
        scale,
    )
    .map_or_else(|| Quantity::Delay.excuse(language), Block::from)
}

fn bunching_map(site: &Site, along: &Along) -> Block {
    let language = site.language;
    let share = |(hour, bunched, all): (i32, usize, usize)| (hour, 100.0 * bunched as f64 / all as f64);
    let shares = |place: &Place| place.bunching(main_calendar(site)).into_iter().map(share).collect();
    let scale = Scale::heat(language.pick("Bunched (%)", "割合（%）"), &[1.0, 5.0, 10.0, 20.0, 30.0]);
    let caption = language.pick(
        "A train is bunched when its headway is under half the planned one, or with no plan under half the hour's median.",
        "時隔が計画の半分（計画がなければその時間帯の中央値の半分）に満たない列車の割合です。",
    );
    heat_map(site, along, language.pick("Bunching", "団子運転"), shares, scale)
        .map_or_else(|| Quantity::Headway.excuse(language), |chart| chart.caption(caption).into())
}

fn profiles(site: &Site, along: &Along) -> Vec<Block> {
    let language = site.language;
    let profile = |quantity: Quantity| {
        let band = |place: &Place| quantity.of(place)?.overall(main_calendar(site));
        let rows = along
            .places
            .iter()
            .enumerate()
            .filter_map(|(row, (_, place))| band(place).map(|[low, median, high]| [median, row as f64, low, high]));
        let rows: Vec<_> = rows.collect();
        if rows.is_empty() {
            return quantity.excuse(language);
        }
        let name = language.pick("Median, with the 10th to 90th percentile", "中央値と10〜90パーセンタイル");
        let chart = Chart::new(
            format!("{} · {}", quantity.title(language), along.direction),
            quantity.axis(language).with_zero(),
            station_axis(language, along),
        );
        chart.with(Series::intervals(name, rows)).into()
    };
    Quantity::ALL.map(profile).into()
}

fn table(site: &Site, along: &Along) -> Table {
    let (language, kind) = (site.language, main_calendar(site));
    let headings = Quantity::ALL.map(|quantity| quantity.title(language)).into_iter();
    let headings = headings.flat_map(|title| {
        [
            say!(language, "{title}: median (s)", "{title} 中央値（秒）"),
            language.pick("90th percentile (s)", "同 90%値（秒）").into(),
        ]
    });
    let header = [language.pick("Station", "駅").into()]
        .into_iter()
        .chain(headings)
        .chain([language.pick("Bunched (%)", "団子運転（%）").into()]);
    Table::new(header).rows(along.places.iter().map(|&(station, place)| {
        let bands = Quantity::ALL.map(|quantity| quantity.of(place).and_then(|samples| samples.overall(kind)));
        let figures =
            bands.into_iter().flat_map(|band| [1, 2].map(|which| Cell::number(band.map(|band| band[which]), 0)));
        let (bunched, all) = place.bunching(kind).iter().fold((0, 0), |sum, hour| (sum.0 + hour.1, sum.1 + hour.2));
        [Cell::from(station).link(path(station))]
            .into_iter()
            .chain(figures)
            .chain([Cell::number(100.0 * bunched as f64 / all as f64, 1)])
    }))
}

fn station_page(site: &Site, dates: &[NaiveDate], spread: &Spread, directions: &BTreeSet<Name>, station: Name) -> Page {
    let language = site.language;
    let mut page = site.period_page(&path(station), station.as_str(), dates);
    for (index, &direction) in directions.iter().enumerate() {
        let Some(place) = spread.places.get(&(direction, station)) else { continue };
        let of = |quantity: Quantity| {
            hourly(
                site,
                quantity,
                format!("{} · {station} · {direction}", quantity.title(language)),
                quantity.of(place),
            )
        };
        let mut blocks = vec![of(Quantity::Dwell), of(Quantity::Headway), of(Quantity::Delay)];
        for (from, approach) in place.busiest().into_iter().take(MOST_APPROACHES) {
            let (times, with_dwell) = approach.times();
            let title = match with_dwell {
                true => say!(language, "From leaving {from} to leaving {station}", "{from}発から{station}発までの時分"),
                false => say!(
                    language,
                    "Running time {from} → {station}, stop to stop",
                    "{from} → {station}の運転時分（両駅停車）"
                ),
            };
            blocks.push(hourly(site, Quantity::Running, title, Some(times)));
            blocks.extend(headway_scatter(language, from, station, approach).map(Block::from));
        }
        page.section(format!("direction-{index}"), direction.as_str()).extend(arranged(blocks));
    }
    page
}

fn hourly(site: &Site, quantity: Quantity, title: String, samples: Option<&Samples>) -> Block {
    let language = site.language;
    let Some(samples) = samples.filter(|samples| samples.count() > 0) else { return quantity.excuse(language) };
    let mut chart = Chart::new(title, Axis::clock(language), quantity.axis(language)).height(200);
    for (kind, colour) in [(DayKind::Weekday, Colour::Blue), (DayKind::Holiday, Colour::Orange)] {
        let rows = with_gaps(samples.by_hour(kind));
        if rows.is_empty() {
            continue;
        }
        let name = wording::calendar(language, kind);
        let median = Series::line(name, rows.iter().map(|(at_s, band)| (*at_s, band[1]))).colour(colour);
        let band = Series::band(
            language.pick("10th to 90th percentile", "10〜90パーセンタイル"),
            rows.iter().map(|(at_s, band)| (*at_s, band[0], band[2])),
        );
        chart = if kind == main_calendar(site) {
            chart.with(band.colour(colour)).with(median)
        } else {
            chart.with(median.dashed())
        };
    }
    chart.into()
}

/// So that no line is drawn across hours without a train.
fn with_gaps(hours: Vec<(i32, Band)>) -> Vec<(f64, Band)> {
    let stretches = hours.chunk_by(|a, b| a.0 + 1 == b.0);
    let rows = stretches.flat_map(|stretch| {
        [(f64::NAN, [f64::NAN; 3])].into_iter().chain(stretch.iter().map(|&(hour, band)| (mid_hour_s(hour), band)))
    });
    rows.skip(1).collect()
}

fn headway_scatter(language: Language, from: Name, to: Name, approach: &Approach) -> Option<Chart> {
    let pairs = &approach.headways_s;
    let mut leaving: Vec<f64> = pairs.iter().map(|pair| f64::from(pair.0)).collect();
    // Trains hinder each other only at short headways, which the long ones would squeeze into a corner.
    let most_s = 1.5 * stats::median(&mut leaving)?;
    let points = pairs
        .iter()
        .step_by(pairs.len().div_ceil(MOST_POINTS))
        .map(|&(left, came)| (f64::from(left).round(), f64::from(came).round()));
    let (all, shown) = (pairs.len(), points.len());
    let here = match approach.times().1 {
        true => say!(language, "Headway leaving {to} (s)", "{to}の発時隔（秒）"),
        false => say!(language, "Headway reaching {to} (s)", "{to}の着時隔（秒）"),
    };
    let chart = Chart::new(
        say!(language, "Change of headway {from} → {to}", "{from} → {to}の時隔の変化"),
        Axis::number(say!(language, "Headway leaving {from} (s)", "{from}の発時隔（秒）"))
            .with_zero()
            .view(0.0, most_s),
        Axis::number(here).with_zero().view(0.0, most_s),
    );
    let longest_s = stats::quantile(&mut leaving, 1.0)?;
    let unchanged = Series::line(language.pick("Unchanged", "変化なし"), [(0.0, 0.0), (longest_s, longest_s)]);
    let caption = say!(
        language,
        "{shown} of {all} pairs of trains. Above the line, the headway widened.",
        "{all}組のうち{shown}組。線より上は時隔が開いた組です。"
    );
    Some(
        chart
            .with(Series::points("", points))
            .with(unchanged.colour(Colour::Ink).dashed().width(1.0))
            .caption(caption)
            .height(260)
            .zoomable(),
    )
}
