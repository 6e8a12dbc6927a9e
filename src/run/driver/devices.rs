//! What the driver knows of a device. No device is trusted: the processor recomputes a sample of its steps.
//!
//! Its first step is in the sample, and none of its steps is entered until that one agrees.

use super::REPEAT_EVERY;
use crate::run::state::{Origin, Unit};
use crate::run::workers::Work;
use std::sync::mpsc::Sender;

/// The devices that a run is to use.
#[derive(Clone, Default)]
pub struct DeviceChoice {
    pub devices: Vec<crate::gpu::Device>,
    /// The processor does no steps of its own.
    pub processor_only_checks: bool,
}

pub struct Supervised {
    /// For messages.
    pub label: String,
    pub origin: Origin,
    /// Nothing before it is ready, and after it has been dropped.
    pub address: Option<Sender<Work>>,
    /// For good: it is left out even if the workers are started again.
    pub is_dropped: bool,
    /// The step that it is doing.
    pub under_way: Option<Vec<u32>>,
    /// The processor has agreed with it once.
    pub is_proven: bool,
    /// A result that waits for the processor's.
    pub sample: Option<Work>,
    /// Results that wait until it is proven.
    held: Vec<Work>,
}

impl Supervised {
    pub fn new(label: String, hardware: &str) -> Supervised {
        Supervised {
            label,
            origin: Origin::new(hardware, Unit::Device),
            address: None,
            is_dropped: false,
            under_way: None,
            is_proven: false,
            sample: None,
            held: Vec::new(),
        }
    }

    /// Takes a result, and gives it back if it may be entered at once.
    pub fn receive(&mut self, work: Work) -> Option<Work> {
        self.under_way = None;
        if self.sample.is_none() && (!self.is_proven || rand::random_ratio(1, REPEAT_EVERY as u32)) {
            self.sample = Some(work);
        } else if !self.is_proven {
            self.held.push(work);
        } else {
            return Some(work);
        }
        None
    }

    /// The processor agrees with the sample. Returns the results that may be entered now.
    pub fn pass(&mut self) -> Vec<Work> {
        self.is_proven = true;
        self.sample.take().into_iter().chain(self.held.drain(..)).collect()
    }

    /// Ends its worker, and returns the steps that it had and that were not entered.
    pub fn dismiss(&mut self) -> Vec<u32> {
        self.address = None;
        self.is_proven = false;
        let waiting = self.sample.take().into_iter().chain(self.held.drain(..)).flat_map(|work| work.steps);
        waiting.chain(self.under_way.take().into_iter().flatten()).collect()
    }
}
