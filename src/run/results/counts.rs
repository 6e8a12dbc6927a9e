//! From a complete run's sums to exact counts, or to an error.

use crate::fourier::{Fixed, group_size};
use crate::hash::Counter;
use crate::published;
use crate::run::{Engine, Selection, State};
use crate::sets::{Classes, Order};
use crate::simd::Simd;
use anyhow::{Result, ensure};

/// A sum further than this from an integer is not believed.
const MOST_ROUND_OFF: f64 = 0.05;
const MOST_RECOUNTS: usize = 100;
const FIND_THE_FAULT: &str = "`semimagic verify STATE...` recomputes state files and names any that is wrong";

/// The exact count of every selected class.
pub struct Counts<'a> {
    pub selection: &'a Selection,
    pub values: Vec<u64>,
    /// The Fourier engine's largest distance from an integer.
    pub max_round_off: Option<f64>,
    /// The ids that the hash engine had to count again.
    pub recounted: Vec<u32>,
}

pub struct JobTotal {
    pub job: u32,
    pub count: u128,
    pub published: Option<u128>,
}

impl<'a> Counts<'a> {
    pub fn of(state: &'a State, simd: Simd) -> Result<Counts<'a>> {
        state.check_sums()?;
        ensure!(state.is_complete(), "only {} of {} steps are done", state.done.len(), state.total_steps());
        let selection = &state.selection;
        let counts = match state.engine {
            Engine::Hash => {
                let values = state.sums.iter().map(|&count| count as u64).collect();
                Counts { selection, values, max_round_off: None, recounted: Vec::new() }
            }
            Engine::Fourier => Counts::rounded(state, simd)?,
        };
        ensure!(
            !(selection.order == Order::SIX && selection.is_all()) || counts.total() % 4 == 0,
            "the sums are damaged: |C| of order 6 must be divisible by 4, and is not. {FIND_THE_FAULT}"
        );
        Ok(counts)
    }

    fn rounded(state: &'a State, simd: Simd) -> Result<Counts<'a>> {
        let (selection, order) = (&state.selection, state.selection.order);
        ensure!(
            state.orbit_sizes == group_size(order),
            "the sums are damaged: the sizes of the orbits added come to {}, not to |G| = {}, \
             so a batch was lost or doubled. {FIND_THE_FAULT}",
            state.orbit_sizes,
            group_size(order)
        );
        let sums = || state.sums.iter().map(|&sum| Fixed(sum));
        let doubtful = || {
            let classes = selection.ids.iter().zip(sums()).enumerate();
            classes.filter(|(_, (_, sum))| sum.round_off() > MOST_ROUND_OFF || sum.nearest() < 0)
        };
        let doubts = doubtful().count();
        ensure!(
            doubts <= MOST_RECOUNTS.min(state.sums.len() / 1000),
            "the sums are damaged: {doubts} of {} are further than {MOST_ROUND_OFF} from a count. {FIND_THE_FAULT}",
            state.sums.len()
        );
        let mut values: Vec<u64> = sums().map(|sum| sum.nearest() as u64).collect();
        let mut recounted = Vec::new();
        for (place, (id, _)) in doubtful() {
            values[place] = Counter::new(order, simd)?.count(Classes::of(order).set(id))?;
            recounted.push(id);
        }
        let max_round_off = Some(sums().map(Fixed::round_off).fold(0.0, f64::max));
        Ok(Counts { selection, values, max_round_off, recounted })
    }

    /// Each class's id and count.
    pub fn iter(&self) -> impl Iterator<Item = (u32, u64)> {
        self.selection.ids.iter().zip(self.values.iter().copied())
    }

    pub fn total(&self) -> u128 {
        self.values.iter().map(|&count| u128::from(count)).sum()
    }

    /// The published figure for exactly this selection, if there is one.
    pub fn published_total(&self) -> Option<u128> {
        let (selection, order) = (self.selection, self.selection.order);
        if selection.is_all() {
            return Some(published::total(order));
        }
        match selection.whole_jobs(published::JOBS) {
            Some(jobs) => jobs.iter().map(|job| published::job(order, published::JOBS, job)).sum(),
            None => selection.ids.iter().map(|id| published::class(order, id).map(u128::from)).sum(),
        }
    }

    /// The total of each of `jobs` jobs that the selection touches.
    pub fn by_job(&self, jobs: u32) -> Vec<JobTotal> {
        let (selection, mut totals) = (self.selection, vec![(0, 0); jobs as usize]);
        for (id, count) in self.iter() {
            let (classes, total) = &mut totals[(id % jobs) as usize];
            (*classes, *total) = (*classes + 1, *total + u128::from(count));
        }
        let touched = (0..).zip(totals).filter(|&(_, (classes, _))| classes > 0 || selection.is_all());
        let total = |(job, (classes, count)): (u32, (u32, u128))| {
            let whole = classes == selection.job_size(jobs, job);
            JobTotal { job, count, published: published::job(selection.order, jobs, job).filter(|_| whole) }
        };
        touched.map(total).collect()
    }

    /// Every published figure that the selection covers and that differs from ours.
    pub fn mismatches(&self) -> Vec<String> {
        let order = self.selection.order;
        let mut figures = vec![("the total".to_string(), self.total(), self.published_total())];
        figures.extend(
            self.by_job(published::JOBS).iter().map(|j| (format!("job {}", j.job), j.count, j.published)),
        );
        for (id, count) in self.iter() {
            figures.extend(
                published::class(order, id).map(|p| (format!("class {id}"), count.into(), Some(p.into()))),
            );
        }
        let differs = |(what, ours, published): (String, u128, Option<u128>)| {
            published
                .filter(|&theirs| theirs != ours)
                .map(|theirs| format!("{what} is {ours}, published as {theirs}"))
        };
        figures.into_iter().filter_map(differs).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fourier::{Plan, PlanKind};
    use crate::run::saved::checksum;
    use crate::run::{Machine, Shard, run_to_end};

    fn finished(n: u32, classes: u32) -> State {
        let state =
            State::new(Selection::of_ids(Order::new(n).unwrap(), 0..classes), Engine::Fourier, Shard::WHOLE);
        run_to_end(state, Machine { threads: 2, simd: Simd::best() }).unwrap()
    }

    fn failure(state: &State) -> String {
        Counts::of(state, Simd::best()).err().unwrap().to_string()
    }

    #[test]
    fn a_lost_or_doubled_batch_fails_the_run() {
        let whole = finished(4, 90);
        let plan = Plan::new(whole.selection.order, &Vec::from_iter(0..90), PlanKind::Listed);
        for sign in [-1, 1] {
            let (mut state, mut shares) = (whole.clone(), vec![0; 90]);
            let sizes = plan.worker(Simd::best()).unwrap().add_batch(17, &mut shares) as i64;
            shares.iter_mut().for_each(|share| *share *= sign);
            state.add_shares(&mut shares, (sign * sizes) as u64);
            assert!(failure(&state).contains("lost or doubled"));
        }
        assert!(whole.clone().mark_done([17]).unwrap_err().to_string().contains("twice"));
    }

    #[test]
    fn a_few_doubtful_sums_are_recounted_and_many_fail() {
        let mut state = finished(5, 2000);
        let expected = Counts::of(&state, Simd::best()).unwrap().values;
        let mut spoil = |place: usize| {
            state.sums[place] += Fixed::from_count(77).0 / 10;
            state.checksum = checksum(0, &state.sums);
            state.clone()
        };
        let (_, two, three) = (spoil(5), spoil(1999), spoil(6));
        let counts = Counts::of(&two, Simd::best()).unwrap();
        assert_eq!((counts.values, counts.recounted), (expected, vec![5, 1999]));
        assert!(counts.max_round_off.unwrap() > 0.29);
        assert!(failure(&three).contains("sums are damaged") && failure(&three).contains("verify"));
    }

    #[test]
    fn a_flipped_bit_in_memory_is_caught() {
        let whole = finished(4, 90);
        for bit in 0..64 {
            let mut state = whole.clone();
            state.sums[bit] ^= 1 << bit;
            assert!(failure(&state).contains("running checksum"));
        }
    }

    #[test]
    fn a_total_of_order_6_must_be_divisible_by_4_and_match_the_paper() {
        let mut state =
            State::new(Selection::new(Order::SIX, None, None, None).unwrap(), Engine::Hash, Shard::WHOLE);
        (0..state.total_steps()).for_each(|step| state.add_class(step, 1).unwrap());
        assert!(failure(&state).contains("divisible by 4"));
        state.sums.fill(2);
        state.checksum = checksum(0, &state.sums);
        assert_eq!(Counts::of(&state, Simd::best()).unwrap().mismatches().len(), 1 + 100 + 20);
    }
}
