//! How the counts of many classes are spread, as a few lines of text.

use crate::cli::terminal::human;

/// Fewer classes are not worth a picture.
const LEAST_CLASSES: usize = 50;
const MOST_BINS: u64 = 12;
const LONGEST_BAR: usize = 20;

/// The numbers of classes in bins of one width, which is a round number.
pub struct Histogram {
    first: u64,
    width: u64,
    classes: Vec<u64>,
}

impl Histogram {
    pub fn of(counts: &[u64]) -> Option<Histogram> {
        let (least, most) = (*counts.iter().min()?, *counts.iter().max()?);
        let mut round_widths = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
        let width = round_widths.find(|width| most / width - least / width < MOST_BINS)?;
        let mut classes = vec![0; (most / width - least / width + 1) as usize];
        for count in counts {
            classes[(count / width - least / width) as usize] += 1;
        }
        (counts.len() >= LEAST_CLASSES).then_some(Histogram { first: least / width * width, width, classes })
    }

    /// A line for each bin: where it begins, a bar, and its classes.
    pub fn lines(&self) -> String {
        let start = |bin: usize| human::grouped(self.first + bin as u64 * self.width);
        let digits = start(self.classes.len() - 1).len();
        let fullest = self.classes.iter().copied().max().unwrap_or(1);
        let line = |(bin, &classes): (usize, &u64)| {
            let bar = "#".repeat((classes * LONGEST_BAR as u64).div_ceil(fullest) as usize);
            format!("from {:>digits$}  {bar:LONGEST_BAR$}  {}", start(bin), human::grouped(classes))
        };
        self.classes.iter().enumerate().map(line).collect::<Vec<String>>().join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_class_falls_into_a_bin_with_round_ends() {
        let histogram = Histogram::of(&Vec::from_iter(130..=399)).unwrap();
        assert_eq!(
            (histogram.first, histogram.width, &histogram.classes[..]),
            (100, 50, &[20, 50, 50, 50, 50, 50][..])
        );
        assert!(
            histogram
                .lines()
                .starts_with("from 100  ########              20\nfrom 150  ####################  50")
        );
        assert!(Histogram::of(&[1, 2, 3]).is_none() && Histogram::of(&[7; 60]).unwrap().classes == [60]);
    }
}
