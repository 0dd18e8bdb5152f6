//! The plan: which trains run on which dates, and when they call where.

mod csv;
mod holidays;

use std::collections::BTreeSet;
use std::path::PathBuf;

use chrono::{Datelike, NaiveDate, Weekday};
use rustc_hash::FxHashSet;

pub use self::csv::to_csv;
use crate::error::{Faults, Result};
use crate::input::settings::Section;
use crate::line::Line;
use crate::name::Name;
use crate::time::Clock;

crate::text_enum! {
    /// Days of one kind are compared with each other and never with the other kind.
    pub enum DayKind {
        Weekday = "weekday",
        /// Weekends too.
        Holiday = "holiday",
    }
}

/// The days on which a train runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Calendar {
    Kind(DayKind),
    Daily,
    Date(NaiveDate),
}

impl std::fmt::Display for Calendar {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Kind(kind) => kind.fmt(f),
            Self::Daily => f.pad("daily"),
            Self::Date(date) => date.fmt(f),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct PlannedTrain {
    pub calendar: Calendar,
    /// What the tables call it.
    pub train: Name,
    /// What a describer window shows, which two trains of a day may share.
    pub number: Name,
    pub direction: Name,
    pub class: Option<Name>,
    /// In running order.
    pub calls: Vec<PlannedCall>,
}

/// Times are clock seconds of the service date, and may pass 24:00. A pass may have neither.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlannedCall {
    pub station: Name,
    pub arrival_s: Option<f64>,
    pub departure_s: Option<f64>,
    pub stops: bool,
}

#[derive(Clone, Debug, Default)]
pub struct TimetableFiles {
    pub path: Option<PathBuf>,
    pub holidays: Option<PathBuf>,
}

impl TimetableFiles {
    /// From `[timetable]`.
    pub fn read(section: &Section) -> Self {
        Self { path: section.path("path"), holidays: section.path("holidays") }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Timetable {
    trains: Vec<PlannedTrain>,
    holidays: BTreeSet<NaiveDate>,
    /// What a user should know, though it stops nothing.
    pub warnings: Vec<String>,
}

impl Timetable {
    /// Stations and directions take `line`'s spelling. With no `line`, as when it is itself broken, they go unchecked.
    pub fn read(files: &TimetableFiles, line: Option<&Line>, clock: &Clock) -> Result<Self> {
        let mut faults = Faults::default();
        let trains = files.path.as_ref().and_then(|path| faults.keep(csv::read(path, line, clock)));
        let holidays = files.holidays.as_ref().and_then(|path| faults.keep(holidays::read(path)));
        faults.or(Self {
            trains: trains.unwrap_or_default(),
            holidays: holidays.unwrap_or_default(),
            warnings: Vec::new(),
        })
    }

    /// Every train, whatever its calendar.
    pub fn trains(&self) -> Vec<&PlannedTrain> {
        self.trains.iter().collect()
    }

    pub fn day_kind(&self, date: NaiveDate) -> DayKind {
        let rests = matches!(date.weekday(), Weekday::Sat | Weekday::Sun) || self.holidays.contains(&date);
        if rests { DayKind::Holiday } else { DayKind::Weekday }
    }

    /// The trains of a service date. One that is listed for the very date replaces the usual one of its name.
    pub fn on(&self, date: NaiveDate) -> Vec<&PlannedTrain> {
        let dated = |train: &&PlannedTrain| train.calendar == Calendar::Date(date);
        let replaced: FxHashSet<Name> = self.trains.iter().filter(dated).map(|train| train.train).collect();
        let usual = [Calendar::Daily, Calendar::Kind(self.day_kind(date))];
        let runs =
            |train: &&PlannedTrain| dated(train) || usual.contains(&train.calendar) && !replaced.contains(&train.train);
        self.trains.iter().filter(runs).collect()
    }
}
