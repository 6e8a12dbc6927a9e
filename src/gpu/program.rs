//! The kernels, built as one variant.

use super::flat::lists::SQUAD_SETS;
use super::opencl::{Kernel, Queue};
use super::total::meetings::{MOST_MEETING_SLICES, PIECE_TERMS, PLACE_BITS, TOTALS};
use super::variant::Arithmetic;
use super::{Device, Variant};
use crate::fourier::BATCH_ORBITS;
use anyhow::{Result, ensure};

/// Each work-item of a checksum reads so many.
pub const CHECKED_WORDS: usize = 16;

pub struct Program {
    /// It has the sizes of work-group that the device allowed.
    pub variant: Variant,
    pub(super) sum_tiles: Kernel,
    pub(super) sum_lists: Kernel,
    pub(super) join: Kernel,
    pub(super) checksum: Kernel,
}

impl Program {
    pub fn build(queue: &Queue, device: &Device, mut variant: Variant) -> Result<Program> {
        let power_of_two_within = |limit: usize| 1 << limit.max(1).ilog2();
        let mut largest_group = device.largest_group;
        let mut largest_joining_group = device.largest_group;
        // A kernel that needs many registers has a lower limit than its device, which shows only once it is built.
        loop {
            variant.group = variant.group.min(power_of_two_within(largest_group));
            variant.joining_group = variant.joining_group.min(power_of_two_within(largest_joining_group));
            ensure!(
                variant.group.min(variant.joining_group) >= variant.team(),
                "its work-groups are too small"
            );
            let names = [c"sum_tiles", c"sum_lists", c"join", c"add_checksum"];
            let [sum_tiles, sum_lists, join, checksum] =
                queue.build(&sources(variant, device), &options(variant), names)?;
            // NVIDIA's driver says 256 for every kernel, though its compiler fits each to the size asked for.
            if device.nvidia_capability.is_none() {
                largest_group =
                    sum_tiles.largest_group.min(sum_lists.largest_group).min(checksum.largest_group);
                largest_joining_group = join.largest_group;
            }
            if variant.group <= largest_group && variant.joining_group <= largest_joining_group {
                return Ok(Program { variant, sum_tiles, sum_lists, join, checksum });
            }
        }
    }
}

/// Only the tests build a variant for a device that it does not suit.
pub fn sources(variant: Variant, device: &Device) -> Vec<&'static str> {
    let products: &[&str] = match (variant.by_bytes, variant.suits(device)) {
        (false, _) => &[include_str!("kernels/plain.cl")],
        (true, true) => &[include_str!("kernels/ptx.cl"), include_str!("kernels/bytes.cl")],
        (true, false) => &[include_str!("kernels/ptx_emulated.cl"), include_str!("kernels/bytes.cl")],
    };
    let (arithmetic, join) = match variant.arithmetic {
        Arithmetic::Residues => (include_str!("kernels/residues.cl"), include_str!("kernels/meet.cl")),
        Arithmetic::Complex => (include_str!("kernels/complex.cl"), include_str!("kernels/pairs.cl")),
    };
    let kernels = [
        include_str!("kernels/tiles.cl"),
        include_str!("kernels/lists.cl"),
        join,
        include_str!("kernels/checksum.cl"),
    ];
    [&[arithmetic, include_str!("kernels/values.cl")], products, &kernels].concat()
}

pub fn options(variant: Variant) -> String {
    let definitions = [
        ("ORBITS", variant.orbits),
        ("LANES", variant.lanes),
        ("WORDS", variant.lanes / 2),
        ("GROUP", variant.group),
        ("JOINING_GROUP", variant.joining_group),
        ("MOST_PRODUCTS", variant.arithmetic.most_products()),
        ("MOST_LIST_TERMS", variant.arithmetic.most_list_terms()),
        ("BATCH_ORBITS", BATCH_ORBITS),
        ("SQUAD_SETS", SQUAD_SETS),
        ("STRETCH_TERMS", variant.stretch_terms),
        ("PIECE_TERMS", PIECE_TERMS),
        ("PLACE_BITS", PLACE_BITS),
        ("MOST_MEETING_SLICES", MOST_MEETING_SLICES),
        ("TOTALS", TOTALS),
        ("CHECKED_WORDS", CHECKED_WORDS),
    ];
    definitions
        .iter()
        .fold("-cl-std=CL1.2 -w".to_string(), |options, (name, value)| format!("{options} -D {name}={value}"))
}
