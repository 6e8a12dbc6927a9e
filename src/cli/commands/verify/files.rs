//! The checks of a state file and of a per-class file.

use super::Recomputer;
use crate::cli::report::{Place, count_command, mismatch_of, standing};
use crate::cli::terminal::human;
use crate::run::audit::Audit;
use crate::run::results::counts::Counts;
use crate::run::results::passes::{self, Pass};
use crate::run::state::{CountState, State, TotalState};
use crate::simd::Simd;
use crate::text::Shown;
use anyhow::{Result, bail};
use rand::Rng;
use std::path::Path;

/// So many differences are spelt out.
const MOST_SHOWN: usize = 5;

/// What a sample found.
pub struct Verdict {
    /// What can be said if nothing is wrong.
    agreement: String,
    faults: Vec<String>,
}

impl Verdict {
    pub fn of(audit: Audit, name: &str, recomputer: &Recomputer) -> Result<Verdict> {
        let Audit { of: [one, many], population, ledger, sample } = audit;
        let size = sample.0.len() as u32;
        if size == 0 {
            return Ok(Verdict {
                agreement: "no steps done, so nothing to recompute".to_string(),
                faults: Vec::new(),
            });
        }
        let part = format!("{} of {}", human::grouped(size), human::counted(population, one, many));
        recomputer.ui.note(format!("Recomputing {part} of {name}."));
        let differences = sample.differences(&recomputer.run(ledger)?);
        let mut agreement = format!("{part} recomputed, and all agree");
        if size < population {
            let odds = human::grouped(population.div_ceil(size));
            agreement += &format!(
                "; that proves little, since one wrong {one} would show about once in {odds} samples"
            );
        }
        let disagreement = (!differences.is_empty()).then(|| {
            let part = human::out_of(differences.len() as u32, size);
            format!("disagrees on {part}: {}", differences[..differences.len().min(MOST_SHOWN)].join("; "))
        });
        Ok(Verdict { agreement, faults: disagreement.into_iter().collect() })
    }

    /// `remedy` follows the faults, if there are any.
    pub fn conclude(self, remedy: &str) -> Result<String> {
        if !self.faults.is_empty() {
            bail!("{}{remedy}", self.faults.join("; "));
        }
        Ok(self.agreement)
    }
}

/// A sample, and whatever the state as a whole shows to be wrong.
pub fn check_state(
    state: &State,
    path: &Path,
    size: usize,
    rng: &mut impl Rng,
    recomputer: &Recomputer,
) -> Result<String> {
    let mut verdict = Verdict::of(Audit::of_state(state, size, rng), &path.shown(), recomputer)?;
    match state {
        State::Count(count) => {
            verdict.faults.extend(faults_of_count(count, recomputer.machine.simd));
            let again = count_command(count, count.shard, Some(path));
            verdict.conclude(&format!("; to mend it, delete it and its .prev, and run {again}"))
        }
        State::Total(total) => {
            verdict.faults.extend(faults_of_total(total, recomputer.machine.simd));
            let recheck = Place::file(path).recheck_command(total);
            let agreement = verdict.conclude(&format!("; {recheck} finds and mends wrong shares"))?;
            let has_unconfirmed = total.standings().any(|(_, it)| it.share().is_some() && !it.is_confirmed());
            Ok(if has_unconfirmed {
                format!("{agreement}; {recheck} checks and mends them all")
            } else {
                agreement
            })
        }
    }
}

fn faults_of_count(count: &CountState, simd: Simd) -> Vec<String> {
    if !count.is_complete() {
        return Vec::new();
    }
    match Counts::of(count, simd) {
        Ok(counts) => counts.mismatches().into_iter().take(MOST_SHOWN).collect(),
        Err(error) => vec![format!("{error:#}")],
    }
}

fn faults_of_total(total: &TotalState, simd: Simd) -> Vec<String> {
    let mut held = total.clone();
    held.passes = total.passes_held();
    let wrong = (1..).zip(Pass::all(&held)).filter(|(_, pass)| pass.contradicts_published());
    let mut faults: Vec<String> =
        wrong.map(|(number, pass)| format!("pass {number}: {}", standing(&pass))).collect();
    // Where there are passes and a published count, they have said all that there is to say.
    if !total.subject.has_primes() || passes::published_count(total.subject).is_none() {
        match passes::total(&held, simd, || ()) {
            Ok(found) => faults.extend(found.and_then(|found| mismatch_of(total.subject, found.count))),
            Err(error) => faults.push(format!("{error:#}")),
        }
    }
    let disputed = held.disputed().len() as u64;
    if disputed > 0 {
        faults.push(format!("its contributions differ on {}", human::counted(disputed, "step", "steps")));
    }
    faults
}
