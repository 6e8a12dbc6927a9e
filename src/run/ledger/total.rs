//! The ledger of `total`. What it wants changes as it goes: a pool does some steps, and a wrong share undoes others.

use super::order::{end_of_longest_stretch, suspects_first};
use super::{BYTES_A_NUMBER, Contributor, Doubts, Ledger, News, Outvoted, Refuted};
use crate::run::disk::Pooled;
use crate::run::engines::{self, Recipe};
use crate::run::results::passes::Pass;
use crate::run::selected::IndexSet;
use crate::run::state::{Id, MachineErred, Share, Standing, Steps, TotalState};
use crate::run::workers::{Shares, Work};
use crate::simd::Simd;
use anyhow::{Result, ensure};
use hashbrown::HashSet;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::collections::VecDeque;

pub enum Goal {
    /// Do the steps that are not done, from the lowest on.
    Missing,
    /// Do the same beside other runs, keeping out of their way.
    MissingInAPool,
    /// Confirm the steps that have a share, those of the `suspects` among the passes first.
    ///
    /// The steps in `again` are computed even if they are confirmed, unless they have more than `votes` votes
    /// already. That lets a run go on where the last one stopped.
    Recheck { suspects: Vec<u32>, again: IndexSet, votes: u32 },
    /// Do just these.
    Only(IndexSet),
}

impl Goal {
    /// A recheck of what `state` holds, which adds a vote to the least confirmed of the steps in `again`.
    pub fn recheck(state: &TotalState, suspects: Vec<u32>, again: IndexSet) -> Goal {
        let confirmed = again.iter().filter(|&step| state.votes().standing(step).is_confirmed());
        let votes = confirmed.map(|step| state.votes().on(step)).min().unwrap_or(0);
        Goal::Recheck { suspects, again, votes }
    }
}

pub struct TotalLedger {
    /// The run's own work, and that of earlier runs under the same name.
    own: TotalState,
    /// What others have done, as last read.
    pooled: Option<Pooled>,
    /// The pool has lost some of that, so the run's own file holds it too.
    keeps_pooled: bool,
    /// Both together, with the passes and shards that are asked for now.
    known: TotalState,
    goal: Goal,
    steps: Steps,
    /// The next steps. It is filled again when it runs out, or something has changed.
    queue: VecDeque<u32>,
    under_way: HashSet<u32>,
    /// This run's contributions, each with its device.
    made: Vec<(Id, Option<u32>)>,
    /// The passes that were complete when it last looked.
    complete_passes: Vec<u32>,
    /// The step at which it last went to a new place in a pool.
    new_place: Option<u32>,
    has_moved: bool,
    pub(super) rng: ChaCha8Rng,
}

impl TotalLedger {
    /// `asked` is empty, and has the passes and shards to work on.
    pub fn new(own: TotalState, asked: TotalState, goal: Goal) -> TotalLedger {
        let mut ledger = TotalLedger {
            own,
            pooled: None,
            keeps_pooled: false,
            known: asked,
            goal,
            steps: Steps { asked: 0, done: 0 },
            queue: VecDeque::new(),
            under_way: HashSet::new(),
            made: Vec::new(),
            complete_passes: Vec::new(),
            new_place: None,
            has_moved: false,
            rng: ChaCha8Rng::seed_from_u64(rand::random()),
        };
        ledger.take_stock();
        ledger.newly_complete_passes();
        ledger
    }

    /// A ledger for all steps of a total that starts from nothing.
    pub fn from_nothing(empty: TotalState) -> TotalLedger {
        TotalLedger::new(empty.clone(), empty, Goal::Missing)
    }

    /// Takes in all that a pool holds.
    pub fn learn(&mut self, pooled: Pooled) -> Vec<News> {
        self.pooled = Some(pooled);
        self.take_stock();
        self.newly_complete_passes()
    }

    /// Keeps the pool's work in the run's own file from now on, if any of these contributions would be lost
    /// otherwise. Returns whether that is new.
    pub fn keep_pooled_for(&mut self, lost: &[Id]) -> bool {
        let shares = |state: &TotalState, id: Id| state.contribution(id).map(|it| it.shares().len());
        let is_own = |&id: &Id| shares(&self.own, id) == shares(&self.known, id);
        let begins = !self.keeps_pooled && !lost.iter().all(is_own);
        self.keeps_pooled |= begins;
        begins
    }

    /// Whether it has begun work in a new place in the pool since the last call.
    pub fn take_move(&mut self) -> bool {
        std::mem::take(&mut self.has_moved)
    }

    fn take_stock(&mut self) {
        self.known = TotalState::new(self.known.subject, self.known.passes, self.known.shards.clone());
        self.known.absorb(&self.own);
        if let Some(pooled) = &self.pooled {
            self.known.absorb(&pooled.union);
        }
        let asked = (0..self.known.total_steps()).filter(|&step| self.is_asked_for(step)).count() as u32;
        self.steps = Steps { asked, done: asked - self.wanted().count() as u32 };
    }

    fn is_asked_for(&self, step: u32) -> bool {
        self.known.shards.owns(step)
            && match &self.goal {
                Goal::Missing | Goal::MissingInAPool => true,
                Goal::Recheck { .. } => self.known.votes().standing(step) != Standing::Missing,
                Goal::Only(steps) => steps.contains(step),
            }
    }

    fn wants(&self, step: u32) -> bool {
        let votes = self.known.votes();
        let standing = votes.standing(step);
        let is_enough = match &self.goal {
            // This run's value has to prevail, however many have agreed on another.
            Goal::Recheck { again, votes: least, .. } if again.contains(step) => match self.own_value(step) {
                Some(value) => standing == Standing::Confirmed(value),
                None => standing.is_confirmed() && votes.on(step) > *least && !votes.differ_on(step),
            },
            Goal::Recheck { .. } => standing.is_confirmed(),
            Goal::Missing | Goal::MissingInAPool | Goal::Only(_) => standing.share().is_some(),
        };
        !is_enough && self.is_asked_for(step)
    }

    /// What this run has last found for a step, by a worker that has not erred.
    fn own_value(&self, step: u32) -> Option<u32> {
        let made =
            self.made.iter().rev().filter(|(id, _)| self.own.contribution(id.of_its_withdrawal()).is_none());
        made.into_iter().find_map(|&(id, _)| self.own.contribution(id)?.value_of(step))
    }

    fn wanted(&self) -> impl Iterator<Item = u32> {
        (0..self.known.total_steps()).filter(|&step| self.wants(step))
    }

    fn take_step(&mut self) -> Option<u32> {
        if self.queue.front().is_none_or(|&step| !self.wants(step) || self.under_way.contains(&step)) {
            self.queue = self.next_steps().into();
        }
        self.queue.pop_front().inspect(|&step| _ = self.under_way.insert(step))
    }

    /// Disputes come first, since each keeps a pass from being complete.
    fn next_steps(&mut self) -> Vec<u32> {
        let steps: Vec<u32> = self.wanted().filter(|step| !self.under_way.contains(step)).collect();
        let disputed: Vec<u32> =
            steps.iter().copied().filter(|&step| self.known.votes().differ_on(step)).collect();
        match &self.goal {
            _ if !disputed.is_empty() => disputed,
            Goal::Missing | Goal::Only(_) => steps,
            Goal::Recheck { suspects, .. } => suspects_first(steps, &self.known, suspects, &mut self.rng),
            Goal::MissingInAPool => {
                let stretch = end_of_longest_stretch(&steps, &mut self.rng);
                self.new_place = stretch.first().copied().or(self.new_place);
                stretch
            }
        }
    }

    /// Enters one share, and returns the news if that has settled a dispute.
    fn enter_share(&mut self, by: &Contributor, share: Share, seconds: f64) -> Result<Option<News>> {
        let step = share.step;
        let id = self.contribution_for(by, share)?;
        let was_wanted = self.wants(step);
        self.own.add_share(id, &by.origin, share, seconds);
        self.known.add_share(id, &by.origin, share, seconds);
        self.under_way.remove(&step);
        self.has_moved |= self.new_place == Some(step);
        if !self.known.votes().differ_on(step) {
            self.steps.done = self.steps.done + u32::from(was_wanted) - u32::from(self.wants(step));
            return Ok(None);
        }
        // A contribution that is outvoted here takes its other steps with it.
        self.queue.clear();
        self.take_stock();
        Ok(self.settlement(step))
    }

    /// The worker's first contribution that is trusted and has no share of this step. To settle a dispute that it
    /// had a part in, it begins another.
    fn contribution_for(&mut self, by: &Contributor, share: Share) -> Result<Id> {
        for &(id, _) in self.made.iter().filter(|&&(_, device)| device == by.device) {
            match self.own.contribution(id).and_then(|contribution| contribution.value_of(share.step)) {
                None if self.known.votes().trust(id) => return Ok(id),
                None => {}
                Some(earlier) => ensure!(earlier == share.value, MachineErred::RepeatDiffers),
            }
        }
        let id = Id(rand::random());
        self.made.push((id, by.device));
        Ok(id)
    }

    /// The news of a step that was in dispute, unless it is wanted still.
    fn settlement(&self, step: u32) -> Option<News> {
        let right = self.known.votes().standing(step).share().filter(|_| !self.wants(step))?;
        let wrong = self.known.contributions().filter_map(|(id, contribution)| {
            let value = contribution.value_of(step).filter(|&value| value != right)?;
            let file = self.pooled.as_ref().and_then(|pooled| pooled.files.get(&id)).cloned();
            Some(Outvoted { id, origin: contribution.origin.clone(), file, value })
        });
        Some(News::Settled {
            step: self.known.subject.numbering().step(step),
            right: Share { step, value: right },
            wrong: wrong.collect(),
        })
    }

    fn newly_complete_passes(&mut self) -> Vec<News> {
        let complete: Vec<Pass> = Pass::all(&self.known).into_iter().filter(Pass::is_complete).collect();
        let before =
            std::mem::replace(&mut self.complete_passes, complete.iter().map(|it| it.index).collect());
        complete.into_iter().filter(|pass| !before.contains(&pass.index)).map(News::PassComplete).collect()
    }

    fn with_wall_seconds(&self, mut state: TotalState, seconds: f64) -> TotalState {
        if let Some(&(first, _)) = self.made.iter().find(|&&(id, _)| self.own.contribution(id).is_some()) {
            state.set_wall_seconds(first, seconds);
        }
        state
    }
}

impl Ledger for TotalLedger {
    type State = TotalState;
    type Output = Shares;

    fn steps(&self) -> Steps {
        self.steps
    }

    fn own_state(&self, seconds: f64) -> TotalState {
        let mut own = self.own.clone();
        if self.keeps_pooled {
            own.absorb(&self.known);
        }
        self.with_wall_seconds(own, seconds)
    }

    fn known_state(&self, seconds: f64) -> TotalState {
        self.with_wall_seconds(self.known.clone(), seconds)
    }

    fn recipe(&self, simd: Simd) -> Recipe<Shares> {
        engines::for_total(self.known.subject, simd)
    }

    fn bytes(&self) -> u64 {
        BYTES_A_NUMBER * u64::from(self.known.total_steps())
    }

    fn take_steps(&mut self, most: usize) -> Vec<u32> {
        (0..most).map_while(|_| self.take_step()).collect()
    }

    fn hand_back(&mut self, steps: &[u32]) {
        self.under_way.retain(|step| !steps.contains(step));
        self.queue.clear();
    }

    fn enter(&mut self, by: &Contributor, work: &Work<Shares>) -> Result<Vec<News>> {
        let mut news = Vec::new();
        for (&step, &value) in work.steps.iter().zip(&work.output) {
            news.extend(self.enter_share(
                by,
                Share { step, value },
                work.seconds / work.steps.len() as f64,
            )?);
        }
        // Adding up the passes is slow beside a quick step, and few steps can end one.
        let is_done = |step: u32| self.known.votes().standing(step).share().is_some();
        let ends_its_pass =
            |&step: &u32| self.known.steps_of_pass(step / self.known.subject.batches()).rev().all(is_done);
        if !news.is_empty() || work.steps.iter().any(ends_its_pass) {
            news.extend(self.newly_complete_passes());
        }
        Ok(news)
    }

    /// Both sides of the disagreement are stored, and the device's contributions are withdrawn.
    fn distrust(
        &mut self,
        device: &Contributor,
        proof: Option<Refuted<'_, Shares>>,
    ) -> Result<Doubts<Shares>> {
        let done_before = self.steps.done;
        if let Some(Refuted { claim, recomputed, processor }) = proof {
            self.hand_back(&claim.steps);
            for (&step, &value) in claim.steps.iter().zip(&claim.output) {
                let id = self.contribution_for(device, Share { step, value });
                // A device that contradicts itself has said all that there is to say about this step.
                if let Ok(id) = id {
                    self.own.add_share(id, &device.origin, Share { step, value }, 0.0);
                }
            }
            if let Some(mut recomputed) = recomputed {
                recomputed.seconds /= 2.0;
                self.enter(processor, &recomputed)?;
                self.enter(processor, &recomputed)?;
            }
        }
        for &(id, _) in self.made.iter().filter(|&&(_, maker)| maker == device.device) {
            self.own.withdraw(id, &device.origin);
        }
        self.queue.clear();
        self.take_stock();
        self.newly_complete_passes();
        Ok(Doubts { steps: done_before.saturating_sub(self.steps.done), to_check: None })
    }

    fn go_back_to(&mut self, earlier: &TotalState) {
        self.own = earlier.clone();
        self.queue.clear();
        self.under_way.clear();
        self.take_stock();
        self.newly_complete_passes();
    }
}
