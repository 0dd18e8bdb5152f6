//! Tables as people save them: CSV in any dialect, or a workbook, with the header wherever it stands.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use super::grid::Grid;
use super::value::{self, Stamp};
use super::{file, headers, text, workbook};
use crate::error::{Error, Faults, Result, did_you_mean, excerpt};
use crate::name::Name;

const DELIMITERS: [u8; 4] = *b",\t;|";
/// A title and notes may stand above the header, but not more than this.
const MOST_ROWS_ABOVE_HEADER: usize = 30;

/// A column that a reader wants. [`headers`] knows the other headings of the common ones.
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    name: &'a str,
    aliases: &'a [&'a str],
    required: bool,
}

impl<'a> Column<'a> {
    pub const fn required(name: &'a str) -> Self {
        Self { name, aliases: &[], required: true }
    }

    pub const fn optional(name: &'a str) -> Self {
        Self { name, aliases: &[], required: false }
    }

    /// Further headings, in order of preference.
    pub const fn or(self, aliases: &'a [&'a str]) -> Self {
        Self { aliases, ..self }
    }

    fn positions(&self, keys: &[String]) -> Vec<usize> {
        let headings = [&[self.name], self.aliases, headers::aliases(self.name)].concat();
        let matching = |heading: &&str| {
            let wanted = headers::key(heading);
            (0..keys.len()).filter(|&index| keys[index] == wanted).collect::<Vec<_>>()
        };
        headings.iter().map(matching).find(|found| !found.is_empty()).unwrap_or_default()
    }
}

/// The rows under a header. Blank rows and repeats of the header are left out.
#[derive(Debug)]
pub struct Table {
    path: PathBuf,
    columns: Vec<(String, Option<usize>)>,
    header: Vec<String>,
    grid: Grid,
    first_row: usize,
    decimal_comma: bool,
    /// Damaged text in it may have been replaced; see [`text::mend`].
    is_mended: bool,
}

/// The row that is most like the header, and how many of the wanted columns it has.
fn likeliest_header(grid: &Grid, columns: &[Column]) -> (usize, usize) {
    let found = |row| {
        let keys: Vec<String> = grid.cells(row).map(headers::key).collect();
        columns.iter().filter(|column| !column.positions(&keys).is_empty()).count()
    };
    let rows = 0..grid.height().min(MOST_ROWS_ABOVE_HEADER);
    rows.rev().map(|row| (row, found(row))).max_by_key(|&(_, found)| found).unwrap_or((0, 0))
}

impl Table {
    pub fn read(path: &Path, columns: &[Column]) -> Result<Self> {
        Self::from_bytes(path, &file::read(path)?, columns)
    }

    /// For a table that is already in memory, such as one from an archive. `path` is only for messages.
    pub fn from_bytes(path: &Path, bytes: &[u8], columns: &[Column]) -> Result<Self> {
        let (grid, delimiter) = load(path, bytes, |grid| likeliest_header(grid, columns).1)?;
        if grid.height() == 0 {
            return Err(Error::in_file(path, format!("it is empty. It needs the header `{}`.", wanted(columns))));
        }
        let (header_row, _) = likeliest_header(&grid, columns);
        let header: Vec<String> = grid.cells(header_row).map(str::to_owned).collect();
        let columns = locate(columns, &header, |message| Error::at(path, grid.line(header_row), message))?;
        let decimal_comma = delimiter.is_some_and(|delimiter| uses_decimal_comma(&grid, delimiter));
        let table = Self {
            path: path.into(),
            columns,
            header,
            grid,
            first_row: header_row + 1,
            decimal_comma,
            is_mended: false,
        };
        if table.grid.is_quoted {
            table.check_quotes()?;
        }
        Ok(table)
    }

    /// For a log, in which a damaged line must not cost the others. An empty log has no table.
    pub fn from_log(path: &Path, stream: &mut dyn std::io::Read, columns: &[Column]) -> Result<Option<Self>> {
        let mut bytes = file::read_whole(path, stream)?;
        if !bytes.starts_with(file::ZIP) {
            bytes = text::mend(&bytes).into_bytes();
        }
        let read = || Ok(Self { is_mended: true, ..Self::from_bytes(path, &bytes, columns)? });
        (!bytes.trim_ascii().is_empty()).then(read).transpose()
    }

    /// For a file whose columns go by position, and whose header may say anything or be absent.
    pub fn read_headless(path: &Path, columns: &[&str]) -> Result<Self> {
        let width = |grid: &Grid| (0..grid.height().min(MOST_ROWS_ABOVE_HEADER)).map(|row| grid.cells(row).len()).sum();
        let (grid, _) = load(path, &file::read(path)?, width)?;
        let columns = columns.iter().enumerate().map(|(index, &name)| (name.to_owned(), Some(index))).collect();
        Ok(Self {
            path: path.into(),
            columns,
            header: Vec::new(),
            grid,
            first_row: 0,
            decimal_comma: false,
            is_mended: false,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the file has an optional column.
    pub fn has(&self, column: &str) -> bool {
        self.position(column).is_some()
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let is_header = |row: usize| !self.header.is_empty() && self.grid.cells(row).eq(self.header.iter());
        (self.first_row..self.grid.height()).filter(move |&row| !is_header(row)).map(|index| Row { table: self, index })
    }

    /// What `parse` makes of each row, with the faults of all the others noted.
    pub fn parse_rows<'t, T>(&'t self, faults: &mut Faults, mut parse: impl FnMut(Row<'t>) -> Result<T>) -> Vec<T> {
        self.rows().filter_map(|row| faults.keep(row.check_width().and_then(|()| parse(row)))).collect()
    }

    /// Called for every cell, and comparing a few bytes in line is quicker than calling `memcmp`.
    #[inline]
    fn position(&self, column: &str) -> Option<usize> {
        self.columns.iter().find(|(name, _)| name.len() == column.len() && name.bytes().eq(column.bytes()))?.1
    }

    /// A quotation mark that is never closed would swallow the rows below it.
    fn check_quotes(&self) -> Result<()> {
        let least_delimiters = self.header.len().saturating_sub(1).max(1);
        let is_a_row = |line: &str| line.bytes().filter(|byte| DELIMITERS.contains(byte)).count() >= least_delimiters;
        match self.rows().find(|row| self.grid.cells(row.index).any(|cell| cell.lines().skip(1).any(is_a_row))) {
            Some(row) => Err(row.error("a quotation mark opens here and takes in the rows below. Close or remove it.")),
            None => Ok(()),
        }
    }
}

/// The cells of the sheet, or under the delimiter, that `score` likes best. A workbook has no delimiter.
fn load(path: &Path, bytes: &[u8], score: impl Fn(&Grid) -> usize) -> Result<(Grid, Option<u8>)> {
    if bytes.starts_with(file::ZIP) {
        let grids = workbook::sheets(path, bytes)?.into_iter().map(|(_, rows)| {
            let mut grid = Grid::default();
            rows.iter().for_each(|(line, cells)| grid.push(*line, cells.iter().map(String::as_str)));
            grid
        });
        return Ok((grids.rev().max_by_key(&score).unwrap_or_default(), None));
    }
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::in_file(path, "it is an old .xls workbook, or has a password. Save it as .xlsx or CSV."));
    }
    let text = text::decode(path, bytes)?;
    // A line that long leaves one of these blocks with no line end, which is quicker to look for.
    let suspect = text.as_bytes().chunks_exact(file::MOST_LINE_BYTES / 2).any(|block| !block.contains(&b'\n'));
    if let Some(index) = suspect.then(|| text.split('\n').position(|line| line.len() > file::MOST_LINE_BYTES)).flatten()
    {
        return Err(file::line_too_long(path, index as u64 + 1));
    }
    let head = |&delimiter: &u8| score(&Grid::of_quoted(&text, delimiter, MOST_ROWS_ABOVE_HEADER));
    let delimiter = DELIMITERS.into_iter().rev().max_by_key(head).unwrap_or(b',');
    Ok((Grid::of_text(text, delimiter), Some(delimiter)))
}

/// Where each wanted column stands in `header`.
fn locate(
    columns: &[Column],
    header: &[String],
    error: impl Fn(String) -> Error,
) -> Result<Vec<(String, Option<usize>)>> {
    let keys: Vec<String> = header.iter().map(|heading| headers::key(heading)).collect();
    let found: Vec<Vec<usize>> = columns.iter().map(|column| column.positions(&keys)).collect();
    let spare = || (0..header.len()).filter(|at| !found.concat().contains(at)).map(|at| &header[at]);
    let mut faults = Faults::default();
    for (column, positions) in columns.iter().zip(&found) {
        let name = column.name;
        if positions.len() > 1 {
            faults.add(error(format!("two columns are headed `{name}`. Rename or remove one.")));
        } else if positions.is_empty() && column.required {
            let hint = did_you_mean(name, spare()).replace("Did you mean", "Is it the one headed");
            faults.add(error(format!("there is no column `{name}`. The header needs `{}`.{hint}", wanted(columns))));
        }
    }
    faults.or(columns.iter().zip(found).map(|(column, at)| (column.name.to_owned(), at.first().copied())).collect())
}

fn wanted(columns: &[Column]) -> String {
    columns.iter().filter(|column| column.required).map(|column| column.name).collect::<Vec<_>>().join(",")
}

/// A comma is the decimal point in a file split by semicolons, or in which some number only reads that way,
/// unless another number has a point.
fn uses_decimal_comma(grid: &Grid, delimiter: u8) -> bool {
    if delimiter == b',' && !grid.is_quoted {
        return false;
    }
    let cells = || (0..grid.height()).flat_map(|row| grid.cells(row));
    let only_as_point = |cell: &str| value::number(cell, true).is_some() && value::number(cell, false).is_none();
    let has_point = |cell: &str| cell.contains('.') && value::number(cell, false).is_some();
    cells().any(only_as_point) || (delimiter == b';' && !cells().any(has_point))
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    index: usize,
}

impl<'a> Row<'a> {
    pub fn line(&self) -> u64 {
        self.table.grid.line(self.index)
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::at(&self.table.path, self.line(), message)
    }

    /// A cell that must be filled: reading an empty one is an error.
    #[inline]
    pub fn cell(&self, column: &'a str) -> Cell<'a> {
        let text = self.table.position(column).map_or("", |at| self.table.grid.cell(self.index, at));
        Cell { row: *self, column, text }
    }

    /// What `read` makes of a cell that may be empty, or whose column may be absent.
    pub fn optional<T>(&self, column: &'a str, read: impl FnOnce(Cell<'a>) -> Result<T>) -> Result<Option<T>> {
        let cell = self.cell(column);
        (!cell.is_empty()).then(|| read(cell)).transpose()
    }

    /// A value beyond the header means that the cells have slipped, as after an unquoted comma.
    pub fn check_width(&self) -> Result<()> {
        let width = self.table.header.len();
        let slipped = width > 0 && self.table.grid.cells(self.index).skip(width).any(|cell| !cell.is_empty());
        if slipped {
            return Err(self.error(format!(
                "the row has more values than the header's {width}. Put quotes round a value that holds a comma."
            )));
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Cell<'a> {
    row: Row<'a>,
    column: &'a str,
    text: &'a str,
}

impl<'a> Cell<'a> {
    fn is_empty(&self) -> bool {
        matches!(self.text, "" | "-" | "－" | "―" | "—" | "NA" | "N/A" | "#N/A" | "NULL" | "null" | "NaN" | "nan")
    }

    /// "`km` is 1..2, which is not a number", given `a number`.
    pub fn is_not(&self, expected: &str) -> Error {
        match self.text {
            "" => self.row.error(format!("`{}` is empty. It needs {expected}.", self.column)),
            text => self.row.error(format!("`{}` is {}, which is not {expected}.", self.column, excerpt(text))),
        }
    }

    /// Empty or not.
    pub fn as_written(self) -> &'a str {
        self.text
    }

    pub fn text(self) -> Result<&'a str> {
        if self.row.table.is_mended && self.text.contains(char::REPLACEMENT_CHARACTER) {
            return Err(self.is_not("whole text in UTF-8, UTF-16 or Shift_JIS"));
        }
        if self.text.is_empty() { Err(self.is_not("a value")) } else { Ok(self.text) }
    }

    /// A name that is shown as written, such as a station's.
    pub fn name(self) -> Result<Name> {
        self.text().map(Name::new)
    }

    /// An identifier such as a train number, in ASCII however wide it was typed, and plain if Excel made it `12.0` or `6,000`.
    pub fn code(self) -> Result<Name> {
        let code: Cow<str> = text::narrow(self.text()?);
        let whole = code.strip_suffix(".0").filter(|whole| whole.bytes().all(|byte| byte.is_ascii_digit()));
        let code = whole.filter(|whole| !whole.is_empty()).unwrap_or(&code);
        let is_grouped = code.bytes().all(|byte| byte.is_ascii_digit() || byte == b',' || byte == b' ')
            && value::number(code, false).is_some();
        Ok(if is_grouped && code.contains([',', ' ']) {
            Name::new(&code.replace([',', ' '], ""))
        } else {
            Name::new(code)
        })
    }

    pub fn number(self) -> Result<f64> {
        value::number(self.text, self.row.table.decimal_comma).ok_or_else(|| self.is_not("a number"))
    }

    pub fn number_in(self, range: std::ops::RangeInclusive<f64>) -> Result<f64> {
        let expected = || self.is_not(&format!("a number from {} to {}", range.start(), range.end()));
        self.number().ok().filter(|number| range.contains(number)).ok_or_else(expected)
    }

    pub fn flag(self) -> Result<bool> {
        value::flag(self.text).ok_or_else(|| self.is_not("1 or 0"))
    }

    pub fn date(self) -> Result<NaiveDate> {
        value::date(self.text).ok_or_else(|| self.is_not("a date with the year first, such as 2026-04-06"))
    }

    /// Seconds after midnight.
    pub fn clock_s(self) -> Result<f64> {
        value::clock_s(self.text).ok_or_else(|| self.is_not("a time such as 05:01:10 or 25:10"))
    }

    pub fn stamp(self) -> Result<Stamp> {
        value::stamp(self.text)
            .ok_or_else(|| self.is_not("a time such as 05:01:10 or 2026-04-06 05:01:10 (year first)"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COLUMNS: [Column; 3] = [Column::required("station"), Column::required("km"), Column::optional("train")];

    fn read(text: &str) -> Result<Vec<(u64, String, f64)>> {
        let table = Table::from_bytes(Path::new("a.csv"), text.as_bytes(), &COLUMNS)?;
        let mut faults = Faults::default();
        let rows = table.parse_rows(&mut faults, |row| {
            Ok((row.line(), row.cell("station").text()?.to_owned(), row.cell("km").number()?))
        });
        faults.or(rows)
    }

    #[test]
    fn the_header_is_found_under_a_title_in_any_dialect() {
        for text in [
            "Stops, 2026\n\nstation,km\n,\n新宿,1.25\n",
            "Stops\r\n\r\nKM\tStation\r\n\r\n１．２５\t 新宿 \r\n",
            "sep=;\n\n駅名;キロ程;備考\n\n新宿;1,250;\n",
        ] {
            assert_eq!(read(text).unwrap(), [(5, "新宿".to_owned(), 1.25)], "{text}");
        }
    }

    #[test]
    fn every_bad_row_is_named() {
        let message = read("station,km\nA,x\nB,1\nC,1,5\n,2\n").unwrap_err().to_string();
        let starts = ["a.csv line 2: `km` is x", "a.csv line 4: the row has more", "a.csv line 5: `station` is empty"];
        assert!(message.lines().zip(starts).filter(|(line, start)| line.starts_with(start)).count() == 3, "{message}");
    }

    #[test]
    fn an_open_quote_loses_no_rows() {
        assert!(read("km,station\n1,\"A\n2,B\n3,C\n").unwrap_err().to_string().contains("line 2: a quotation mark"));
    }
}
