//! The start of `total`: its own state, its pool, and what it is to do with them.

use super::long_run::Start;
use super::pooling::{Pooling, take_up_rescued};
use super::{LongRun, Saver};
use crate::cli::report::{Place, standing};
use crate::cli::terminal::human;
use crate::files::Target;
use crate::machine::host_tag;
use crate::run::disk::{Pool, Store};
use crate::run::ledger::{Goal, Ledger, TotalLedger};
use crate::run::results::passes::Pass;
use crate::run::selected::Shards;
use crate::run::state::{State, Subject, TotalState};
use crate::sets::Kind;
use crate::text::Shown;
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Runs without shards may get in each other's way, so they read the pool this often between two saves.
const READS_A_SAVE: u32 = 8;

pub struct TotalRequest<'a> {
    pub subject: Subject,
    pub passes: Option<u32>,
    pub pool: Option<&'a Path>,
    pub recheck: bool,
}

impl LongRun<'_> {
    /// Where the state goes. In a pool, further runs on one machine take further `turn`s, from 2.
    pub fn total_path(&self, request: &TotalRequest<'_>, turn: u32) -> PathBuf {
        let kind = request.subject.kind();
        let stem = format!(
            "semimagic-order{}-{}",
            request.subject.n(),
            if kind == Kind::SemiMagic { "total" } else { kind.name() }
        );
        let shard = self.options.shard_slug();
        let turn = if turn > 1 { format!("-{turn}") } else { String::new() };
        match (&self.options.state, request.pool) {
            (Some(path), _) => path.clone(),
            (None, Some(pool)) => pool.join(format!("{stem}-{}{shard}{turn}.state", host_tag())),
            (None, None) => format!("{stem}{shard}.state").into(),
        }
    }

    pub fn start_total(&self, request: &TotalRequest<'_>) -> Result<Start> {
        let shards = self.options.shard.clone().unwrap_or_else(Shards::whole);
        let mut own = TotalState::new(request.subject, 1, shards.clone());
        let pooling = request.pool.map(|folder| self.join_pool(folder, request.subject)).transpose()?;
        let (mut saver, saved) = self.open_total(request, &State::Total(own.clone()))?;
        let resumes = saved.is_some();
        if let Some(State::Total(saved)) = saved {
            own = saved;
        }
        let takes_up = pooling.is_some() && saver.is_open();
        let rescued = if takes_up { take_up_rescued(saver.path(), &mut own, self.ui) } else { Vec::new() };

        let held = pooling.as_ref().map_or_else(|| own.clone(), |pooling| pooling.with_pooled(&own));
        let most_asked = pooling.as_ref().map_or(1, |pooling| pooling.pooled().union.passes);
        let usual_passes =
            if request.recheck { held.passes_held().max(most_asked) } else { request.subject.usual_passes() };
        let passes = request.passes.unwrap_or(usual_passes);
        ensure!(
            !request.recheck || held.contributions().len() > 0,
            "there is nothing to recheck: {} holds no steps of this run ({}); name a state with --state, or a folder with --pool",
            request.pool.unwrap_or(saver.path()).shown(),
            request.subject.describe()
        );
        let has_changed = passes > own.passes || !rescued.is_empty();
        own.passes = own.passes.max(passes);
        if !request.recheck {
            own.shards = shards.clone();
        }
        let goal = match request.pool {
            _ if request.recheck => Goal::Recheck,
            Some(_) if shards.is_whole() => Goal::MissingInAPool,
            _ => Goal::Missing,
        };
        let mut ledger = TotalLedger::new(own, TotalState::new(request.subject, passes, shards), goal);
        if let Some(pooling) = &pooling {
            ledger.learn(pooling.pooled().clone());
        }
        saver.pooling = pooling;
        let pool = request
            .pool
            .map(|folder| Place::Pool { folder: folder.into(), state: self.options.state.clone() });
        if !request.recheck {
            self.warn_of_wrong_passes(&ledger, pool.as_ref().unwrap_or(&Place::file(saver.path())));
        }

        let ledger = Ledger::from(ledger);
        let steps = ledger.steps();
        let done = if request.recheck { "confirmed" } else { "done" };
        if let Some(folder) = request.pool {
            let counted = human::out_of(steps.done, steps.asked);
            self.ui.note(format!("With the pool {}, {counted} steps are {done}.", folder.shown()));
        }
        // A pool gets no file from a run that has nothing to add, unless one was asked for.
        let adds_nothing = request.pool.is_some() && steps.left() == 0 && rescued.is_empty();
        if saver.is_open() && (!adds_nothing || self.options.state.is_some()) {
            self.save_first(&mut saver, &ledger, has_changed)?;
            rescued.into_iter().for_each(Store::remove);
            if !adds_nothing {
                self.introduce(saver.path(), &ledger, resumes, done);
            }
        }
        Ok(Start { ledger, saver, pool, is_recheck: request.recheck })
    }

    fn join_pool(&self, folder: &Path, subject: Subject) -> Result<Pooling> {
        let name = folder.shown();
        ensure!(folder.is_dir() || !folder.exists(), "cannot use {name} as a pool: it is not a folder");
        if !self.options.dry_run {
            std::fs::create_dir_all(folder).with_context(|| format!("cannot make the pool {name}"))?;
        }
        if let Some(state) = &self.options.state
            && Target::full_name(state).as_deref().and_then(Path::parent)
                != folder.canonicalize().ok().as_deref()
        {
            let state = state.shown();
            self.ui.warn(format!(
                "{state} lies outside the pool {name}, so the other runs will not see its steps"
            ));
        }
        let between_saves = self.options.checkpoint_every;
        let interval =
            if self.options.shard.is_some() { between_saves } else { between_saves / READS_A_SAVE };
        Ok(Pooling::new(Pool::new(folder, subject), interval.max(Duration::from_millis(1)), self.ui))
    }

    /// In a pool, a usual name that is in use or holds something else is passed over.
    fn open_total(&self, request: &TotalRequest<'_>, fresh: &State) -> Result<(Saver, Option<State>)> {
        let is_long = request.subject.is_long() || request.pool.is_some();
        let has_choice = request.pool.is_some() && self.options.state.is_none();
        let mut turn = 1;
        loop {
            let mut saver =
                Saver::new(self.ui, self.total_path(request, turn), self.options.checkpoint_every);
            match self.open(&mut saver, fresh, is_long) {
                Err(_) if has_choice && Store::has_traces(saver.path()) => turn += 1,
                outcome => return outcome.map(|saved| (saver, saved)),
            }
        }
    }

    /// Before more hours are spent on a total that cannot come out.
    fn warn_of_wrong_passes(&self, ledger: &TotalLedger, place: &Place) {
        let has_work = ledger.known.steps().left() > 0;
        for (number, pass) in (1..).zip(Pass::all(&ledger.known)) {
            if has_work && pass.contradicts_published() {
                let recheck = place.recheck_command(&ledger.known);
                self.ui.warn(format!(
                    "pass {number} is complete, but {}. If a share is wrong, further passes cannot give the \
                     count until {recheck} has mended it",
                    standing(&pass)
                ));
            }
        }
    }
}
