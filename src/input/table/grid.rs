//! A table's cells as ranges of one string, since a year of station records has millions of them.

use crate::input::text;

#[derive(Debug, Default)]
pub struct Grid {
    text: String,
    cells: Vec<[u32; 2]>,
    /// Each row's line in the file, and the index of its first cell. Blank rows are left out.
    rows: Vec<(u32, u32)>,
    /// Whether any cell may hold a delimiter or a line end.
    pub is_quoted: bool,
}

impl Grid {
    /// `text` has `\n` for its line ends.
    pub fn of_text(text: String, delimiter: u8) -> Self {
        if text.contains('"') { Self::of_quoted(&text, delimiter, usize::MAX) } else { Self::of_plain(text, delimiter) }
    }

    pub fn of_quoted(text: &str, delimiter: u8, most_rows: usize) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        let mut reader = builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
        let (mut grid, mut record) = (Self { is_quoted: true, ..Self::default() }, csv::StringRecord::new());
        // Reading valid text from memory with any number of fields has no way to fail.
        while grid.rows.len() < most_rows && reader.read_record(&mut record).unwrap_or(false) {
            let (line, byte) = record.position().map_or((0, 0), |at| (at.line(), at.byte() as usize));
            let blank_lines_before = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
            grid.push(line + blank_lines_before as u64, record.iter());
        }
        grid
    }

    /// With no quotes, the cells can stay where they lie.
    fn of_plain(text: String, delimiter: u8) -> Self {
        let mut grid = Self { cells: Vec::with_capacity(text.len() / 6), ..Self::default() };
        let (mut start, mut first_cell, mut line) = (0, 0, 1);
        for (end, byte) in
            text.bytes().chain([b'\n']).enumerate().filter(|&(_, byte)| byte == delimiter || byte == b'\n')
        {
            let cell = unwrap_cell(&text[start..end]);
            let offset = cell.as_ptr().addr() - text.as_ptr().addr();
            grid.cells.push([offset as u32, (offset + cell.len()) as u32]);
            start = end + 1;
            if byte == b'\n' {
                grid.end_row(line, first_cell);
                (first_cell, line) = (grid.cells.len(), line + 1);
            }
        }
        Self { text, ..grid }
    }

    pub fn push<'a>(&mut self, line: u64, cells: impl Iterator<Item = &'a str>) {
        let first_cell = self.cells.len();
        for cell in cells {
            let start = self.text.len();
            self.text.push_str(unwrap_cell(cell));
            self.cells.push([start as u32, self.text.len() as u32]);
        }
        self.end_row(line, first_cell);
    }

    fn end_row(&mut self, line: u64, first_cell: usize) {
        if self.cells[first_cell..].iter().all(|[start, end]| start == end) {
            self.cells.truncate(first_cell);
        } else {
            self.rows.push((line as u32, first_cell as u32));
        }
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> u64 {
        self.rows[row].0.into()
    }

    #[inline]
    fn ranges(&self, row: usize) -> &[[u32; 2]] {
        &self.cells[self.rows[row].1 as usize..self.rows.get(row + 1).map_or(self.cells.len(), |next| next.1 as usize)]
    }

    /// Empty beyond the end of the row.
    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> &str {
        self.ranges(row).get(column).map_or("", |&[start, end]| &self.text[start as usize..end as usize])
    }

    #[inline]
    pub fn cells(&self, row: usize) -> impl ExactSizeIterator<Item = &str> {
        self.ranges(row).iter().map(|&[start, end]| &self.text[start as usize..end as usize])
    }
}

/// Without padding, and without the wrappings that keep Excel from taking `0101` for a number.
#[inline]
fn unwrap_cell(cell: &str) -> &str {
    // These begin kanji and kana, which are neither padding nor wrapping.
    let is_bare = |lead: u8, next: u8| {
        lead.is_ascii_alphanumeric() || (0xe4..=0xe9).contains(&lead) || lead == 0xe3 && next > 0x80
    };
    match cell.as_bytes() {
        [] => cell,
        [first, .., last] if first.is_ascii_alphanumeric() && last.is_ascii_alphanumeric() => cell,
        [first, second, .., lead, next, _] if is_bare(*first, *second) && !lead.is_ascii() && is_bare(*lead, *next) => {
            cell
        }
        _ => unwrap_any_cell(cell),
    }
}

fn unwrap_any_cell(cell: &str) -> &str {
    let cell = text::trim(cell);
    let quoted = cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let marked =
        cell.strip_prefix('\'').filter(|rest| !rest.is_empty() && rest.bytes().all(|byte| byte.is_ascii_digit()));
    quoted.filter(|inner| !inner.contains('"')).or(marked).unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;

    use super::*;

    #[test]
    fn the_quick_ways_agree_with_the_general_ones() {
        let mut rng = crate::stats::seeded(1, 0);
        let pieces = ["a", "7", "駅", "あ", "é", " ", "\u{3000}", "\u{a0}", "\u{feff}", "'", "=", ",", ",", "\n"];
        for _ in 0..300 {
            let text: String = (0..40).map(|_| *pieces.choose(&mut rng).unwrap()).collect();
            let text = format!("a{text}");
            text.split([',', '\n']).for_each(|cell| assert_eq!(unwrap_cell(cell), unwrap_any_cell(cell)));
            let rows = |grid: &Grid| {
                (0..grid.height())
                    .map(|row| (grid.line(row), grid.cells(row).collect::<Vec<_>>().join("|")))
                    .collect::<Vec<_>>()
            };
            assert_eq!(
                rows(&Grid::of_plain(text.clone(), b',')),
                rows(&Grid::of_quoted(&text, b',', usize::MAX)),
                "{text:?}"
            );
        }
    }
}
