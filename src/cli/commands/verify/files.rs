//! The checks of a state file and of a per-class file.

use crate::cli::report::{Hints, Place, count_command, doubted_steps, mismatch_of, name_suspects, standing};
use crate::cli::running::Errands;
use crate::cli::terminal::{human, with_progress};
use crate::run::audit::{self, Audit};
use crate::run::ledger::Ledger;
use crate::run::results::counts::Counts;
use crate::run::results::passes::{Pass, published_count};
use crate::run::results::totals::Outcome;
use crate::run::selected::Ranges;
use crate::run::state::{CountState, RunState, Standing, TotalState};
use crate::text::Shown;
use anyhow::{Result, bail};
use rand::Rng;
use std::path::Path;

/// So many differences are spelt out.
const MOST_SHOWN: usize = 5;
/// So many wrong steps are named in a command. For more, it names their passes.
const MOST_NAMED: usize = 100;

/// What a sample found.
pub struct Verdict {
    /// What can be said if nothing is wrong.
    agreement: String,
    faults: Vec<String>,
    /// The ids or steps that came out differently.
    wrong: Vec<u32>,
}

impl Verdict {
    pub fn of<L: Ledger>(audit: Audit<L>, name: &str, errands: &Errands) -> Result<Verdict> {
        let Audit { of: [one, many], population, ledger, sample, differences } = audit;
        let size = sample.len() as u32;
        if size == 0 {
            let agreement = "no steps done, so nothing to recompute".to_string();
            return Ok(Verdict { agreement, faults: Vec::new(), wrong: Vec::new() });
        }
        let part = format!("{} of {}", human::grouped(size), human::counted(population, one, many));
        errands.ui.note(format!("Recomputing {part} of {name}."));
        let differences = differences(&sample, &errands.count(ledger)?);
        let mut agreement = format!("{part} recomputed, and all agree");
        if size < population {
            let odds = human::grouped(population.div_ceil(size));
            agreement += &format!("; one wrong {one} would show about once in {odds} such samples");
        }
        let disagreement = (!differences.is_empty()).then(|| {
            let shown: Vec<&str> = differences.iter().take(MOST_SHOWN).map(|it| it.text.as_str()).collect();
            format!("disagrees on {}: {}", human::out_of(differences.len() as u32, size), shown.join("; "))
        });
        let wrong = differences.iter().map(|it| it.number).collect();
        Ok(Verdict { agreement, faults: disagreement.into_iter().collect(), wrong })
    }

    /// `remedy` follows the faults, if there are any.
    pub fn conclude(self, remedy: &str) -> Result<String> {
        if !self.faults.is_empty() {
            bail!("{}{remedy}", self.faults.join("; "));
        }
        Ok(self.agreement)
    }
}

/// Checks a sample, and whatever the state as a whole shows to be wrong.
pub fn check_count(
    count: &CountState,
    path: &Path,
    size: usize,
    rng: &mut impl Rng,
    errands: &Errands,
) -> Result<String> {
    let mut verdict = Verdict::of(audit::of_count(count, size, rng), &path.shown(), errands)?;
    if count.is_complete() {
        match with_progress(errands.ui, |meter| Counts::of(count, errands.machine.simd, meter)) {
            Ok(counts) => verdict.faults.extend(counts.mismatches().into_iter().take(MOST_SHOWN)),
            Err(error) => verdict.faults.push(format!("{error:#}")),
        }
    }
    let again = count_command(count, count.shard, Some(path));
    verdict.conclude(&format!("; to mend it, delete it and its .prev, and run {again}"))
}

/// Does the same for a total.
pub fn check_total(
    total: &TotalState,
    path: &Path,
    size: usize,
    rng: &mut impl Rng,
    errands: &Errands,
) -> Result<String> {
    let mut verdict = Verdict::of(audit::of_total(total, size, rng), &path.shown(), errands)?;
    let mut held = total.clone();
    held.passes = total.passes_held();
    let mut doubted_passes = Vec::new();
    for pass in Pass::all(&held).into_iter().filter(Pass::contradicts_published) {
        verdict.faults.push(format!("pass {} leaves {}", pass.index + 1, standing(&pass)));
        doubted_passes.push(pass.index);
    }
    // Passes that all agree with a published count have said all that there is to say.
    if !doubted_passes.is_empty() || !total.subject.has_primes() || published_count(total.subject).is_none() {
        match with_progress(errands.ui, |meter| Ok(Outcome::of(&held, errands.machine.simd, meter)))? {
            Outcome::Pending => {}
            Outcome::Found(found) => verdict.faults.extend(mismatch_of(total.subject, found.count)),
            Outcome::Refused { cause, suspects } => {
                verdict.faults.push(format!("{cause}{}", name_suspects(&suspects)));
                doubted_passes.extend(suspects);
            }
        }
    }
    let doubted = match verdict.wrong.len() {
        0 if verdict.faults.is_empty() => Ranges::default(),
        1..=MOST_NAMED => Ranges::of(verdict.wrong.iter().copied()),
        _ => doubted_steps(&held, &doubted_passes),
    };
    for (standing, fault) in [
        (Standing::Disputed, "its contributions differ on"),
        (Standing::Distrusted, "only a worker that has erred has done"),
    ] {
        let steps = held.steps_that_are(standing).len() as u64;
        verdict
            .faults
            .extend((steps > 0).then(|| format!("{fault} {}", human::counted(steps, "step", "steps"))));
    }
    let recheck = Hints::from(Place::file(path)).recheck_command(total, doubted);
    verdict.conclude(&format!("; {recheck} finds and mends wrong shares"))
}
