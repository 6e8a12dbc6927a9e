//! What can be said of any run: how far it has got, and what that took.

use crate::run::results::spent::{self, Row};
use crate::run::selected::Shards;
use crate::run::state::{CountState, State, Steps, TotalState, Unit};
use crate::sets::{Classes, Kind, Order};

pub struct Summary {
    pub order: u32,
    pub engine: &'static str,
    /// Nothing for associative squares, which have none.
    pub classes: Option<u32>,
    pub shards: Shards,
    pub steps: Steps,
    pub total_steps: u32,
    pub is_complete: bool,
    /// Wall time, of all that the state holds.
    pub seconds: f64,
    /// The processor time of a step, on average over all that the state holds.
    pub core_seconds_a_step: Option<f64>,
    /// Of the passes that are reported.
    pub spent: Spent,
}

#[derive(Default)]
pub struct Spent {
    pub wall_seconds: f64,
    pub core_seconds: f64,
    pub device_seconds: f64,
    /// The state holds later passes too, whose part of the time has been left out.
    pub is_a_part: bool,
}

impl Summary {
    pub fn of(state: &State) -> Summary {
        match state {
            State::Count(count) => Summary::of_count(count),
            State::Total(total) => Summary::of_total(total),
        }
    }

    fn of_count(count: &CountState) -> Summary {
        let done = count.done.len();
        Summary {
            order: count.selection.order.n(),
            engine: count.engine_name(),
            classes: Some(count.selection.len()),
            shards: count.shard.into(),
            steps: count.steps(),
            total_steps: count.total_steps(),
            is_complete: count.is_complete(),
            seconds: count.seconds,
            core_seconds_a_step: (done > 0).then(|| count.core_seconds / f64::from(done)),
            spent: Spent {
                wall_seconds: count.seconds,
                core_seconds: count.core_seconds,
                ..Spent::default()
            },
        }
    }

    fn of_total(total: &TotalState) -> Summary {
        let all_rows = spent::rows(total, u32::MAX);
        let rows = spent::rows(total, total.total_steps());
        let seconds_in =
            |unit: Unit| sum(rows.iter().filter(|row| row.unit() == unit).map(|row| row.seconds));
        let steps_of = |rows: &[Row]| rows.iter().map(|row| row.steps).sum::<u64>();
        Summary {
            order: total.subject.n(),
            engine: total.subject.engine_name(),
            classes: Order::new(total.subject.n())
                .filter(|_| total.subject.kind() != Kind::Associative)
                .map(|order| Classes::of(order).count()),
            shards: total.shards.clone(),
            steps: total.steps(),
            total_steps: total.total_steps(),
            is_complete: total.is_complete(),
            seconds: sum(total.contributions().map(|(_, contribution)| contribution.wall_seconds)),
            core_seconds_a_step: spent::core_seconds_a_step(all_rows.iter()),
            spent: Spent {
                wall_seconds: sum(rows.iter().map(|row| row.wall_seconds)),
                core_seconds: seconds_in(Unit::Core),
                device_seconds: seconds_in(Unit::Device),
                is_a_part: steps_of(&rows) < steps_of(&all_rows),
            },
        }
    }
}

/// `Iterator::sum` of no numbers is −0.
fn sum(seconds: impl Iterator<Item = f64>) -> f64 {
    seconds.fold(0.0, |sum, seconds| sum + seconds)
}
