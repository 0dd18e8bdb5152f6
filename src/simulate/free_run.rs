//! Each kind of train with the line to itself: its run curve, and how early it needs each block.

use rustc_hash::FxHashMap;

use super::conditions::{Conditions, Trip};
use super::driver::{Manner, State};
use super::engine::record::{Detail, Record, Sample};
use super::engine::signals::{aspect, aspect_within, first_red, waiting_places};
use super::physics::braking::{Brake, Target};
use super::physics::gradient::Footing;
use super::physics::units::{Metres, Quantity, Seconds, Speed};
use super::physics::{STEP, STEPS_PER_S};
use super::plan::{Journey, JourneyId, Plan, Start};
use super::scenario::Scenario;
use super::scenario::signals::Ats;
use super::{Day, in_parallel};
use crate::error::Result;

pub struct FreeRuns<'a> {
    /// In the order in which their kinds first run.
    pub runs: Vec<FreeRun<'a>>,
    /// For each journey of the plan, the run of its kind.
    pub of_journey: Vec<usize>,
}

/// The day's first train of a kind, with the scenario's own driver and mean dwells, and no waiting for time.
pub struct FreeRun<'a> {
    pub journey: &'a Journey,
    /// With a sample each second.
    pub record: Record,
    /// For each block, the last moment at which it can be given without changing how the train is driven.
    pub needed_s: Vec<f64>,
}

impl<'a> FreeRuns<'a> {
    pub fn of(scenario: &Scenario, plan: &'a Plan) -> Result<Self> {
        let usual = Conditions::usual(scenario, plan);
        let (mut kinds, mut firsts) = (FxHashMap::default(), Vec::<JourneyId>::new());
        let kind_of = |(id, (journey, trip)): (JourneyId, (&Journey, &Trip))| {
            let pieces: Vec<_> = journey.course.legs.iter().map(|leg| leg.piece).collect();
            let stops: Vec<_> = journey.calls.iter().map(|call| call.stops).collect();
            let handling = format!("{:?} {:?}", journey.vehicle, trip.restrictions);
            *kinds.entry((journey.class, pieces, stops, handling)).or_insert_with(|| {
                firsts.push(id);
                firsts.len() - 1
            })
        };
        let of_journey = plan.journeys.iter().zip(&usual.trips).enumerate().map(kind_of).collect();
        let runs = in_parallel(&firsts, |_, &id| {
            let (journey, trip) = (&plan.journeys[id], &usual.trips[id]);
            let alone = Conditions { trips: vec![trip.clone()], keeps_time: false, demand: usual.demand };
            let mut record = Day::play(scenario, &plan.alone(id), alone, Detail::EveryStep)?.records.remove(0);
            let needed_s = needed_s(scenario, journey, &trip.manner, &record);
            record.trace = record.trace.into_iter().step_by(STEPS_PER_S).collect();
            Ok(FreeRun { journey, record, needed_s })
        })?;
        Ok(Self { runs, of_journey })
    }
}

impl FreeRun<'_> {
    /// The seconds to a call from the one before.
    pub fn running_s(&self, call: usize) -> Option<f64> {
        Some(self.record.arrivals_s[call]? - self.record.departures_s[call.checked_sub(1)?]?)
    }
}

/// Replays the run with as few blocks as will do, and notes when each further one is wanted.
fn needed_s(scenario: &Scenario, journey: &Journey, manner: &Manner, record: &Record) -> Vec<f64> {
    let (blocks, mut footing) = (&journey.course.blocks, Footing::default());
    let replay = Replay { scenario, journey, manner, record, waiting_places: waiting_places(journey, manner) };
    let mut needed_s = vec![record.drops_s[0]];
    for sample in record.trace.iter().filter(|sample| sample.state != State::Parked) {
        let rise = journey.course.heights.rise_under(&mut footing, sample.at, journey.vehicle.length);
        let given = record.authority.iter().rfind(|given| given.0 <= sample.clock_s).map_or(0, |given| given.1);
        while let Some(at_s) = (needed_s.len() < given).then(|| replay.wanted_s(sample, rise, needed_s.len())).flatten()
        {
            needed_s.push(at_s);
        }
    }
    needed_s.resize(blocks.len(), record.drops_s.last().copied().unwrap_or_default());
    for block in (1..blocks.len()).filter(|&block| blocks[block - 1].needs_next) {
        needed_s[block] = needed_s[block].min(needed_s[block - 1]);
    }
    needed_s
}

struct Replay<'a> {
    scenario: &'a Scenario,
    journey: &'a Journey,
    manner: &'a Manner,
    record: &'a Record,
    waiting_places: Vec<Metres>,
}

impl Replay<'_> {
    /// If the driver would act otherwise at `now` with only `authority` blocks: by when one more was wanted.
    fn wanted_s(&self, now: &Sample, rise: f64, authority: usize) -> Option<f64> {
        let (journey, settings) = (self.journey, &self.scenario.settings);
        let blocks = &journey.course.blocks;
        let ahead = blocks.partition_point(|block| block.from < now.at).max(1);
        let (margin, coast) = match now.state {
            State::Powering => (self.manner.margin(rise), self.manner.coast_before_braking),
            _ => (Speed::ZERO, Seconds::ZERO),
        };
        let must_slow_for = |target: Target| {
            let slack = Brake(self.manner.braking).slack(target, now.at, now.speed);
            now.speed + margin >= target.speed && slack <= now.speed * (coast + STEP)
        };
        let within = settings.signalling.speed(aspect_within(journey, authority, ahead - 1));
        let passed_a_signal = ahead > 1 || journey.start == Start::Outside;
        if passed_a_signal && within < now.limit && now.speed + margin > within {
            // The point ATS holds the train to the aspect at which it passed the signal.
            let passed_s = self.record.drops_s[blocks[ahead - 1].legs.start];
            return Some(if settings.signalling.ats == Ats::Point { passed_s } else { now.clock_s });
        }
        let red = first_red(journey, authority, ahead)?;
        let signal = |block: usize| Target {
            at: blocks[block].from,
            speed: settings.signalling.speed(aspect(journey, authority, block)),
        };
        let place = self.waiting_places[red];
        let stops_first =
            journey.calls.iter().zip(&self.record.departures_s).any(|(call, left_s)| {
                call.stops && call.at <= place && left_s.is_none_or(|left_s| left_s > now.clock_s)
            });
        if !stops_first && must_slow_for(Target { at: place, speed: Speed::ZERO }) {
            return Some(now.clock_s - if now.speed == Speed::ZERO { settings.stations.dispatch_s } else { 0.0 });
        }
        (ahead..red).any(|block| must_slow_for(signal(block))).then_some(now.clock_s)
    }
}
