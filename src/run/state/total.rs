//! The state of `total`: a share for each step that is done.

use super::{Steps, checksum, compare_checksums, describe_run};
use crate::modular::{self, Prime};
use crate::run::selected::Shard;
use crate::sets::Order;
use anyhow::Result;
use std::collections::BTreeMap;

#[derive(Clone)]
pub struct TotalState {
    pub order: Order,
    pub shard: Shard,
    /// The passes to be done and reported now.
    pub passes: u32,
    /// The most that the run was ever asked for. This is what its file records.
    pub most_passes: u32,
    /// By step. Some may be of later passes.
    pub shares: BTreeMap<u32, u32>,
    pub checksum: u64,
    pub seconds: f64,
    pub core_seconds: f64,
}

impl TotalState {
    pub fn new(order: Order, passes: u32, shard: Shard) -> TotalState {
        let shares = BTreeMap::new();
        TotalState {
            order,
            shard,
            passes,
            most_passes: passes,
            shares,
            checksum: 0,
            seconds: 0.0,
            core_seconds: 0.0,
        }
    }

    pub fn describe(&self) -> String {
        describe_run(format!("order {}, the total", self.order), self.shard, "modular")
    }

    /// The steps of all shards.
    pub fn total_steps(&self) -> u32 {
        self.passes * modular::batches(self.order)
    }

    pub fn steps(&self) -> Steps {
        let end = self.total_steps();
        Steps { asked: self.shard.steps(end).len() as u32, done: self.shares.range(..end).count() as u32 }
    }

    pub fn add_share(&mut self, step: u32, share: u32) {
        self.shares.insert(step, share);
        self.checksum = self.checksum.wrapping_add(checksum(step as usize, &[share.into()]));
    }

    pub fn check_sums(&self) -> Result<()> {
        let terms = self.shares.iter().map(|(&step, &share)| checksum(step as usize, &[share.into()]));
        compare_checksums(terms.fold(0, u64::wrapping_add), self.checksum)
    }
}

/// Step i·(batches) + b is batch b of pass i.
pub struct Numbering {
    pub primes: Vec<Prime>,
    pub batches: u32,
}

pub struct Step {
    pub prime: Prime,
    pub batch: u32,
}

impl Numbering {
    pub fn of(order: Order) -> Numbering {
        Numbering { primes: modular::primes(order), batches: modular::batches(order) }
    }

    pub fn step(&self, step: u32) -> Step {
        Step { prime: self.primes[(step / self.batches) as usize], batch: step % self.batches }
    }
}
