//! The character sums on a graphics card, through OpenCL 1.2 (docs/gpu.md).
//!
//! A plan is flattened into a few arrays and sent once. For a batch, the host sends only the powers of ω. The device
//! finds the weights, the two-row tables and the halves by summing sets, and then joins the halves. The summing is
//! one kernel source over two arithmetics. Only the joining differs: `total` and `count` have a small part each.
//!
//! The driver's library is loaded by the first call.

mod choice;
mod count;
mod devices;
mod flat;
mod loaded;
mod opencl;
mod pacer;
mod program;
mod pulse;
mod runner;
mod schedule;
mod start;
mod table;
#[cfg(test)]
mod tests;
mod total;
mod variant;

pub use choice::{Choice, NoSuchDevice, Wish};
pub use devices::{Device, DeviceType, NoDriver, devices};
pub use flat::Flat;
pub use loaded::Loaded;
pub use opencl::Queue;
pub use program::Program;
pub use pulse::Pulse;
pub use runner::Runner;
pub use start::{Known, load, start};
pub use total::difference_in_shares;
pub use variant::Variant;

use crate::sets::Order;
use crate::simd::Simd;
use anyhow::Result;

/// A plan that can run on a device. Its steps are numbered as on the processor.
pub trait Engine: Send + Sync + Sized {
    /// What some steps come to.
    type Output: Default;

    fn order(&self) -> Order;

    /// The products in one batch.
    fn terms(&self) -> u64;

    fn flatten(&self) -> Flat;

    /// A plan of a small order, and some steps of it that try every part of the kernels.
    fn small(order: Order) -> (Self, Vec<u32>);

    /// Replaces `output` by what the steps come to. `runner` must hold this plan.
    fn on_a_device(&self, runner: &mut Runner<'_>, steps: &[u32], output: &mut Self::Output) -> Result<()>;

    fn on_the_processor(&self, steps: &[u32], simd: Simd) -> Result<Self::Output>;

    /// Whether the processor does a batch on one thread, and so several batches at once.
    fn is_for_one_thread(&self) -> bool;

    /// Says how a device's output differs from the processor's, unless the two agree.
    fn difference(&self, steps: &[u32], found: &Self::Output, expected: &Self::Output) -> Option<String>;
}

/// A device has given a wrong result, or its tables have changed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Disagrees(pub String);
