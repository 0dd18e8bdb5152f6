//! Arrivals, departures, passes, delays and headways, from traced runs or from station records.

mod from_records;
mod from_runs;
mod headways;
mod journey;
mod status;

pub use from_records::journeys_of_records;
pub use from_runs::journeys_of_runs;
pub use journey::Journeys;

use crate::line::Line;
use crate::tables::{self, Anomaly, AnomalyKind, Headway, StationEvent};
use crate::time::Span;
use crate::timetable::DayPlan;

pub struct Events {
    pub station_events: Vec<StationEvent>,
    pub headways: Vec<Headway>,
    pub runs: Vec<tables::Run>,
    pub anomalies: Vec<Anomaly>,
}

pub fn events(day: Journeys, line: &Line, plan: &DayPlan) -> Events {
    let Journeys { journeys, mut outages, unseen, mut anomalies } = day;
    let silences = status::silences(&journeys, &outages, line, plan);
    anomalies.extend(silences.iter().map(|&silence| silence_anomaly(silence)));
    outages.extend(silences);
    let mut station_events = Vec::with_capacity(journeys.iter().map(|journey| journey.calls.len()).sum());
    journeys.iter().enumerate().for_each(|(index, journey)| station_events.extend(journey.rows(index)));
    let headways = headways::headways(&station_events, &journeys, &outages, &unseen, line);
    let runs = status::runs(&journeys, &outages, line, plan);
    anomalies.extend(runs.iter().filter_map(status::cancellation));
    Events { station_events, headways, runs, anomalies }
}

fn silence_anomaly(silence: Span) -> Anomaly {
    let detail = format!("nothing is recorded for {:.0} s, in which several trains were planned", silence.seconds());
    Anomaly::new(AnomalyKind::Outage, detail).during(silence)
}
