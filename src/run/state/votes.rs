//! Contributions vote on each step's share.

use super::{Contribution, Share};

/// What the votes on a step come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Missing,
    /// The most votes go to two values or more. The step counts as not done.
    Disputed,
    /// One value has the most votes.
    Unconfirmed(u32),
    /// At least two agree on it, and fewer say otherwise.
    Confirmed(u32),
}

impl Standing {
    /// Nothing if the step is not done.
    pub fn share(self) -> Option<u32> {
        match self {
            Standing::Missing | Standing::Disputed => None,
            Standing::Unconfirmed(value) | Standing::Confirmed(value) => Some(value),
        }
    }

    pub fn is_confirmed(self) -> bool {
        matches!(self, Standing::Confirmed(_))
    }
}

#[derive(Debug, Default)]
pub struct Votes {
    /// For each step, by value.
    by_step: Vec<Vec<Candidate>>,
}

#[derive(Clone, Copy, Debug)]
struct Candidate {
    value: u32,
    of_known_origin: u32,
    /// Contributions of unknown origin may be copies of each other, so together they have one vote.
    has_unknown_origin: bool,
}

impl Candidate {
    fn votes(&self) -> u32 {
        self.of_known_origin + u32::from(self.has_unknown_origin)
    }
}

impl Votes {
    pub fn of<'a>(contributions: impl Iterator<Item = &'a Contribution>) -> Votes {
        let mut votes = Votes::default();
        for contribution in contributions {
            for &share in contribution.shares() {
                votes.add(share, contribution.origin.is_some());
            }
        }
        votes
    }

    pub fn add(&mut self, Share { step, value }: Share, is_of_known_origin: bool) {
        if self.by_step.len() <= step as usize {
            self.by_step.resize(step as usize + 1, Vec::new());
        }
        let candidates = &mut self.by_step[step as usize];
        let place =
            candidates.binary_search_by_key(&value, |candidate| candidate.value).unwrap_or_else(|place| {
                candidates.insert(place, Candidate { value, of_known_origin: 0, has_unknown_origin: false });
                place
            });
        candidates[place].of_known_origin += u32::from(is_of_known_origin);
        candidates[place].has_unknown_origin |= !is_of_known_origin;
    }

    fn candidates(&self, step: u32) -> &[Candidate] {
        self.by_step.get(step as usize).map_or(&[], Vec::as_slice)
    }

    /// Whether some contribution must be wrong about this step.
    pub fn differ_on(&self, step: u32) -> bool {
        self.candidates(step).len() > 1
    }

    pub fn standing(&self, step: u32) -> Standing {
        let candidates = self.candidates(step);
        let Some(leader) = candidates.iter().max_by_key(|candidate| candidate.votes()) else {
            return Standing::Missing;
        };
        let others = || candidates.iter().filter(|other| other.value != leader.value).map(Candidate::votes);
        if others().any(|votes| votes == leader.votes()) {
            Standing::Disputed
        } else if leader.votes() >= 2 && others().sum::<u32>() < leader.votes() {
            Standing::Confirmed(leader.value)
        } else {
            Standing::Unconfirmed(leader.value)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Standing::*;
    use super::*;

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
            let mut votes = Votes::default();
            known.iter().for_each(|&value| votes.add(Share { step: 3, value }, true));
            unknown.iter().for_each(|&value| votes.add(Share { step: 3, value }, false));
            assert_eq!(votes.standing(3), standing, "{known:?} and {unknown:?}");
        }
    }
}
