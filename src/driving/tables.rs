//! The rows that the driving study writes. `schemas/` gives the meaning of each column.

use chrono::NaiveDate;

use crate::name::Name;
use crate::tables::RunId;
use crate::time::Time;
use crate::{table_row, text_enum};

text_enum! {
    pub enum Cause {
        Driver = "driver",
        TrainAhead = "train_ahead",
    }
}

text_enum! {
    /// What a tree asks about the follower on a circuit.
    pub enum Feature {
        /// The head's time over it, less that of unhindered runs of the same kind.
        Lost = "lost",
        /// The thesis's: from the leader's departure to the drop.
        Drop = "drop",
        /// The thesis's: from the leader's departure to the pickup.
        Pickup = "pickup",
    }
}

table_row! {
    /// Stored in order of rank.
    pub struct Finding in "driving_findings" {
        rank: i32,
        direction: Name,
        from_station: Name,
        to_station: Name,
        cause: Cause,
        circuit: Name,
        cost_s: f64,
        circuit_cost_s: f64,
        cases: i64,
        cv_accuracy: Option<f64>,
        baseline_accuracy: Option<f64>,
        share: f64,
        runs_per_day: f64,
        lost_s_per_day: f64,
        tree_id: Option<i32>,
        good_case_id: Option<i32>,
        bad_case_id: Option<i32>,
        sentence_en: String,
        sentence_ja: String,
    }
}

table_row! {
    #[derive(Copy)]
    pub struct Tree in "driving_trees" {
        tree_id: i32,
        direction: Name,
        from_station: Name,
        to_station: Name,
        clear_road: bool,
        min_headway_s: f64,
        max_headway_s: f64,
        days: i32,
        cases: i64,
        leaves: i32,
        cv_accuracy: Option<f64>,
        baseline_accuracy: Option<f64>,
    }
}

table_row! {
    /// Stored in order of tree, then of node: a parent, its `low` side, then its `high` side.
    #[derive(Copy)]
    pub struct Node in "driving_nodes" {
        tree_id: i32,
        node: i32,
        depth: i32,
        circuit: Option<Name>,
        feature: Option<Feature>,
        threshold_s: Option<f64>,
        low_node: Option<i32>,
        high_node: Option<i32>,
        good: i64,
        bad: i64,
    }
}

table_row! {
    /// Stored in order of `case_id`, which counts from 1.
    #[derive(Copy)]
    pub struct Case in "driving_cases" {
        case_id: i32,
        tree_id: i32,
        service_date: NaiveDate,
        direction: Name,
        from_station: Name,
        to_station: Name,
        leader: Option<Name>,
        follower: Option<Name>,
        leader_run_id: RunId,
        follower_run_id: RunId,
        departure_at: Time,
        departure_headway_s: f64,
        arrival_headway_s: f64,
        planned_change_s: f64,
        good: bool,
        clear_road: bool,
        lost_s: f64,
        held_s: f64,
    }
}

table_row! {
    #[derive(Copy)]
    pub struct CaseFeature in "driving_features" {
        case_id: i32,
        circuit: Name,
        feature: Feature,
        value_s: f64,
    }
}

table_row! {
    /// Stored in order of section, then of position.
    #[derive(Copy)]
    pub struct SectionCircuit in "driving_circuits" {
        direction: Name,
        from_station: Name,
        to_station: Name,
        position: i32,
        circuit: Name,
        runs: i64,
        usual_s: f64,
        clear_lost_s_per_day: f64,
        held_s_per_day: f64,
    }
}

table_row! {
    #[derive(Copy)]
    pub struct DriverSpread in "driver_spread" {
        direction: Name,
        from_station: Name,
        to_station: Name,
        driver: Name,
        runs: i64,
        lost_s: f64,
        low_s: f64,
        high_s: f64,
        section_lost_s: f64,
    }
}
