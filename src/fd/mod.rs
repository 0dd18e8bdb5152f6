//! The fundamental diagram of a section: how train flow depends on train density and passengers, and so how many
//! trains it can carry. After Imaoka, Seo and Fukuda.

mod calibrate;
mod diagram;
mod dynamic;
mod edie;
mod engineering;
pub mod inputs;
mod least_squares;
mod peak;
mod record;
mod replay;
mod resample;
pub mod rows;
mod section;
mod settings;
mod study;
mod what_if;
mod wording;

use serde::{Deserialize, Serialize};

pub use calibrate::{Calibration, Estimate, LEAST_SAMPLES, Observation, calibrate};
pub use diagram::Track;
pub use engineering::{DwellLine, Engineering};
pub use record::{DayRecord, Passengers, Record, dwells, in_service};
pub use section::{Call, Ends, Section};
pub use settings::{SectionSettings, Settings};
pub use study::{Findings, SectionStudy, fitted_samples, observation};

use crate::language::Phrase;
use crate::name::Name;

/// The name under which the study leaves its [`SectionResult`]s for the report.
pub const STATE: &str = "fd/sections";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SectionResult {
    pub direction: Name,
    pub from_station: Name,
    pub to_station: Name,
    /// Or why there are none.
    pub findings: Result<Findings, Phrase>,
}
