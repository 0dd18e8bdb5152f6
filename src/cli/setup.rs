//! The commands that get a line started.

use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use super::print;
use crate::error::{Error, Result};
use crate::input::value;
use crate::pipeline::{Pipeline, Railway};
use crate::progress::Progress;
use crate::timetable::{self, Calendar, PlannedTrain, Timetable};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a GTFS, OuDia, CSV or Excel timetable as railmine's CSV
    #[command(after_help = "Examples:\n  railmine timetable line.oud2 > timetable.csv\n  \
                            railmine timetable pipeline.toml --date 2026-04-06")]
    Timetable {
        /// A GTFS folder or zip, an .oud or .oud2 file, a CSV or .xlsx timetable, or a pipeline file
        file: PathBuf,
        /// Print only the trains that run on this service date
        #[arg(long, value_parser = date)]
        date: Option<NaiveDate>,
        #[arg(long, value_enum, default_value = "csv")]
        format: TimetableFormat,
    },
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum TimetableFormat {
    Csv,
}

fn date(text: &str) -> std::result::Result<NaiveDate, &'static str> {
    value::date(text).ok_or("write it with the year first, such as 2026-04-06")
}

pub fn run(command: Command, progress: &Progress) -> Result<()> {
    match command {
        Command::Timetable { file, date, format: TimetableFormat::Csv } => print_timetable(&file, date, progress),
    }
}

fn print_timetable(file: &Path, date: Option<NaiveDate>, progress: &Progress) -> Result<()> {
    let timetable = if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        let pipeline = Pipeline::read(file)?;
        if pipeline.timetable.revisions().next().is_none() {
            return Err(Error::in_file(file, "it names no timetable. Add `path` under [timetable]."));
        }
        Railway::read(&pipeline)?.timetable
    } else {
        Timetable::of_file(file)?
    };
    timetable.warnings.iter().for_each(|warning| progress.warn(warning));
    let trains = match date {
        Some(date) => {
            timetable.caveat(date).iter().for_each(|caveat| progress.warn(format_args!("{date}: {caveat}")));
            let dated = |train: &PlannedTrain| PlannedTrain { calendar: Calendar::Date(date), ..train.clone() };
            timetable.on(date).into_iter().map(dated).collect()
        }
        None => {
            let (trains, losses) = timetable.flattened();
            losses.iter().for_each(|loss| progress.warn(format_args!("{loss} --date gives one day exactly.")));
            trains
        }
    };
    print(timetable::to_csv(&trains))
}
