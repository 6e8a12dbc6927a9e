//! Contributions vote on each step's share.
//!
//! A worker that has erred once may have erred often. So a contribution is distrusted if it has been outvoted on
//! any step, or withdrawn by its own run. Its shares can still confirm those of others, but do not stand alone.

use super::{Contribution, Id, Share};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// What the votes on a step come to. The step is done only if it has a share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Missing,
    /// Trusted contributions differ, and no value has the most votes.
    Disputed,
    /// Only distrusted contributions have a share.
    Distrusted,
    /// The trusted contributions have this share.
    Unconfirmed(u32),
    /// They have, at least two contributions agree on it, and fewer say otherwise.
    Confirmed(u32),
}

impl Standing {
    /// The step's share, or `None` if it is not done.
    pub fn share(self) -> Option<u32> {
        match self {
            Standing::Missing | Standing::Disputed | Standing::Distrusted => None,
            Standing::Unconfirmed(value) | Standing::Confirmed(value) => Some(value),
        }
    }

    pub fn is_confirmed(self) -> bool {
        matches!(self, Standing::Confirmed(_))
    }
}

#[derive(Debug, Default)]
pub struct Votes {
    /// For each step, the values that have a vote.
    by_step: Vec<Vec<Candidate>>,
    distrusted: BTreeSet<Id>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Candidate {
    value: u32,
    of_known_origin: u32,
    /// Contributions of unknown origin may be copies of each other, so together they have one vote.
    has_unknown_origin: bool,
    is_trusted: bool,
}

impl Candidate {
    fn votes(&self) -> u32 {
        self.of_known_origin + u32::from(self.has_unknown_origin)
    }
}

impl Votes {
    pub fn of(contributions: &BTreeMap<Id, Arc<Contribution>>) -> Votes {
        let count = |distrusted: BTreeSet<Id>| {
            let mut votes = Votes { by_step: Vec::new(), distrusted };
            for (&id, contribution) in contributions {
                for &share in contribution.shares() {
                    votes.add(id, share, contribution.origin.is_some());
                }
            }
            votes
        };
        let trusting_all = count(BTreeSet::new());
        let has_erred = |(id, contribution): &(&Id, &Arc<Contribution>)| {
            contributions.contains_key(&id.of_its_withdrawal())
                || contribution.shares().iter().any(|&share| trusting_all.outvote(share))
        };
        let distrusted: BTreeSet<Id> = contributions.iter().filter(has_erred).map(|(&id, _)| id).collect();
        if distrusted.is_empty() { trusting_all } else { count(distrusted) }
    }

    pub(super) fn add(&mut self, id: Id, Share { step, value }: Share, is_of_known_origin: bool) {
        let is_trusted = self.trust(id);
        if self.by_step.len() <= step as usize {
            self.by_step.resize(step as usize + 1, Vec::new());
        }
        let candidates = &mut self.by_step[step as usize];
        let place =
            candidates.binary_search_by_key(&value, |candidate| candidate.value).unwrap_or_else(|place| {
                candidates.insert(place, Candidate { value, ..Candidate::default() });
                place
            });
        let candidate = &mut candidates[place];
        candidate.of_known_origin += u32::from(is_of_known_origin);
        candidate.has_unknown_origin |= !is_of_known_origin;
        candidate.is_trusted |= is_trusted;
    }

    fn candidates(&self, step: u32) -> &[Candidate] {
        self.by_step.get(step as usize).map_or(&[], Vec::as_slice)
    }

    /// Whether another value has more votes than this one.
    fn outvote(&self, share: Share) -> bool {
        let candidates = self.candidates(share.step);
        let own = candidates.iter().find(|it| it.value == share.value).map_or(0, Candidate::votes);
        candidates.iter().any(|other| other.votes() > own)
    }

    pub fn trust(&self, id: Id) -> bool {
        !self.distrusted.contains(&id)
    }

    /// How many votes a step has, for all values together.
    pub fn on(&self, step: u32) -> u32 {
        self.candidates(step).iter().map(Candidate::votes).sum()
    }

    /// Whether some contribution must be wrong about this step.
    pub fn differ_on(&self, step: u32) -> bool {
        self.candidates(step).len() > 1
    }

    pub fn standing(&self, step: u32) -> Standing {
        let candidates = self.candidates(step);
        let mut trusted = candidates.iter().filter(|candidate| candidate.is_trusted);
        match (trusted.next(), trusted.next()) {
            (None, _) if candidates.is_empty() => Standing::Missing,
            (None, _) => Standing::Distrusted,
            (Some(_), Some(_)) => Standing::Disputed,
            (Some(only), None) if only.votes() >= 2 && 2 * only.votes() > self.on(step) => {
                Standing::Confirmed(only.value)
            }
            (Some(only), None) => Standing::Unconfirmed(only.value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Standing::*;
    use super::*;
    use crate::run::state::{Origin, Unit};

    /// Each contribution has the shares of steps 0, 1 and so on. The first `known` are of known origin.
    fn contributions(all: &[&[u32]], known: usize) -> BTreeMap<Id, Arc<Contribution>> {
        let make = |(number, values): (usize, &&[u32])| {
            let mut contribution =
                Contribution::new((number < known).then(|| Origin::new("abacus", Unit::Core)));
            (0..).zip(*values).for_each(|(step, &value)| contribution.add(Share { step, value }));
            (Id([number as u8; 16]), Arc::new(contribution))
        };
        all.iter().enumerate().map(make).collect()
    }

    #[test]
    fn votes_confirm_outvote_and_tie() {
        let cases: [(&[u32], &[u32], Standing); 11] = [
            (&[], &[], Missing),
            (&[7], &[], Unconfirmed(7)),
            (&[7, 7], &[], Confirmed(7)),
            (&[7], &[7], Confirmed(7)),
            (&[], &[7, 7, 7], Unconfirmed(7)),
            (&[7], &[8, 8], Disputed),
            (&[], &[7, 7, 8], Disputed),
            (&[7, 7], &[8, 8], Confirmed(7)),
            (&[7, 7, 8, 8], &[], Disputed),
            (&[7, 7, 8], &[9], Unconfirmed(7)),
            (&[7, 7, 7, 8], &[9], Confirmed(7)),
        ];
        for (known, unknown, standing) in cases {
            let all = Vec::from_iter(known.iter().chain(unknown).map(std::slice::from_ref));
            assert_eq!(Votes::of(&contributions(&all, known.len())).standing(0), standing, "{all:?}");
        }
    }

    #[test]
    fn the_shares_of_an_outvoted_contribution_only_confirm() {
        let votes = Votes::of(&contributions(&[&[0, 5, 5, 5], &[1, 5, 6], &[1]], 3));
        assert_eq!(
            [0, 1, 2, 3].map(|step| votes.standing(step)),
            [Confirmed(1), Confirmed(5), Unconfirmed(6), Distrusted]
        );
    }

    #[test]
    fn so_do_those_of_a_withdrawn_one() {
        let mut all = contributions(&[&[5, 5], &[5]], 2);
        all.insert(Id([0; 16]).of_its_withdrawal(), Arc::default());
        let votes = Votes::of(&all);
        assert_eq!([0, 1].map(|step| votes.standing(step)), [Confirmed(5), Distrusted]);
    }
}
