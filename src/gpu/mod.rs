//! The modular engine on a graphics card, through OpenCL 1.2 (docs/gpu.md).
//!
//! The plan is flattened into a few arrays and sent once. For a batch, the host sends only the powers of ω.
//! The device finds the weights, the two-row tables and the upper halves by summing sets, lets the lower
//! halves meet them, and sends back a few sums. The driver's library is loaded by the first call.

mod batch;
mod choice;
mod devices;
mod flat;
mod loaded;
mod opencl;
mod pacer;
mod program;
mod pulse;
mod schedule;
mod table;
#[cfg(test)]
mod tests;
mod trial;
mod variant;

pub use batch::{BatchTime, Runner};
pub use choice::{Choice, NoSuchDevice, Wish};
pub use devices::{Device, DeviceType, NoDriver, devices};
pub use flat::Flat;
pub use loaded::Loaded;
pub use opencl::Queue;
pub use program::Program;
pub use pulse::Pulse;
pub use trial::{KnownShares, prepare};
use variant::VARIANTS;
pub use variant::Variant;

/// A device has given a wrong result, or its tables have changed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Disagrees(pub String);
