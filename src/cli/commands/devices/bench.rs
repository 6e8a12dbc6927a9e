//! `semimagic devices --bench`: every variant of the kernels, checked and timed beside the processor.

use crate::cli::exit::Exit;
use crate::cli::terminal::{Ui, human, with_progress};
use crate::clock::thread_time;
use crate::fourier::{self, PlanKind};
use crate::gpu::{self, Device, Engine, Flat, Known, Loaded, Program, Queue, Runner, Variant};
use crate::machine::Machine;
use crate::meter::Meter;
use crate::modular;
use crate::sets::{Classes, Order};
use anyhow::{Result, bail};
use serde::Serialize;
use std::sync::Arc;
use std::time::Instant;

/// A device that is slower than this does only a part of a batch.
const SECONDS_A_TIMING: f64 = 2.0;
const TIMINGS: usize = 3;
/// The load limit: every compute unit loads so many bytes a clock, as NVIDIA's do from L1, and a term two values.
const BYTES_A_CLOCK: f64 = 128.0;
const BYTES_A_TERM: f64 = 256.0;

/// A run whose batch is timed.
struct Subject {
    name: &'static str,
    /// The batches of the whole run, or of a pass.
    batches: u32,
    /// A run of `count` hands in many batches at a time, so it is timed on many.
    is_count: bool,
}

/// A line of the table. The processor's has only some of the figures.
#[derive(Default, Serialize)]
struct Timing {
    run: &'static str,
    device: Option<u32>,
    hardware: String,
    variant: Option<String>,
    checked_order: Option<u32>,
    seconds_a_batch: f64,
    meet_seconds: Option<f64>,
    host_seconds: Option<f64>,
    projected_hours: f64,
    projected_pass_hours: Option<f64>,
    share_of_load_limit: Option<f64>,
    bytes_a_term: Option<f64>,
}

/// What all variants are tried on.
struct Bench<E: Engine> {
    subject: Subject,
    plan: E,
    flat: Flat,
    known: Known<E>,
    /// A batch from the middle of the run, and what the processor makes of it.
    batch: u32,
    expected: E::Output,
    ui: Ui,
}

pub fn run(devices: &[Device], order: Order, machine: Machine, ui: Ui) -> Result<Exit> {
    let pass = Subject { name: "a pass of total", batches: modular::batches(order), is_count: false };
    let mut all_pass = time(pass, || modular::Plan::new(order), devices, machine, ui)?;

    let with_doubles: Vec<Device> = devices.iter().filter(|device| device.has_doubles).cloned().collect();
    let classes = Classes::of(order).count();
    for (name, first, stride) in [("job 7", 7, 100), ("all classes", 0, 1)] {
        let ids: Vec<u32> = (first..classes).step_by(stride).collect();
        if !with_doubles.is_empty() && !ids.is_empty() {
            let count = Subject { name, batches: fourier::batches(order), is_count: true };
            let plan = || fourier::Plan::new(order, &ids, PlanKind::for_classes(ids.len()));
            all_pass &= time(count, plan, &with_doubles, machine, ui)?;
        }
    }
    Ok(Exit::unless(!all_pass))
}

/// Times one run on the processor and on each device. Returns whether every variant passed.
fn time<E: Engine>(
    subject: Subject,
    plan: impl FnOnce() -> E,
    devices: &[Device],
    machine: Machine,
    ui: Ui,
) -> Result<bool> {
    let (bench, seconds) = with_progress(ui, |meter| Bench::new(subject, plan, machine, meter, ui))?;
    let cores = human::counted(machine.busy_cores() as u64, "core", "cores");
    let timing = bench.timing(format!("{}, {cores}", machine.hardware()), seconds);
    if ui.json {
        ui.print_json(&timing)?;
    } else {
        let Timing { run, hardware, projected_hours, .. } = timing;
        let projected = human::duration(3600.0 * projected_hours);
        ui.print(format_args!(
            "For {run}, {hardware}: {seconds:.3} s a batch, and a projected {projected} in all"
        ))?;
    }
    let mut all_pass = true;
    for device in devices {
        all_pass &=
            bench.run_on(device).map_err(|error| error.context(format!("cannot use {}", device.label())))?;
    }
    Ok(all_pass)
}

impl<E: Engine> Bench<E> {
    /// Also returns the seconds that the processor took for the batch.
    fn new(
        subject: Subject,
        plan: impl FnOnce() -> E,
        machine: Machine,
        meter: &Meter,
        ui: Ui,
    ) -> Result<(Self, f64)> {
        meter.begin(format!("timing {} on the processor", subject.name), 0);
        let plan = plan();
        let batch = (u64::from(subject.batches) * 8950 / 17_277) as u32;
        // The time without any batch is that of making the buffers.
        let start = Instant::now();
        plan.on_the_processor(&[], machine.simd)?;
        let (overhead, start) = (start.elapsed(), Instant::now());
        let expected = plan.on_the_processor(&[batch], machine.simd)?;
        let mut seconds = start.elapsed().saturating_sub(overhead).as_secs_f64();
        if plan.is_for_one_thread() {
            seconds /= machine.busy_cores() as f64;
        }
        let known = Known::for_order(plan.order(), machine.simd)?;
        Ok((Bench { subject, flat: plan.flatten(), plan, known, batch, expected, ui }, seconds))
    }

    fn timing(&self, hardware: String, seconds_a_batch: f64) -> Timing {
        let Subject { name, batches, is_count } = self.subject;
        let projected_hours = seconds_a_batch * f64::from(batches) / 3600.0;
        let projected_pass_hours = (!is_count).then_some(projected_hours);
        Timing {
            run: name,
            hardware,
            seconds_a_batch,
            projected_hours,
            projected_pass_hours,
            ..Timing::default()
        }
    }

    /// Returns whether every variant that fits the device passed.
    fn run_on(&self, device: &Device) -> Result<bool> {
        let ui = self.ui;
        let placed = with_progress(ui, |meter| {
            meter.begin("sending the plan", 0);
            gpu::load(device, &Arc::default(), &self.flat)
        })?;
        let loaded = &placed.loaded;
        if !ui.json {
            let megabytes = |bytes: usize| human::grouped(bytes.div_ceil(1_000_000) as u64);
            let largest = megabytes(loaded.buffer_bytes().max().unwrap_or(0));
            let all = megabytes(loaded.buffer_bytes().sum());
            ui.print(format_args!("{}: {all} MB, of which {largest} in one buffer", device.label()))?;
            ui.print("  ms a batch   joining   host ms  projected hours  load limit  bytes a term")?;
        }
        let mut all_pass = true;
        for &variant in placed.variants.iter().filter(|&&variant| loaded.widest.has_room_for(variant)) {
            let timed = with_progress(ui, |meter| {
                meter.begin("timing a variant", 0);
                self.time(&placed.queue, device, loaded, variant)
            });
            match timed {
                Ok(timing) if ui.json => ui.print_json(&timing)?,
                Ok(timing) => timing.print(ui)?,
                Err(error) => {
                    ui.error(format_args!("{}, with {variant}: {error:#}", device.label()));
                    all_pass = false;
                }
            }
        }
        Ok(all_pass)
    }

    fn time(&self, queue: &Queue, device: &Device, loaded: &Loaded, variant: Variant) -> Result<Timing> {
        let program = Program::build(queue, device, variant)?;
        self.known.check(queue, device, &program)?;
        let mut runner = Runner::new(queue, &program, &self.flat, loaded)?;
        let kernels = runner.time_a_batch(SECONDS_A_TIMING)?;
        let a_round = (1.0 / variant.rounds_a_batch()).ceil();
        let is_fast = kernels.total() * a_round < SECONDS_A_TIMING;
        let rounds =
            if self.subject.is_count { (0.25 / kernels.total() / a_round).clamp(1.0, 512.0) } else { 1.0 };
        let batches = vec![self.batch; a_round as usize * rounds as usize];

        let mut found = E::Output::default();
        // Each has the seconds by the clock and those of this thread.
        let mut times = Vec::new();
        if is_fast {
            self.plan.on_a_device(&mut runner, &[self.batch], &mut found)?;
            if let Some(difference) = self.plan.difference(&[self.batch], &found, &self.expected) {
                bail!(difference);
            }
        }
        for _ in 0..TIMINGS {
            let (start, host_start) = (Instant::now(), thread_time());
            let mut work = |runner: &mut Runner<'_>| self.plan.on_a_device(runner, &batches, &mut found);
            if is_fast {
                work(&mut runner).and_then(|()| runner.check_tables())?
            } else {
                runner.rehearse(work)?
            }
            times.push(
                [start.elapsed(), thread_time() - host_start]
                    .map(|time| time.as_secs_f64() / batches.len() as f64),
            );
        }
        times.sort_by(|x, y| x[0].total_cmp(&y[0]));
        let [seconds, host_seconds] = times[TIMINGS / 2];

        let seconds = if is_fast { seconds } else { kernels.total() };
        let terms = self.plan.terms() as f64;
        let bytes_a_second =
            BYTES_A_CLOCK * f64::from(device.compute_units) * f64::from(device.megahertz) * 1e6;
        let order = self.plan.order().n();
        Ok(Timing {
            device: Some(device.number),
            variant: Some(program.variant.to_string()),
            checked_order: Some(if is_fast { order } else { order.min(5) }),
            meet_seconds: Some(kernels.join),
            host_seconds: Some(host_seconds),
            share_of_load_limit: Some(terms * BYTES_A_TERM / bytes_a_second / seconds),
            bytes_a_term: Some(runner.bytes_loaded() / terms),
            ..self.timing(device.name.clone(), seconds)
        })
    }
}

impl Timing {
    fn print(&self, ui: Ui) -> Result<()> {
        let figure = |figure: Option<f64>| figure.unwrap_or(f64::NAN);
        let (variant, order) =
            (self.variant.as_deref().unwrap_or_default(), self.checked_order.unwrap_or_default());
        ui.print(format_args!("  {variant}; checked at order {order}"))?;
        ui.print_whole(format_args!(
            "  {:10.3}  {:8.3}  {:8.3}  {:15.2}  {:>10}  {:12.0}",
            1000.0 * self.seconds_a_batch,
            1000.0 * figure(self.meet_seconds),
            1000.0 * figure(self.host_seconds),
            self.projected_hours,
            human::percent(figure(self.share_of_load_limit)),
            figure(self.bytes_a_term),
        ))
    }
}
