//! The state of `total`: what it was asked for, and its contributions.
//!
//! A share is fixed by its kind of square, order, prime and batch. So any states of one subject can be joined, in any order and
//! any number of times.

use super::{Contribution, Id, Origin, RunState, Share, Standing, Steps, Subject, Votes, describe_run};
use crate::run::selected::Shards;
use anyhow::Result;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

#[derive(Debug)]
pub struct TotalState {
    pub subject: Subject,
    /// What was asked for. The contributions may hold other steps too.
    pub passes: u32,
    pub shards: Shards,
    contributions: BTreeMap<Id, Arc<Contribution>>,
    /// Counted when they are first wanted.
    votes: OnceLock<Votes>,
}

/// A copy counts its votes afresh, so a result never rests on a count that has lain in memory for days.
impl Clone for TotalState {
    fn clone(&self) -> TotalState {
        TotalState {
            contributions: self.contributions.clone(),
            ..TotalState::new(self.subject, self.passes, self.shards.clone())
        }
    }
}

impl TotalState {
    pub fn new(subject: Subject, passes: u32, shards: Shards) -> TotalState {
        TotalState { subject, passes, shards, contributions: BTreeMap::new(), votes: OnceLock::new() }
    }

    /// In the order of their ids.
    pub fn contributions(&self) -> impl ExactSizeIterator<Item = (Id, &Contribution)> {
        self.contributions.iter().map(|(&id, contribution)| (id, &**contribution))
    }

    pub fn contribution(&self, id: Id) -> Option<&Contribution> {
        self.contributions.get(&id).map(|contribution| &**contribution)
    }

    /// Returns whether it is new, or a later copy.
    pub fn add_contribution(&mut self, id: Id, contribution: Arc<Contribution>) -> bool {
        let is_news = self.contribution(id).is_none_or(|known| contribution.is_later_than(known));
        if is_news {
            self.contributions.insert(id, contribution);
            self.votes.take();
        }
        is_news
    }

    /// Records that the worker of a contribution has erred, so that its shares need confirming.
    pub fn withdraw(&mut self, id: Id, origin: &Origin) {
        self.add_contribution(id.of_its_withdrawal(), Arc::new(Contribution::new(Some(origin.clone()))));
    }

    /// The union with a state of the same subject. Returns whether that added anything.
    pub fn absorb(&mut self, other: &TotalState) -> bool {
        let mut has_grown = false;
        for (&id, contribution) in &other.contributions {
            has_grown |= self.add_contribution(id, contribution.clone());
        }
        has_grown
    }

    /// Adds a share that took so many seconds to a contribution, which is begun if need be.
    pub fn add_share(&mut self, id: Id, origin: &Origin, share: Share, seconds: f64) {
        let begin = || Arc::new(Contribution::new(Some(origin.clone())));
        let contribution = Arc::make_mut(self.contributions.entry(id).or_insert_with(begin));
        contribution.add(share);
        contribution.seconds += seconds;
        if let Some(votes) = self.votes.get_mut() {
            votes.add(id, share, true);
            // A disagreement may change which contributions are trusted.
            if votes.differ_on(share.step) {
                self.votes.take();
            }
        }
    }

    pub fn set_wall_seconds(&mut self, id: Id, seconds: f64) {
        if let Some(contribution) = self.contributions.get_mut(&id) {
            Arc::make_mut(contribution).wall_seconds = seconds;
        }
    }

    pub fn votes(&self) -> &Votes {
        self.votes.get_or_init(|| Votes::of(&self.contributions))
    }

    /// The steps of all shards, in the passes that were asked for.
    pub fn total_steps(&self) -> u32 {
        self.passes * self.subject.batches()
    }

    /// How each of those stands.
    pub fn standings(&self) -> impl Iterator<Item = (u32, Standing)> {
        (0..self.total_steps()).map(|step| (step, self.votes().standing(step)))
    }

    /// Those of them that are done.
    pub fn shares(&self) -> impl Iterator<Item = Share> {
        self.standings().filter_map(|(step, standing)| Some(Share { step, value: standing.share()? }))
    }

    /// Those of them that stand so.
    pub fn steps_that_are(&self, wanted: Standing) -> Vec<u32> {
        self.standings().filter(|&(_, standing)| standing == wanted).map(|(step, _)| step).collect()
    }

    /// The steps of a pass, which is numbered from 0.
    pub fn steps_of_pass(&self, pass: u32) -> Range<u32> {
        let batches = self.subject.batches();
        pass * batches..(pass + 1) * batches
    }

    /// Up to the last pass that has a share, or that was asked for.
    pub fn passes_held(&self) -> u32 {
        let batches = self.subject.batches();
        let last_steps = self.contributions.values().filter_map(|it| Some(it.shares().last()?.step));
        last_steps.map(|step| step / batches + 1).fold(self.passes, u32::max)
    }
}

impl RunState for TotalState {
    fn describe(&self) -> String {
        describe_run(self.subject.describe(), &self.shards, self.subject.engine_name())
    }

    fn steps(&self) -> Steps {
        Steps {
            asked: self.shards.steps(self.total_steps()).count() as u32,
            done: self.shares().filter(|share| self.shards.owns(share.step)).count() as u32,
        }
    }

    fn is_complete(&self) -> bool {
        self.standings().all(|(_, standing)| standing.share().is_some())
    }

    /// The shard and the number of passes make no difference.
    fn is_same_run(&self, other: &TotalState) -> bool {
        self.subject == other.subject
    }

    fn has_steps_of(&self, other: &TotalState) -> bool {
        !self.clone().absorb(other)
    }

    fn take_up(&mut self, other: TotalState) {
        self.absorb(&other);
    }

    fn check_sums(&self) -> Result<()> {
        self.contributions.values().try_for_each(|contribution| contribution.check_sums())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::format::{Stored, decode, encode};
    use crate::run::state::Unit;
    use crate::sets::Order;
    use crate::testing::seeded;
    use proptest::prelude::*;
    use proptest::sample::Index;

    fn empty() -> TotalState {
        TotalState::new(Subject::SemiMagic(Order::SMALL[1]), 4, Shards::whole())
    }

    /// Few ids, steps and values, so that copies, repeats and disputes are common.
    fn states() -> impl Strategy<Value = TotalState> {
        let contribution = (0..6u8, prop::collection::btree_map(0..12u32, 0..3u32, 0..6), 0..3u8);
        prop::collection::vec(contribution, 0..4).prop_map(|contributions| {
            let mut state = empty();
            for (id, shares, seconds) in contributions {
                let mut contribution = Contribution::new((id > 1).then(|| Origin::new("abacus", Unit::Core)));
                shares.into_iter().for_each(|(step, value)| contribution.add(Share { step, value }));
                contribution.seconds = seconds.into();
                state.add_contribution(Id([id; 16]), Arc::new(contribution));
            }
            state
        })
    }

    fn through_a_file(state: &TotalState) -> TotalState {
        TotalState::from_any(decode(&encode(state)).unwrap()).unwrap()
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn merging_in_any_order_with_any_repeats_gives_one_result(
            parts in prop::collection::vec(states(), 1..6), detours in prop::collection::vec(any::<(Index, Index)>(), 0..12)
        ) {
            let mut plain = empty();
            parts.iter().for_each(|part| _ = plain.absorb(part));

            // Any file goes into any other, some more than once, and then all are merged backward.
            let mut parts = parts;
            for (from, to) in detours {
                let (copy, to) = (through_a_file(from.get(&parts)), to.index(parts.len()));
                parts[to].votes();
                parts[to].absorb(&copy);
            }
            let mut roundabout = parts.pop().unwrap();
            parts.iter().rev().for_each(|part| _ = roundabout.absorb(part));

            prop_assert!(roundabout.standings().eq(plain.standings()));
            prop_assert!(!roundabout.clone().absorb(&plain));
            prop_assert_eq!(encode(&roundabout), encode(&plain));
        }
    }
}
