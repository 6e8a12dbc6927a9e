//! What the engines that run on devices have in common: getting the plan there, and a worker round it.

use crate::gpu::{self, Device, Engine, Flat, Pulse, Runner};
use crate::run::workers::{Output, Post, Worker};
use crate::simd::Simd;
use anyhow::Result;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

/// Has a device do some steps, and puts what they come to into a run's own type.
pub type Compute<E, O> = fn(&E, &mut Runner<'_>, &[u32], &mut O) -> Result<()>;

pub struct Starter<E> {
    pub plan: Arc<E>,
    pub simd: Simd,
    /// Devices that start together share one flat plan, and its memory is free again when the last has it.
    flat: Mutex<Weak<Flat>>,
}

impl<E: Engine> Starter<E> {
    pub fn new(plan: Arc<E>, simd: Simd) -> Starter<E> {
        Starter { plan, simd, flat: Mutex::default() }
    }

    fn flat(&self) -> Arc<Flat> {
        let mut shared = self.flat.lock().unwrap_or_else(PoisonError::into_inner);
        let flat = shared.upgrade().unwrap_or_else(|| Arc::new(self.plan.flatten()));
        *shared = Arc::downgrade(&flat);
        flat
    }

    /// Readies a device and has it serve the post.
    pub fn serve<O: Output>(
        &self,
        device: &Device,
        pulse: &Arc<Pulse>,
        post: &Post<O>,
        compute: Compute<E, O>,
    ) -> Result<()> {
        let flat = pulse.on_the_host(|| self.flat());
        gpu::start(&*self.plan, flat, device, pulse, self.simd, |runner, description| {
            post.serve(&mut DeviceWorker { plan: &*self.plan, runner, compute }, description)
        })
    }
}

struct DeviceWorker<'a, 'b, E, O> {
    plan: &'a E,
    runner: &'a mut Runner<'b>,
    compute: Compute<E, O>,
}

impl<E, O> Worker<O> for DeviceWorker<'_, '_, E, O> {
    /// Nothing leaves the device before its tables have been checked again.
    fn compute(&mut self, steps: &[u32], output: &mut O) -> Result<()> {
        (self.compute)(self.plan, self.runner, steps, output)?;
        self.runner.check_tables()
    }

    fn clock(&self) -> Duration {
        self.runner.clock()
    }
}
