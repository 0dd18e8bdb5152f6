//! Who held this train? Judges each run on each circuit, and splits each gain in delay into its causes.
//!
//! A date's rows depend only on that date's [`Records`] and on a [`Calibration`].

mod calibration;
mod gains;
mod road;
mod settings;
mod steps;
pub mod tables;
mod threshold;
mod traffic;

pub use calibration::Calibration;
pub use settings::Settings;

use crate::tables::{Anomaly, Passage, Run, StationEvent};
use tables::{DelayGain, Hindrance};

/// One date's stored tables. With station records there are no passages.
#[derive(Debug, Default)]
pub struct Records {
    pub passages: Vec<Passage>,
    pub events: Vec<StationEvent>,
    pub runs: Vec<Run>,
    pub anomalies: Vec<Anomaly>,
}

pub struct Assessment {
    pub hindrances: Vec<Hindrance>,
    pub gains: Vec<DelayGain>,
}

pub fn assess(records: &Records, calibration: &Calibration) -> Assessment {
    let traffic = traffic::Traffic::new(records);
    let hindrances = road::judge(&traffic, calibration);
    let gains = gains::split(records, &traffic, &hindrances, calibration);
    Assessment { hindrances, gains }
}
