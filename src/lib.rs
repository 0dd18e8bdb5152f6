//! railmine mines a railway's signalling logs for headways, delays and their causes.
//!
//! Its interface is the command line and the tables that it writes. [`run`] offers the same commands to a program.

// The railway, read from its files or drafted from its logs.
mod discover;
mod gates;
mod input;
mod line;
mod timetable;

// The daily stages.
mod associate;
mod events;
mod ingest;
mod tables;

// The studies.
mod compare;
mod driving;
mod fd;
mod hindrance;
mod rules;

// What comes out.
mod report;
mod store;

// What drives them.
mod cli;
mod pipeline;

// What they share.
mod error;
mod language;
mod name;
mod progress;
mod stats;
mod text_enum;
mod time;

// The planning tools.
mod gps;
mod holding;
mod simulate;

pub use cli::{Status, run};
use store::row::table_row;
use text_enum::text_enum;
