//! Lists such as `7,9,20-29`, in the syntax that `sbatch --array` also takes.

use crate::number::whole_number;
use crate::text::excerpt;
use anyhow::{Result, bail, ensure};
use std::fmt;

/// Sorted ranges that neither overlap nor touch, both ends included.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ranges {
    ranges: Vec<Range>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Range {
    first: u32,
    last: u32,
}

impl Ranges {
    /// From the first and last number of each range.
    pub fn new(ends: impl IntoIterator<Item = (u32, u32)>) -> Ranges {
        Ranges::joined(ends.into_iter().map(|(first, last)| Range { first, last }).collect())
    }

    fn joined(mut ranges: Vec<Range>) -> Ranges {
        ranges.sort_unstable();
        ranges.dedup_by(|later, earlier| {
            let joins = later.first <= earlier.last.saturating_add(1);
            if joins {
                earlier.last = earlier.last.max(later.last);
            }
            joins
        });
        Ranges { ranges }
    }

    pub fn of(numbers: impl IntoIterator<Item = u32>) -> Ranges {
        Ranges::new(numbers.into_iter().map(|number| (number, number)))
    }

    /// Reads a list of numbers below `end`. Messages call one a `noun`.
    pub fn parse(text: &str, noun: &str, end: u32) -> Result<Ranges> {
        let valid = format!("{noun}s run from 0 to {}", end - 1);
        let number = |text: &str, item: &str| match whole_number(text) {
            Some(number) if number < end.into() => Ok(number as u32),
            Some(_) => bail!("{noun} {} is out of range; {valid}", text.trim()),
            None => bail!("'{}' is neither a number nor a range such as 0-199; {valid}", excerpt(item)),
        };
        if let Some(grouped) = grouped_number(text, end) {
            bail!(
                "'{grouped}' looks like one number with grouped digits, but here commas separate {noun}s; write {}",
                grouped.replace(',', "")
            );
        }
        let mut ranges = Vec::new();
        for item in text.split(',').map(str::trim).filter(|item| !item.is_empty()) {
            let (first, last) = item.split_once(['-', '–']).unwrap_or((item, item));
            let first = number(first, item)?;
            let last = number(last, item)?;
            ensure!(first <= last, "the range {item} runs backward; write {last}-{first} ({valid})");
            ranges.push((first, last));
        }
        ensure!(!ranges.is_empty(), "the list of {noun}s is empty; {valid}");
        Ok(Ranges::new(ranges))
    }

    /// The numbers below `end` that are not in the list.
    pub fn complement(&self, end: u32) -> Ranges {
        let starts = std::iter::once(0).chain(self.ranges.iter().map(|range| range.last + 1));
        let ends = self.ranges.iter().map(|range| range.first).chain([end]);
        let gaps = starts.zip(ends).filter(|(start, end)| start < end);
        Ranges::new(gaps.map(|(start, end)| (start, end - 1)))
    }

    pub fn union(&self, other: &Ranges) -> Ranges {
        Ranges::joined([&self.ranges[..], &other.ranges].concat())
    }

    pub fn contains(&self, number: u32) -> bool {
        let place = self.ranges.partition_point(|range| range.last < number);
        self.ranges.get(place).is_some_and(|range| range.first <= number)
    }

    /// The first and last number of each range.
    pub fn ends(&self) -> impl ExactSizeIterator<Item = (u32, u32)> {
        self.ranges.iter().map(|range| (range.first, range.last))
    }

    pub fn is_empty(&self) -> bool {
        self.ranges.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.ranges.iter().flat_map(|range| range.first..=range.last)
    }
}

/// A part of a list that can only have been meant as one number, such as 2,000. Nobody writes 000 for 0
/// unless they pad all their numbers, as in 007,008.
fn grouped_number(list: &str, end: u32) -> Option<&str> {
    let chains =
        || list.split(|c: char| c != ',' && !c.is_ascii_digit()).map(|chain| chain.trim_matches(','));
    let is_padded = |number: &str| number.len() > 1 && number.starts_with('0');
    if chains().any(|chain| chain.split(',').next().is_some_and(is_padded)) {
        return None;
    }
    for chain in chains() {
        let numbers: Vec<&str> = chain.split(',').collect();
        let Some(padded) = numbers.iter().position(|number| number.len() == 3 && is_padded(number)) else {
            continue;
        };
        let first = numbers[..padded].iter().rposition(|number| number.len() != 3).unwrap_or(0);
        let groups = numbers[first + 1..].iter().take_while(|number| number.len() == 3).count();
        let start: usize = numbers[..first].iter().map(|number| number.len() + 1).sum();
        let grouped = &chain[start..start + numbers[first].len() + 4 * groups];
        let is_grouped = match numbers[first].len() {
            1 | 2 => !numbers[first].starts_with('0'),
            // 100,007 may be two numbers of three digits each, and is if the one would be out of range.
            3 => {
                grouped.replace(',', "").parse::<u32>().is_ok_and(|number| number < end)
                    && grouped.contains(",000")
            }
            _ => false,
        };
        if is_grouped {
            return Some(grouped);
        }
    }
    None
}

impl fmt::Display for Ranges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let item = |&Range { first, last }: &Range| {
            if first == last { first.to_string() } else { format!("{first}-{last}") }
        };
        f.write_str(&self.ranges.iter().map(item).collect::<Vec<String>>().join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grouped_digits_are_refused_and_padded_numbers_are_not() {
        for (text, grouped) in [
            ("2,000-3,000", "2,000"),
            ("0-1,000", "1,000"),
            ("5,7,1,234,056", "1,234,056"),
            ("100,000-200,000", "100,000"),
            ("12,045", "12,045"),
        ] {
            assert_eq!(grouped_number(text, 9_000_000), Some(grouped));
        }
        for text in
            ["007,008", "3,07-9", "9,478", "000-099,100,007", "100,007", "2, 000", "1234,005", ",", "0,001"]
        {
            assert_eq!(grouped_number(text, 9_000_000), None, "{text}");
        }
    }

    #[test]
    fn lists_are_sorted_joined_and_complemented() {
        let list = Ranges::parse("9, 7,7,3-5,4-6,20 - 22,", "id", 30).unwrap();
        assert_eq!(list.to_string(), "3-7,9,20-22");
        assert_eq!(list.complement(30).to_string(), "0-2,8,10-19,23-29");
        assert!(Ranges::of(0..4).complement(4).is_empty());
    }
}
