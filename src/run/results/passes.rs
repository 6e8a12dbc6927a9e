//! From the shares of `total` to the residues of its passes.

use crate::published;
use crate::residues::Prime;
use crate::run::state::{Subject, TotalState};

/// The published figure for what a total's shares come to: |C| for semi-magic squares, and else the squares.
pub fn published_count(subject: Subject) -> Option<u128> {
    match subject {
        Subject::SemiMagic(order) => Some(published::total(order)),
        _ => published::count(subject.kind(), subject.n()),
    }
}

#[derive(Clone, Copy)]
pub struct Pass {
    /// Its place among the passes, from 0. People count them from 1.
    pub index: u32,
    pub prime: Prime,
    pub batches: u32,
    pub batches_done: u32,
    /// The sum of the shares done.
    pub residue: u32,
    /// What the published count leaves, if there is one.
    pub published: Option<u32>,
}

impl Pass {
    /// The passes that the run was asked for.
    pub fn all(state: &TotalState) -> Vec<Pass> {
        Pass::first(state, state.passes)
    }

    /// The complete passes that the state holds, whether it was asked for them or not.
    pub fn all_complete(state: &TotalState) -> Vec<Pass> {
        Pass::first(state, state.passes_held()).into_iter().filter(Pass::is_complete).collect()
    }

    fn first(state: &TotalState, passes: u32) -> Vec<Pass> {
        let subject = state.subject;
        let pass = |(index, prime): (u32, Prime)| {
            let shares = state.steps_of_pass(index).filter_map(|step| state.votes().standing(step).share());
            let (batches_done, sum) =
                shares.fold((0, 0), |(done, sum), share| (done + 1, sum + i64::from(share)));
            Pass {
                index,
                prime,
                batches: subject.batches(),
                batches_done,
                residue: prime.residue(sum),
                published: published_count(subject).map(|count| prime.residue(count as i128)),
            }
        };
        (0..passes).zip(subject.primes()).map(pass).collect()
    }

    pub fn is_complete(&self) -> bool {
        self.batches_done == self.batches
    }

    pub fn contradicts_published(&self) -> bool {
        self.is_complete() && self.published.is_some_and(|published| published != self.residue)
    }
}
