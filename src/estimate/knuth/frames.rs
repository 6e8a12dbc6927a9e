//! Frames: the first rows and columns of normalized squares.
//!
//! Both are rising series that begin with 1 and share nothing else, and the row has the smaller second number.

use super::{MAGIC, Numbers};
use crate::random::Die;
use rand::Rng;

/// The numbers 2 to 36.
const ALL_BUT_ONE: Numbers = (1 << 37) - 4;

/// A series that holds 1, without the 1.
pub struct Series {
    pub numbers: [i32; 5],
    set: Numbers,
}

impl Series {
    /// The numbers that this row and that column leave.
    pub fn leaving(&self, column: &Series) -> Numbers {
        ALL_BUT_ONE ^ self.set ^ column.set
    }
}

pub struct Frames {
    /// In lexicographic order.
    series: Vec<Series>,
    /// For each as the row, those that can be the column.
    columns: Vec<Vec<u16>>,
}

impl Frames {
    pub fn new() -> Frames {
        let mut series = Vec::new();
        extend(&mut Vec::new(), MAGIC - 1, &mut series);
        let columns_for = |(at, row): (usize, &Series)| {
            (at..series.len())
                .filter(|&later| series[later].set & row.set == 0)
                .map(|later| later as u16)
                .collect()
        };
        Frames { columns: series.iter().enumerate().map(columns_for).collect(), series }
    }

    /// Each row, and its columns as [`Frames::series`] takes them.
    pub fn by_row(&self) -> impl Iterator<Item = (&Series, &[u16])> {
        self.series.iter().zip(self.columns.iter().map(Vec::as_slice))
    }

    pub fn series(&self, at: u16) -> &Series {
        &self.series[usize::from(at)]
    }

    /// Fills `frames` with random pairs of a row and a column. Each frame and each transposed frame is as likely.
    #[inline(always)]
    pub fn draw(&self, frames: &mut [[u16; 2]], rng: &mut impl Rng) {
        let die = Die::new(self.series.len());
        let mut kept = 0;
        while kept < frames.len() {
            let [row, column] = [die.roll(rng), die.roll(rng)];
            frames[kept] = [row as u16, column as u16];
            kept += usize::from(self.series[row].set & self.series[column].set == 0);
        }
    }
}

fn extend(start: &mut Vec<i32>, left: i32, series: &mut Vec<Series>) {
    if let Ok(numbers) = <[i32; 5]>::try_from(&start[..]) {
        let set = numbers.iter().map(|number| 1u64 << number).sum();
        return series.extend((left == 0).then_some(Series { numbers, set }));
    }
    for number in start.last().unwrap_or(&1) + 1..=left.min(36) {
        start.push(number);
        extend(start, left - number, series);
        start.pop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_match_the_paper() {
        let (frames, mut count) = (Frames::new(), 0);
        for (row, columns) in frames.by_row() {
            for column in columns.iter().map(|&at| frames.series(at)) {
                assert!(row.numbers[0] < column.numbers[0]);
                assert_eq!(row.leaving(column).count_ones(), crate::estimate::knuth::FREE);
                count += 1;
            }
        }
        assert_eq!((frames.series.len(), count), (4739, 4_531_580));
    }
}
