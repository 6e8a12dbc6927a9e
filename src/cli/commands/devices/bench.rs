//! `semimagic devices --bench`: every variant of the kernels, checked and timed beside the processor.

use crate::cli::exit::Exit;
use crate::cli::terminal::{Ui, human};
use crate::clock::thread_time;
use crate::gpu::{BatchTime, Device, Flat, KnownShares, Loaded, Program, Queue, Runner, Variant};
use crate::machine::Machine;
use crate::modular::{self, BATCH_ORBITS, Plan, Worker};
use crate::residues::Prime;
use crate::sets::Order;
use anyhow::{Result, ensure};
use serde_json::json;
use std::time::Instant;

const BATCH: u32 = 8950;
/// A device that is slower than this does only a part of a batch.
const SECONDS_A_TIMING: f64 = 2.0;
const WHOLE_BATCHES: usize = 3;
/// The load limit: every compute unit loads so many bytes a clock, as NVIDIA's do from L1, and a term two values.
const BYTES_A_CLOCK: f64 = 128.0;

/// What all variants are tried on.
struct Bench {
    plan: Plan,
    flat: Flat,
    small: KnownShares,
    prime: Prime,
    /// The processor's, of [`BATCH`].
    share: u32,
    ui: Ui,
}

struct Timing {
    variant: Variant,
    kernels: BatchTime,
    bytes_loaded: u64,
    /// Of a whole step with its check of the tables, if the device is fast enough to do some.
    step_seconds: Option<f64>,
    /// The processor time of the thread that feeds the device, in a step.
    host_seconds: f64,
}

pub fn run(devices: &[Device], machine: Machine, ui: Ui) -> Result<Exit> {
    ui.note("Building the plan of order 6, and timing a batch on the processor.");
    let plan = Plan::new(Order::SIX);
    let prime = modular::primes(Order::SIX)[0];
    let mut worker = Worker::new(&plan, machine.simd)?;
    let start = Instant::now();
    let share = worker.share(prime, BATCH);
    let seconds = start.elapsed().as_secs_f64();
    drop(worker);
    let hardware =
        format!("{}, {}", machine.hardware(), human::counted(machine.busy_cores() as u64, "core", "cores"));
    if ui.json {
        ui.print(json!({"device": null, "hardware": hardware, "seconds_a_batch": seconds, "projected_pass_hours": a_pass(seconds) / 3600.0}))?;
    } else {
        ui.print(format_args!(
            "{hardware}: {seconds:.3} s a batch, and a projected {} a pass",
            human::duration(a_pass(seconds))
        ))?;
    }
    let small = KnownShares::for_order(Order::SIX, machine.simd)?;
    let bench = Bench { flat: Flat::new(&plan), plan, small, prime, share, ui };
    let mut has_failed = false;
    for device in devices {
        has_failed |=
            !bench.run_on(device).map_err(|error| error.context(format!("cannot use {}", device.label())))?;
    }
    Ok(Exit::unless(has_failed))
}

fn a_pass(seconds_a_batch: f64) -> f64 {
    seconds_a_batch * f64::from(modular::batches(Order::SIX))
}

impl Bench {
    /// Returns whether every variant that fits the device passed.
    fn run_on(&self, device: &Device) -> Result<bool> {
        let queue = Queue::open(device, Default::default())?;
        let loaded = Loaded::new(&queue, device, &self.flat)?;
        if !self.ui.json {
            let megabytes = |bytes: usize| human::grouped(bytes.div_ceil(1_000_000) as u64);
            let largest = megabytes(loaded.buffer_bytes().max().unwrap_or(0));
            let all = megabytes(loaded.buffer_bytes().sum());
            self.ui.print(format_args!("{}: {all} MB, of which {largest} in one buffer", device.label()))?;
            self.ui.print("  s a batch  of that, meet  host ms  projected pass       load limit  bytes a term  checked at  variant")?;
        }
        let mut all_pass = true;
        for variant in loaded.variants(device) {
            match self.time(&queue, device, &loaded, variant) {
                Ok(timing) => self.print(device, &timing)?,
                Err(error) => {
                    self.ui.error(format_args!("{}, with {variant}: {error:#}", device.label()));
                    all_pass = false;
                }
            }
        }
        Ok(all_pass)
    }

    fn time(&self, queue: &Queue, device: &Device, loaded: &Loaded, variant: Variant) -> Result<Timing> {
        let program = Program::build(queue, device, variant)?;
        self.small.check(queue, device, &program)?;
        let mut runner = Runner::new(queue, &program, &self.plan, &self.flat, loaded)?;
        let kernels = runner.time_a_batch(self.prime, SECONDS_A_TIMING)?;
        let mut steps = Vec::new();
        while kernels.total() < SECONDS_A_TIMING && steps.len() < WHOLE_BATCHES {
            let (start, host_start) = (Instant::now(), thread_time());
            let found = runner.share(self.prime, BATCH)?;
            runner.check_tables()?;
            steps.push((start.elapsed(), thread_time() - host_start));
            ensure!(
                found == self.share,
                "it gives {found} for batch {BATCH}, and the processor {}",
                self.share
            );
        }
        let host_start = thread_time();
        runner.rehearse(self.prime)?;
        let rehearsal = thread_time() - host_start;
        steps.sort();
        let median = steps.get(steps.len() / 2);
        Ok(Timing {
            variant: program.variant,
            kernels,
            bytes_loaded: runner.bytes_loaded(),
            step_seconds: median.map(|(time, _)| time.as_secs_f64()),
            host_seconds: median.map_or(rehearsal, |&(_, time)| time).as_secs_f64(),
        })
    }

    fn print(
        &self,
        device: &Device,
        &Timing { variant, kernels, bytes_loaded, step_seconds, host_seconds }: &Timing,
    ) -> Result<()> {
        let seconds = step_seconds.unwrap_or(kernels.total());
        let terms = self.plan.terms() as f64;
        let bytes_a_second =
            BYTES_A_CLOCK * f64::from(device.compute_units) * f64::from(device.megahertz) * 1e6;
        let part_of_limit = terms * (2 * BATCH_ORBITS * size_of::<i16>()) as f64 / bytes_a_second / seconds;
        let bytes_a_term = bytes_loaded as f64 / terms;
        let checked_order = if step_seconds.is_some() { 6 } else { 5 };
        if self.ui.json {
            return self.ui.print(json!({
                "device": device.number,
                "hardware": device.name,
                "variant": variant.to_string(),
                "checked_order": checked_order,
                "seconds_a_batch": seconds,
                "meet_seconds": kernels.meet,
                "host_seconds": host_seconds,
                "projected_pass_hours": a_pass(seconds) / 3600.0,
                "share_of_load_limit": part_of_limit,
                "bytes_a_term": bytes_a_term,
            }));
        }
        let host = 1000.0 * host_seconds;
        self.ui.print(format_args!(
            "  {seconds:9.4}  {:13.4}  {host:7.1}  {:21}  {:>8}  {bytes_a_term:12.0}  order {checked_order}     {variant}",
            kernels.meet,
            human::duration(a_pass(seconds)),
            human::percent(part_of_limit),
        ))
    }
}
