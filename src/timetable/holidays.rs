//! Reads a list of holidays: a date in the first column, as Japan's Cabinet Office publishes it.

use std::collections::BTreeSet;
use std::path::Path;

use chrono::NaiveDate;

use crate::error::{Faults, Result};
use crate::input::table::Table;

pub fn read(path: &Path) -> Result<BTreeSet<NaiveDate>> {
    let table = Table::read_headless(path, &["date"])?;
    let is_heading =
        |text: &str| !text.starts_with(char::is_numeric) || text.chars().filter(|c| c.is_numeric()).count() <= 4;
    let rows = table.rows().skip_while(|row| row.cell("date").text().map_or(true, is_heading));
    let mut faults = Faults::default();
    let dates = rows.filter_map(|row| faults.keep(row.cell("date").date())).collect();
    faults.or(dates)
}
