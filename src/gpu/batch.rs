//! Runs batches on a device.

use super::Disagrees;
use super::flat::{self, Flat, PIECE_TERMS, Stage};
use super::loaded::{Loaded, Table};
use super::opencl::Argument::{Buffer as In, Signed, Unsigned};
use super::opencl::{Buffer, Queue};
use super::pacer::Pacer;
use super::program::{CHECKED_WORDS, Program, TOTALS};
use crate::modular::{BATCH_ORBITS, Plan};
use crate::residues::Prime;
use anyhow::{Result, ensure};
use bytemuck::{Pod, Zeroable};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::time::Instant;

/// As in `kernels/sum.cl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Tile {
    first_slice: u32,
    end_slice: u32,
    out: u32,
    sets: u32,
    first_set: u32,
}

/// A stage, as work-groups: tiles, or meetings with their sign.
#[derive(Clone, Hash)]
struct Launches {
    groups: Range<usize>,
    sign: Option<i32>,
}

/// Seconds, in each kernel.
#[derive(Clone, Copy)]
pub struct BatchTime {
    pub sum: f64,
    pub meet: f64,
}

impl BatchTime {
    pub fn total(self) -> f64 {
        self.sum + self.meet
    }
}

/// One plan on one device, by one variant.
pub struct Runner<'a> {
    queue: &'a Queue,
    program: &'a Program,
    plan: &'a Plan,
    loaded: &'a Loaded,
    tiles: Table,
    stages: Vec<Launches>,
    stages_hash: u64,
    /// The terms before each tile and each meeting. They only decide how work is cut into launches.
    terms_before_tile: Vec<u64>,
    terms_before_meeting: Vec<u64>,
    totals: Buffer,
    pacer: Pacer,
}

fn running_totals(terms: impl Iterator<Item = u64>) -> Vec<u64> {
    let totals = terms.scan(0, |total, terms| {
        *total += terms;
        Some(*total)
    });
    std::iter::once(0).chain(totals).collect()
}

fn hash_of(stages: &[Launches]) -> u64 {
    let mut hasher = DefaultHasher::new();
    stages.hash(&mut hasher);
    hasher.finish()
}

impl<'a> Runner<'a> {
    /// `flat` must be of `plan`, and `loaded` of `flat`.
    pub fn new(
        queue: &'a Queue,
        program: &'a Program,
        plan: &'a Plan,
        flat: &Flat,
        loaded: &'a Loaded,
    ) -> Result<Self> {
        ensure!(
            loaded.has_room_for(program.variant),
            "it has too little memory for so many orbits at a time"
        );
        let mut tiles = Vec::new();
        let mut tile_terms = Vec::new();
        let mut first_tiles = vec![0];
        for block in &flat.blocks {
            let first_sets = (0..block.sets).step_by(program.variant.teams());
            // Looking up an empty run takes time too.
            let terms =
                block.terms / first_sets.len() as u64 + (block.slices.len() * program.variant.teams()) as u64;
            for first_set in first_sets {
                let Range { start: first_slice, end: end_slice } = block.slices;
                tiles.push(Tile { first_slice, end_slice, out: block.out, sets: block.sets, first_set });
                tile_terms.push(terms);
            }
            first_tiles.push(tiles.len());
        }
        let launches = |stage: &Stage| match stage {
            Stage::Sum { blocks } => {
                Launches { groups: first_tiles[blocks.start]..first_tiles[blocks.end], sign: None }
            }
            Stage::Meet { meetings, sign } => Launches { groups: meetings.clone(), sign: Some(*sign) },
        };
        let stages: Vec<Launches> = flat.stages.iter().map(launches).collect();
        let meetings_a_total =
            stages.iter().filter(|it| it.sign.is_some()).map(|it| it.groups.len().div_ceil(TOTALS));
        assert!(meetings_a_total.sum::<usize>() < 1 << (31 - 14), "a total could overflow");
        let meeting_terms = flat.meetings.iter().map(|meeting| flat.piece_sums(meeting) * PIECE_TERMS as u64);
        Ok(Runner {
            queue,
            program,
            plan,
            loaded,
            tiles: Table::upload(queue, &tiles)?,
            stages_hash: hash_of(&stages),
            stages,
            terms_before_tile: running_totals(tile_terms.into_iter()),
            terms_before_meeting: running_totals(meeting_terms),
            totals: queue.zeroed(TOTALS * size_of::<i32>())?,
            pacer: Pacer::new(),
        })
    }

    /// The same as [`crate::modular::Worker::share`].
    pub fn share(&mut self, prime: Prime, batch: u32) -> Result<u32> {
        let variant = self.program.variant;
        let mut share: i64 = 0;
        for orbits in self.plan.batch(batch).chunks(variant.orbits) {
            let (first_input, inputs) = flat::inputs(self.plan, prime, orbits, variant.orbits);
            self.queue.write(&self.loaded.values, first_input as usize * variant.value_bytes(), &inputs)?;
            self.queue.clear(&self.totals)?;
            for stage in self.stages.clone() {
                self.run(stage, prime)?;
            }
            let mut totals = [0i32; TOTALS];
            self.queue.read(&self.totals, &mut totals)?;
            self.pacer.emptied();
            share += totals.into_iter().map(i64::from).sum::<i64>();
        }
        Ok(prime.residue(share))
    }

    /// Fails with [`Disagrees`] if a table on the device is no longer what was sent.
    pub fn check_tables(&self) -> Result<()> {
        let group = self.program.variant.group;
        let mut expected: u32 = 0;
        self.queue.clear(&self.totals)?;
        for table in self.loaded.tables().into_iter().chain([&self.tiles]) {
            let words = table.buffer.bytes / size_of::<u32>();
            let arguments = [Unsigned(words as u32), In(&table.buffer), In(&self.totals)];
            // SAFETY: the kernel reads no more than `words`, and adds to one word.
            unsafe {
                self.queue.launch(
                    &self.program.checksum,
                    &arguments,
                    words.div_ceil(group * CHECKED_WORDS),
                    group,
                )
            }?;
            expected = expected.wrapping_add(table.checksum);
        }
        let mut found = [0u32];
        self.queue.read(&self.totals, &mut found)?;
        let are_whole = found == [expected] && hash_of(&self.stages) == self.stages_hash;
        ensure!(are_whole, Disagrees("a table in its memory has changed since it was sent".to_string()));
        Ok(())
    }

    /// All that the host does for a batch, while the device does only one work-group of each stage.
    pub fn rehearse(&mut self, prime: Prime) -> Result<()> {
        let shortened = |it: &Launches| Launches {
            groups: it.groups.start..it.groups.end.min(it.groups.start + 1),
            ..*it
        };
        let short = self.stages.iter().map(shortened).collect();
        let whole = std::mem::replace(&mut self.stages, short);
        let outcome = self.share(prime, 0);
        self.stages = whole;
        outcome.map(drop)
    }

    /// A batch's time, from as much of one as takes about so many seconds: a part of each stage.
    pub fn time_a_batch(&mut self, prime: Prime, seconds: f64) -> Result<BatchTime> {
        let mut part = 1.0 / 4096.0;
        // The first round may include the driver's own compiling.
        self.time_a_part(prime, part)?;
        loop {
            let start = Instant::now();
            let time = self.time_a_part(prime, part)?;
            let spent = start.elapsed().as_secs_f64();
            if part == 1.0 || spent > seconds / 2.0 {
                return Ok(time);
            }
            part = (part * (seconds / spent).min(16.0)).min(1.0);
        }
    }

    fn time_a_part(&mut self, prime: Prime, part: f64) -> Result<BatchTime> {
        let rounds = (BATCH_ORBITS / self.program.variant.orbits) as f64;
        let mut time_of = |meets: bool| -> Result<f64> {
            let start = Instant::now();
            let mut all_terms = 0;
            let mut timed_terms = 0;
            for stage in self.stages.clone().into_iter().filter(|stage| stage.sign.is_some() == meets) {
                let length = (part * stage.groups.len() as f64).ceil() as usize;
                let first = stage.groups.start + (stage.groups.len() - length) / 2;
                let middle = Launches { groups: first..first + length, ..stage };
                all_terms += self.terms(&stage);
                timed_terms += self.terms(&middle);
                self.run(middle, prime)?;
            }
            self.wait()?;
            Ok(start.elapsed().as_secs_f64() * rounds * all_terms as f64 / timed_terms as f64)
        };
        // Their sums are not used, but must not overflow.
        let time = BatchTime { sum: time_of(false)?, meet: time_of(true)? };
        self.queue.clear(&self.totals).map(|()| time)
    }

    fn terms_before(&self, stage: &Launches) -> &[u64] {
        if stage.sign.is_some() { &self.terms_before_meeting } else { &self.terms_before_tile }
    }

    fn terms(&self, stage: &Launches) -> u64 {
        self.terms_before(stage)[stage.groups.end] - self.terms_before(stage)[stage.groups.start]
    }

    fn wait(&mut self) -> Result<()> {
        self.queue.wait().map(|()| self.pacer.emptied())
    }

    /// Queues a stage, in launches of the size that the pacer allows.
    fn run(&mut self, mut stage: Launches, prime: Prime) -> Result<()> {
        while !stage.groups.is_empty() {
            if self.pacer.is_full_for(self.terms(&stage)) {
                self.wait()?;
            }
            let Range { start, end } = stage.groups;
            let terms_before = &self.terms_before(&stage)[start..=end];
            let limit = terms_before[0] + self.pacer.allowance as u64;
            let groups = terms_before[1..].partition_point(|&terms| terms <= limit).max(1);
            let launch = Launches { groups: start..start + groups, ..stage };
            self.pacer.add(self.terms(&launch));
            self.launch(&launch, prime)?;
            stage.groups.start += groups;
        }
        Ok(())
    }

    fn launch(&self, launch: &Launches, prime: Prime) -> Result<()> {
        let Loaded { slices, run_starts, terms, pieces, bundles, meetings, values, .. } = self.loaded;
        let first = Unsigned(launch.groups.start as u32);
        let p = prime.get() as i32;
        let (kernel, arguments) = match launch.sign {
            None => {
                let tables = [&self.tiles, slices, run_starts, terms].map(|table| In(&table.buffer));
                let numbers = [first, Signed(p), Signed(reciprocal(prime))];
                (&self.program.sum, Vec::from_iter(numbers.into_iter().chain(tables).chain([In(values)])))
            }
            Some(sign) => {
                let tables = [meetings, bundles, slices, pieces].map(|table| In(&table.buffer));
                let numbers = [first, Signed(p), Signed(sign)];
                (
                    &self.program.meet,
                    Vec::from_iter(numbers.into_iter().chain(tables).chain([In(values), In(&self.totals)])),
                )
            }
        };
        // SAFETY: these are the kernels' arguments. The flat plan's places lie within its tables and values, and
        // `new` has checked that there is room for the variant's values.
        unsafe { self.queue.launch(kernel, &arguments, launch.groups.len(), self.program.variant.group) }
    }
}

/// 2⁴⁴/p, rounded.
pub(super) fn reciprocal(prime: Prime) -> i32 {
    let p = i64::from(prime.get());
    (((1 << 44) + p / 2) / p).try_into().expect("p is above 2¹³")
}
