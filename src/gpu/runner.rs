//! Runs rounds of a plan on a device.

use super::flat::{Flat, Places};
use super::loaded::Loaded;
use super::opencl::Argument::{Buffer as In, Signed, Unsigned};
use super::opencl::{Buffer, Queue};
use super::pacer::Pacer;
use super::program::{CHECKED_WORDS, Program};
use super::schedule::{Launch, Schedule, Task};
use super::table::Table;
use super::variant::Arithmetic;
use super::{Disagrees, Variant, total};
use crate::modular;
use crate::sets::Order;
use anyhow::{Result, ensure};
use bytemuck::Pod;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::time::{Duration, Instant};

/// A short round is timed up to so often. The first times are too long, since the pacer's launches are still small.
const MOST_ROUNDS_TIMED: usize = 8;

/// The seconds that a batch takes in each kernel.
#[derive(Clone, Copy)]
pub struct BatchTime {
    pub sum: f64,
    pub join: f64,
}

impl BatchTime {
    pub fn total(self) -> f64 {
        self.sum + self.join
    }
}

/// One plan on one device, by one variant.
pub struct Runner<'a> {
    queue: &'a Queue,
    program: &'a Program,
    loaded: &'a Loaded,
    schedule: Schedule,
    tiles: Table,
    stages_hash: u64,
    checksum: Buffer,
    pacer: Pacer,
}

fn hash_of(stages: &[Launch]) -> u64 {
    let mut hasher = DefaultHasher::new();
    stages.hash(&mut hasher);
    hasher.finish()
}

impl<'a> Runner<'a> {
    /// `loaded` must be of `flat`.
    pub fn new(queue: &'a Queue, program: &'a Program, flat: &Flat, loaded: &'a Loaded) -> Result<Self> {
        let variant = program.variant;
        assert!(variant.arithmetic == flat.arithmetic && loaded.widest.has_room_for(variant));
        let schedule = Schedule::new(flat, loaded, variant);
        Ok(Runner {
            queue,
            program,
            loaded,
            tiles: Table::upload(queue, &schedule.tiles)?,
            stages_hash: hash_of(&schedule.stages),
            schedule,
            checksum: queue.zeroed(size_of::<u32>())?,
            pacer: Pacer::new(),
        })
    }

    pub fn variant(&self) -> Variant {
        self.program.variant
    }

    pub(super) fn places(&self) -> Places {
        self.loaded.places
    }

    /// The time since its queue was opened, without suspensions.
    pub fn clock(&self) -> Duration {
        self.queue.clock()
    }

    /// What all work-items load for a batch, from any memory or cache.
    pub fn bytes_loaded(&self) -> f64 {
        self.schedule.bytes_loaded as f64 * self.variant().rounds_a_batch()
    }

    fn first_input_byte(&self) -> usize {
        self.places().one as usize * self.variant().value_bytes()
    }

    /// Sends the inputs of the next round. Nothing may be queued.
    pub(super) fn write_inputs<T: Pod>(&self, inputs: &[T]) -> Result<()> {
        self.queue.write(&self.loaded.values, self.first_input_byte(), inputs)
    }

    /// Queues all stages. `field` is what the arithmetic needs to know.
    pub(super) fn queue_a_round(&mut self, field: &[i32]) -> Result<()> {
        for stage in 0..self.schedule.stages.len() {
            self.run(self.schedule.stages[stage].clone(), field)?;
        }
        self.queue.flush()
    }

    /// Sends the inputs of several rounds at once, and queues those rounds.
    pub(super) fn queue_rounds<T: Pod>(&mut self, inputs: &[T], field: &[i32]) -> Result<()> {
        self.wait()?;
        let waiting = self.queue.zeroed(size_of_val(inputs))?;
        self.queue.write(&waiting, 0, inputs)?;
        let bytes = self.places().inputs() * self.variant().value_bytes();
        for start in (0..size_of_val(inputs)).step_by(bytes) {
            self.queue.copy(&waiting, start..start + bytes, &self.loaded.values, self.first_input_byte())?;
            self.queue_a_round(field)?;
        }
        Ok(())
    }

    pub(super) fn clear_results(&self) -> Result<()> {
        self.queue.clear(&self.loaded.results)
    }

    /// Reads what the rounds have added up since the results were cleared.
    pub(super) fn read_results<T: Pod>(&mut self, results: &mut [T]) -> Result<()> {
        self.wait()?;
        self.queue.read(&self.loaded.results, results)
    }

    /// Fails with [`Disagrees`] if a table on the device is no longer what was sent.
    pub fn check_tables(&self) -> Result<()> {
        let group = self.variant().group;
        let mut expected: u32 = 0;
        self.queue.clear(&self.checksum)?;
        for table in self.loaded.tables().chain([&self.tiles]) {
            let words = table.buffer.bytes / size_of::<u32>();
            let arguments = [Unsigned(words as u32), In(&table.buffer), In(&self.checksum)];
            let groups = words.div_ceil(group * CHECKED_WORDS);
            // SAFETY: the kernel reads no more than `words`, and adds to one word.
            unsafe { self.queue.launch(&self.program.checksum, &arguments, groups, group) }?;
            expected = expected.wrapping_add(table.checksum);
        }
        let mut found = [0u32];
        self.queue.read(&self.checksum, &mut found)?;
        let are_whole = found == [expected] && hash_of(&self.schedule.stages) == self.stages_hash;
        ensure!(are_whole, Disagrees("a table in its memory has changed since it was sent".to_string()));
        Ok(())
    }

    /// Has the host do all of its part of `work`, while the device does only one work-group of each stage.
    pub fn rehearse(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let shortened = |it: &Launch| it.with_groups(it.groups.start..it.groups.end.min(it.groups.start + 1));
        let short = self.schedule.stages.iter().map(shortened).collect();
        let whole = std::mem::replace(&mut self.schedule.stages, short);
        let outcome = work(self);
        self.schedule.stages = whole;
        outcome
    }

    /// A batch's time, from as much of a round as takes about so many seconds: a part of each stage.
    pub fn time_a_batch(&mut self, seconds: f64) -> Result<BatchTime> {
        let mut part: f64 = 1.0 / 4096.0;
        // The first try may include the driver's own compiling.
        self.time_a_part(part)?;
        while part < 1.0 {
            let start = Instant::now();
            let time = self.time_a_part(part)?;
            let spent = start.elapsed().as_secs_f64();
            if spent > seconds / 2.0 {
                return Ok(time);
            }
            part *= (seconds / spent).min(16.0);
        }
        self.time_whole_rounds(seconds / 2.0)
    }

    /// A batch's time in the fastest of some rounds. No further round is begun after so many seconds.
    fn time_whole_rounds(&mut self, seconds: f64) -> Result<BatchTime> {
        let start = Instant::now();
        let mut fastest = self.time_a_part(1.0)?;
        for _ in 1..MOST_ROUNDS_TIMED {
            if start.elapsed().as_secs_f64() > seconds {
                break;
            }
            let time = self.time_a_part(1.0)?;
            if time.total() < fastest.total() {
                fastest = time;
            }
        }
        Ok(fastest)
    }

    fn time_a_part(&mut self, part: f64) -> Result<BatchTime> {
        // Any prime takes as long as any other.
        let field: &[i32] = match self.variant().arithmetic {
            Arithmetic::Residues => &total::field(modular::primes(Order::SIX)[0]),
            Arithmetic::Complex => &[],
        };
        let rounds = self.variant().rounds_a_batch();
        // The results are not used, but must not overflow.
        self.clear_results()?;
        let mut time_of = |joins: bool| -> Result<f64> {
            let start = Instant::now();
            let mut all_terms = 0;
            let mut timed_terms = 0;
            for stage in self.schedule.stages.clone().into_iter().filter(|stage| stage.joins() == joins) {
                let length = (part * stage.groups.len() as f64).ceil() as usize;
                let first = stage.groups.start + (stage.groups.len() - length) / 2;
                let middle = stage.with_groups(first..first + length);
                all_terms += self.schedule.terms(&stage);
                timed_terms += self.schedule.terms(&middle);
                self.run(middle, field)?;
            }
            self.wait()?;
            Ok(start.elapsed().as_secs_f64() * rounds * all_terms as f64 / timed_terms as f64)
        };
        Ok(BatchTime { sum: time_of(false)?, join: time_of(true)? })
    }

    fn wait(&mut self) -> Result<()> {
        self.queue.wait().map(|()| self.pacer.emptied())
    }

    /// Queues a stage, in launches of the size that the pacer allows.
    fn run(&mut self, mut stage: Launch, field: &[i32]) -> Result<()> {
        while !stage.groups.is_empty() {
            if self.pacer.is_full_for(self.schedule.terms(&stage)) {
                self.wait()?;
            }
            let Range { start, end } = stage.groups;
            let terms_before = &self.schedule.terms_before(stage.task)[start..=end];
            let limit = terms_before[0] + self.pacer.allowance as u64;
            let groups = terms_before[1..].partition_point(|&terms| terms <= limit).max(1);
            let launch = stage.with_groups(start..start + groups);
            self.pacer.add(self.schedule.terms(&launch));
            self.launch(&launch, field)?;
            stage.groups.start += groups;
        }
        Ok(())
    }

    fn launch(&self, launch: &Launch, field: &[i32]) -> Result<()> {
        let (loaded, program) = (self.loaded, self.program);
        let mut arguments = vec![Unsigned(launch.groups.start as u32)];
        arguments.extend(field.iter().copied().map(Signed));
        let (kernel, group) = match launch.task {
            Task::SumTiles => {
                let tables = [&self.tiles, &loaded.summed_slices, &loaded.run_starts, &loaded.terms];
                arguments.extend(tables.map(|table| In(&table.buffer)));
                arguments.push(In(&loaded.values));
                (&program.sum_tiles, program.variant.group)
            }
            Task::SumLists { lists, sets, sets_a_group, first_out, first_rest, stride_bits } => {
                let tables = [&loaded.lists[lists].squads, &loaded.lists[lists].rounds];
                arguments.extend([sets, sets_a_group, first_out, first_rest].map(Unsigned));
                arguments.extend([stride_bits, (1 << stride_bits) - 1].map(Unsigned));
                arguments.extend(tables.map(|table| In(&table.buffer)));
                arguments.extend([In(&loaded.values), In(&loaded.values)]);
                (&program.sum_lists, program.variant.group)
            }
            Task::Join { sign } => {
                arguments.extend(sign.map(Signed));
                arguments.extend(loaded.for_joins.iter().map(|table| In(&table.buffer)));
                arguments.extend([In(&loaded.values), In(&loaded.results)]);
                (&program.join, program.variant.joining_group)
            }
        };
        // SAFETY: these are the kernels' arguments. The flat plan's places lie within its tables and values, and
        // `new` has checked that there is room for the variant's values.
        unsafe { self.queue.launch(kernel, &arguments, launch.groups.len(), group) }
    }
}
