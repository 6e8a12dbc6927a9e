//! A contribution: the shares that one worker computed in one run.

use super::compare_checksums;
use anyhow::Result;
use std::cmp::Ordering;
use std::fmt;

/// The most that a text of an [`Origin`] takes.
pub const MOST_TEXT_BYTES: usize = 256;

/// Random, or for a file of format 2 the start of its hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub [u8; 16]);

impl Id {
    /// An empty contribution under this id says that the other's worker was caught erring. Unlike a deletion,
    /// that survives a merge with older copies.
    pub fn of_its_withdrawal(self) -> Id {
        Id(self.0.map(|byte| !byte))
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::number::hex(&self.0[..4]))
    }
}

/// What made a contribution. People publish states, so it names no host, user or path.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    pub hardware: String,
    pub version: String,
    pub unit: Unit,
}

/// What a worker's seconds are seconds of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    Core,
    Device,
}

impl Origin {
    /// This program on that hardware.
    pub fn new(hardware: &str, unit: Unit) -> Origin {
        let fitting = hardware.char_indices().take_while(|(at, c)| at + c.len_utf8() <= MOST_TEXT_BYTES);
        let hardware = fitting.map(|(_, c)| c).collect();
        Origin { hardware, version: env!("CARGO_PKG_VERSION").to_string(), unit }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Share {
    pub step: u32,
    pub value: u32,
}

impl Share {
    /// Both factors are odd, so any flipped bit changes it.
    fn checksum(self) -> u64 {
        (2 * u64::from(self.step) + 1).wrapping_mul(2 * u64::from(self.value) + 1)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Contribution {
    /// Nothing for a file of format 2.
    pub origin: Option<Origin>,
    /// Of work, in the origin's unit.
    pub seconds: f64,
    /// The run's wall time. Only the first contribution of a run has it, so that these add up.
    pub wall_seconds: f64,
    /// In the order of their steps.
    shares: Vec<Share>,
    /// Of every share that was added, kept apart from them.
    checksum: u64,
}

impl Contribution {
    pub fn new(origin: Option<Origin>) -> Contribution {
        Contribution { origin, ..Contribution::default() }
    }

    pub fn shares(&self) -> &[Share] {
        &self.shares
    }

    /// Those of the steps below `end`.
    pub fn shares_below(&self, end: u32) -> &[Share] {
        &self.shares[..self.shares.partition_point(|share| share.step < end)]
    }

    pub fn value_of(&self, step: u32) -> Option<u32> {
        let place = self.shares.binary_search_by_key(&step, |share| share.step).ok()?;
        Some(self.shares[place].value)
    }

    /// For a step that it has no share of yet.
    pub fn add(&mut self, share: Share) {
        let is_last = self.shares.last().is_none_or(|last| last.step < share.step);
        let place = if is_last { self.shares.len() } else { self.shares_below(share.step).len() };
        self.shares.insert(place, share);
        self.checksum = self.checksum.wrapping_add(share.checksum());
    }

    pub fn checksum(&self) -> u64 {
        self.checksum
    }

    pub fn check_sums(&self) -> Result<()> {
        let found = self.shares.iter().map(|share| share.checksum()).fold(0, u64::wrapping_add);
        compare_checksums(found, self.checksum)
    }

    /// Of two copies of one contribution. A later copy has every share of an earlier one, so the first
    /// comparison decides. The others make the outcome of a merge the same in any order, whatever it is given.
    pub fn is_later_than(&self, other: &Contribution) -> bool {
        let order = (self.shares.len().cmp(&other.shares.len()))
            .then(self.wall_seconds.total_cmp(&other.wall_seconds))
            .then(self.seconds.total_cmp(&other.seconds))
            .then_with(|| (&self.origin, &self.shares).cmp(&(&other.origin, &other.shares)));
        order == Ordering::Greater
    }
}
