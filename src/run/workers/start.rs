//! Starting all workers of a run.

use super::device::{self, Opener};
use super::{Plan, Report, processor};
use crate::gpu::Cancel;
use crate::machine::Machine;
use anyhow::{Result, anyhow};
use std::sync::Arc;
use std::sync::mpsc::Sender;

/// What the driver asks for.
pub struct Request {
    pub machine: Machine,
    pub steps: usize,
    /// The memory to leave for the state.
    pub state_bytes: u64,
    /// For each device, whether it is to be left out.
    pub dropped_devices: Vec<bool>,
    pub cancel: Cancel,
}

/// Returns once all are ready. The devices get ready side by side.
pub fn start(
    plan: Arc<dyn Plan>,
    openers: Vec<Opener>,
    request: &Request,
    reports: &Sender<Report>,
) -> Result<Report> {
    let processor = processor::start(plan, request.machine, request.steps, request.state_bytes, reports)?;
    let mut starting = Vec::new();
    for (number, open) in
        openers.into_iter().enumerate().filter(|&(number, _)| !request.dropped_devices[number])
    {
        starting.push((number, device::start(open, number, request.cancel.clone(), reports.clone())?));
    }
    let devices = starting
        .into_iter()
        .map(|(number, ready)| (number, ready.recv().unwrap_or_else(|_| Err(anyhow!("its worker died")))));
    Ok(Report::Started { processor: Box::new(processor), devices: devices.collect() })
}
