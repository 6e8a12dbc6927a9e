//! A flat plan in a device's memory.

use super::flat::lists::Lists;
use super::flat::{Flat, Places, Stage};
use super::opencl::{Buffer, Queue};
use super::table::Table;
use super::{Device, Variant};
use crate::system::memory;
use anyhow::{Result, ensure};
use std::ops::Range;

/// The display and the driver need some memory too.
const USABLE_PART: f64 = 0.9;
/// A run can do without lists, so it leaves other programs more room before it takes them.
const USABLE_PART_WITH_LISTS: f64 = 0.7;
/// Their lists take about 20 MB.
const SQUADS_SENT_AT_ONCE: usize = 1 << 14;

pub struct Loaded {
    pub(super) places: Places,
    pub(super) summed_slices: Table,
    pub(super) run_starts: Table,
    pub(super) terms: Table,
    pub(super) for_joins: Vec<Table>,
    /// There are lists for every stage that sums blocks, or for none.
    pub(super) lists: Vec<LoadedLists>,
    /// Nothing in it lasts from one round to the next.
    pub(super) values: Buffer,
    pub(super) results: Buffer,
    /// The most demanding variant that it has room for.
    pub widest: Variant,
}

/// The lists of one stage.
pub struct LoadedLists {
    pub blocks: Range<usize>,
    pub first_out: u32,
    pub sets: u32,
    pub stride_bits: u32,
    /// The rounds before each squad, and then all of them.
    pub rounds_before: Vec<u32>,
    pub squads: Table,
    pub rounds: Table,
}

impl LoadedLists {
    /// Finds the memory, which is filled later.
    fn allocate(queue: &Queue, lists: &Lists<'_>) -> Result<LoadedLists> {
        Ok(LoadedLists {
            blocks: lists.blocks.clone(),
            first_out: lists.first_out,
            sets: lists.sets,
            stride_bits: lists.stride_bits,
            rounds_before: lists.squads.iter().map(|squad| squad.first_round).collect(),
            squads: Table::upload(queue, &lists.squads)?,
            rounds: Table::zeroed(queue, lists.round_bytes())?,
        })
    }

    fn fill(&mut self, queue: &Queue, lists: &Lists<'_>) -> Result<()> {
        let mut part = Vec::new();
        let squads = lists.squads.len() - 1;
        for first in (0..squads).step_by(SQUADS_SENT_AT_ONCE) {
            queue
                .pulse
                .on_the_host(|| lists.write(first..squads.min(first + SQUADS_SENT_AT_ONCE), &mut part));
            queue.wait()?;
            self.rounds.append(queue, &part)?;
        }
        Ok(())
    }
}

/// Fails unless buffers of these sizes fit a part of the device's memory.
fn ensure_room(buffers: &[usize], device: &Device, usable_part: f64) -> Result<()> {
    let host_has = memory::available_bytes().filter(|_| device.shares_host_memory);
    let offered = device.memory_bytes.min(host_has.unwrap_or(u64::MAX));
    let needed = (buffers.iter().sum::<usize>() as f64 / usable_part) as u64;
    let largest = buffers.iter().copied().max().unwrap_or(0) as u64;
    ensure!(
        needed <= offered && largest <= device.largest_buffer_bytes,
        "it has too little memory: this run needs {} MB, with {} MB in one buffer, and it offers {} and {}; leave \
         this device out",
        needed.div_ceil(1_000_000),
        largest.div_ceil(1_000_000),
        offered / 1_000_000,
        device.largest_buffer_bytes / 1_000_000
    );
    Ok(())
}

/// Measures the lists of all stages, as long as they fit beside the other buffers.
fn measure_lists<'a>(
    flat: &'a Flat,
    queue: &Queue,
    device: &Device,
    mut buffers: Vec<usize>,
) -> Result<Vec<Lists<'a>>> {
    let mut all: Vec<Lists<'a>> = Vec::new();
    // A list takes a word for each term, so that much is needed before any has been measured.
    let terms: u64 = flat.blocks.iter().map(|block| block.terms).sum();
    let unbounded = Device { largest_buffer_bytes: u64::MAX, ..device.clone() };
    ensure_room(
        &[&buffers[..], &[terms as usize * size_of::<u32>()]].concat(),
        &unbounded,
        USABLE_PART_WITH_LISTS,
    )?;
    for stage in &flat.stages {
        // A sweep's stages come twice if it is also used at −θ.
        if let Stage::Sum { blocks, rests } = stage
            && all.iter().all(|lists| lists.blocks != *blocks)
        {
            let lists = queue.pulse.on_the_host(|| Lists::measure(flat, blocks.clone(), *rests));
            buffers.extend([size_of_val(&*lists.squads), lists.round_bytes()]);
            ensure_room(&buffers, device, USABLE_PART_WITH_LISTS)?;
            // This fails if the device is told to stop.
            queue.wait()?;
            all.push(lists);
        }
    }
    Ok(all)
}

impl Loaded {
    /// Loads a plan with room for this variant. It fails if the device has too little memory, or too little free.
    pub fn new(queue: &Queue, device: &Device, flat: &Flat, widest: Variant) -> Result<Loaded> {
        let value_bytes = flat.values as usize * widest.value_bytes();
        let buffers = [flat.table_bytes(), vec![value_bytes]].concat();
        ensure_room(&buffers, device, USABLE_PART)?;
        let lists = if widest.listed { measure_lists(flat, queue, device, buffers)? } else { Vec::new() };
        let mut loaded = Loaded {
            places: flat.places,
            values: queue.zeroed(value_bytes)?,
            results: queue.zeroed(flat.joins.result_bytes)?,
            summed_slices: Table::upload(queue, &flat.summed_slices)?,
            run_starts: Table::upload(queue, &flat.run_starts)?,
            terms: Table::upload(queue, &flat.terms)?,
            for_joins: flat
                .joins
                .tables
                .iter()
                .map(|table| Table::upload(queue, table))
                .collect::<Result<_>>()?,
            lists: lists.iter().map(|lists| LoadedLists::allocate(queue, lists)).collect::<Result<_>>()?,
            widest,
        };
        for (loaded, lists) in loaded.lists.iter_mut().zip(&lists) {
            loaded.fill(queue, lists)?;
        }
        queue.wait().map(|()| loaded)
    }

    pub(super) fn tables(&self) -> impl Iterator<Item = &Table> {
        let for_tiles = [&self.summed_slices, &self.run_starts, &self.terms];
        let for_lists = self.lists.iter().flat_map(|lists| [&lists.squads, &lists.rounds]);
        for_tiles.into_iter().chain(&self.for_joins).chain(for_lists)
    }

    /// The size of each buffer.
    pub fn buffer_bytes(&self) -> impl Iterator<Item = usize> {
        self.tables().map(|table| table.buffer.bytes).chain([self.values.bytes, self.results.bytes])
    }
}
