//! What state files prove.

use super::figure::{Evidence, Verdict};
use crate::cli::terminal::{Ui, human};
use crate::published;
use crate::run::disk::skipped;
use crate::run::format::{load, read_state};
use crate::run::results::counts::Counts;
use crate::run::results::merge::{Inputs, merge};
use crate::run::results::passes::{self, Pass};
use crate::run::results::tables::{digest, per_batch::PerBatch};
use crate::run::selected::Shard;
use crate::run::state::{CountState, State, Subject, TotalState};
use crate::sets::{Kind, Order};
use crate::simd::Simd;
use crate::text::Shown;
use anyhow::Result;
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
}

impl Stored {
    pub fn read(paths: &[PathBuf], simd: Simd, ui: Ui) -> Result<Stored> {
        let mut stored = Stored::default();
        for files in runs_in(paths, ui)? {
            let state = merge(&Inputs::new(&files)?, None, simd, &mut Vec::new())?.state;
            let name = match files.len() {
                1 => files[0].shown(),
                all => format!("{} and {} more", files[0].shown(), all - 1),
            };
            stored.add(&state, &name, &format!("from {name}"), simd)?;
        }
        if stored.jobs.len() == published::JOBS as usize {
            stored.add_count(
                Subject::SemiMagic(Order::SIX),
                stored.jobs.values().sum(),
                "the sum of the jobs",
            );
        }
        Ok(stored)
    }

    /// `origin` is how the figures' lines name the source.
    pub fn add(&mut self, state: &State, source: &str, origin: &str, simd: Simd) -> Result<()> {
        let digest = match state {
            State::Total(total) => {
                self.add_total(total, origin, simd);
                Some(digest(&PerBatch(total))?)
            }
            State::Count(count) if count.is_complete() => Some(self.add_classes(count, origin, simd)?),
            State::Count(_) => None,
        };
        let steps = state.steps();
        let description = format!("{}; {} steps", state.describe(), human::out_of(steps.done, steps.asked));
        self.sources.push(Source { files: source.to_string(), description, digest });
        Ok(())
    }

    /// The weightier evidence stays.
    fn weigh(&mut self, topic: Topic, evidence: Evidence) {
        if self.evidence.get(&topic).is_none_or(|earlier| earlier.verdict < evidence.verdict) {
            self.evidence.insert(topic, evidence);
        }
    }

    fn add_total(&mut self, state: &TotalState, origin: &str, simd: Simd) {
        let subject = state.subject;
        let total = passes::total(state, simd, || ());
        if let Ok(Some(total)) = &total {
            let basis =
                if total.proved { "" } else { "; an estimate picked it among the numbers with our residues" };
            self.add_count(subject, total.count, &format!("{origin}{basis}"));
        }
        let complete = Vec::from_iter(Pass::all(state).into_iter().filter(Pass::is_complete));
        let prime = |pass: &Pass| human::grouped(pass.prime.get());
        let (verdict, how) = match (complete.iter().find(|pass| pass.contradicts_published()), total) {
            (Some(pass), _) => {
                (Verdict::Differs, format!("our count disagrees with it modulo {}", prime(pass)))
            }
            (None, Err(damage)) => (Verdict::Differs, damage.to_string()),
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
        if passes::published_count(subject).is_some() {
            self.weigh(Topic::Squares(subject.kind(), subject.n()), evidence);
        }
    }

    /// `count` is |C| for semi-magic squares.
    fn add_count(&mut self, subject: Subject, count: u128, origin: &str) {
        let squares = if let Subject::SemiMagic(order) = subject { order.squares(count) } else { count };
        if subject == Subject::SemiMagic(Order::SIX) {
            self.weigh(Topic::Canonical, Evidence::exact(count, published::total(Order::SIX), origin));
        }
        if let Some(theirs) = published::count(subject.kind(), subject.n()) {
            self.weigh(Topic::Squares(subject.kind(), subject.n()), Evidence::exact(squares, theirs, origin));
        }
    }

    fn add_classes(&mut self, state: &CountState, origin: &str, simd: Simd) -> Result<String> {
        let counts = Counts::of(state, simd)?;
        let order = state.selection.order;
        if state.selection.is_all() {
            self.add_count(Subject::SemiMagic(order), counts.total(), origin);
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
        digest(&counts)
    }
}

/// The files, with those together that are parts of one run. One in a folder is skipped if it cannot be read.
fn runs_in(paths: &[PathBuf], ui: Ui) -> Result<Vec<Vec<PathBuf>>> {
    let mut runs: Vec<(State, Vec<PathBuf>)> = Vec::new();
    for path in Inputs::new(paths)?.files {
        let state = match load(&path) {
            Ok(state) => state,
            Err(_) if paths.contains(&path) => read_state(&path)?,
            Err(why) => {
                ui.note(skipped(&path, why));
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
