//! A flat plan in a device's memory.

use super::flat::Flat;
use super::opencl::{Buffer, Queue};
use super::{Device, VARIANTS, Variant};
use anyhow::{Context, Result};
use bytemuck::Pod;

/// The display and the driver need some memory too.
const USABLE_PART: f64 = 0.9;

/// It never changes, so its checksum must not.
pub struct Table {
    pub buffer: Buffer,
    pub checksum: u32,
}

impl Table {
    pub fn upload<T: Pod>(queue: &Queue, items: &[T]) -> Result<Table> {
        // As in `kernels/checksum.cl`.
        let term = |(place, &word): (u32, &u32)| (2 * place + 1).wrapping_mul(word ^ word >> 16);
        let checksum = (0..).zip(bytemuck::cast_slice(items)).map(term).fold(0, u32::wrapping_add);
        Ok(Table { buffer: queue.upload(items)?, checksum })
    }
}

pub struct Loaded {
    pub(super) slices: Table,
    pub(super) run_starts: Table,
    pub(super) terms: Table,
    pub(super) pieces: Table,
    pub(super) bundles: Table,
    pub(super) meetings: Table,
    /// Nothing in it lasts from one batch to the next.
    pub(super) values: Buffer,
    /// The most orbits at a time that `values` has room for.
    orbits: usize,
}

impl Loaded {
    /// With room for as many orbits at a time as the device can hold.
    pub fn new(queue: &Queue, device: &Device, flat: &Flat) -> Result<Loaded> {
        let buffers = |variant: &Variant| {
            let values = flat.values as usize * variant.value_bytes();
            flat.table_bytes().into_iter().chain([values]).map(|bytes| bytes as u64)
        };
        let fits = |variant: &&Variant| {
            buffers(variant).all(|bytes| bytes <= device.largest_buffer_bytes)
                && buffers(variant).sum::<u64>() as f64 <= USABLE_PART * device.memory_bytes as f64
        };
        let widest = VARIANTS.iter().filter(fits).max_by_key(|variant| variant.orbits).with_context(|| {
            let narrowest = VARIANTS.iter().min_by_key(|variant| variant.orbits).unwrap_or(&VARIANTS[0]);
            format!(
                "it has too little memory: this order needs {} MB, with {} MB in one buffer, and it offers {} and {}; \
                 leave this device out",
                (buffers(narrowest).sum::<u64>() as f64 / USABLE_PART / 1e6).ceil(),
                buffers(narrowest).max().unwrap_or(0).div_ceil(1_000_000),
                device.memory_bytes / 1_000_000,
                device.largest_buffer_bytes / 1_000_000
            )
        })?;
        let loaded = Loaded {
            slices: Table::upload(queue, &flat.slices)?,
            run_starts: Table::upload(queue, &flat.run_starts)?,
            terms: Table::upload(queue, &flat.terms)?,
            pieces: Table::upload(queue, &flat.pieces)?,
            bundles: Table::upload(queue, &flat.bundles)?,
            meetings: Table::upload(queue, &flat.meetings)?,
            values: queue.zeroed(flat.values as usize * widest.value_bytes())?,
            orbits: widest.orbits,
        };
        queue.wait().map(|()| loaded)
    }

    pub fn has_room_for(&self, variant: Variant) -> bool {
        variant.orbits <= self.orbits
    }

    pub(super) fn tables(&self) -> [&Table; 6] {
        [&self.slices, &self.run_starts, &self.terms, &self.pieces, &self.bundles, &self.meetings]
    }

    /// The size of each buffer.
    pub fn buffer_bytes(&self) -> impl Iterator<Item = usize> {
        self.tables().into_iter().map(|table| table.buffer.bytes).chain([self.values.bytes])
    }
}
