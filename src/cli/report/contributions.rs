//! Who did a total's steps, and how far they agree.

use super::Hints;
use crate::cli::terminal::{Fields, human};
use crate::run::results::spent::{self, Row};
use crate::run::selected::Ranges;
use crate::run::state::{Origin, RunState, Standing, TotalState, Unit};
use crate::text::one_line;
use serde::Serialize;

/// People are shown so many of the disputed steps.
const MOST_SHOWN: usize = 20;
/// Runs in a pool confirm a few steps by chance. More than one in so many are the work of a recheck.
const STEPS_A_CHANCE_REPEAT: usize = 30;

#[derive(Serialize)]
pub(super) struct Contributions {
    steps_confirmed: usize,
    disputed: Vec<u32>,
    /// An entry for each hardware and version, with the most steps first.
    contributions: Vec<Entry>,
    #[serde(skip)]
    steps_distrusted: usize,
    #[serde(skip)]
    have_differed: bool,
}

#[derive(Serialize)]
struct Entry {
    version: Option<String>,
    hardware: Option<String>,
    steps: u64,
    seconds: f64,
    unit: &'static str,
}

impl Contributions {
    pub fn of(state: &TotalState) -> Contributions {
        let entry = |row: Row| Entry {
            unit: if row.unit() == Unit::Core { "core" } else { "device" },
            version: row.origin.as_ref().map(|origin| origin.version.clone()),
            hardware: row.origin.map(|origin| origin.hardware),
            steps: row.steps,
            seconds: row.seconds,
        };
        let confirmed = state.standings().filter(|&(step, it)| it.is_confirmed() && state.shards.owns(step));
        Contributions {
            steps_confirmed: confirmed.count(),
            disputed: state.steps_that_are(Standing::Disputed),
            contributions: spent::rows(state, state.total_steps()).into_iter().map(entry).collect(),
            steps_distrusted: state.steps_that_are(Standing::Distrusted).len(),
            have_differed: (0..state.total_steps()).any(|step| state.votes().differ_on(step)),
        }
    }

    /// Votes are shown only where there has been a dispute or a recheck. Elsewhere they would read as doubt.
    pub fn add_votes(&self, state: &TotalState, is_recheck: bool, hints: &Hints, text: &mut Fields) {
        let steps = |steps: usize| human::counted(steps as u64, "step", "steps");
        let asked = state.steps().asked as usize;
        if is_recheck || self.have_differed || self.steps_confirmed * STEPS_A_CHANCE_REPEAT > asked {
            text.add(
                "confirmed",
                format!("{} of {}", human::grouped(self.steps_confirmed as u64), steps(asked)),
            );
        }
        let command = hints.total_command(state, state.passes, "");
        if !self.disputed.is_empty() {
            let shown = Ranges::of(self.disputed.iter().copied().take(MOST_SHOWN));
            let more = if self.disputed.len() > MOST_SHOWN { ",…" } else { "" };
            text.add(
                "disputed",
                format!("{} ({shown}{more}), which {command} settles", steps(self.disputed.len())),
            );
        }
        if self.steps_distrusted > 0 {
            let steps = steps(self.steps_distrusted);
            text.add("distrusted", format!("{steps} of a worker that has erred, which {command} does again"));
        }
    }

    /// Adds a line for the processors and one for the devices. Each names the hardware that did the most.
    pub fn add_hardware(&self, text: &mut Fields) {
        for (unit, label) in [("core", "on processors"), ("device", "on devices")] {
            let entries = || self.contributions.iter().filter(|entry| entry.unit == unit);
            let steps: u64 = entries().map(|entry| entry.steps).sum();
            let busiest = entries().find_map(|entry| entry.hardware.as_ref());
            let hardware = match busiest {
                _ if steps == 0 => continue,
                None => String::new(),
                Some(name) if entries().all(|it| it.hardware.as_ref() == busiest) => {
                    format!(": {}", one_line(name))
                }
                Some(name) => format!(": {}, and others", one_line(name)),
            };
            text.add(label, format!("{}{hardware}", human::counted(steps, "step", "steps")));
        }
    }
}

/// It may be from somebody else's file.
pub fn describe_origin(origin: Option<&Origin>) -> String {
    match origin {
        Some(origin) => one_line(&format!("{}, version {}", origin.hardware, origin.version)),
        None => "unknown origin".to_string(),
    }
}
