//! Finds the blocks, slices and patterns that a selection needs.

use super::block::{Block, Slice};
use super::groups::{GroupId, Groups};
use super::{ClassBlock, Sweep};
use crate::fourier::weights::WeightPlan;
use crate::sets::{Classes, Half, Order, Set, least, subsets};
use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

/// Where each block of a table starts, by its low part.
type Starts = HashMap<Set, u32>;

struct Builder {
    groups: Groups,
    /// The blocks of series, and the empty set's after them.
    weights: Starts,
    /// Numbers the pairs of groups that need a pattern.
    patterns: HashMap<(GroupId, GroupId), u32>,
}

impl Sweep {
    pub fn new(order: Order, ids: &[u32]) -> Sweep {
        let groups = Groups::new(order);
        let series = order.series();
        let mut weights = Starts::new();
        for (at, &row) in (0..).zip(series.iter().chain(&[0])) {
            weights.entry(groups.low(row)).or_insert(at);
        }
        let (lows, places): (Vec<Set>, Vec<Vec<u16>>) =
            selected_blocks(order, &groups, ids).into_iter().unzip();
        let mut builder = Builder { groups, weights, patterns: HashMap::new() };

        let [(upper, upper_two_rows), (lower, lower_two_rows)] = Half::BOTH.map(|half| {
            let lows: Vec<Set> =
                lows.iter().map(|&low| builder.groups.low(order.numbers_of(half, low))).collect();
            builder.half(half, order.rows(half), &lows)
        });
        let classes = upper.into_iter().zip(lower).zip(places);
        let classes =
            classes.map(|((upper, lower), places)| ClassBlock { halves: [upper, lower], places }).collect();

        // In Gray-code order, neighbours differ in one large number and share the most rests.
        let mut schedule: Vec<u32> = (0..lows.len() as u32).collect();
        let gray_rank =
            |low: Set| [1, 2, 4, 8, 16].iter().fold(!low.reverse_bits(), |rank, shift| rank ^ rank >> shift);
        schedule.sort_by_key(|&at| gray_rank(lows[at as usize]));

        let mut pairs: Vec<_> = builder.patterns.iter().collect();
        pairs.sort_unstable_by_key(|&(_, &number)| number);
        let patterns =
            pairs.par_iter().map(|&(&(sets, rows), _)| builder.groups.pattern(sets, rows)).collect();
        let two_rows = [upper_two_rows, lower_two_rows];
        Sweep { weights: WeightPlan::new(order, &series), patterns, two_rows, classes, schedule }
    }
}

/// The low parts of the selected classes, each with the classes' places in its block.
fn selected_blocks(order: Order, groups: &Groups, ids: &[u32]) -> Vec<(Set, Vec<u16>)> {
    let classes = Classes::of(order);
    let mut blocks = Vec::<(Set, Vec<u16>)>::new();
    for ids in ids.chunks(1 << 18) {
        for set in ids.par_iter().map(|&id| classes.set(id)).collect::<Vec<Set>>() {
            match blocks.last_mut() {
                Some((low, places)) if *low == groups.low(set) => places.push(groups.place(set)),
                _ => blocks.push((groups.low(set), vec![groups.place(set)])),
            }
        }
    }
    blocks
}

impl Builder {
    /// A half's blocks, and the two-row blocks under them if it has three rows.
    fn half(&mut self, half: Half, rows: u32, lows: &[Set]) -> (Vec<Block>, Option<Vec<Block>>) {
        let weights = self.weights.clone();
        if rows < 3 {
            return (lows.iter().map(|&low| self.block(half, rows, low, &weights)).collect(), None);
        }
        let rests = lows.iter().flat_map(|&low| self.last_rows(half, rows, low).map(move |row| low ^ row));
        let mut rests = Vec::from_iter(rests.collect::<HashSet<Set>>());
        rests.sort_unstable_by_key(|low| !low.reverse_bits());
        let mut two_rows = Vec::new();
        let mut starts = Starts::new();
        let mut start = 0;
        for low in rests {
            let block = self.block(half, 2, low, &weights);
            if !block.slices.is_empty() {
                starts.insert(low, start);
                start += block.sets as u32;
                two_rows.push(block);
            }
        }
        (lows.iter().map(|&low| self.block(half, rows, low, &starts)).collect(), Some(two_rows))
    }

    /// The low parts of the rows that can be taken off a block.
    fn last_rows(&self, half: Half, rows: u32, low: Set) -> impl Iterator<Item = Set> {
        let starts = half.row_starts(low, rows);
        subsets(low).filter(move |&row| {
            let rest = low ^ row;
            least(row) & starts != 0
                && self.weights.contains_key(&row)
                && self.groups.completing(rest, rows - 1).is_some()
                && (rows != 2 || half.row_starts(rest, 1) != 0)
        })
    }

    fn block(&mut self, half: Half, rows: u32, low: Set, rests: &Starts) -> Block {
        let Some(sets) = self.groups.completing(low, rows) else {
            return Block { sets: 0, slices: Vec::new() };
        };
        let mut slices = Vec::new();
        for row in self.last_rows(half, rows, low).collect::<Vec<Set>>() {
            if let (Some(&rest), Some(row_group)) = (rests.get(&(low ^ row)), self.groups.completing(row, 1))
            {
                let next = self.patterns.len() as u32;
                let pattern = *self.patterns.entry((sets, row_group)).or_insert(next);
                slices.push(Slice { pattern, weight: self.weights[&row], rest });
            }
        }
        slices.sort_unstable();
        slices.shrink_to_fit();
        Block { sets: self.groups.len(sets), slices }
    }
}
