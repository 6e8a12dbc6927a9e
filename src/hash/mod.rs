//! The hash engine: Ripatti's meet-in-the-middle, one class at a time.
//!
//! |C_m| = Σ N^U(p)·N^L(p)·f(p) over sorted column-sum profiles p. The upper half fills a table and
//! the lower half looks it up. A class of order 6 has about 10⁹ half-squares on a few million profiles,
//! so equal queries are first added up in cache (`bucket`) and only their totals reach the table.

mod bucket;
mod profile;
mod queries;
mod table;
#[cfg(test)]
mod tests;

use crate::queue::in_order;
use crate::sets::{Half, Order, Set};
use crate::simd::Simd;
use anyhow::Result;
use bucket::Bucket;
use queries::Queries;
use table::Table;

/// Counts classes on the threads of the current rayon pool, and keeps its memory between them.
pub struct Counter {
    order: Order,
    table: Table,
    threads: Vec<Thread>,
}

struct Thread {
    bucket: Bucket,
    /// The squares that this thread has found, or what went wrong.
    matches: Result<u64>,
}

impl Counter {
    pub fn new(order: Order, simd: Simd) -> Result<Counter> {
        let threads = (0..rayon::current_num_threads())
            .map(|_| Ok(Thread { bucket: Bucket::new(order, simd)?, matches: Ok(0) }))
            .collect::<Result<_>>()?;
        Ok(Counter { order, table: Table::new(order)?, threads })
    }

    /// Returns the most memory that one counter with this many threads takes.
    pub fn memory_bytes(order: Order, threads: usize) -> u64 {
        Table::bytes(order) + Queries::most_bytes(order) + threads as u64 * Bucket::bytes(order)
    }

    /// Counts the canonical squares of a class, |C_m|.
    pub fn count(&mut self, class: Set) -> Result<u64> {
        self.table.clear();
        let mut matches = 0;
        let mut repeats = 1;
        for half in Half::BOTH {
            let queries = Queries::new(self.order, half, class);
            matches = self.meet(half, &queries)?;
            repeats *= queries.repeats();
        }
        Ok(matches / repeats)
    }

    fn meet(&mut self, half: Half, queries: &Queries) -> Result<u64> {
        let table = &self.table;
        in_order(&mut self.threads, queries.buckets().into_iter(), |thread, column| {
            let Ok(matches) = &mut thread.matches else { return };
            let outcome = thread.bucket.count(queries, column, |profiles| {
                match half {
                    Half::Upper => table.add(profiles)?,
                    Half::Lower => *matches = checked_sum(*matches, table.matches(profiles)?)?,
                }
                Ok(())
            });
            if let Err(error) = outcome {
                thread.matches = Err(error);
            }
        });
        let found: Vec<Result<u64>> =
            self.threads.iter_mut().map(|thread| std::mem::replace(&mut thread.matches, Ok(0))).collect();
        found.into_iter().try_fold(0, |sum, matches| checked_sum(sum, matches?))
    }
}

fn checked_sum(a: u64, b: u64) -> Result<u64> {
    a.checked_add(b).ok_or_else(|| anyhow::anyhow!("a class's count overflowed 64 bits"))
}
