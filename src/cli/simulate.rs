//! `simulate`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::input::text;
use crate::progress::Progress;
use crate::simulate::engine::record::Detail;
use crate::simulate::export::{self, File};
use crate::simulate::scenario::Scenario;
use crate::simulate::scenario::settings::Change;
use crate::simulate::summary::Summary;
use crate::{simulate, store};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Simulates a scenario, and writes its logs, figures and pages
    #[command(after_help = "Example:\n  railmine simulate sample-data/scenarios/rush-hour.toml --out rush")]
    Simulate(Simulate),
}

#[derive(clap::Args)]
pub struct Simulate {
    /// The scenario file
    scenario: PathBuf,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Changes one key of the scenario; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<Change>,
    /// Writes only the pipeline file, the line files and the logs
    #[arg(long)]
    logs_only: bool,
}

pub fn run(command: Command, _progress: &Progress) -> Result<()> {
    let Command::Simulate(command) = command;
    let scenario = Scenario::read(&command.scenario, &command.set)?;
    let plans = simulate::plans(&scenario)?;
    let days = simulate::play(&scenario, &plans, 0, Detail::Events)?;
    let more_settings = scenario.settings.pipeline.as_deref().map(text::read).transpose()?.unwrap_or_default();
    let mut files = export::railway(&scenario, &days, &more_settings);
    if !command.logs_only {
        files.push(("simulated.csv".into(), export::simulated_csv(&days)));
    }
    write(&command.out, &files)?;
    super::print_json(&Summary::of(&scenario, &days))
}

/// Refuses to replace files that no simulation wrote, and removes the logs of dates that are no longer simulated.
fn write(out: &Path, files: &[File]) -> Result<()> {
    let is_simulation =
        fs::read(out.join(export::PIPELINE_FILE)).is_ok_and(|text| text.starts_with(export::MARK.as_bytes()));
    if !is_simulation {
        let names = files.iter().map(|(name, _)| name.as_str()).chain([export::LOGS_FOLDER]);
        if let Some(taken) = names.map(|name| out.join(name)).find(|path| path.exists()) {
            return Err(Error::in_file(&taken, "no simulation wrote this, so it is left alone. Give another --out."));
        }
    }
    for date in fs::read_dir(out.join(export::LOGS_FOLDER)).into_iter().flatten().flatten() {
        let logs = export::LOG_FILES.map(|name| date.path().join(name));
        if !files.iter().any(|(name, _)| logs.contains(&out.join(name))) {
            for log in logs.iter().filter(|log| log.exists()) {
                fs::remove_file(log).map_err(|cause| Error::io(log, "remove", &cause))?;
            }
            // Anything else in the folder is the user's, and keeps it.
            let _ = fs::remove_dir(date.path());
        }
    }
    files.iter().try_for_each(|(name, bytes)| store::write_file(&out.join(name), bytes))
}
