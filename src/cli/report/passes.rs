//! What a run of `total` has found.

use super::{Findings, Place, Report, contributions, decimal};
use crate::cli::terminal::human;
use crate::modular::reconstruct::primes_for_a_proof;
use crate::published;
use crate::residues::Total;
use crate::run::results::passes::{self, ESTIMATE_SAMPLES, ESTIMATE_SEED, Pass, published_count};
use crate::run::results::tables::per_batch::PerBatch;
use crate::run::state::{Subject, TotalState};
use crate::sets::Kind;
use anyhow::Result;
use serde_json::{Value, json};

pub(super) fn findings(state: &TotalState, report: &Report<'_>) -> Result<Findings> {
    state.check_sums()?;
    let place = &report.place;
    let mut findings = Findings::default();
    findings.field("kind", state.subject.kind().name());
    findings.field("proved", Value::Null);
    let passes = add_passes(&mut findings, state);
    let before_estimate =
        || report.ui.note(format!("Taking {ESTIMATE_SAMPLES} samples of Knuth's estimate."));
    match passes::total(state, report.machine.simd, before_estimate) {
        Ok(Some(total)) => add_total(&mut findings, state, total, place),
        Ok(None) if state.is_complete() => {
            let command = place.total_command(state, state.subject.usual_passes(), "");
            findings.line("the count", format!("needs more passes: {command}"));
        }
        Ok(None) => {}
        Err(error) => findings.mismatches.push(format!("{error:#}")),
    }
    let may_be_ours = if passes.iter().any(Pass::contradicts_published) {
        passes.iter().any(|pass| pass.contradicts_published() && pass.batches_confirmed < pass.batches)
    } else {
        state.standings().any(|(_, standing)| !standing.is_confirmed())
    };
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
    findings.field(
        "passes",
        state.subject.has_primes().then(|| passes.iter().map(as_json).collect::<Vec<Value>>()),
    );
    for (number, pass) in (1..).zip(&passes) {
        findings.line(format!("pass {number}"), standing(pass));
        if pass.contradicts_published() {
            findings.mismatches.push(format!("mismatch: {}", standing(pass)));
        }
    }
    passes
}

fn add_total(findings: &mut Findings, state: &TotalState, Total { count, proved }: Total, place: &Place) {
    let subject = state.subject;
    let published = published_count(subject);
    findings.field("published", decimal(published));
    findings.field("proved", proved);
    if let Subject::SemiMagic(order) = subject {
        findings.field("count", decimal(Some(count)));
        findings.add_total(order, count, published);
    } else {
        findings.field("squares", decimal(Some(count)));
        findings.line(format!("{} squares", subject.kind()), human::compared(count, published));
    }
    findings.mismatches.extend(mismatch_of(subject, count).map(|mismatch| format!("mismatch: {mismatch}")));
    let basis = match subject {
        Subject::Magic(_) | Subject::Panmagic(_) => return,
        Subject::SemiMagic(_) if proved => {
            "proved: no other number within the bound on |C| has these residues".to_string()
        }
        Subject::Associative(_) if proved => {
            "proved: no other number within the bound has these residues".to_string()
        }
        Subject::SemiMagic(order) => format!(
            "picked among the numbers with these residues by Knuth's estimate ({ESTIMATE_SAMPLES} samples, \
             seed {ESTIMATE_SEED});\n{} makes it a proof",
            place.total_command(state, primes_for_a_proof(order), "")
        ),
        Subject::Associative(_) => {
            let distance = sigmas_from_estimate(subject, count)
                .map(|it| format!("; it is {it:.1}σ from Walter Trump's estimate"));
            format!(
                "not proved: the least number that has these residues and the right divisor{}",
                distance.unwrap_or_default()
            )
        }
    };
    findings.line("basis", basis);
}

fn sigmas_from_estimate(subject: Subject, count: u128) -> Option<f64> {
    published::estimate(subject.kind(), subject.n())
        .map(|theirs| (count as f64 - theirs.squares).abs() / theirs.sigma())
}

/// How a count contradicts the published one, or else the published estimate, if it does.
pub fn mismatch_of(subject: Subject, count: u128) -> Option<String> {
    const MOST_SIGMAS: f64 = 6.0;
    match (published_count(subject), sigmas_from_estimate(subject, count)) {
        (Some(published), _) if published != count => {
            Some(format!("the total is {}", human::compared(count, Some(published))))
        }
        (None, Some(sigmas)) if sigmas > MOST_SIGMAS => {
            Some(format!("{} is {sigmas:.0}σ from the published estimate", human::grouped(count)))
        }
        _ => None,
    }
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
    let verdict = match pass.published {
        None => "there is no published total".to_string(),
        Some(published) if published == pass.residue => "matches the published total".to_string(),
        Some(published) => {
            format!("DOES NOT MATCH the published total, which leaves {}", human::grouped(published))
        }
    };
    let count = if pass.subject.kind() == Kind::SemiMagic { "|C|" } else { "the count" };
    format!("{count} leaves {} modulo {prime} ({verdict})", human::grouped(pass.residue))
}
