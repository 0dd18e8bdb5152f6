//! The pipeline file, the order of the stages, and what is up to date.

pub mod file;
pub mod studies;

pub use file::{Pipeline, read_zone};

use crate::error::{Faults, Result};
use crate::line::Line;
use crate::timetable::Timetable;

crate::text_enum! {
    /// In the order in which they run.
    pub enum Stage {
        Ingest = "ingest",
        Associate = "associate",
        Events = "events",
        Hindrance = "hindrance",
        Driving = "driving",
        Rules = "rules",
        Fd = "fd",
        Report = "report",
    }
}

/// The line and its plan.
pub struct Railway {
    pub line: Line,
    pub timetable: Timetable,
}

impl Railway {
    /// Names every fault in the line files and the timetable.
    pub fn read(pipeline: &Pipeline) -> Result<Self> {
        let mut faults = Faults::default();
        let line = faults.keep(Line::read(&pipeline.line));
        let timetable = faults.keep(Timetable::read(&pipeline.timetable, line.as_ref(), &pipeline.clock));
        faults.or_some(line.zip(timetable).map(|(line, timetable)| Self { line, timetable }))
    }
}
