//! What a train did. Times are clock seconds of the service date.

use crate::simulate::driver::State;
use crate::simulate::physics::units::{Energy, Metres, Speed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// No trace.
    Events,
    EverySecond,
    EveryStep,
}

#[derive(Clone, Debug, Default)]
pub struct Record {
    /// For each leg. At a turn-back, one train's last pickup is the next train's first drop.
    pub drops_s: Vec<f64>,
    pub pickups_s: Vec<f64>,
    /// For each call. A pass has one time as both.
    pub arrivals_s: Vec<Option<f64>>,
    pub departures_s: Vec<Option<f64>>,
    pub signal_stops: Vec<SignalStop>,
    /// Spent in traction, at the wheel.
    pub energy: Energy,
    pub trace: Vec<Sample>,
    /// When the number of blocks given to the train rose, and to what. Kept with the trace.
    pub authority: Vec<(f64, usize)>,
}

/// A stand at a red signal, away from a platform.
#[derive(Clone, Copy, Debug)]
pub struct SignalStop {
    pub at: Metres,
    /// The block whose signal was red.
    pub block: usize,
    pub from_s: f64,
    pub until_s: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub clock_s: f64,
    pub at: Metres,
    pub speed: Speed,
    /// The lowest of the track's, the signals' and any restriction.
    pub limit: Speed,
    pub state: State,
}
