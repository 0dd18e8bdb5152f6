//! A day's station events as the lines of a diagram.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use rustc_hash::FxHashSet;

use super::site::Site;
use super::summary::hour_of;
use crate::language::{Language, say};
use crate::name::Name;
use crate::report::draw::{Axis, Call, Chart, Corridor, Lines, Train, chromatic_by_direction};
use crate::report::wording;
use crate::tables::StationEvent;
use crate::time::{DayClock, HOUR_S, Time};

/// About as many trains as one screen can tell apart.
const TRAINS_IN_VIEW: f64 = 110.0;
const LEAST_VIEW_S: f64 = 2.0 * HOUR_S;

/// The plan and what ran, by direction.
#[derive(Clone, Default)]
pub struct Traffic(pub BTreeMap<Name, Lines>);

pub fn runs(events: &[StationEvent]) -> impl Iterator<Item = &[StationEvent]> {
    events.chunk_by(|a, b| a.run_id == b.run_id)
}

pub fn detail(class: Option<Name>, direction: Name, calls: &[Call]) -> String {
    let ends = calls.first().zip(calls.last()).map(|(first, last)| format!("{} → {}", first.station, last.station));
    let parts = class.map(|class| class.to_string()).into_iter().chain([direction.to_string()]).chain(ends);
    parts.collect::<Vec<_>>().join(" · ")
}

fn time_s(call: &Call) -> Option<f64> {
    call.departure_s.or(call.arrival_s)
}

fn train(language: Language, clock: DayClock, run: &[StationEvent], is_plan: bool) -> Train {
    let call = |event: &StationEvent| {
        let (times, values) = match is_plan {
            true => ([event.planned_arrival_at, event.planned_departure_at], [None; 2]),
            false => {
                let StationEvent { arrival_delay_s: arrival, departure_delay_s: departure, .. } = *event;
                ([event.arrival_at, event.departure_at], [arrival.or(departure), departure.or(arrival)])
            }
        };
        let [arrival_s, departure_s] = times.map(|at: Option<Time>| at.map(|at| clock.clock_s(at)));
        Call { station: event.station, arrival_s, departure_s, values }
    };
    let calls: Vec<Call> = run.iter().map(call).filter(|call| time_s(call).is_some()).collect();
    let run_id = run[0].run_id;
    let name = run[0].train.map_or_else(|| say!(language, "run {run_id}", "走行{run_id}"), |train| train.to_string());
    Train { name, detail: detail(run[0].class, run[0].direction, &calls), calls }
}

impl Traffic {
    pub fn of_day(site: &Site, date: NaiveDate, events: &[StationEvent]) -> Self {
        let (mut traffic, clock) = (Self::default(), site.clock.on(date));
        for run in runs(events) {
            let lines = traffic.0.entry(run[0].direction).or_default();
            lines.trains.push(train(site.language, clock, run, false));
            lines.plan.extend(Some(train(site.language, clock, run, true)).filter(|plan| !plan.calls.is_empty()));
        }
        // A train that never ran shows as a plan with nothing over it.
        let ran: FxHashSet<Name> = events.iter().filter_map(|event| event.train).collect();
        let stations: FxHashSet<Name> = events.iter().map(|event| event.station).collect();
        for planned in site.timetable.on(date).into_iter().filter(|planned| !ran.contains(&planned.train)) {
            let calls = planned.calls.iter().filter(|call| stations.contains(&call.station));
            let calls: Vec<Call> = calls
                .map(|call| Call {
                    station: call.station,
                    arrival_s: call.arrival_s,
                    departure_s: call.departure_s,
                    values: [None; 2],
                })
                .collect();
            let detail = detail(planned.class, planned.direction, &calls);
            if let Some(lines) = traffic.0.get_mut(&planned.direction) {
                lines.plan.push(Train { name: wording::train(site.language, Some(planned.train)), detail, calls });
            }
        }
        traffic
    }

    fn trains(&self) -> impl Iterator<Item = &Train> {
        self.0.values().flat_map(|lines| &lines.trains)
    }

    pub fn corridor(&self, site: &Site) -> Corridor {
        Corridor::new(site.line, self.trains().map(|train| train.calls.iter().map(|call| call.station).collect()))
    }

    /// The hours that a diagram opens at: those with most delay, or else with most trains. Nothing if all fit.
    pub fn worst_hours(&self) -> Option<(f64, f64)> {
        let mut weights = BTreeMap::<i32, f64>::new();
        for call in self.trains().flat_map(|train| &train.calls) {
            let weight = 1.0 + call.values[0].unwrap_or_default().max(0.0);
            time_s(call).into_iter().for_each(|at_s| *weights.entry(hour_of(at_s)).or_default() += weight);
        }
        let hours = weights.len() as f64 * TRAINS_IN_VIEW / self.trains().count() as f64;
        let hours = hours.max(LEAST_VIEW_S / HOUR_S).round() as i32;
        let weight = |start: i32| weights.range(start..start + hours).map(|(_, weight)| weight).sum::<f64>();
        let start = weights.keys().copied().rev().max_by(|&a, &b| weight(a).total_cmp(&weight(b)))?;
        (hours < weights.len() as i32).then_some((f64::from(start) * HOUR_S, f64::from(start + hours) * HOUR_S))
    }

    /// Only the trains that run between two times.
    pub fn between(mut self, (from_s, to_s): (f64, f64)) -> Self {
        let overlaps = |train: &Train| {
            let times = || train.calls.iter().filter_map(time_s);
            times().any(|at_s| at_s >= from_s) && times().any(|at_s| at_s <= to_s)
        };
        for lines in self.0.values_mut() {
            lines.plan.retain(overlaps);
            lines.trains.retain(overlaps);
        }
        self
    }

    pub fn chart(&self, language: Language, title: impl Into<String>, time: Axis, corridor: &Corridor) -> Chart {
        let directions = self.0.iter().map(|(direction, lines)| (direction.as_str(), lines));
        chromatic_by_direction(language, title, time, corridor, directions)
    }
}

/// A time axis that opens at `view`, if there is one.
pub fn clock_at(language: Language, view: Option<(f64, f64)>) -> Axis {
    view.into_iter().fold(Axis::clock(language), |axis, (from_s, to_s)| axis.view(from_s, to_s))
}
