//! The sweep of `count`, flattened: the two-row tables, and then the halves of some blocks at a time.

use super::{Pair, Pairs};
use crate::fourier::swept::Swept;
use crate::gpu::flat::{Flat, FlatSweep};
use crate::running_totals::running_totals;

/// So many upper halves are held at a time, and as many lower ones.
const MOST_HALVES: usize = 500_000;

pub(super) fn add(plan: &Swept, flat: &mut Flat, pairs: &mut Pairs) {
    let mut source = FlatSweep::new(&plan.sweep, flat);
    let two_rows = source.add_two_rows(flat);
    flat.stages.extend(two_rows.stage);

    let first_classes = running_totals(plan.places.iter().map(|places| places.len() as u32));
    let mut blocks = plan.sweep.scheduled().peekable();
    while blocks.peek().is_some() {
        // Each block comes with the number of sets before it.
        let mut held = Vec::new();
        let mut sets = 0;
        while let Some((number, halves)) =
            blocks.next_if(|(_, halves)| sets + halves.upper.sets <= MOST_HALVES)
        {
            held.push((number, halves, sets as u32));
            sets += halves.upper.sets;
        }
        let (uppers, lowers) = (two_rows.end, two_rows.end + sets as u32);

        let first_block = flat.blocks.len();
        for &(_, halves, before) in &held {
            source.add_block(flat, &halves.upper, two_rows.rests.upper, uppers + before, halves.upper.sets);
        }
        flat.end_stage(first_block, two_rows.rests.upper);
        let first_block = flat.blocks.len();
        for &(_, halves, before) in &held {
            source.add_block(flat, &halves.lower, two_rows.rests.lower, lowers + before, halves.upper.sets);
        }
        flat.end_stage(first_block, two_rows.rests.lower);

        let pairs_held = held.iter().flat_map(|&(number, halves, before)| {
            // A lower block holds the complements in reverse order.
            let last_lower = lowers + before + halves.upper.sets as u32 - 1;
            (first_classes[number]..).zip(&plan.places[number]).map(move |(class, &place)| Pair {
                upper: uppers + before + u32::from(place),
                lower: last_lower - u32::from(place),
                class,
            })
        });
        flat.stages.push(pairs.stage(pairs_held));
    }
}
