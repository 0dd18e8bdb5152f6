//! Reduces a day to what the study needs: totals over every run, and a sample of cases.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{Datelike, NaiveDate};
use rustc_hash::FxHashMap;

use super::tables::Case;
use super::totals::Totals;
use super::{Roster, Settings};
use crate::name::Name;
use crate::stats::seeded;
use crate::tables::{Anomaly, AnomalyKind, Passage, RunId, StationEvent};
use crate::time::Time;

/// More than the rounding of two logged times can account for.
pub const NOTICEABLE_LOSS_S: f64 = 1.5;

crate::table_row! {
    /// The columns of `hindrances` that the study reads.
    #[derive(Copy)]
    pub struct Judged in "hindrances" {
        run_id: RunId,
        circuit: Name,
        from_station: Option<Name>,
        to_station: Option<Name>,
        head_s: Option<f64>,
        lost_s: Option<f64>,
        clear_road: Option<bool>,
        held_s: f64,
    }
}

#[derive(Debug, Default)]
pub struct DayRecords {
    pub judged: Vec<Judged>,
    pub events: Vec<StationEvent>,
    pub anomalies: Vec<Anomaly>,
    /// In the order of `judged`. Only the thesis's features need them.
    pub passages: Vec<Passage>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Section {
    pub direction: Name,
    pub from: Name,
    pub to: Name,
}

#[derive(Default)]
pub struct Survey {
    pub(super) sections: BTreeMap<Section, Seen>,
    /// The dates on which some run was timed.
    pub days: usize,
}

#[derive(Default)]
pub struct Seen {
    pub totals: Totals,
    /// With a clear road, then without; each in order of time.
    pub cases: [Vec<Sampled>; 2],
}

pub struct Sampled {
    pub case: Case,
    pub route: Arc<[Name]>,
    /// On each circuit of the route.
    pub lost_s: Box<[f32]>,
    /// The drop and the pickup of each, after the leader's departure; empty unless asked for.
    pub since_leader_s: Box<[[f32; 2]]>,
}

/// A run over a section, with both its times logged.
pub struct Crossing<'a> {
    pub from: &'a StationEvent,
    to: &'a StationEvent,
    departure_at: Time,
    arrival_at: Time,
    pub circuits: &'a [Judged],
    passages: &'a [Passage],
    /// Absent unless it was timed on every circuit.
    pub lost_s: Option<f64>,
    pub clear_road: bool,
    /// Its slowness, if any, has a cause that this section cannot be blamed for.
    pub excused: bool,
}

impl Survey {
    /// `days` is the number of dates that share the cases of a tree.
    pub fn of_day(date: NaiveDate, day: &DayRecords, days: usize, settings: &Settings, roster: &Roster) -> Self {
        let outages = day.anomalies.iter().filter(|anomaly| anomaly.kind == AnomalyKind::Outage);
        let outages: Vec<(Time, Time)> = outages.filter_map(|outage| outage.from_at.zip(outage.to_at)).collect();
        let (mut sections, mut rng) = (BTreeMap::new(), seeded(0, date.num_days_from_ce() as u64));
        for (section, mut crossings) in crossings(day) {
            crossings.sort_by_key(|crossing| crossing.departure_at);
            let mut seen = Seen { totals: Totals::of_day(date, &crossings, settings, roster), ..Seen::default() };
            let unbroken = |pair: &&[Crossing]| {
                outages.iter().all(|&(from, to)| to <= pair[0].departure_at || from >= pair[1].arrival_at)
            };
            let pairs = crossings.windows(2).filter(unbroken);
            let cases = pairs.filter_map(|pair| Some((case(date, section, &pair[0], &pair[1], settings)?, pair)));
            let (clear, close): (Vec<_>, Vec<_>) = cases.partition(|(case, _)| case.clear_road);
            let mut routes = Vec::new();
            seen.cases = [clear, close].map(|cases| {
                let quota = settings.max_cases.div_ceil(days).min(cases.len());
                let mut chosen = rand::seq::index::sample(&mut rng, cases.len(), quota).into_vec();
                chosen.sort_unstable();
                chosen.into_iter().map(|index| sampled(cases[index].0, cases[index].1, &mut routes)).collect()
            });
            if seen.totals.runs > 0 {
                sections.insert(section, seen);
            }
        }
        Self { days: usize::from(!sections.is_empty()), sections }
    }

    /// Takes in a later survey.
    pub fn join(&mut self, later: Self) {
        self.days += later.days;
        for (section, later) in later.sections {
            let seen = self.sections.entry(section).or_default();
            seen.totals.join(later.totals);
            seen.cases.iter_mut().zip(later.cases).for_each(|(cases, later)| cases.extend(later));
        }
    }
}

fn crossings(day: &DayRecords) -> BTreeMap<Section, Vec<Crossing<'_>>> {
    let events_of: FxHashMap<RunId, &[StationEvent]> =
        day.events.chunk_by(|a, b| a.run_id == b.run_id).map(|run| (run[0].run_id, run)).collect();
    let mut sections: FxHashMap<Section, Vec<Crossing>> = FxHashMap::default();
    let mut run_start = 0;
    for run in day.judged.chunk_by(|a, b| a.run_id == b.run_id) {
        let mut pairs = events_of.get(&run[0].run_id).copied().unwrap_or_default().windows(2);
        let (slow_throughout, mut end) = (is_slow_throughout(run), 0);
        for circuits in run.chunk_by(|a, b| (a.from_station, a.to_station) == (b.from_station, b.to_station)) {
            let start = end;
            end += circuits.len();
            let Some(ends) = circuits[0].from_station.zip(circuits[0].to_station) else { continue };
            let Some(found) = pairs.clone().position(|pair| (pair[0].station, pair[1].station) == ends) else {
                continue;
            };
            let Some([from, to]) = pairs.nth(found) else { continue };
            let Some((departure_at, arrival_at)) = from.departure_at.zip(to.arrival_at) else { continue };
            let measured = to.running_s.is_some() && !from.inferred && !to.inferred;
            let slowed_before = !from.stops && is_spill(start.checked_sub(1).map(|before| &run[before]), &run[start]);
            let slowing_after = !to.stops && is_spill(run.get(end), &run[end - 1]);
            let crossing = Crossing {
                from,
                to,
                departure_at,
                arrival_at,
                circuits,
                passages: day.passages.get(run_start + start..run_start + end).unwrap_or_default(),
                lost_s: circuits.iter().map(|circuit| circuit.lost_s).sum::<Option<f64>>().filter(|_| measured),
                clear_road: circuits.iter().all(|circuit| circuit.clear_road == Some(true)),
                excused: slow_throughout || slowed_before || slowing_after,
            };
            sections.entry(Section { direction: to.direction, from: ends.0, to: ends.1 }).or_default().push(crossing);
        }
        run_start += run.len();
    }
    sections.into_iter().collect()
}

/// A train that passes a station may still be accelerating from a slow spot beyond the section, or braking for one.
fn is_spill(outside: Option<&Judged>, inside: &Judged) -> bool {
    let losses_s = outside.and_then(|outside| outside.lost_s).zip(inside.lost_s);
    losses_s.is_some_and(|(outside_s, inside_s)| inside_s > NOTICEABLE_LOSS_S && outside_s > inside_s)
}

/// A run that is slow nearly everywhere is another kind of train, such as freight among unnamed runs.
fn is_slow_throughout(run: &[Judged]) -> bool {
    const FEWEST_CIRCUITS: usize = 8;
    const SLOW_SHARE_OF_TIME: f64 = 0.1;
    let clear = run.iter().filter(|circuit| circuit.clear_road == Some(true));
    let (mut timed, mut slow) = (0, 0);
    for (head_s, lost_s) in clear.filter_map(|circuit| circuit.head_s.zip(circuit.lost_s)) {
        timed += 1;
        slow += usize::from(lost_s > SLOW_SHARE_OF_TIME * head_s);
    }
    timed >= FEWEST_CIRCUITS && 4 * slow >= 3 * timed
}

fn case(date: NaiveDate, section: Section, leader: &Crossing, follower: &Crossing, set: &Settings) -> Option<Case> {
    let departure_headway_s = follower.departure_at.since(leader.departure_at);
    let arrival_headway_s = follower.arrival_at.since(leader.arrival_at);
    let in_band = (set.min_headway_s..=set.max_headway_s).contains(&departure_headway_s);
    if !in_band || arrival_headway_s <= 0.0 || follower.clear_road && follower.excused {
        return None;
    }
    let (leader_lost_s, lost_s) = leader.lost_s.zip(follower.lost_s)?;
    let widening_s = arrival_headway_s - departure_headway_s;
    let planned_change_s = match leader.planned_running_s().zip(follower.planned_running_s()) {
        Some((leader_s, follower_s)) => follower_s - leader_s,
        None => widening_s - (lost_s - leader_lost_s),
    };
    let [planned_change_s, unplanned_s] = [planned_change_s, widening_s - planned_change_s].map(rounded);
    Some(Case {
        case_id: 0,
        tree_id: 0,
        service_date: date,
        direction: section.direction,
        from_station: section.from,
        to_station: section.to,
        leader: leader.from.train,
        follower: follower.from.train,
        leader_run_id: leader.from.run_id,
        follower_run_id: follower.from.run_id,
        departure_at: follower.departure_at,
        departure_headway_s,
        arrival_headway_s,
        planned_change_s,
        good: unplanned_s <= 0.0,
        clear_road: follower.clear_road,
        lost_s: rounded(lost_s),
        held_s: rounded(follower.unplanned_held_s()),
    })
}

impl Crossing<'_> {
    pub fn held_s(&self) -> f64 {
        self.circuits.iter().map(|circuit| circuit.held_s).sum()
    }

    /// A train that is timetabled behind a slower one is held every day, and loses nothing by it.
    pub fn unplanned_held_s(&self) -> f64 {
        let over_plan = |planned_s: f64| (self.arrival_at.since(self.departure_at) - planned_s).max(0.0);
        self.held_s().min(self.planned_running_s().map_or(f64::INFINITY, over_plan))
    }

    fn planned_running_s(&self) -> Option<f64> {
        let passing_at = self.to.planned_departure_at.filter(|_| !self.to.stops);
        Some(self.to.planned_arrival_at.or(passing_at)?.since(self.from.planned_departure_at?))
    }
}

/// To the millisecond, so that sums of tenths that should be equal are.
pub fn rounded(seconds: f64) -> f64 {
    (seconds * 1000.0).round() / 1000.0 + 0.0
}

fn sampled(case: Case, pair: &[Crossing], routes: &mut Vec<Arc<[Name]>>) -> Sampled {
    let (leader, follower) = (&pair[0], &pair[1]);
    let circuits = || follower.circuits.iter().map(|judged| judged.circuit);
    let known = routes.iter().position(|route| route.iter().copied().eq(circuits())).unwrap_or_else(|| {
        routes.push(circuits().collect());
        routes.len() - 1
    });
    let since_leader = |passage: &Passage| [passage.drop_at, passage.pickup_at].map(|at| at.since(leader.departure_at));
    Sampled {
        case,
        route: routes[known].clone(),
        lost_s: follower.circuits.iter().map(|judged| judged.lost_s.unwrap_or_default() as f32).collect(),
        since_leader_s: follower.passages.iter().map(|passage| since_leader(passage).map(|s| s as f32)).collect(),
    }
}
