//! Finds the circuits that trains cross and that do not change.

use std::collections::BTreeMap;

use super::run::{Basis, Run};
use crate::ingest::Ingested;
use crate::line::{CircuitId, Line, PieceId};
use crate::tables::{Anomaly, AnomalyKind};
use crate::time::{Span, Time};

/// One anomaly for each spell in which a circuit missed trains. For a single train, both of its lines were lost.
pub fn dead_circuits(runs: &[Run], ingested: &Ingested, line: &Line, day: Span) -> Vec<Anomaly> {
    let mut missed: BTreeMap<(CircuitId, Span), Vec<Time>> = BTreeMap::new();
    let mut miss = |piece: PieceId, at: Time, only_if_never_changes: bool| {
        let circuit = line.pieces[piece].circuit;
        let unchanged = ingested.occupations.unchanged_around(circuit, at);
        if !only_if_never_changes || unchanged == Span::ALWAYS {
            missed.entry((circuit, unchanged)).or_default().push(at);
        }
    };
    for run in runs {
        for passage in run.passages[run.shared_at_start..]
            .iter()
            .filter(|one| one.drop_basis != Basis::Logged && one.pickup_basis != Basis::Logged)
        {
            miss(passage.piece(), passage.drop, false);
        }
        for gap in run.gaps.iter().filter(|gap| !ingested.outages.iter().any(|outage| outage.overlaps(gap.during))) {
            gap.pieces.iter().for_each(|&piece| miss(piece, gap.during.from, false));
        }
        // At the edge of the line nothing lies beyond a dead circuit, but a train that is moving has to come from somewhere.
        if let (&[only], 0) = (&line.pieces[run.first().piece()].previous[..], run.shared_at_start) {
            miss(only, run.first().drop, true);
        }
        if let (&[only], 0, Basis::Logged) =
            (&line.pieces[run.last().piece()].next[..], run.shared_at_end, run.last().pickup_basis)
        {
            miss(only, run.last().pickup, true);
        }
    }
    let anomaly = |((circuit, unchanged), times): ((CircuitId, Span), Vec<Time>)| {
        let (first, last) = (*times.iter().min()?, *times.iter().max()?);
        let (kind, detail) = match times.len() {
            1 if unchanged != Span::ALWAYS => {
                (AnomalyKind::LostLine, "a train crossed it, and both its drop and its pickup were lost".to_owned())
            }
            trains => (
                AnomalyKind::DeadCircuit,
                format!("{} did not change while {trains} trains crossed it", line.circuits[circuit].id),
            ),
        };
        // It belongs to the date of its runs, though they may end after the date does.
        let from = first.clamp(day.from, Time(day.to.0 - 1));
        Some(Anomaly::new(kind, detail).on(line.circuits[circuit].id).during(Span { from, to: last.max(from) }))
    };
    missed.into_iter().filter_map(anomaly).collect()
}
