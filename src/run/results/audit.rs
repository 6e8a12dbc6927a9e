//! What came of recomputing a sample of a state or a table.

use crate::run::Noun;

pub struct Audit {
    /// What was sampled.
    pub of: Noun,
    pub recomputed: usize,
    /// How many there are in all.
    pub population: u32,
    /// A line for each one that came out differently.
    pub differences: Vec<String>,
}

impl Audit {
    pub fn new(of: Noun, recomputed: usize, population: u32) -> Audit {
        Audit { of, recomputed, population, differences: Vec::new() }
    }
}
