//! What state files prove.

use super::figure::{Evidence, Verdict};
use crate::cli::report::name_suspects;
use crate::cli::running::Errands;
use crate::cli::terminal::{Ui, human};
use crate::published;
use crate::run::format::{State, load, read_state};
use crate::run::results::counts::Counts;
use crate::run::results::merge::{AnyMerged, Inputs, merge};
use crate::run::results::passes::{Pass, published_count};
use crate::run::results::tables::{digest, per_batch::PerBatch};
use crate::run::results::totals::Outcome;
use crate::run::selected::Shard;
use crate::run::state::{CountState, RunState, Subject, TotalState};
use crate::sets::{Kind, Order};
use crate::text::Shown;
use anyhow::{Result, ensure};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    /// Up to rotation and reflection.
    Squares(Kind, u32),
    /// |C| of order 6.
    Canonical,
    Job(u32),
    Class(u32),
}

/// A run, which may lie in several files.
pub struct Source {
    pub files: String,
    pub description: String,
    /// Of its table, so of the finished batches of an unfinished total.
    pub digest: Option<String>,
}

#[derive(Default)]
pub struct Stored {
    pub sources: Vec<Source>,
    pub evidence: BTreeMap<Topic, Evidence>,
    /// Of order 6.
    jobs: BTreeMap<u32, u128>,
    /// The total of order 6 and its files. It needs an estimate, which the other results should not wait for.
    slow_total: Option<(TotalState, String)>,
}

impl Stored {
    pub fn read(paths: &[PathBuf], errands: &Errands) -> Result<Stored> {
        let mut stored = Stored::default();
        for files in runs_in(paths, errands.ui)? {
            let name = match files.len() {
                1 => files[0].shown(),
                all => format!("{} and {} more", files[0].shown(), all - 1),
            };
            let origin = format!("from {name}");
            let (inputs, simd) = (Inputs::new(&files)?, errands.machine.simd);
            match errands.compute("reading the states", 0, |meter| {
                merge(&inputs, None, simd, meter, &mut Vec::new())
            })? {
                AnyMerged::Count(count) => stored.add_count(&count.state, &name, &origin, errands)?,
                AnyMerged::Total(total) if total.state.subject == Subject::SemiMagic(Order::SIX) => {
                    stored.add_slow_total(errands)?;
                    stored.slow_total = Some((total.state, name));
                }
                AnyMerged::Total(total) => stored.add_total(&total.state, &name, &origin, errands)?,
            }
        }
        if stored.jobs.len() == published::JOBS as usize {
            stored.add_squares(
                Subject::SemiMagic(Order::SIX),
                stored.jobs.values().sum(),
                "the sum of the jobs",
            );
        }
        Ok(stored)
    }

    /// Adds the total of order 6, which [`Stored::read`] has put aside.
    pub fn add_slow_total(&mut self, errands: &Errands) -> Result<()> {
        let Some((state, name)) = self.slow_total.take() else { return Ok(()) };
        self.add_total(&state, &name, &format!("from {name}"), errands)
    }

    /// `source` names the files of a count, and `origin` is how the figures' lines speak of them.
    pub fn add_count(
        &mut self,
        state: &CountState,
        source: &str,
        origin: &str,
        errands: &Errands,
    ) -> Result<()> {
        let add_classes =
            |meter: &_| self.add_classes(&Counts::of(state, errands.machine.simd, meter)?, origin);
        let digest =
            state.is_complete().then(|| errands.compute("checking the sums", 0, add_classes)).transpose()?;
        self.add_source(state, source, digest);
        Ok(())
    }

    /// Does the same for a total.
    pub fn add_total(
        &mut self,
        state: &TotalState,
        source: &str,
        origin: &str,
        errands: &Errands,
    ) -> Result<()> {
        let outcome =
            errands.compute("adding up", 0, |meter| Ok(Outcome::of(state, errands.machine.simd, meter)))?;
        self.add_outcome(state, outcome, origin);
        self.add_source(state, source, Some(digest(&PerBatch(state))?));
        Ok(())
    }

    fn add_source(&mut self, state: &impl RunState, files: &str, digest: Option<String>) {
        let steps = state.steps();
        let description = format!("{}; {} steps", state.describe(), human::out_of(steps.done, steps.asked));
        self.sources.push(Source { files: files.to_string(), description, digest });
    }

    /// The weightier evidence stays.
    fn weigh(&mut self, topic: Topic, evidence: Evidence) {
        if self.evidence.get(&topic).is_none_or(|earlier| earlier.verdict < evidence.verdict) {
            self.evidence.insert(topic, evidence);
        }
    }

    fn add_outcome(&mut self, state: &TotalState, outcome: Outcome, origin: &str) {
        let subject = state.subject;
        if let Outcome::Found(total) = outcome {
            let basis = match total.proved {
                true if subject.has_primes() => "; our residues prove it",
                true => "",
                false => "; not proved: an estimate picked it among the numbers with our residues",
            };
            self.add_squares(subject, total.count, &format!("{origin}{basis}"));
        }
        let complete = Vec::from_iter(Pass::all(state).into_iter().filter(Pass::is_complete));
        let prime = |pass: &Pass| human::grouped(pass.prime.get());
        let (verdict, how) = match (complete.iter().find(|pass| pass.contradicts_published()), outcome) {
            (Some(pass), _) => {
                (Verdict::Differs, format!("our count disagrees with it modulo {}", prime(pass)))
            }
            (None, Outcome::Refused { cause, suspects }) => {
                (Verdict::Differs, cause + &name_suspects(&suspects))
            }
            (None, _) if complete.is_empty() => return,
            (None, _) => {
                let primes = Vec::from_iter(complete.iter().map(prime)).join(" and ");
                (Verdict::Consistent, format!("our count agrees with it modulo {primes}"))
            }
        };
        let evidence = Evidence { verdict, ours: None, how: format!("{origin}: {how}") };
        if subject == Subject::SemiMagic(Order::SIX) {
            self.weigh(Topic::Canonical, evidence.clone());
        }
        if published_count(subject).is_some() {
            self.weigh(Topic::Squares(subject.kind(), subject.n()), evidence);
        }
    }

    /// `count` is |C| for semi-magic squares.
    fn add_squares(&mut self, subject: Subject, count: u128, origin: &str) {
        let squares = if let Subject::SemiMagic(order) = subject { order.squares(count) } else { count };
        if subject == Subject::SemiMagic(Order::SIX) {
            self.weigh(Topic::Canonical, Evidence::exact(count, published::total(Order::SIX), origin));
        }
        if let Some(theirs) = published::count(subject.kind(), subject.n()) {
            self.weigh(Topic::Squares(subject.kind(), subject.n()), Evidence::exact(squares, theirs, origin));
        }
    }

    /// Returns the digest of the counts.
    fn add_classes(&mut self, counts: &Counts, origin: &str) -> Result<String> {
        let order = counts.selection.order;
        if counts.selection.is_all() {
            self.add_squares(Subject::SemiMagic(order), counts.total(), origin);
        }
        for job in counts.by_job(published::JOBS) {
            if let Some(theirs) = job.published {
                self.weigh(Topic::Job(job.job), Evidence::exact(job.count, theirs, origin));
                self.jobs.insert(job.job, job.count);
            }
        }
        for (id, count) in counts.iter() {
            if let Some(theirs) = published::class(order, id) {
                self.weigh(Topic::Class(id), Evidence::exact(count, theirs, origin));
            }
        }
        digest(counts)
    }
}

/// The files, with those together that are parts of one run. One in a folder is skipped if it cannot be read.
fn runs_in(paths: &[PathBuf], ui: Ui) -> Result<Vec<Vec<PathBuf>>> {
    let mut runs: Vec<(State, Vec<PathBuf>)> = Vec::new();
    for path in paths.iter().filter(|path| path.ends_with("docs/results")) {
        ensure!(
            path.exists(),
            "there is no {} here: it comes with a clone of the source, and is not installed",
            path.shown()
        );
    }
    for path in Inputs::new(paths)?.files {
        let state = match load(&path) {
            Ok(state) => state,
            Err(_) if paths.contains(&path) => read_state(&path)?,
            Err(why) => {
                ui.warn(format!("skipped {}: {why}", path.shown()));
                continue;
            }
        };
        let is_part_of = |run: &State| match (run, &state) {
            (State::Total(run), State::Total(total)) => run.subject == total.subject,
            (State::Count(run), State::Count(count)) => {
                count.shard != Shard::WHOLE
                    && run.shard.total == count.shard.total
                    && run.is_same_count(count)
            }
            _ => false,
        };
        match runs.iter_mut().find(|(run, _)| is_part_of(run)) {
            Some((_, files)) => files.push(path),
            None => runs.push((state, vec![path])),
        }
    }
    Ok(runs.into_iter().map(|(_, files)| files).collect())
}
