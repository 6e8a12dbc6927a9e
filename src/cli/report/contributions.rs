//! Who did a total's steps, and how far they agree.

use super::{Findings, Place};
use crate::cli::terminal::human;
use crate::run::results::spent::{self, Row};
use crate::run::selected::Ranges;
use crate::run::state::{Origin, TotalState, Unit};
use crate::text::one_line;
use serde_json::{Value, json};

/// People are shown so many of the disputed steps.
const MOST_SHOWN: usize = 20;

pub(super) fn add(findings: &mut Findings, state: &TotalState, place: &Place) {
    let confirmed =
        state.standings().filter(|&(step, it)| it.is_confirmed() && state.shards.owns(step)).count();
    let disputed = state.disputed();
    let rows = spent::rows(state, state.total_steps());
    findings.field("steps_confirmed", confirmed);
    findings.field("disputed", disputed.clone());
    findings.field("contributions", rows.iter().map(as_json).collect::<Vec<Value>>());
    if confirmed > 0 {
        let asked = human::counted(state.steps().asked, "step", "steps");
        findings.line("confirmed", format!("{} of {asked}", human::grouped(confirmed as u64)));
    }
    if !disputed.is_empty() {
        let steps = human::counted(disputed.len() as u64, "step", "steps");
        let shown = Ranges::of(disputed.iter().copied().take(MOST_SHOWN));
        let more = if disputed.len() > MOST_SHOWN { ",…" } else { "" };
        let command = place.total_command(state, state.passes, "");
        findings.line("disputed", format!("{steps} ({shown}{more}), which {command} settles"));
    }
    if !rows.is_empty() {
        findings.line("contributions", rows.iter().map(as_text).collect::<Vec<String>>().join("\n"));
    }
}

/// It may be from somebody else's file.
pub(super) fn describe(origin: Option<&Origin>) -> String {
    match origin {
        Some(origin) => one_line(&format!("{}, version {}", origin.hardware, origin.version)),
        None => "unknown origin".to_string(),
    }
}

fn as_text(row: &Row) -> String {
    let time = match row.unit() {
        Unit::Core => human::core_time(row.seconds),
        Unit::Device => human::duration(row.seconds),
    };
    format!("{} in {time}: {}", human::counted(row.steps, "step", "steps"), describe(row.origin.as_ref()))
}

fn as_json(row: &Row) -> Value {
    json!({
        "version": row.origin.as_ref().map(|origin| &origin.version),
        "hardware": row.origin.as_ref().map(|origin| &origin.hardware),
        "steps": row.steps,
        "seconds": row.seconds,
        "unit": if row.unit() == Unit::Core { "core" } else { "device" },
    })
}
