//! Lists the terms of a selection and cuts them into tiles.

use super::{Listed, SLAB, Slab, TILE, Tile};
use crate::characters::{Runs, Term, WeightPlan};
use crate::sets::{Classes, Half, Order, Set, for_each_last_row, partitions};
use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;
use std::ops::ControlFlow::Continue;

/// Runs are sorted by length among this many neighbours.
const WINDOW: u16 = 512;
/// From this many classes on, nearly every series is needed and it does not pay to find out which.
const ALL_SERIES_FROM: usize = 2000;

/// A class's half takes `row` off and leaves `rest`.
#[derive(Clone, Copy, Default)]
struct Split {
    rest: Set,
    class: u32,
    row: u16,
}

struct Builder {
    order: Order,
    /// Each needed series' place among the weights, and the empty set's after them.
    places: HashMap<Set, u16>,
}

impl Listed {
    pub fn new(order: Order, ids: &[u32]) -> Listed {
        let classes: Vec<Set> = ids.iter().map(|&id| Classes::of(order).set(id)).collect();
        let series = needed_series(order, &classes);
        let builder = Builder { order, places: series.iter().copied().chain([0]).zip(0..).collect() };
        let slabs =
            classes.chunks(classes.len().div_ceil(classes.len().div_ceil(SLAB))).map(|classes| Slab {
                classes: classes.len(),
                upper: builder.tiles(Half::Upper, classes),
                lower: builder.tiles(Half::Lower, classes),
            });
        Listed { slabs: slabs.collect(), weights: WeightPlan::new(order, &series) }
    }
}

fn needed_series(order: Order, classes: &[Set]) -> Vec<Set> {
    let mut series = order.series();
    if classes.len() < ALL_SERIES_FROM {
        let rows = |class: Set| {
            Half::BOTH.map(|half| partitions(order, half, order.numbers_of(half, class)).concat())
        };
        let needed: HashSet<Set> = classes.iter().flat_map(|&class| rows(class)).flatten().collect();
        series.retain(|row| needed.contains(row));
    }
    series
}

impl Builder {
    fn tiles(&self, half: Half, classes: &[Set]) -> Vec<Tile> {
        let mut splits = self.splits(half, classes);
        // Rests that agree in their small numbers serve the same classes and use the same weights.
        splits.par_sort_unstable_by_key(|split| !split.rest.reverse_bits());
        let mut starts: Vec<usize> = (0..splits.len())
            .filter(|&at| at == 0 || splits[at - 1].rest != splits[at].rest)
            .step_by(TILE)
            .collect();
        starts.push(splits.len());
        starts.par_windows(2).map(|ends| self.tile(half, &splits[ends[0]..ends[1]])).collect()
    }

    fn splits(&self, half: Half, classes: &[Set]) -> Vec<Split> {
        let of_class = |(class, &set): (usize, &Set)| {
            let set = self.order.numbers_of(half, set);
            let mut splits = Vec::new();
            self.for_each_row(half, set, |rest, row| splits.push(Split { rest, class: class as u32, row }));
            splits
        };
        // In pieces, since a parallel collect holds everything twice.
        let mut splits = Vec::new();
        for first in (0..classes.len()).step_by(4096) {
            splits.par_extend(classes.par_iter().enumerate().skip(first).take(4096).flat_map_iter(of_class));
        }
        splits
    }

    /// Visits each needed last row of a set: what it leaves, and its weight's place.
    fn for_each_row(&self, half: Half, set: Set, mut visit: impl FnMut(Set, u16)) {
        if set == 0 {
            return visit(0, self.places[&0]);
        }
        let _ = for_each_last_row(self.order, half, set, |row| {
            if let Some(&place) = self.places.get(&row) {
                visit(set ^ row, place);
            }
            Continue(())
        });
    }

    fn tile(&self, half: Half, splits: &[Split]) -> Tile {
        let mut rests = Vec::new();
        let mut halves = Vec::new();
        for (out, users) in (0..).zip(splits.chunk_by(|x, y| x.rest == y.rest)) {
            let before = rests.len();
            self.for_each_row(half, users[0].rest, |first, b| {
                let allowed = first == 0 || half.row_starts(first, 1) != 0;
                rests.extend(self.places.get(&first).filter(|_| allowed).map(|&a| Term { out, a, b }));
            });
            if rests.len() > before {
                halves.extend(users.iter().map(|split| Term {
                    out: split.class,
                    a: split.row,
                    b: out as u16,
                }));
            }
        }
        halves.sort_unstable();
        Tile { rests: Runs::new(&rests, WINDOW), halves: Runs::new(&halves, WINDOW) }
    }
}
