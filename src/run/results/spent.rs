//! Who contributed to a total, and the time that they spent.

use crate::run::state::{Origin, TotalState, Unit};
use std::collections::BTreeMap;

/// The contributions of one hardware and version together.
#[derive(Clone, Default)]
pub struct Row {
    pub origin: Option<Origin>,
    pub steps: u64,
    /// Of work, in the origin's unit.
    pub seconds: f64,
    pub wall_seconds: f64,
}

impl Row {
    pub fn unit(&self) -> Unit {
        self.origin.as_ref().map_or(Unit::Core, |origin| origin.unit)
    }
}

/// For the steps below `end`, with the most steps first. A contribution's time is shared evenly among its steps.
pub fn rows(state: &TotalState, end: u32) -> Vec<Row> {
    let mut rows = BTreeMap::<&Option<Origin>, Row>::new();
    for (_, contribution) in state.contributions() {
        let steps = contribution.shares_below(end).len();
        if steps == 0 {
            continue;
        }
        let part = steps as f64 / contribution.shares().len() as f64;
        let row = rows.entry(&contribution.origin).or_default();
        row.steps += steps as u64;
        row.seconds += part * contribution.seconds;
        row.wall_seconds += part * contribution.wall_seconds;
    }
    let mut rows: Vec<Row> =
        rows.into_iter().map(|(origin, row)| Row { origin: origin.clone(), ..row }).collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.steps));
    rows
}

/// The processor time of a step, on average over those of the rows that are a processor's.
pub fn core_seconds_a_step<'a>(rows: impl Iterator<Item = &'a Row>) -> Option<f64> {
    let of_cores = rows.filter(|row| row.unit() == Unit::Core);
    let (steps, seconds) =
        of_cores.fold((0, 0.0), |(steps, seconds), row| (steps + row.steps, seconds + row.seconds));
    (steps > 0).then(|| seconds / steps as f64)
}
