//! Finds the blocks, slices and patterns of a sweep.

use super::groups::{GroupId, Groups};
use super::pattern::{Form, Pattern, PatternKey};
use super::slice::Slice;
use super::{Block, Sweep};
use crate::characters::{RowSums, WeightPlan};
use crate::sets::{Half, Halves, Set, least, numbers, sum};
use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

/// Where each block of a table starts, by its low part.
type Starts = HashMap<Set, u32>;

/// A half's first `rows` rows.
#[derive(Clone, Copy)]
struct Level {
    half: Half,
    rows: u32,
    form: Form,
}

impl Level {
    fn below(self) -> Level {
        Level { half: self.half, rows: self.rows - 1, form: Form::BySet }
    }
}

/// The blocks of rows that have one sum.
#[derive(Default)]
struct RowBlocks {
    starts: Starts,
    /// Their low parts, by least number.
    by_least: HashMap<Set, Vec<Set>>,
}

struct HalfPlan {
    blocks: Vec<Block>,
    two_rows: Option<Vec<Block>>,
}

/// What the rules allow to be taken off a block.
struct Splitter<'a> {
    sums: &'a RowSums,
    groups: &'a Groups,
    /// By row sum. The empty set is a row of sum 0.
    rows: HashMap<u32, RowBlocks>,
}

struct Builder<'a> {
    splitter: &'a Splitter<'a>,
    /// Numbers the patterns that are needed.
    patterns: HashMap<PatternKey, u32>,
}

impl Sweep {
    /// For the upper halves that have these low parts. Blocks are numbered in the same order, and
    /// both halves are there to be summed.
    pub fn for_sets(sums: &RowSums, groups: &Groups, lows: &[Set]) -> Sweep {
        let splitter = Splitter::new(sums, groups);
        let mut builder = Builder { splitter: &splitter, patterns: HashMap::new() };
        let upper = builder.half(Half::Upper, Form::BySet, lows);
        let lower = builder.half(Half::Lower, Form::BySet, lows);
        builder.finish(Halves { upper, lower }, lows)
    }

    /// For all partitions. An upper block is there to be summed, and its lower block to meet it.
    pub fn for_total(sums: &RowSums) -> Sweep {
        let groups = Groups::new(sums);
        let splitter = Splitter::new(sums, &groups);
        let mut builder = Builder { splitter: &splitter, patterns: HashMap::new() };
        let lows = splitter.upper_lows();
        let upper = builder.half(Half::Upper, Form::BySet, &lows);
        let lower = builder.half(Half::Lower, Form::ByRow, &lows);
        builder.finish(Halves { upper, lower }, &lows)
    }
}

impl<'a> Splitter<'a> {
    fn new(sums: &'a RowSums, groups: &'a Groups) -> Splitter<'a> {
        let mut rows = HashMap::<u32, RowBlocks>::new();
        for (place, row) in (0..).zip(sums.rows().into_iter().chain([0])) {
            let blocks = rows.entry(sum(row)).or_default();
            let low = groups.low(row);
            blocks.starts.entry(low).or_insert_with(|| {
                blocks.by_least.entry(least(low)).or_default().push(low);
                place
            });
        }
        Splitter { sums, groups, rows }
    }

    /// The high parts of a block's sets.
    fn group(&self, level: Level, low: Set) -> Option<GroupId> {
        self.groups.completing(low, level.rows * self.sums.order.n(), self.sums.total(level.half, level.rows))
    }

    /// The low parts of the upper halves of all partitions, and a few more.
    fn upper_lows(&self) -> Vec<Set> {
        let mut lows = vec![0];
        for rows in 1..=self.sums.order.rows(Half::Upper) {
            let level = Level { half: Half::Upper, rows, form: Form::BySet };
            let row_lows = &self.rows[&self.sums.of_last(Half::Upper, rows)].starts;
            let add_rows = |mut found: HashSet<Set>, &rest: &Set| {
                for &row in row_lows.keys().filter(|&&row| row & rest == 0) {
                    let low = rest | row;
                    if least(row) & self.sums.starts(Half::Upper, low, rows) != 0 {
                        found.insert(low);
                    }
                }
                found
            };
            let found: Vec<HashSet<Set>> =
                lows.par_chunks(1024).map(|rests| rests.iter().fold(HashSet::new(), add_rows)).collect();
            lows = found.into_iter().flatten().filter(|&low| self.group(level, low).is_some()).collect();
            lows.sort_unstable();
            lows.dedup();
        }
        lows
    }

    /// The low parts of the rows that can be taken off a block.
    fn last_rows(&self, level: Level, low: Set) -> Vec<Set> {
        let Level { half, rows, .. } = level;
        let by_least = &self.rows[&self.sums.of_last(half, rows)].by_least;
        let starts = numbers(self.sums.starts(half, low, rows));
        let candidates = starts.filter_map(|start| by_least.get(&(1 << (start - 1)))).flatten().copied();
        let leaves_rows = |rest: Set| {
            self.group(level.below(), rest).is_some()
                && (rows == 1 || self.sums.starts(half, rest, rows - 1) != 0)
        };
        candidates.filter(|&row| row & !low == 0 && leaves_rows(low ^ row)).collect()
    }
}

impl Builder<'_> {
    fn half(&mut self, half: Half, form: Form, upper_lows: &[Set]) -> HalfPlan {
        let splitter = self.splitter;
        let order = splitter.sums.order;
        let level = Level { half, rows: order.rows(half), form };
        let lows: Vec<Set> =
            upper_lows.iter().map(|&low| splitter.groups.low(order.numbers_of(half, low))).collect();
        if level.rows < 3 {
            return HalfPlan { blocks: self.blocks_on_weights(level, &lows), two_rows: None };
        }
        let rests_of = |&low: &Set| splitter.last_rows(level, low).into_iter().map(move |row| low ^ row);
        let rests: Vec<Set> = lows.par_iter().flat_map_iter(rests_of).collect();
        let mut rests = Vec::from_iter(HashSet::<Set>::from_iter(rests));
        rests.sort_unstable_by_key(|low| !low.reverse_bits());

        let mut two_rows = Vec::new();
        let mut starts = Starts::new();
        let mut start = 0;
        for (&low, block) in rests.iter().zip(self.blocks_on_weights(level.below(), &rests)) {
            if !block.slices.is_empty() {
                starts.insert(low, start);
                start += block.sets as u32;
                two_rows.push(block);
            }
        }
        HalfPlan { blocks: self.blocks(level, &lows, &starts), two_rows: Some(two_rows) }
    }

    /// Blocks of one or two rows, whose rests are weights.
    fn blocks_on_weights(&mut self, level: Level, lows: &[Set]) -> Vec<Block> {
        let splitter = self.splitter;
        self.blocks(level, lows, &splitter.rows[&splitter.sums.total(level.half, level.rows - 1)].starts)
    }

    fn blocks(&mut self, level: Level, lows: &[Set], rests: &Starts) -> Vec<Block> {
        let splitter = self.splitter;
        let last_rows: Vec<Vec<Set>> = lows.par_iter().map(|&low| splitter.last_rows(level, low)).collect();
        lows.iter().zip(last_rows).map(|(&low, rows)| self.block(level, low, &rows, rests)).collect()
    }

    fn block(&mut self, level: Level, low: Set, last_rows: &[Set], rests: &Starts) -> Block {
        let Splitter { sums, groups, rows } = self.splitter;
        let Some(sets) = self.splitter.group(level, low) else {
            return Block { sets: 0, slices: Vec::new() };
        };
        let row_sum = sums.of_last(level.half, level.rows);
        let mut slices = Vec::new();
        for &row in last_rows {
            let Some(&rest) = rests.get(&(low ^ row)) else { continue };
            let row_group = groups.completing(row, sums.order.n(), row_sum).expect("it is a row's low part");
            let next = self.patterns.len() as u32;
            let key = PatternKey { sets, rows: row_group, form: level.form };
            let pattern = *self.patterns.entry(key).or_insert(next);
            slices.push(Slice { pattern, weight: rows[&row_sum].starts[&row], rest });
        }
        slices.sort_unstable();
        slices.shrink_to_fit();
        Block { sets: groups.members(sets).len(), slices }
    }

    fn finish(self, halves: Halves<HalfPlan>, lows: &[Set]) -> Sweep {
        let Splitter { sums, groups, .. } = self.splitter;
        let mut keys: Vec<PatternKey> = self.patterns.keys().copied().collect();
        keys.sort_unstable_by_key(|key| self.patterns[key]);
        let patterns = keys.par_iter().map(|&key| Pattern::new(groups, key)).collect();

        let mut schedule: Vec<u32> = (0..lows.len() as u32).collect();
        schedule.sort_by_key(|&number| gray_rank(lows[number as usize]));
        let Halves { upper, lower } = halves;
        Sweep {
            weights: WeightPlan::new(sums.order, &sums.rows()),
            patterns,
            two_rows: Halves { upper: upper.two_rows, lower: lower.two_rows },
            blocks: upper
                .blocks
                .into_iter()
                .zip(lower.blocks)
                .map(|(upper, lower)| Halves { upper, lower })
                .collect(),
            schedule,
        }
    }
}

/// In Gray-code order, neighbours differ in one large number and share the most rests.
fn gray_rank(low: Set) -> u64 {
    [1, 2, 4, 8, 16].iter().fold(!low.reverse_bits(), |rank, shift| rank ^ rank >> shift)
}
