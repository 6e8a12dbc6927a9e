//! The kernels, built as one variant.

use super::flat::{MOST_PRODUCTS, PIECE_TERMS};
use super::opencl::{Kernel, Queue};
use super::variant::MOST_LOCAL_WEIGHTS;
use super::{Device, Variant};
use anyhow::{Result, ensure};

/// The sums that meetings add to. With many, they seldom wait for each other, and none overflows.
pub const TOTALS: usize = 64;
/// By each work-item of a checksum.
pub const CHECKED_WORDS: usize = 16;

pub const SOURCES: [&str; 4] = [
    include_str!("kernels/values.cl"),
    include_str!("kernels/sum.cl"),
    include_str!("kernels/meet.cl"),
    include_str!("kernels/checksum.cl"),
];

pub struct Program {
    /// With the size of work-group that the device allowed.
    pub variant: Variant,
    pub(super) sum: Kernel,
    pub(super) meet: Kernel,
    pub(super) checksum: Kernel,
}

impl Program {
    pub fn build(queue: &Queue, device: &Device, mut variant: Variant) -> Result<Program> {
        let local_bytes = u64::from(MOST_LOCAL_WEIGHTS) * variant.value_bytes() as u64;
        ensure!(
            !variant.local_weights || local_bytes <= device.local_memory_bytes,
            "it has too little local memory"
        );
        let mut largest_group = device.largest_group;
        // A kernel that needs many registers has a lower limit than its device, which shows only once it is built.
        loop {
            variant.group = variant.group.min(1 << largest_group.max(1).ilog2());
            ensure!(variant.teams() > 0, "its work-groups are too small");
            let kernels =
                queue.build(&SOURCES, &options(variant), [c"sum_tiles", c"meet", c"add_checksum"])?;
            largest_group = kernels.iter().map(|kernel| kernel.largest_group).fold(largest_group, usize::min);
            if variant.group <= largest_group {
                let [sum, meet, checksum] = kernels;
                return Ok(Program { variant, sum, meet, checksum });
            }
        }
    }
}

pub fn options(variant: Variant) -> String {
    let definitions = [
        ("ORBITS", variant.orbits),
        ("LANES", variant.lanes),
        ("GROUP", variant.group),
        ("LOCAL_WEIGHTS", variant.local_weights.into()),
        ("SHARED_UPPER", variant.shared_upper.into()),
        ("MOST_LOCAL_WEIGHTS", MOST_LOCAL_WEIGHTS as usize),
        ("MOST_PRODUCTS", MOST_PRODUCTS),
        ("PIECE_TERMS", PIECE_TERMS),
        ("TOTALS", TOTALS),
        ("CHECKED_WORDS", CHECKED_WORDS),
    ];
    definitions
        .iter()
        .fold("-cl-std=CL1.2 -w".to_string(), |options, (name, value)| format!("{options} -D {name}={value}"))
}
