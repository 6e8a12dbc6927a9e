//! What a run of `total` has found.

use super::{Findings, decimal};
use crate::cli::terminal::{Ui, human};
use crate::modular::Prime;
use crate::modular::reconstruct::{Total, least_primes, primes_for_a_proof};
use crate::published;
use crate::run::results::passes::{self, ESTIMATE_SAMPLES, ESTIMATE_SEED, Pass};
use crate::run::results::tables::Destination;
use crate::run::results::tables::per_batch::PerBatch;
use crate::run::state::{State, TotalState};
use crate::simd::Simd;
use anyhow::Result;
use serde_json::{Value, json};

pub(super) fn findings(
    state: &TotalState,
    per_batch: Option<&Destination>,
    simd: Simd,
    ui: Ui,
) -> Result<Findings> {
    state.check_sums()?;
    let order = state.order;
    let passes = Pass::all(state);
    let mut findings = Findings::default();
    findings.field("proved", Value::Null);
    findings.field("passes", passes.iter().map(as_json).collect::<Vec<Value>>());
    for (number, pass) in (1..).zip(&passes) {
        findings.line(format!("pass {number}"), standing(pass));
        if pass.contradicts_published() {
            findings.errors.push(format!("mismatch: {}", standing(pass)));
        }
    }
    let before_estimate = || ui.note(format!("Taking {ESTIMATE_SAMPLES} samples of Knuth's estimate."));
    match passes::total(order, &passes, simd, before_estimate) {
        Ok(Some(total)) => add_total(&mut findings, state, total),
        Ok(None) if passes.iter().all(Pass::is_complete) => {
            findings.line(
                "the count",
                format!("needs --primes {}, which goes on from here", least_primes(order)),
            );
        }
        Ok(None) => {}
        Err(error) => findings.errors.push(format!("{error:#}")),
    }
    if passes.iter().all(Pass::is_complete) {
        findings.write_and_digest(&PerBatch(state), per_batch)?;
    } else {
        findings.write(&PerBatch(state), per_batch);
    }
    Ok(findings)
}

fn add_total(findings: &mut Findings, state: &TotalState, Total { count, proved }: Total) {
    let order = state.order;
    let published = Some(published::total(order));
    findings.field("count", decimal(Some(count)));
    findings.field("published", decimal(published));
    findings.field("proved", proved);
    findings.add_total(order, count, published);
    if published != Some(count) {
        findings.errors.push(format!("mismatch: the total is {}", human::compared(count, published)));
    }
    let basis = if proved {
        "proved: no other number within the bound on |C| has these residues".to_string()
    } else {
        format!(
            "picked among the numbers with these residues by Knuth's estimate ({ESTIMATE_SAMPLES} samples, \
             seed {ESTIMATE_SEED});\n--primes {} makes it a proof",
            primes_for_a_proof(order)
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

fn standing(pass: &Pass) -> String {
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

/// Says what each pass found as soon as it is complete.
pub struct PassAnnouncer {
    /// The primes of the passes that were complete at the last look.
    known: Vec<Prime>,
}

impl PassAnnouncer {
    pub fn new(state: &State) -> PassAnnouncer {
        PassAnnouncer { known: complete_passes(state).iter().map(|(_, pass)| pass.prime).collect() }
    }

    pub fn announce(&mut self, state: &State, ui: Ui) {
        for (number, pass) in complete_passes(state) {
            if self.known.contains(&pass.prime) {
                continue;
            }
            self.known.push(pass.prime);
            let standing = standing(&pass);
            if pass.contradicts_published() {
                ui.warn(format!("pass {number} is complete: {standing}; either figure may be the wrong one"));
            } else {
                ui.note(format!("Pass {number} is complete: {standing}."));
            }
        }
    }
}

fn complete_passes(state: &State) -> Vec<(u32, Pass)> {
    match state {
        State::Count(_) => Vec::new(),
        State::Total(total) => (1..).zip(Pass::all(total)).filter(|(_, pass)| pass.is_complete()).collect(),
    }
}
