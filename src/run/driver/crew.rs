//! The workers that a run is to use.

use crate::gpu::{Choice, Wish};
use crate::machine::Machine;
use crate::run::workers::device::in_a_driver;
use crate::threads::Background;
use anyhow::Result;
use std::time::Duration;

/// Drivers list their devices at once, as a rule. If they do not, the run begins without waiting.
const PATIENCE: Duration = Duration::from_secs(2);

pub struct Crew {
    pub(super) machine: Machine,
    pub(super) chosen: Choice,
    /// The drivers have not said yet which devices they have.
    pub(super) search: Option<Background<Result<Choice>>>,
    /// The processor does no steps of its own.
    pub(super) processor_only_checks: bool,
}

impl Crew {
    pub fn of_the_processor(machine: Machine) -> Crew {
        Crew { machine, chosen: Choice::default(), search: None, processor_only_checks: false }
    }

    /// Fails if it is soon clear that the wish cannot be met.
    pub fn with_devices(machine: Machine, wish: Wish, processor_only_checks: bool) -> Result<Crew> {
        let search = Background::start(move || in_a_driver(|| wish.choose()))?;
        let crew = Crew { processor_only_checks, ..Crew::of_the_processor(machine) };
        Ok(match search.wait(PATIENCE) {
            Some(chosen) => Crew { chosen: chosen?, ..crew },
            None => Crew { search: Some(search), ..crew },
        })
    }
}
