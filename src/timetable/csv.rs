//! railmine's own timetable format: a row for each call.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Calendar, DayKind, PlannedCall, PlannedTrain};
use crate::error::{Faults, Result};
use crate::input::table::{Cell, Column, Table};
use crate::input::text::fold;
use crate::line::Line;
use crate::store::sheet;
use crate::time::{Clock, clock_text, nearest_day};

const COLUMNS: [Column; 8] = [
    Column::required("calendar"),
    Column::required("train"),
    Column::required("direction"),
    Column::optional("class"),
    Column::required("station"),
    Column::required("arrival"),
    Column::required("departure"),
    Column::optional("stops"),
];

pub fn read(path: &Path, line: Option<&Line>, clock: &Clock) -> Result<Vec<PlannedTrain>> {
    let mut stations = line.map(Line::stations).unwrap_or_default();
    let mut directions = line.map(Line::directions).unwrap_or_default();
    let (mut trains, mut latest) = (Vec::<PlannedTrain>::new(), FxHashMap::default());
    let mut faults = Faults::default();
    Table::read(path, &COLUMNS)?.parse_rows(&mut faults, |row| {
        let (calendar, train) = (calendar(row.cell("calendar"))?, row.cell("train").code()?);
        let direction = directions.adopt(row.cell("direction").text()?);
        let call = PlannedCall {
            station: stations.adopt(row.cell("station").text()?),
            arrival_s: row.optional("arrival", Cell::clock_s)?,
            departure_s: row.optional("departure", Cell::clock_s)?,
            stops: row.optional("stops", Cell::flag)?.unwrap_or(true),
        };
        let index = latest.entry((calendar, train, direction)).or_insert(trains.len());
        // A number that calls at a station again is being used a second time.
        if trains.get(*index).is_none_or(|open| open.calls.iter().any(|earlier| earlier.station == call.station)) {
            *index = trains.len();
            let class = row.optional("class", Cell::name)?;
            trains.push(PlannedTrain { calendar, train, number: train, direction, class, calls: Vec::new() });
        }
        trains[*index].calls.push(call);
        Ok(())
    });
    for train in &mut trains {
        let mut before = None;
        for time in train.calls.iter_mut().flat_map(|call| [&mut call.arrival_s, &mut call.departure_s]).flatten() {
            *time = before.map_or_else(|| clock.place(*time), |before| nearest_day(*time, before));
            before = Some(*time);
        }
    }
    faults.or(trains)
}

fn calendar(cell: Cell) -> Result<Calendar> {
    Ok(match fold(cell.text()?).as_str() {
        "weekday" | "平日" => Calendar::Kind(DayKind::Weekday),
        "holiday" | "休日" | "土休日" | "土日祝" => Calendar::Kind(DayKind::Holiday),
        "daily" | "毎日" => Calendar::Daily,
        _ => Calendar::Date(cell.date().map_err(|_| cell.is_not("weekday, holiday, daily or a date"))?),
    })
}

/// The trains as a file that [`read`] takes back, to the second.
pub fn to_csv<'a>(trains: impl IntoIterator<Item = &'a PlannedTrain>) -> Vec<u8> {
    let time = |clock_s: Option<f64>| clock_s.map(clock_text).unwrap_or_default();
    let rows = trains.into_iter().flat_map(|train| {
        train.calls.iter().map(move |call| {
            [
                train.calendar.to_string(),
                train.train.to_string(),
                train.direction.to_string(),
                train.class.as_deref().unwrap_or_default().to_owned(),
                call.station.to_string(),
                time(call.arrival_s),
                time(call.departure_s),
                u8::from(call.stops).to_string(),
            ]
        })
    });
    sheet::plain_csv(&["calendar", "train", "direction", "class", "station", "arrival", "departure", "stops"], rows)
}
