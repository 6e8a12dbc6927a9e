//! What a device does before its first step: it takes as much of the plan as it has room for, shows that it can
//! count, and finds its fastest variant. A variant that fails in any way gives way to the next.

use super::opencl::OutOfMemory;
use super::{Device, Disagrees, Engine, Flat, Loaded, Program, Pulse, Queue, Runner, Variant};
use crate::sets::Order;
use crate::simd::Simd;
use crate::system::signals;
use anyhow::{Result, anyhow, bail};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// No further variant is tried after this long, once one has worked.
const TRIAL: Duration = Duration::from_secs(8);
const SECONDS_A_VARIANT: f64 = 0.25;
/// A round takes no more batches at once than fit this, so that a job runs in 2 GB.
const MOST_BYTES_OF_SEVERAL_BATCHES: usize = 1_250_000_000;

/// Some steps of a small order, and what the processor makes of them.
pub struct Known<E: Engine> {
    plan: E,
    flat: Flat,
    steps: Vec<u32>,
    expected: E::Output,
}

impl<E: Engine> Known<E> {
    /// For a run of this order. Order 5 is the least with two-row tables.
    pub fn for_order(order: Order, simd: Simd) -> Result<Known<E>> {
        let (plan, steps) = E::small(Order::SMALL[if order.n() < 5 { 1 } else { 2 }]);
        Ok(Known { flat: plan.flatten(), expected: plan.on_the_processor(&steps, simd)?, plan, steps })
    }

    /// Fails with [`Disagrees`] if the device finds something else.
    pub fn check(&self, queue: &Queue, device: &Device, program: &Program) -> Result<()> {
        let loaded = Loaded::new(queue, device, &self.flat, program.variant)?;
        let mut runner = Runner::new(queue, program, &self.flat, &loaded)?;
        let mut found = E::Output::default();
        self.plan.on_a_device(&mut runner, &self.steps, &mut found)?;
        if let Some(difference) = self.plan.difference(&self.steps, &found, &self.expected) {
            bail!(Disagrees(format!("at order {}, {difference}", self.plan.order())));
        }
        runner.check_tables()
    }
}

/// A plan on a device, and the variants that it has room for.
pub struct Placed {
    pub loaded: Loaded,
    pub queue: Queue,
    pub variants: Vec<Variant>,
}

/// Loads a plan for the first variant that there is room for.
pub fn load(device: &Device, pulse: &Arc<Pulse>, flat: &Flat) -> Result<Placed> {
    let is_lean = |variant: Variant| {
        variant.rounds_a_batch() >= 1.0
            || flat.values as usize * variant.value_bytes() <= MOST_BYTES_OF_SEVERAL_BATCHES
    };
    let variants = flat.arithmetic.variants().iter().copied();
    load_for(device, pulse, flat, &mut variants.filter(|&it| it.suits(device) && is_lean(it)).collect())
}

/// Does the same among these variants, and takes those out that turn out to be too large.
fn load_for(device: &Device, pulse: &Arc<Pulse>, flat: &Flat, variants: &mut Vec<Variant>) -> Result<Placed> {
    let mut failure = anyhow!("no variant of the kernels suits it");
    while let Some(&widest) = variants.first().filter(|_| !pulse.is_cancelled()) {
        // Some drivers fail every call in a context in which one has failed.
        let queue = Queue::open(device, pulse.clone())?;
        match Loaded::new(&queue, device, flat, widest) {
            Ok(loaded) => return Ok(Placed { loaded, queue, variants: variants.clone() }),
            Err(error) => failure = error,
        }
        variants.retain(|variant| !variant.has_room_for(widest));
    }
    Err(failure)
}

/// Readies a device, and hands it to `work` with a few words on how it will run. The flat plan is let go before that.
pub fn start<E: Engine>(
    plan: &E,
    flat: Arc<Flat>,
    device: &Device,
    pulse: &Arc<Pulse>,
    simd: Simd,
    work: impl FnOnce(&mut Runner<'_>, String) -> Result<()>,
) -> Result<()> {
    let known = pulse.on_the_host(|| Known::<E>::for_order(plan.order(), simd))?;
    let mut placed = load(device, pulse, &flat)?;
    let mut failures = Vec::new();
    loop {
        let Placed { loaded, queue, variants } = &mut placed;
        let trial =
            Trial { known: &known, flat: &flat, loaded, queue, device, is_timed: plan.order() == Order::SIX };
        let best = trial.best_of(variants, &mut failures);
        signals::take_back();
        if let Some(program) = best {
            let mut runner = Runner::new(queue, &program, &flat, loaded)?;
            drop((flat, known));
            let others = failures.first().map(|first| format!(" (another variant failed: {first:#})"));
            return work(&mut runner, format!("{}{}", program.variant, others.unwrap_or_default()));
        }
        let mut variants = std::mem::take(variants);
        drop(placed);
        if variants.is_empty() {
            return Err(failures.swap_remove(0));
        }
        placed = load_for(device, pulse, &flat, &mut variants)?;
    }
}

struct Trial<'a, E: Engine> {
    known: &'a Known<E>,
    flat: &'a Flat,
    loaded: &'a Loaded,
    queue: &'a Queue,
    device: &'a Device,
    /// A small order is soon over, so it takes the first variant that works.
    is_timed: bool,
}

impl<E: Engine> Trial<'_, E> {
    /// The fastest that works, or `None` if the plan has to be loaded anew. Those that fail are taken out.
    fn best_of(&self, variants: &mut Vec<Variant>, failures: &mut Vec<anyhow::Error>) -> Option<Program> {
        let start = Instant::now();
        let mut best: Option<(f64, Program)> = None;
        for variant in
            variants.clone().into_iter().filter(|&variant| self.loaded.widest.has_room_for(variant))
        {
            if best.is_some() && (!self.is_timed || start.elapsed() > TRIAL) {
                break;
            }
            let built = Program::build(self.queue, self.device, variant);
            let has_run = built.is_ok();
            match built.and_then(|program| Ok((self.seconds_of(&program)?, program))) {
                Ok(timed) if best.as_ref().is_none_or(|best| timed.0 < best.0) => best = Some(timed),
                Ok(_) => {}
                Err(error) => {
                    match error.is::<OutOfMemory>() {
                        true => variants.retain(|other| !other.has_room_for(self.loaded.widest)),
                        false => variants.retain(|&other| other != variant),
                    }
                    let spoils_the_queue = has_run && !error.is::<Disagrees>();
                    failures.push(error);
                    if spoils_the_queue {
                        return None;
                    }
                }
            }
        }
        best.map(|(_, program)| program)
    }

    /// Checks a variant, and times a batch.
    fn seconds_of(&self, program: &Program) -> Result<f64> {
        self.known.check(self.queue, self.device, program)?;
        let mut runner = Runner::new(self.queue, program, self.flat, self.loaded)?;
        if self.is_timed { Ok(runner.time_a_batch(SECONDS_A_VARIANT)?.total()) } else { Ok(0.0) }
    }
}
