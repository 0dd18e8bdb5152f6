//! The rows that `compare` writes. `schemas/` gives the meaning of each column.

use chrono::NaiveDate;

use crate::name::Name;
use crate::timetable::DayKind;
use crate::{table_row, text_enum};

text_enum! {
    /// The first three are of a section, and the rest of a station. A spread is a standard deviation.
    pub enum Metric {
        Running = "running_s",
        RunningSpread = "running_spread_s",
        /// Of the arrival headway less the departure headway.
        WideningSpread = "widening_spread_s",
        Dwell = "dwell_s",
        Headway = "headway_s",
        HeadwaySpread = "headway_spread_s",
        Delay = "delay_s",
        Punctuality = "punctual_percent",
    }
}

text_enum! {
    pub enum Verdict {
        Higher = "higher",
        Lower = "lower",
        NoChange = "no_clear_change",
        TooFewDays = "too_few_days",
    }
}

table_row! {
    /// Stored by direction, then along the line.
    #[derive(Copy, serde::Serialize)]
    pub struct Comparison in "comparisons" {
        direction: Name,
        station: Name,
        to_station: Option<Name>,
        metric: Metric,
        before: f64,
        after: f64,
        change: f64,
        low: Option<f64>,
        high: Option<f64>,
        q_value: Option<f64>,
        verdict: Verdict,
        before_count: i64,
        after_count: i64,
    }
}

table_row! {
    /// The period before, then the period after.
    #[derive(Copy, serde::Serialize)]
    pub struct ComparedPeriod in "comparison_periods" {
        after: bool,
        first_date: NaiveDate,
        last_date: NaiveDate,
        days: i32,
        calendar: Option<DayKind>,
        from_clock_s: Option<f64>,
        to_clock_s: Option<f64>,
        late_s: f64,
    }
}

table_row! {
    #[derive(Copy)]
    pub struct RunningTimeBin in "comparison_running_times" {
        direction: Name,
        from_station: Name,
        to_station: Name,
        running_s: f64,
        before_count: i64,
        after_count: i64,
    }
}
