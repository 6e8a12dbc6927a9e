//! What a run of `total` has found.

use super::contributions::Contributions;
use super::count::{ByClass, Figures};
use super::hints::primes_option;
use super::{Decimal, Hints, Place, Reported, Reporter, Summary, Tabled};
use crate::cli::exit::Exit;
use crate::cli::terminal::{Fields, human, with_progress};
use crate::machine::Machine;
use crate::residues::Total;
use crate::run::driver::Pace;
use crate::run::results::passes::{Pass, published_count};
use crate::run::results::tables::per_batch::PerBatch;
use crate::run::results::totals::{ESTIMATE_SEED, FINE_SAMPLES, Outcome, sigmas_from_estimate};
use crate::run::selected::Ranges;
use crate::run::state::{RunState, Subject, TotalState};
use crate::sets::{Kind, Order};
use anyhow::Result;
use serde::Serialize;

#[derive(Serialize)]
struct TotalReport {
    #[serde(flatten)]
    summary: Summary,
    #[serde(flatten)]
    figures: Figures,
    #[serde(flatten)]
    by_class: ByClass,
    kind: &'static str,
    proved: Option<bool>,
    passes: Option<Vec<PassReport>>,
    #[serde(flatten)]
    contributions: Contributions,
}

#[derive(Serialize)]
struct PassReport {
    prime: u32,
    batches_done: u32,
    complete: bool,
    residue: u32,
    published: Option<u32>,
    #[serde(skip)]
    standing: String,
}

impl TotalReport {
    fn new(
        state: &TotalState,
        summary: Summary,
        total: Option<Total>,
        digest: Option<String>,
    ) -> TotalReport {
        let subject = state.subject;
        let (count, squares) = match (subject, total) {
            (Subject::SemiMagic(order), Some(total)) => (Some(total.count), Some(order.squares(total.count))),
            (_, total) => (None, total.map(|total| total.count)),
        };
        let published = total.and(published_count(subject));
        let pass = |pass: Pass| PassReport {
            prime: pass.prime.get(),
            batches_done: pass.batches_done,
            complete: pass.is_complete(),
            residue: pass.residue,
            published: pass.published,
            standing: standing(&pass),
        };
        TotalReport {
            summary,
            figures: Figures {
                count: count.map(Decimal),
                published: published.map(Decimal),
                squares: squares.map(Decimal),
                digest,
            },
            by_class: ByClass::default(),
            kind: subject.kind().name(),
            proved: total.map(|total| total.proved),
            passes: subject.has_primes().then(|| Pass::all(state).into_iter().map(pass).collect()),
            contributions: Contributions::of(state),
        }
    }

    fn add_result(&self, state: &TotalState, hints: &Hints, text: &mut Fields) {
        let subject = state.subject;
        let Some((Decimal(squares), proved)) = self.figures.squares.zip(self.proved) else { return };
        if subject.kind() == Kind::SemiMagic {
            self.figures.add_lines(Order::new(subject.n()), text);
        } else {
            text.add(
                format!("{} squares", self.kind),
                human::compared(squares, self.figures.published.map(|it| it.0)),
            );
        }
        let basis = match subject {
            Subject::Magic(_) | Subject::Panmagic(_) => return,
            _ if proved => "proved: no other possible count has the residues below".to_string(),
            Subject::SemiMagic(_) => format!(
                "not proved: Knuth's estimate ({FINE_SAMPLES} samples, seed {ESTIMATE_SEED}) picked it among the \
                 numbers with the residues below; {} makes it a proof",
                hints.total_command(state, subject.usual_passes(), "")
            ),
            Subject::Associative(_) => {
                let distance = sigmas_from_estimate(subject, squares)
                    .map(|it| format!("; it is {it:.1}σ from Walter Trump's estimate"));
                format!(
                    "not proved: the least number that has the residues below and the right divisor{}",
                    distance.unwrap_or_default()
                )
            }
        };
        text.add("basis", basis);
    }

    fn add_work(&self, state: &TotalState, reporter: &Reporter<'_>, text: &mut Fields) {
        for (number, pass) in (1..).zip(self.passes.iter().flatten()) {
            text.add(format!("pass {number}"), &pass.standing);
        }
        if let Some(digest) = &self.figures.digest {
            text.add("digest", digest);
        }
        self.contributions.add_votes(state, reporter.is_recheck, &reporter.hints, text);
        self.summary.add_progress(text, &reporter.hints);
        self.summary.add_time_spent(text);
        self.contributions.add_hardware(text);
    }
}

impl Reported for TotalState {
    fn summary(&self, machine: Machine, pace: Option<Pace>) -> Summary {
        Summary::of_total(self, machine, pace)
    }

    fn report(&self, reporter: &Reporter<'_>) -> Result<Exit> {
        let Reporter { hints, machine, ui, .. } = reporter;
        self.check_sums()?;
        let needs_an_estimate = self.subject == Subject::SemiMagic(Order::SIX);
        let outcome = match reporter.is_hurried && needs_an_estimate {
            true => Outcome::Pending,
            false => with_progress(*ui, |meter| Ok(Outcome::of(self, machine.simd, meter)))?,
        };
        let Tabled { digest, error } = reporter.write_table(&PerBatch(self), self.is_complete())?;
        let total = if let Outcome::Found(total) = outcome { Some(total) } else { None };
        let report = TotalReport::new(self, reporter.summary_of(self), total, digest);

        let mut text = Fields::default();
        report.add_result(self, hints, &mut text);
        if self.is_complete() && self.passes < self.subject.least_passes() {
            let command = hints.total_command(self, self.subject.usual_passes(), "");
            text.add("the count", format!("needs more passes: {command}"));
        }
        report.add_work(self, reporter, &mut text);

        let mut mismatches = mismatches(self, &outcome, hints);
        // A recheck of some shards has done its part, even if a wrong share is left in the others.
        if reporter.is_recheck
            && !self.shards.is_whole()
            && self.standings().any(|(_, it)| !it.is_confirmed())
        {
            mismatches.drain(..).for_each(|mismatch| ui.warn(mismatch));
        }
        reporter.print(&report, &self.describe(), text, &Vec::from_iter(error.into_iter().chain(mismatches)))
    }
}

impl Reporter<'_> {
    /// Prints, for people, how far the union of several files has got.
    pub fn report_together(&self, union: &TotalState, files: usize) -> Result<()> {
        let mut text = Fields::default();
        if union.is_complete() {
            let merge = self.hints.merge_command(&primes_option(union, union.passes));
            text.add("steps done", format!("all; {merge} gives the result"));
        }
        TotalReport::new(union, self.summary_of(union), None, None).add_work(union, self, &mut text);
        self.ui.print(format_args!("These {files} files together: {}", union.describe()))?;
        self.ui.print_fields(text)
    }
}

/// All that shows a result not to be right, or not to be the published one. The last says what to do.
fn mismatches(state: &TotalState, outcome: &Outcome, hints: &Hints) -> Vec<String> {
    let contradicting: Vec<Pass> = Pass::all(state).into_iter().filter(Pass::contradicts_published).collect();
    let mut found: Vec<String> =
        contradicting.iter().map(|pass| format!("mismatch: {}", standing(pass))).collect();
    let mut doubted: Vec<u32> = contradicting.iter().map(|pass| pass.index).collect();
    match outcome {
        Outcome::Pending => {}
        Outcome::Found(total) => {
            found.extend(mismatch_of(state.subject, total.count).map(|it| format!("mismatch: {it}")))
        }
        Outcome::Refused { cause, suspects } => {
            found.push(format!("{cause}{}", name_suspects(suspects)));
            doubted.extend(suspects);
        }
    }
    if let Some(last) = found.last_mut() {
        *last += &match hints.place {
            Place::Nowhere => format!("\n  {} tests this machine", hints.verify_command()),
            _ => format!(
                "\n  {} finds and mends wrong shares",
                hints.recheck_command(state, doubted_steps(state, &doubted))
            ),
        };
    }
    found
}

/// The end of a sentence about residues that fit no count.
pub fn name_suspects(suspects: &[u32]) -> String {
    let numbers: Vec<String> = suspects.iter().map(|pass| (pass + 1).to_string()).collect();
    match numbers.len() {
        0 => String::new(),
        _ => format!(". Pass {} is likely wrong, since a count fits the others", numbers.join(" or ")),
    }
}

/// The steps of these passes, or of all if none is named.
pub fn doubted_steps(state: &TotalState, passes: &[u32]) -> Ranges {
    let passes = if passes.is_empty() { (0..state.passes_held()).collect() } else { passes.to_vec() };
    Ranges::new(
        passes.into_iter().map(|pass| state.steps_of_pass(pass)).map(|steps| (steps.start, steps.end - 1)),
    )
}

/// How a count contradicts the published one, if it does.
pub fn mismatch_of(subject: Subject, count: u128) -> Option<String> {
    let published = published_count(subject).filter(|&published| published != count)?;
    Some(format!("the total is {}", human::compared(count, Some(published))))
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
    format!("{} modulo {prime} ({verdict})", human::grouped(pass.residue))
}
