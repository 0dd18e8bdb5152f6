//! The time between successive runs at a station, by three measures.

use rustc_hash::FxHashMap;

use super::journey::Journey;
use crate::line::Line;
use crate::name::Name;
use crate::tables::{Headway, HeadwayKind, Measure, StationEvent};
use crate::time::{Span, Time};

#[derive(Clone, Copy, PartialEq)]
enum Move {
    Arrival,
    Departure,
    Pass,
}

/// One end of a headway.
#[derive(Clone, Copy)]
struct End<'a> {
    at: Time,
    event: &'a StationEvent,
    arrives: bool,
}

impl End<'_> {
    fn planned_at(self) -> Option<Time> {
        if self.arrives { self.event.planned_arrival_at } else { self.event.planned_departure_at }
    }

    fn movement(self) -> Move {
        match (self.event.stops, self.arrives) {
            (false, _) => Move::Pass,
            (true, true) => Move::Arrival,
            (true, false) => Move::Departure,
        }
    }
}

type Unseen = FxHashMap<(Name, Name), Vec<Span>>;

/// In order of station, measure, direction or track, and time.
pub fn headways(
    events: &[StationEvent],
    journeys: &[Journey],
    outages: &[Span],
    unseen: &Unseen,
    line: &Line,
) -> Vec<Headway> {
    let mut by_station: FxHashMap<Name, Vec<End>> = FxHashMap::default();
    for event in events {
        let ends = [(event.arrival_at, true), (event.departure_at, false)];
        by_station
            .entry(event.station)
            .or_default()
            .extend(ends.into_iter().filter_map(|(at, arrives)| Some(End { at: at?, event, arrives })));
    }
    let mut stations: Vec<_> = by_station.into_iter().collect();
    stations.sort_by_key(|&(station, _)| station);
    let mut headways = Vec::with_capacity(3 * events.len());
    for (station, mut ends) in stations {
        ends.sort_by_key(|end| end.at);
        let mut add = |measure, leader: End, follower: End| {
            let (between, direction) = (Span { from: leader.at, to: follower.at }, follower.event.direction);
            let mut blind = outages.iter().chain(unseen.get(&(station, direction)).into_iter().flatten());
            if !blind.any(|span| span.overlaps(between)) {
                let one_track = || line.platforms(station, direction).count() == 1;
                let same_track = leader
                    .event
                    .platform
                    .zip(follower.event.platform)
                    .map(|(a, b)| a == b)
                    .or_else(|| one_track().then_some(true));
                headways.push(headway(measure, leader, follower, same_track));
            }
        };
        for (measure, arrives) in [(Measure::Departure, false), (Measure::Arrival, true)] {
            let mut leaders: Vec<End> = Vec::new();
            for &end in ends.iter().filter(|end| end.arrives == arrives) {
                match leaders.iter_mut().find(|leader| leader.event.direction == end.event.direction) {
                    Some(leader) => add(measure, std::mem::replace(leader, end), end),
                    None => leaders.push(end),
                }
            }
        }
        platform_pairs(&ends, journeys, line)
            .into_iter()
            .for_each(|(leader, follower)| add(Measure::Platform, leader, follower));
    }
    headways
}

/// Each departure with the next arrival on its track. Records with no track are taken to have one for each direction,
/// unless the stops file lists more or a train arrives before the one ahead has left.
fn platform_pairs<'a>(ends: &[End<'a>], journeys: &[Journey], line: &Line) -> Vec<(End<'a>, End<'a>)> {
    struct Track<'a> {
        name: Name,
        vacated: Option<End<'a>>,
        /// The run that came last.
        holder: Option<&'a StationEvent>,
    }
    let (mut tracks, mut pairs): (Vec<Track>, _) = (Vec::new(), Vec::new());
    let has_track =
        |event: &StationEvent| event.platform.is_some() || line.platforms(event.station, event.direction).count() <= 1;
    for &end in ends.iter().filter(|end| has_track(end.event)) {
        let name = end.event.platform.unwrap_or(end.event.direction);
        let index = tracks.iter().position(|track| track.name == name).unwrap_or_else(|| {
            tracks.push(Track { name, vacated: None, holder: None });
            tracks.len() - 1
        });
        let track = &mut tracks[index];
        if end.arrives {
            let leader = track.vacated.take().filter(|leader| leader.event.run_id != end.event.run_id);
            pairs.extend(leader.map(|leader| (leader, end)));
            track.holder = Some(end.event);
        } else {
            let is_another = |holder: &StationEvent| {
                let forms_this = journeys[holder.run_id as usize - 1].next == Some(end.event.run_id as usize - 1);
                holder.run_id != end.event.run_id
                    && !forms_this
                    && holder.departure_at.is_some_and(|leaves| leaves > end.at)
            };
            track.vacated = Some(end).filter(|_| !track.holder.is_some_and(is_another));
        }
    }
    pairs
}

fn headway(measure: Measure, leader: End, follower: End, same_track: Option<bool>) -> Headway {
    Headway {
        station: follower.event.station,
        direction: follower.event.direction,
        measure,
        kind: same_track.and_then(|same_track| kind(same_track, leader.movement(), follower.movement())),
        leader: leader.event.train,
        follower: follower.event.train,
        headway_s: follower.at.since(leader.at),
        planned_headway_s: follower
            .planned_at()
            .zip(leader.planned_at())
            .map(|(follower, leader)| follower.since(leader)),
        leader_run_id: leader.event.run_id,
        follower_run_id: follower.event.run_id,
        follower_at: follower.at,
    }
}

fn kind(same_track: bool, leader: Move, follower: Move) -> Option<HeadwayKind> {
    use {HeadwayKind::*, Move::*};
    Some(match (same_track, leader, follower) {
        (true, Departure, Arrival) => SameDepartureArrival,
        (true, Pass, Arrival) => SamePassArrival,
        (true, Departure, Pass) => SameDeparturePass,
        (true, Pass, Pass) => SamePassPass,
        (false, Arrival, Arrival) => OtherArrivalArrival,
        (false, Arrival, Pass) => OtherArrivalPass,
        (false, Departure, Departure) => OtherDepartureDeparture,
        (false, Departure, Pass) => OtherDeparturePass,
        (false, Pass, Departure) => OtherPassDeparture,
        (false, Pass, Arrival) => OtherPassArrival,
        (false, Pass, Pass) => OtherPassPass,
        _ => return None,
    })
}
