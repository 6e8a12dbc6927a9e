//! What a run of `count` has found.

use super::{Findings, Report, decimal};
use crate::cli::terminal::{Ui, human};
use crate::fourier::Fixed;
use crate::run::results::counts::{Counts, JobTotal};
use crate::run::state::{CountState, Engine};
use crate::simd::Simd;
use anyhow::{Result, anyhow};
use serde_json::{Value, json};

pub(super) fn findings(state: &CountState, report: &Report<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    let unit = if state.engine == Engine::Hash { 1.0 } else { Fixed::STEP };
    let partial_sum = state.sums.iter().map(|&sum| i128::from(sum)).sum::<i128>() as f64 * unit;
    findings.field("partial_sum", partial_sum);
    findings.line("classes", human::grouped(state.selection.len()));
    if !state.is_complete() {
        findings.line("partial sum", format!("{partial_sum:.10e} (not a count)"));
        return Ok(findings);
    }
    let counts = exact_counts(state, report.machine.simd, report.ui)
        .map_err(|error| anyhow!("{error:#}. {} looks for the fault", report.place.verify_command()))?;
    if let Some(jobs) = state.selection.jobs {
        add_jobs(&mut findings, &counts.by_job(jobs));
    }
    let count = counts.total();
    let published = counts.published_total();
    findings.field("count", decimal(Some(count)));
    findings.field("published", decimal(published));
    if state.selection.is_all() {
        findings.add_total(state.selection.order, count, published);
    } else {
        findings.line("canonical squares", human::compared(count, published));
    }
    if let Some(distance) = counts.max_round_off {
        findings.line("largest round-off", format!("{distance:.6}"));
        findings.field("max_round_off", distance);
    }
    findings.write_and_digest(&counts, report.table)?;
    findings
        .mismatches
        .extend(counts.mismatches().into_iter().map(|mismatch| format!("mismatch: {mismatch}")));
    Ok(findings)
}

fn add_jobs(findings: &mut Findings, jobs: &[JobTotal]) {
    let as_json = |job: &JobTotal| json!({"job": job.job, "count": decimal(Some(job.count)), "published": decimal(job.published)});
    findings.field("jobs", jobs.iter().map(as_json).collect::<Vec<Value>>());
    if jobs.len() > 1 {
        for job in jobs {
            findings.line(format!("job {}", job.job), human::compared(job.count, job.published));
        }
    }
}

pub fn exact_counts(state: &CountState, simd: Simd, ui: Ui) -> Result<Counts<'_>> {
    let counts = Counts::of(state, simd)?;
    for id in &counts.recounted {
        ui.warn(format!(
            "the sum of class {id} was not close to an integer, so the hash engine recounted it"
        ));
    }
    Ok(counts)
}
