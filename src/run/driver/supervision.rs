//! The driver's dealings with its devices. No device is trusted: the processor checks its first step before any of
//! its work is entered, and later work as often as the engine asks.

use super::link::{Link, Status};
use super::pace::Tally;
use super::{Driver, REPEAT_EVERY};
use crate::gpu::{Choice, Device, Disagrees, Pulse};
use crate::run::events::Event;
use crate::run::ledger::{Contributor, Doubts, Ledger, Refuted};
use crate::run::state::{MachineErred, Origin, Unit};
use crate::run::workers::device::{self, Depth, Finding, Supervision};
use crate::run::workers::{Output, Post, Work, WorkerId};
use anyhow::{Result, anyhow, ensure};
use std::sync::Arc;
use std::time::Duration;

/// A device gets no more steps while so much of its work waits to be entered, since each piece may be large.
const MOST_WAITING: usize = 4;
/// A time limit does not wait for the first step of a device that has been silent this long.
const SUSPECT_SILENCE: Duration = Duration::from_secs(5);

/// A device's work that the processor is to check.
pub struct Check<O> {
    pub device: usize,
    pub claim: Work<O>,
    pub depth: Depth,
}

pub struct Supervised<O> {
    device: Device,
    contributor: Contributor,
    /// It is `None` before the device is started, and after it has been dismissed.
    pub link: Option<Link<O>>,
    pulse: Arc<Pulse>,
    /// When it last showed a sign of life, or had no need to.
    heard: Duration,
    /// It is left out for good, even if the workers are started again.
    is_dropped: bool,
    /// The processor has agreed with its first step.
    is_proven: bool,
    /// How many pieces of work it has handed in, and how many of those are being checked.
    pieces: u64,
    in_check: usize,
    /// Work that only waits until the device is proven.
    held: Vec<Work<O>>,
    steps_at_a_time: usize,
    pub tally: Tally,
}

impl<O: Output> Supervised<O> {
    fn new(device: Device) -> Supervised<O> {
        Supervised {
            contributor: Contributor {
                device: Some(device.number),
                origin: Origin::new(&device.name, Unit::Device),
            },
            device,
            link: None,
            pulse: Arc::default(),
            heard: Duration::ZERO,
            is_dropped: false,
            is_proven: false,
            pieces: 0,
            in_check: 0,
            held: Vec::new(),
            steps_at_a_time: 1,
            tally: Tally::default(),
        }
    }

    pub fn label(&self) -> String {
        self.device.label()
    }

    /// Ends its worker, and returns the steps that it was doing or that were held.
    pub fn dismiss(&mut self) -> Vec<u32> {
        self.pulse.cancel();
        let earlier = std::mem::replace(
            self,
            Supervised { is_dropped: self.is_dropped, ..Supervised::new(self.device.clone()) },
        );
        let mut steps: Vec<u32> = earlier.held.into_iter().flat_map(|work| work.steps).collect();
        if let Some(Link { status: Status::Computing(under_way), .. }) = earlier.link {
            steps.extend(under_way);
        }
        steps
    }

    /// Notes a piece of work, and says how it is to be checked, if at all.
    fn note(&mut self, work: &Work<O>, supervision: Supervision) -> Option<Depth> {
        let steps = work.steps.len();
        self.pieces += 1;
        // The first piece includes the driver's warming up.
        if self.pieces == 2 {
            self.tally = Tally::default();
        }
        self.tally.add(work);
        let in_the_time = supervision.seconds * steps as f64 / work.seconds;
        self.steps_at_a_time = in_the_time.clamp(1.0, supervision.most_steps as f64) as usize;
        let is_compared_in_full =
            |piece: u64| piece == 1 || supervision.checks_all && piece.is_multiple_of(REPEAT_EVERY);
        if is_compared_in_full(self.pieces + 1) {
            self.steps_at_a_time = 1;
        }
        if is_compared_in_full(self.pieces) {
            return Some(Depth::Full);
        }
        let is_drawn = self.in_check == 0 && rand::random_range(0..REPEAT_EVERY) < steps as u64;
        (supervision.checks_all || is_drawn).then_some(Depth::Routine)
    }
}

impl<L: Ledger> Driver<L> {
    pub(super) fn take_on(&mut self, Choice { devices, left_out }: Choice) {
        let left_out =
            left_out.into_iter().map(|(device, why)| Event::DeviceLeftOut { label: device.label(), why });
        self.events.extend(left_out);
        self.devices.extend(devices.into_iter().map(Supervised::new));
    }

    /// Whether a device may still join, or has yet to show that it can count.
    pub fn awaits_devices(&self) -> bool {
        self.search.is_some() || self.devices.iter().any(|device| !device.is_dropped && !device.is_proven)
    }

    /// Whether only devices do steps, and all of them have been silent for a while.
    pub fn is_held_up(&self) -> bool {
        let is_silent =
            |device: &Supervised<L::Output>| device.is_dropped || self.spent - device.heard > SUSPECT_SILENCE;
        let has_waited = self.began.is_some_and(|(began, _)| self.spent - began > SUSPECT_SILENCE);
        self.processor_only_checks && has_waited && self.devices.iter().all(is_silent)
    }

    /// The devices that are at work.
    pub fn device_labels(&self) -> Vec<String> {
        self.devices.iter().filter(|device| !device.is_dropped).map(Supervised::label).collect()
    }

    /// Starts the devices that have been found, and gives up those that hang. It fails if no worker is left.
    pub(super) fn watch_devices(&mut self) -> Result<()> {
        let is_overdue = self.spent > self.longest_silence;
        let no_answer = || is_overdue.then(|| Err(anyhow!("the OpenCL drivers do not answer")));
        if let Some(outcome) = self.search.as_ref().and_then(|search| search.poll().or_else(no_answer)) {
            self.search = None;
            match outcome {
                Ok(choice) => self.take_on(choice),
                Err(cause) => self.events.push(Event::DeviceLost { label: "any device".to_string(), cause }),
            }
        }
        for place in 0..self.devices.len() {
            let device = &mut self.devices[place];
            match &device.link {
                None if device.is_dropped => {}
                None => self.start_device(place)?,
                Some(link) if device.pulse.has_beaten() || link.is_idle() => device.heard = self.spent,
                Some(_) if self.spent - device.heard > self.longest_silence => {
                    let seconds = self.longest_silence.as_secs();
                    self.device_failed(
                        place,
                        anyhow!("it hangs: nothing has ended on it for {seconds} seconds"),
                    )?;
                }
                Some(_) => {}
            }
        }
        let is_checking = self.processors.iter().any(|link| matches!(link.status, Status::Checking { .. }));
        let has_devices = self.search.is_some() || self.devices.iter().any(|device| !device.is_dropped);
        ensure!(
            !self.processor_only_checks || has_devices || is_checking || !self.checks.is_empty(),
            "no device is left; without --threads 0, the processor would go on"
        );
        Ok(())
    }

    fn start_device(&mut self, place: usize) -> Result<()> {
        let engine = self.engine.as_ref().and_then(|engine| engine.on_devices.clone());
        let engine = engine.ok_or_else(|| anyhow!("this engine cannot use devices"))?;
        let (tasks, post) = Post::open(WorkerId::Device(place), &self.report_to);
        let device = &mut self.devices[place];
        device.link = Some(Link::new(tasks));
        device.heard = self.spent;
        device::start(engine, device.device.clone(), device.pulse.clone(), post)
    }

    pub(super) fn feed_idle_devices(&mut self) {
        for device in
            self.devices.iter_mut().filter(|device| device.in_check + device.held.len() < MOST_WAITING)
        {
            if let Some(link) = device.link.as_mut().filter(|link| link.is_idle()) {
                let steps = self.ledger.take_steps(device.steps_at_a_time);
                if !steps.is_empty() {
                    device.heard = self.spent;
                    link.compute(steps, false);
                }
            }
        }
    }

    /// Takes a piece of work from a device.
    pub(super) fn receive(&mut self, place: usize, claim: Work<L::Output>) -> Result<()> {
        let engine = self.engine.as_ref().and_then(|engine| engine.on_devices.as_ref());
        let device = &mut self.devices[place];
        let Some(depth) = engine.and_then(|engine| device.note(&claim, engine.supervision())) else {
            return self.accept(place, claim);
        };
        device.in_check += 1;
        self.checks.push_back(Check { device: place, claim, depth });
        Ok(())
    }

    /// Enters work that needs no further check, unless the device is not proven yet or has been dropped.
    fn accept(&mut self, place: usize, work: Work<L::Output>) -> Result<()> {
        let device = &mut self.devices[place];
        if device.is_dropped {
            self.ledger.hand_back(&work.steps);
        } else if !device.is_proven {
            device.held.push(work);
        } else {
            let contributor = device.contributor.clone();
            match self.enter(&contributor, &work) {
                Err(error) if error.is::<MachineErred>() => {
                    self.ledger.hand_back(&work.steps);
                    self.device_erred(place, "it has given two results for one step".to_string(), None)?;
                }
                outcome => outcome?,
            }
            if let Some(link) = &mut self.devices[place].link {
                link.spare = work;
            }
        }
        Ok(())
    }

    /// Acts on what the processor has found.
    pub(super) fn judge(&mut self, check: Check<L::Output>, finding: Finding<L::Output>) -> Result<()> {
        let Check { device: place, claim, depth } = check;
        let Finding { difference, recomputed } = finding;
        if let (Some(own), None) = (&recomputed, &difference) {
            self.on_cores.add(own);
        }
        let device = &mut self.devices[place];
        device.in_check = device.in_check.saturating_sub(1);
        if depth == Depth::Thorough {
            let (label, steps) = (device.label(), claim.steps.len() as u32);
            match &difference {
                None => self.enter(&self.processor.clone(), &claim)?,
                Some(_) => self.ledger.hand_back(&claim.steps),
            }
            self.events.push(Event::EarlierWorkChecked { label, steps, difference });
            return Ok(());
        }
        if let Some(difference) = difference {
            let processor = &self.processor.clone();
            return self.device_erred(place, difference, Some(Refuted { claim, recomputed, processor }));
        }
        device.is_proven |= depth == Depth::Full;
        let held = std::mem::take(&mut device.held);
        std::iter::once(claim).chain(held).try_for_each(|work| self.accept(place, work))
    }

    pub(super) fn device_failed(&mut self, place: usize, cause: anyhow::Error) -> Result<()> {
        if cause.is::<Disagrees>() {
            return self.device_erred(place, cause.to_string(), None);
        }
        self.drop_device(place);
        self.events.push(Event::DeviceLost { label: self.devices[place].label(), cause });
        Ok(())
    }

    fn device_erred(
        &mut self,
        place: usize,
        cause: String,
        proof: Option<Refuted<'_, L::Output>>,
    ) -> Result<()> {
        // The fault may be the processor's.
        let mut trusted = self.snapshot().check()?;
        self.drop_device(place);
        let device = &self.devices[place];
        let Doubts { steps, to_check } = self.ledger.distrust(&device.contributor, proof)?;
        self.events.push(Event::DeviceErred {
            label: device.label(),
            cause,
            steps,
            are_checked: to_check.is_some(),
        });
        self.checks.extend(to_check.map(|claim| Check { device: place, claim, depth: Depth::Thorough }));

        // Neither a later fault of the machine nor a kill may bring its work back.
        self.revision += 1;
        self.must_save_soon = true;
        (trusted.state, trusted.revision) = (self.ledger.own_state(0.0), self.revision);
        self.trust(trusted);
        Ok(())
    }

    /// Its work that is being checked is handed back when the check ends.
    fn drop_device(&mut self, place: usize) {
        self.devices[place].is_dropped = true;
        self.ledger.hand_back(&self.devices[place].dismiss());
    }
}
