//! What a run of `total` has found.

use super::{Findings, Place, Report, contributions, decimal};
use crate::cli::terminal::human;
use crate::modular::reconstruct::{Total, least_primes, primes_for_a_proof};
use crate::published;
use crate::run::results::passes::{self, ESTIMATE_SAMPLES, ESTIMATE_SEED, Pass};
use crate::run::results::tables::per_batch::PerBatch;
use crate::run::state::TotalState;
use anyhow::Result;
use serde_json::{Value, json};

pub(super) fn findings(state: &TotalState, report: &Report<'_>) -> Result<Findings> {
    state.check_sums()?;
    let place = &report.place;
    let mut findings = Findings::default();
    findings.field("kind", "semi-magic");
    findings.field("proved", Value::Null);
    let passes = add_passes(&mut findings, state);
    let before_estimate =
        || report.ui.note(format!("Taking {ESTIMATE_SAMPLES} samples of Knuth's estimate."));
    match passes::total(state.order, &passes, report.machine.simd, before_estimate) {
        Ok(Some(total)) => add_total(&mut findings, state, total, place),
        Ok(None) if state.is_complete() => {
            let command = place.total_command(state, least_primes(state.order), "");
            findings.line("the count", format!("needs more passes: {command}"));
        }
        Ok(None) => {}
        Err(error) => findings.mismatches.push(format!("{error:#}")),
    }
    let may_be_ours =
        passes.iter().any(|pass| pass.contradicts_published() && pass.batches_confirmed < pass.batches);
    if let Some(last) = findings.mismatches.last_mut().filter(|_| may_be_ours) {
        *last += &match place {
            Place::Nowhere => format!("\n  {} tests this machine", place.verify_command()),
            _ => format!("\n  {} finds and mends wrong shares", place.recheck_command(state)),
        };
    }
    if state.is_complete() {
        findings.write_and_digest(&PerBatch(state), report.table)?;
    } else {
        findings.write(&PerBatch(state), report.table);
    }
    contributions::add(&mut findings, state, place);
    Ok(findings)
}

pub(super) fn add_passes(findings: &mut Findings, state: &TotalState) -> Vec<Pass> {
    let passes = Pass::all(state);
    findings.field("passes", passes.iter().map(as_json).collect::<Vec<Value>>());
    for (number, pass) in (1..).zip(&passes) {
        findings.line(format!("pass {number}"), standing(pass));
        if pass.contradicts_published() {
            findings.mismatches.push(format!("mismatch: {}", standing(pass)));
        }
    }
    passes
}

fn add_total(findings: &mut Findings, state: &TotalState, Total { count, proved }: Total, place: &Place) {
    let order = state.order;
    let published = Some(published::total(order));
    findings.field("count", decimal(Some(count)));
    findings.field("published", decimal(published));
    findings.field("proved", proved);
    findings.add_total(order, count, published);
    if published != Some(count) {
        findings.mismatches.push(format!("mismatch: the total is {}", human::compared(count, published)));
    }
    let basis = if proved {
        "proved: no other number within the bound on |C| has these residues".to_string()
    } else {
        format!(
            "picked among the numbers with these residues by Knuth's estimate ({ESTIMATE_SAMPLES} samples, \
             seed {ESTIMATE_SEED});\n{} makes it a proof",
            place.total_command(state, primes_for_a_proof(order), "")
        )
    };
    findings.line("basis", basis);
}

fn as_json(pass: &Pass) -> Value {
    json!({
        "prime": pass.prime.get(),
        "batches_done": pass.batches_done,
        "complete": pass.is_complete(),
        "residue": pass.residue,
        "published": pass.published,
    })
}

/// How far a pass has got, or what it found.
pub fn standing(pass: &Pass) -> String {
    let prime = human::grouped(pass.prime.get());
    if !pass.is_complete() {
        let batches = human::counted(pass.batches, "batch", "batches");
        return format!("modulo {prime}: {} of {batches} done", human::grouped(pass.batches_done));
    }
    let verdict = if pass.contradicts_published() {
        format!("DOES NOT MATCH the published total, which leaves {}", human::grouped(pass.published))
    } else {
        "matches the published total".to_string()
    };
    format!("|C| leaves {} modulo {prime} ({verdict})", human::grouped(pass.residue))
}
