//! The ledger of `total`. What it wants changes as it goes: a pool does some steps, and a dispute undoes one.

use super::order::{end_of_longest_stretch, suspects_first};
use crate::run::disk::Pooled;
use crate::run::selected::IndexSet;
use crate::run::state::{Id, MachineErred, Origin, Share, Standing, Steps, TotalState};
use crate::run::workers::{Work, WorkerId};
use anyhow::{Result, ensure};
use hashbrown::HashSet;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::collections::VecDeque;
use std::path::PathBuf;

pub enum Goal {
    /// Do the steps that are not done, from the lowest on.
    Missing,
    /// The same beside other runs, keeping out of their way.
    MissingInAPool,
    /// Confirm the steps that have a share.
    Recheck,
    /// Do just these.
    Only(IndexSet),
}

/// A step whose contributions differ, and which this run has decided.
pub struct Settled {
    pub right: Share,
    /// The contributions that hold another value, each with that value.
    pub wrong: Vec<(Id, u32)>,
}

pub struct TotalLedger {
    /// What belongs in the run's own file.
    own: TotalState,
    /// What others have done, as last read.
    pooled: Option<Pooled>,
    /// Both together, with the passes and shards that are asked for now.
    pub known: TotalState,
    goal: Goal,
    pub(super) steps: Steps,
    /// The next steps. It is filled again when it runs out, or something has changed.
    queue: VecDeque<u32>,
    under_way: HashSet<u32>,
    /// This run's contributions, each with its worker.
    made: Vec<(Id, WorkerId)>,
    /// The step at which it last went to a new place in a pool.
    new_place: Option<u32>,
    /// It has done that step, which the others should soon hear of.
    pub has_moved: bool,
    /// For the caller to take.
    pub settled: Vec<Settled>,
    pub(super) rng: ChaCha8Rng,
}

impl TotalLedger {
    /// `asked` has the passes and shards to work on.
    pub fn new(own: TotalState, asked: TotalState, goal: Goal) -> TotalLedger {
        let mut ledger = TotalLedger {
            own,
            pooled: None,
            known: asked,
            goal,
            steps: Steps { asked: 0, done: 0 },
            queue: VecDeque::new(),
            under_way: HashSet::new(),
            made: Vec::new(),
            new_place: None,
            has_moved: false,
            settled: Vec::new(),
            rng: ChaCha8Rng::seed_from_u64(rand::random()),
        };
        ledger.take_stock();
        ledger
    }

    /// Takes in all that a pool holds.
    pub fn learn(&mut self, pooled: Pooled) {
        self.pooled = Some(pooled);
        self.take_stock();
    }

    /// The file in the pool that a contribution was first read from.
    pub fn file_of(&self, id: Id) -> Option<&PathBuf> {
        self.pooled.as_ref()?.files.get(&id)
    }

    fn take_stock(&mut self) {
        self.known = TotalState::new(self.known.subject, self.known.passes, self.known.shards.clone());
        self.known.absorb(&self.own);
        self.pooled.iter().for_each(|pooled| _ = self.known.absorb(&pooled.union));
        let asked = (0..self.known.total_steps()).filter(|&step| self.is_asked_for(step)).count() as u32;
        self.steps = Steps { asked, done: asked - self.wanted().count() as u32 };
    }

    fn is_asked_for(&self, step: u32) -> bool {
        self.known.shards.owns(step)
            && match &self.goal {
                Goal::Missing | Goal::MissingInAPool => true,
                Goal::Recheck => self.known.votes().standing(step) != Standing::Missing,
                Goal::Only(steps) => steps.contains(step),
            }
    }

    fn wants(&self, step: u32) -> bool {
        let standing = self.known.votes().standing(step);
        let is_enough =
            if let Goal::Recheck = self.goal { standing.is_confirmed() } else { standing.share().is_some() };
        !is_enough && self.is_asked_for(step)
    }

    fn wanted(&self) -> impl Iterator<Item = u32> {
        (0..self.known.total_steps()).filter(|&step| self.wants(step))
    }

    pub(super) fn take_step(&mut self) -> Option<u32> {
        if self.queue.front().is_none_or(|&step| !self.wants(step) || self.under_way.contains(&step)) {
            self.queue = self.next_steps().into();
        }
        self.queue.pop_front().inspect(|&step| _ = self.under_way.insert(step))
    }

    pub(super) fn hand_back(&mut self, steps: &[u32]) {
        steps.iter().for_each(|step| _ = self.under_way.remove(step));
        self.queue.clear();
    }

    /// Disputes come first, since each keeps a pass from being complete.
    fn next_steps(&mut self) -> Vec<u32> {
        let steps: Vec<u32> = self.wanted().filter(|step| !self.under_way.contains(step)).collect();
        let disputed: Vec<u32> =
            steps.iter().copied().filter(|&step| self.known.votes().differ_on(step)).collect();
        match self.goal {
            _ if !disputed.is_empty() => disputed,
            Goal::Missing | Goal::Only(_) => steps,
            Goal::Recheck => suspects_first(steps, &self.known, &mut self.rng),
            Goal::MissingInAPool => {
                let stretch = end_of_longest_stretch(&steps, &mut self.rng);
                self.new_place = stretch.first().copied().or(self.new_place);
                stretch
            }
        }
    }

    pub(super) fn enter(&mut self, worker: WorkerId, origin: &Origin, work: &Work) -> Result<()> {
        for (&step, &value) in work.steps.iter().zip(&work.values) {
            let share = Share { step, value: value.try_into()? };
            let id = self.contribution_for(worker, share)?;
            let was_wanted = self.wants(step);
            let seconds = work.seconds / work.steps.len() as f64;
            self.own.add_share(id, origin, share, seconds);
            self.known.add_share(id, origin, share, seconds);
            self.under_way.remove(&step);
            self.steps.done = self.steps.done + u32::from(was_wanted) - u32::from(self.wants(step));
            self.has_moved |= self.new_place == Some(step);
            if self.known.votes().differ_on(step) {
                self.queue.clear();
                self.settled.extend(self.settlement(step));
            }
        }
        Ok(())
    }

    /// The worker's first that has no share of this step. To settle a dispute that it had a part in, it begins
    /// another.
    fn contribution_for(&mut self, worker: WorkerId, share: Share) -> Result<Id> {
        for &(id, _) in self.made.iter().filter(|&&(_, maker)| maker == worker) {
            match self.own.contribution(id).and_then(|contribution| contribution.value_of(share.step)) {
                None => return Ok(id),
                Some(earlier) => ensure!(earlier == share.value, MachineErred::RepeatDiffers),
            }
        }
        let id = Id(rand::random());
        self.made.push((id, worker));
        Ok(id)
    }

    /// Nothing while the step is wanted still.
    fn settlement(&self, step: u32) -> Option<Settled> {
        let value = self.known.votes().standing(step).share().filter(|_| !self.wants(step))?;
        let held = self.known.contributions().filter_map(|(id, it)| Some((id, it.value_of(step)?)));
        Some(Settled {
            right: Share { step, value },
            wrong: held.filter(|&(_, held)| held != value).collect(),
        })
    }

    pub(super) fn own_after(&self, seconds: f64) -> TotalState {
        self.with_wall_seconds(self.own.clone(), seconds)
    }

    pub(super) fn known_after(&self, seconds: f64) -> TotalState {
        self.with_wall_seconds(self.known.clone(), seconds)
    }

    fn with_wall_seconds(&self, mut state: TotalState, seconds: f64) -> TotalState {
        if let Some(&(first, _)) = self.made.iter().find(|&&(id, _)| self.own.contribution(id).is_some()) {
            state.set_wall_seconds(first, seconds);
        }
        state
    }

    /// Forgets what one worker has done since this copy of the run's own state. Returns how many steps that is.
    pub(in crate::run) fn take_back(&mut self, worker: WorkerId, earlier: &TotalState) -> u32 {
        let shares =
            |state: &TotalState| state.contributions().map(|(_, it)| it.shares().len() as u32).sum::<u32>();
        let before = shares(&self.own);
        for &(id, _) in self.made.iter().filter(|&&(_, maker)| maker == worker) {
            self.own.remove_contribution(id);
        }
        self.own.absorb(earlier);
        self.queue.clear();
        self.take_stock();
        before - shares(&self.own)
    }

    pub(super) fn go_back_to(&mut self, earlier: &TotalState) {
        self.own = earlier.clone();
        self.queue.clear();
        self.under_way.clear();
        self.take_stock();
    }
}
