//! The start of a run that is saved: finding what there is to go on from, and making the first save.

use super::peers::{Peers, PoolReader};
use crate::meter::Meter;
use crate::run::disk::{DiskEvent, Pool, Saver, Store, peek, with_turn};
use crate::run::format::Stored;
use crate::run::ledger::{CountLedger, Goal, Ledger, TotalLedger};
use crate::run::results::passes::Pass;
use crate::run::results::totals::Outcome;
use crate::run::selected::{IndexSet, Shards};
use crate::run::state::{CountState, Subject, TotalState};
use crate::simd::Simd;
use crate::text::Shown;
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Runs without shards may get in each other's way, so they read the pool this often between two saves.
const READS_A_SAVE: u32 = 8;

/// Where and when a run is to be saved.
pub struct Keeping {
    pub path: PathBuf,
    /// The user has chosen the path.
    pub is_named: bool,
    /// The run gets a file at once. Without this, it gets one only if it is stopped or lasts a whole interval.
    pub from_the_start: bool,
    pub interval: Duration,
    /// The run is only tried, so no file is written or locked.
    pub only_looks: bool,
}

pub struct TotalRequest<'a> {
    pub subject: Subject,
    pub passes: Option<u32>,
    pub shards: Shards,
    pub pool: Option<&'a Path>,
    /// For a recheck: the steps to compute again even if they are confirmed.
    pub recheck: Option<IndexSet>,
}

/// A run that is ready to begin. It holds its lock.
pub struct Opened<L: Ledger> {
    pub ledger: L,
    /// It goes on from a state of its own.
    pub resumes: bool,
    /// Its state is in its file.
    pub is_saved: bool,
    pub(super) saver: Saver,
    pub(super) interval: Duration,
    pub(super) peers: Option<Box<dyn Peers<L>>>,
}

impl<L: Ledger> Opened<L> {
    pub fn path(&self) -> &Path {
        self.saver.path()
    }

    /// Saving at once finds out whether it can be done. A finished state is left as it is, unless it `has_changed`.
    fn save_first(&mut self, has_changed: bool, events: &mut Vec<DiskEvent>) -> Result<()> {
        self.is_saved = self.saver.is_open();
        let is_needed = has_changed
            || self.saver.has_rescued_work()
            || self.ledger.steps().left() > 0
            || !self.saver.path().exists();
        let outcome =
            if self.is_saved && is_needed { self.saver.save(&self.ledger.own_state(0.0)) } else { Ok(()) };
        events.append(&mut self.saver.events);
        outcome
    }
}

impl Keeping {
    /// Opens the count that `fresh` describes.
    pub fn open_count(&self, fresh: CountState, events: &mut Vec<DiskEvent>) -> Result<Opened<CountLedger>> {
        let mut saver = Saver::new(self.path.clone(), false);
        let saved = self.saved_state(&mut saver, &fresh, events)?;
        let resumes = saved.is_some();
        let ledger = CountLedger::new(match saved {
            Some(saved) => CountState { selection: fresh.selection, ..saved },
            None => fresh,
        });
        let mut opened =
            Opened { ledger, resumes, is_saved: false, saver, interval: self.interval, peers: None };
        opened.save_first(false, events).map(|()| opened)
    }

    pub fn open_total(
        &self,
        request: &TotalRequest<'_>,
        simd: Simd,
        meter: &Meter,
        events: &mut Vec<DiskEvent>,
    ) -> Result<Opened<TotalLedger>> {
        meter.begin("reading the states", 0);
        let fresh = TotalState::new(request.subject, 1, request.shards.clone());
        let pool = request.pool.map(|folder| self.join_pool(folder, request.subject, events)).transpose()?;
        let (saver, saved) = self.own_place(&fresh, pool.as_ref(), events)?;
        let resumes = saved.is_some();
        let mut own = saved.unwrap_or(fresh);

        let mut held = own.clone();
        if let Some(pooled) = pool.as_ref().map(Pool::pooled) {
            held.absorb(&pooled.union);
            held.passes = held.passes.max(pooled.union.passes);
        }
        let (usual_passes, goal) = match &request.recheck {
            Some(again) => {
                ensure!(
                    held.contributions().len() > 0,
                    "there is nothing to recheck: {} holds no steps of this run ({}); name a state with --state, or a \
                     folder with --pool",
                    request.pool.unwrap_or(saver.path()).shown(),
                    request.subject.describe()
                );
                held.passes = held.passes_held();
                (held.passes, Goal::recheck(&held, suspect_passes(&held, simd, meter), again.clone()))
            }
            None => {
                own.shards = request.shards.clone();
                let is_crowded = pool.is_some() && request.shards.is_whole();
                (
                    request.subject.usual_passes(),
                    if is_crowded { Goal::MissingInAPool } else { Goal::Missing },
                )
            }
        };
        let passes = request.passes.unwrap_or(usual_passes);
        let has_changed = passes > own.passes;
        own.passes = own.passes.max(passes);
        let mut ledger =
            TotalLedger::new(own, TotalState::new(request.subject, passes, request.shards.clone()), goal);

        let peers = pool.zip(request.pool).map(|(pool, folder)| -> Box<dyn Peers<TotalLedger>> {
            ledger.learn(pool.pooled().clone());
            let reads = if request.shards.is_whole() { READS_A_SAVE } else { 1 };
            Box::new(PoolReader::new(
                pool,
                folder.into(),
                (self.interval / reads).max(Duration::from_millis(1)),
            ))
        });
        // A pool gets no file from a run that has nothing to add, unless one was asked for.
        let adds_nothing = peers.is_some() && ledger.steps().left() == 0 && !saver.has_rescued_work();
        let mut opened = Opened { ledger, resumes, is_saved: false, saver, interval: self.interval, peers };
        if !adds_nothing || self.is_named {
            opened.save_first(has_changed, events)?;
        }
        opened.is_saved &= !adds_nothing;
        Ok(opened)
    }

    /// What was saved of this run. A short one that has no file gets none yet.
    fn saved_state<S: Stored>(
        &self,
        saver: &mut Saver,
        fresh: &S,
        events: &mut Vec<DiskEvent>,
    ) -> Result<Option<S>> {
        if self.only_looks {
            let saved = peek::<S>(saver.path()).filter(|saved| saved.is_same_run(fresh));
            if saved.is_none() && Store::exists(saver.path()) {
                events.push(DiskEvent::NotThisRuns(saver.path().into()));
            }
            return Ok(saved);
        }
        let saved =
            if self.from_the_start || saver.has_earlier_work() { saver.resume(fresh) } else { Ok(None) };
        events.append(&mut saver.events);
        saved
    }

    fn join_pool(&self, folder: &Path, subject: Subject, events: &mut Vec<DiskEvent>) -> Result<Pool> {
        let name = folder.shown();
        ensure!(folder.is_dir() || !folder.exists(), "cannot use {name} as a pool: it is not a folder");
        if !self.only_looks {
            std::fs::create_dir_all(folder).with_context(|| format!("cannot make the pool {name}"))?;
        }
        let mut pool = Pool::new(folder, subject);
        events.append(&mut pool.read()?.events);
        Ok(pool)
    }

    /// In a pool, a name whose file does not answer is passed over. So is a usual name that is in use, or that
    /// holds something else.
    fn own_place(
        &self,
        fresh: &TotalState,
        pool: Option<&Pool>,
        events: &mut Vec<DiskEvent>,
    ) -> Result<(Saver, Option<TotalState>)> {
        let mut turn = 0;
        loop {
            turn += 1;
            let mut saver = Saver::new(with_turn(&self.path, turn), pool.is_some());
            if pool.is_some_and(|pool| pool.is_blocked(saver.path())) {
                continue;
            }
            match self.saved_state(&mut saver, fresh, events) {
                Err(_) if pool.is_some() && !self.is_named && Store::has_traces(saver.path()) => {}
                outcome => return outcome.map(|saved| (saver, saved)),
            }
        }
    }
}

/// The passes that a recheck should take first. Only a total with enough passes for its count can tell.
fn suspect_passes(state: &TotalState, simd: Simd, meter: &Meter) -> Vec<u32> {
    if (Pass::all_complete(state).len() as u32) < state.subject.usual_passes() {
        return Vec::new();
    }
    match Outcome::of(state, simd, meter) {
        Outcome::Refused { suspects, .. } => suspects,
        Outcome::Pending | Outcome::Found(_) => Vec::new(),
    }
}
