//! Reading a per-class file, also after a spreadsheet has saved it again, and sampling its rows.

use crate::run::selected::IndexSet;
use crate::sets::{Classes, Half, Order, Set, is_possible_count, set_of};
use crate::text::{Lines, excerpt};
use anyhow::{Context, Result, ensure};
use rand::{Rng, RngExt};
use std::io::Read;

const DELIMITERS: [u8; 5] = *b"\t;,| ";
/// The header has to come within this many lines of text.
const MOST_TITLE_LINES: usize = 100;

pub struct Sample {
    pub order: Order,
    pub rows: u32,
    /// Ids and counts, sorted.
    pub picked: Vec<(u32, i64)>,
}

/// Checks every row's id against its set, and picks `size` rows at random, in constant memory.
pub fn sample(input: impl Read, size: usize, rng: &mut impl Rng) -> Result<Sample> {
    let mut lines = Lines::new(input)?;
    let mut table = None::<Table>;
    let mut titles = 0;
    let mut order = None;
    let mut seen = IndexSet::default();
    let mut picked = Vec::new();
    while let Some((number, line)) = lines.next_line()? {
        if line.trim_start_matches('"').starts_with('#') || !line.chars().any(char::is_alphanumeric) {
            continue;
        }
        if table.is_none() {
            table = Table::recognise(&line);
        }
        let Some(table) = &mut table else {
            titles += 1;
            ensure!(
                titles < MOST_TITLE_LINES,
                "the first {number} lines have no header with id, set and count"
            );
            continue;
        };
        let Some(row) = table.row(&line).with_context(|| format!("line {number}"))? else { continue };
        let id = row.checked_id(&mut order).with_context(|| format!("line {number}"))?;
        ensure!(seen.insert(id), "line {number}: class {id} is there twice");
        match rng.random_range(0..seen.len() as usize) {
            _ if picked.len() < size => picked.push((id, row.count)),
            slot if slot < size => picked[slot] = (id, row.count),
            _ => {}
        }
    }
    ensure!(table.is_some(), "there is no header line with id, set and count");
    picked.sort_unstable();
    Ok(Sample { order: order.context("there are no classes under the header")?, rows: seen.len(), picked })
}

struct Row {
    id: i64,
    set: Set,
    count: i64,
}

impl Row {
    /// The first row's set fixes the order.
    fn checked_id(&self, order: &mut Option<Order>) -> Result<u32> {
        let size = self.set.count_ones();
        let fitting =
            (3..=6).filter_map(Order::new).find(|order| order.rows(Half::Upper) * order.n() == size);
        let order = *order.insert(order.or(fitting).with_context(|| format!("no class has {size} numbers"))?);
        let classes = Classes::of(order);
        let id = self.id;
        ensure!(
            id < classes.count().into(),
            "id {id} is out of range; ids run from 0 to {}",
            classes.count() - 1
        );
        ensure!(classes.set(id as u32) == self.set, "the set is not that of class {id} of order {order}");
        ensure!(
            is_possible_count(order, || self.set, self.count),
            "class {id} cannot have {} squares, since it has too few partitions",
            self.count
        );
        Ok(id as u32)
    }
}

struct Table {
    splitter: csv_core::Reader,
    delimiter: u8,
    /// Where id, set and count stand, among how many columns.
    columns: [usize; 3],
    width: usize,
}

impl Table {
    /// From the header line, or from the first row if the header was cut off.
    fn recognise(line: &str) -> Option<Table> {
        DELIMITERS.into_iter().find_map(|delimiter| {
            let splitter = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
            let mut table = Table { splitter, delimiter, columns: [0, 1, 2], width: 3 };
            let cells = table.cells(line);
            match header_columns(&cells) {
                Some(columns) => Some(Table { columns, width: cells.len(), ..table }),
                None => table
                    .row(line)
                    .is_ok_and(|row| row.is_some_and(|row| row.set.count_ones() >= 3))
                    .then_some(table),
            }
        })
    }

    fn cells(&mut self, line: &str) -> Vec<String> {
        let mut bytes = vec![0; line.len() + 1];
        let mut ends = vec![0; line.len() + 1];
        self.splitter.reset();
        let (_, _, _, count) =
            self.splitter.read_record(format!("{line}\n").as_bytes(), &mut bytes, &mut ends);
        let starts = std::iter::once(&0).chain(&ends);
        let cell = |(&start, &end): (&usize, &usize)| {
            let padding =
                |c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '=' | '\u{200B}' | '\u{FEFF}');
            String::from_utf8_lossy(&bytes[start..end]).trim_matches(padding).to_string()
        };
        starts
            .zip(&ends[..count])
            .map(cell)
            .filter(|cell| self.delimiter != b' ' || !cell.is_empty())
            .collect()
    }

    /// Nothing for a header line, which files that were joined repeat.
    fn row(&mut self, line: &str) -> Result<Option<Row>> {
        let mut cells = self.cells(line);
        if header_columns(&cells).is_some() {
            return Ok(None);
        }
        let [id, set, count] = self.columns;
        if self.delimiter == b',' && cells.len() > self.width && !cells[set].contains(',') {
            // The set was not quoted, so each of its numbers has become a cell.
            let numbers: Vec<String> = cells.drain(set + 1..=set + cells.len() - self.width).collect();
            cells[set] = format!("{},{}", cells[set], numbers.join(","));
        }
        let cell = |column: usize, name: &str| {
            cells
                .get(column)
                .filter(|cell| !cell.is_empty())
                .with_context(|| format!("the {name} is missing"))
        };
        let id = whole_number(cell(id, "id")?, "id")?;
        let set = parse_set(cell(set, "set")?)?;
        Ok(Some(Row { id, set, count: whole_number(cell(count, "count")?, "count")? }))
    }
}

fn header_columns(cells: &[String]) -> Option<[usize; 3]> {
    let column = |name: &str| cells.iter().position(|cell| cell.eq_ignore_ascii_case(name));
    Some([column("id")?, column("set")?, column("count")?])
}

fn parse_set(cell: &str) -> Result<Set> {
    let parts =
        cell.split(|c: char| c.is_whitespace() || ",;{}[]".contains(c)).filter(|part| !part.is_empty());
    let numbers: Option<Vec<u32>> =
        parts.map(|part| part.parse().ok().filter(|n| (1..=36).contains(n))).collect();
    let complaint = || {
        format!("the set '{}' is not a list of numbers from 1 to 36; keep that column as text", excerpt(cell))
    };
    numbers.map(set_of).with_context(complaint)
}

/// Digits, perhaps grouped in threes, perhaps with a fraction of zeros.
fn whole_number(cell: &str, name: &str) -> Result<i64> {
    let shown = || format!("the {name} '{}'", excerpt(cell));
    let decimal = cell.replace(',', ".");
    if let (Some((mantissa, exponent)), Ok(value)) = (decimal.split_once(['e', 'E']), decimal.parse::<f64>())
    {
        let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i64);
        ensure!(
            exponent.parse().is_ok_and(|exponent: i64| exponent <= places),
            "{} was rounded to scientific notation, as spreadsheets do, and its digits are lost; \
             use the original file, or import that column as text",
            shown()
        );
        ensure!(value.fract() == 0.0 && (0.0..1e15).contains(&value), "{} is not a whole number", shown());
        return Ok(value as i64);
    }
    let mut digits = cell.strip_prefix('+').unwrap_or(cell);
    if let Some((whole, zeros)) =
        digits.rsplit_once(['.', ',']).filter(|(_, end)| end.bytes().all(|b| b == b'0'))
    {
        let mark = digits.as_bytes()[whole.len()] as char;
        ensure!(
            zeros.len() != 3 || whole.len() > 3 || whole == "0",
            "{} is ambiguous: '{mark}' may mark thousands or decimals; save the file with plain digits",
            shown()
        );
        let grouped_likewise = whole.contains(mark);
        digits = if grouped_likewise { digits } else { whole };
    }
    let groups: Vec<&str> = digits.split(|c: char| c.is_whitespace() || ",.'’_".contains(c)).collect();
    let in_threes =
        groups.len() == 1 || groups[0].len() <= 3 && groups[1..].iter().all(|group| group.len() == 3);
    let number = groups.concat().parse().ok().filter(|&number: &i64| in_threes && number >= 0);
    number.with_context(|| format!("{} is not a whole number", shown()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_spreadsheets_write_them() {
        for text in [
            "1234000",
            "01234000",
            "1.234000E+06",
            "1,234,000",
            "1.234.000,00",
            "1\u{A0}234\u{A0}000",
            "1234000.000",
            "1'234'000",
        ] {
            assert_eq!(whole_number(text, "count").unwrap(), 1234000, "{text}");
        }
        for (text, cause) in
            [("1.3E+12", "rounded"), ("1,3E+12", "rounded"), ("7.000", "ambiguous"), ("7.5", "whole")]
        {
            assert!(whole_number(text, "count").unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
