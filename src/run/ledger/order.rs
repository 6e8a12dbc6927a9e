//! Orders in which steps are done.

use crate::run::state::TotalState;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, RngExt};

/// For the hash engine, whose classes with low ids are the slowest. In golden-ratio order, any start of the
/// list is a fair sample of the whole, and the time to go is right from the first steps on.
pub fn scattered(steps: Vec<u32>) -> Vec<u32> {
    let len = steps.len();
    let golden = (len as f64 * 0.618) as usize;
    let stride = (golden..len).find(|&stride| gcd(stride, len) == 1).unwrap_or(1);
    (0..len).map(|turn| steps[(len / 2 + turn * stride) % len]).collect()
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// For a pool: from a random place in the longest stretch of consecutive steps to its end. The place is not in
/// the first third, where a run that is working upward may have got further than its file says.
pub fn end_of_longest_stretch(steps: &[u32], rng: &mut impl Rng) -> Vec<u32> {
    let mut stretches: Vec<&[u32]> = steps.chunk_by(|step, next| step + 1 == *next).collect();
    let longest = stretches.iter().map(|stretch| stretch.len()).max().unwrap_or(0);
    stretches.retain(|stretch| stretch.len() == longest);
    stretches
        .choose(rng)
        .map_or_else(Vec::new, |stretch| stretch[rng.random_range(longest / 3..longest)..].to_vec())
}

/// For a recheck: at random, but the steps that are not done come first, such as those of an outvoted contribution,
/// and then those of the suspect passes.
pub fn suspects_first(
    mut steps: Vec<u32>,
    state: &TotalState,
    suspects: &[u32],
    rng: &mut impl Rng,
) -> Vec<u32> {
    let batches = state.subject.batches();
    steps.shuffle(rng);
    steps.sort_by_cached_key(|&step| {
        (state.votes().standing(step).share().is_some(), !suspects.contains(&(step / batches)))
    });
    steps
}
