//! A pattern: every way to take a member of one group off a member of another.

use super::groups::{GroupId, Groups};
use crate::characters::Term;
use crate::characters::runs::SmallRuns;

/// Runs are sorted by length among this many neighbours, which share rests in L1.
const WINDOW: u16 = 64;

/// What a pattern's runs add up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    /// A run for each set: its rows' weights times their rests.
    BySet,
    /// A run for each row: its sets' complements, in the upper block, times their rests.
    ByRow,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PatternKey {
    pub sets: GroupId,
    pub rows: GroupId,
    pub form: Form,
}

#[derive(Hash)]
pub struct Pattern {
    pub runs: SmallRuns,
    /// How many weights a slice reads.
    pub weights: usize,
}

impl Pattern {
    pub fn new(groups: &Groups, key: PatternKey) -> Pattern {
        let sets = groups.members(key.sets);
        let mut terms = Vec::new();
        let mut weights = 0;
        for (set_place, &set) in sets.iter().enumerate() {
            let rows = groups.members(key.rows).iter().enumerate();
            for (row_place, &row) in rows.filter(|&(_, &row)| row & !set == 0) {
                let (out, a) = match key.form {
                    Form::BySet => (set_place, row_place),
                    Form::ByRow => (row_place, sets.len() - 1 - set_place),
                };
                terms.push(Term { out: out as u32, a: a as u16, b: groups.place(set ^ row) });
                weights = weights.max(row_place + 1);
            }
        }
        terms.sort_by_key(|term| term.out);
        Pattern { runs: SmallRuns::new(&terms, WINDOW), weights }
    }

    /// How many rests a slice reads.
    pub fn rests(&self) -> usize {
        self.runs.reach().b
    }
}
