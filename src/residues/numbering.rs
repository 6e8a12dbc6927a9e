//! How the steps of a run are numbered: step i·(batches) + b is batch b of pass i. State files depend on this.

use super::Prime;

pub struct Numbering {
    /// The prime of each pass. A count that goes through its batches once, for whole numbers, has none.
    pub primes: Vec<Prime>,
    pub batches: u32,
}

pub struct Step {
    /// It is `None` for a count that has no passes.
    pub prime: Option<Prime>,
    pub batch: u32,
}

impl std::fmt::Display for Step {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "batch {}", self.batch)?;
        self.prime.map_or(Ok(()), |prime| write!(f, " modulo {prime}"))
    }
}

impl Numbering {
    pub fn step(&self, step: u32) -> Step {
        Step { prime: self.primes.get((step / self.batches) as usize).copied(), batch: step % self.batches }
    }

    /// The step must belong to a pass.
    pub fn prime_and_batch(&self, step: u32) -> (Prime, u32) {
        let Step { prime, batch } = self.step(step);
        (prime.expect("the step belongs to a pass"), batch)
    }

    /// Returns whether there is such a step, and the share is a residue of its prime if it has one.
    pub fn allows(&self, step: u32, share: u32) -> bool {
        match self.step(step).prime {
            Some(prime) => share < prime.get(),
            None => self.primes.is_empty() && step < self.batches,
        }
    }
}
