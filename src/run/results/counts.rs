//! From a complete run's sums to exact counts, or to an error.

use super::rounding::{Rounded, round};
use crate::fourier::{Fixed, group};
use crate::hash::Counter;
use crate::meter::Meter;
use crate::published;
use crate::run::selected::Selection;
use crate::run::state::{CountState, Engine, RunState};
use crate::sets::{Classes, Order, is_possible_count};
use crate::simd::Simd;
use anyhow::{Result, bail, ensure};
use rayon::prelude::*;

/// The exact count of every selected class.
pub struct Counts {
    pub selection: Selection,
    pub values: Vec<u64>,
    /// The Fourier engine's largest distance from an integer.
    pub max_round_off: Option<f64>,
    /// The ids whose sums were damaged, and which the hash engine has counted again.
    pub mended: Vec<u32>,
}

pub struct JobTotal {
    pub job: u32,
    pub count: u128,
    pub published: Option<u128>,
}

impl Counts {
    /// Checks the sums of a complete state. That may take some recounts.
    pub fn of(state: &CountState, simd: Simd, meter: &Meter) -> Result<Counts> {
        meter.begin("checking the sums", 0);
        state.check_sums()?;
        ensure!(state.is_complete(), "only {} of {} steps are done", state.done.len(), state.total_steps());
        let selection = state.selection.clone();
        let order = selection.order;
        let ids: Vec<u32> = selection.ids.iter().collect();
        let class = |place: usize| Classes::of(order).set(ids[place]);
        let is_possible = |place: usize, count: i64| is_possible_count(order, || class(place), count);

        let counts = match state.engine {
            Engine::Hash => {
                let counts = state.sums.par_iter().enumerate();
                if let Some((place, _)) = counts.find_first(|&(place, &count)| !is_possible(place, count)) {
                    bail!("the sums are damaged: class {} holds a count that it cannot have", ids[place]);
                }
                let values = state.sums.iter().map(|&count| count as u64).collect();
                Counts { selection, values, max_round_off: None, mended: Vec::new() }
            }
            Engine::Fourier => {
                ensure!(
                    state.orbit_sizes == group(order).size(),
                    "the sums are damaged: the sizes of the orbits added come to {}, not to |G| = {}, \
                     so a batch was lost or doubled",
                    state.orbit_sizes,
                    group(order).size()
                );
                let recount = |place: usize| {
                    meter.begin(format!("recounting class {}", ids[place]), 0);
                    Counter::new(order, simd)?.count(class(place))
                };
                let Rounded { counts, mended } = round(order, &state.sums, is_possible, recount)?;
                let round_offs = state.sums.iter().map(|&sum| Fixed(sum).round_off());
                let max_round_off = Some(round_offs.fold(0.0, f64::max));
                let mended = mended.into_iter().map(|place| ids[place]).collect();
                Counts { selection, values: counts, max_round_off, mended }
            }
        };
        ensure!(
            !(order == Order::SIX && counts.selection.is_all()) || counts.total() % 4 == 0,
            "the sums are damaged: |C| of order 6 must be divisible by 4, and is not"
        );
        Ok(counts)
    }

    /// Puts the recounts into the state that these counts are of, so that nobody has to make them again.
    pub fn mend(&self, state: &mut CountState) {
        for (place, (_, count)) in self.iter().enumerate().filter(|(_, (id, _))| self.mended.contains(id)) {
            state.set_sum(place, Fixed::from_count(count as i64).0);
        }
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
        let selection = &self.selection;
        let order = selection.order;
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
        let selection = &self.selection;
        let mut classes = vec![0; jobs as usize];
        let mut counts = vec![0; jobs as usize];
        for (id, count) in self.iter() {
            classes[(id % jobs) as usize] += 1;
            counts[(id % jobs) as usize] += u128::from(count);
        }
        let touched = (0..jobs).filter(|&job| classes[job as usize] > 0 || selection.is_all());
        let total = |job: u32| {
            let is_whole = classes[job as usize] == selection.job_size(jobs, job);
            let published = published::job(selection.order, jobs, job).filter(|_| is_whole);
            JobTotal { job, count: counts[job as usize], published }
        };
        touched.map(total).collect()
    }

    /// Every published figure that the selection covers and that differs from ours.
    pub fn mismatches(&self) -> Vec<String> {
        let mut found = Vec::new();
        let mut compare = |what: std::fmt::Arguments<'_>, ours: u128, published: Option<u128>| {
            if let Some(theirs) = published.filter(|&theirs| theirs != ours) {
                found.push(format!("{what} is {ours}, published as {theirs}"));
            }
        };
        compare(format_args!("the total"), self.total(), self.published_total());
        for JobTotal { job, count, published } in self.by_job(published::JOBS) {
            compare(format_args!("job {job}"), count, published);
        }
        for (id, count) in self.iter() {
            let published = published::class(self.selection.order, id).map(u128::from);
            compare(format_args!("class {id}"), count.into(), published);
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fourier::{Plan, PlanKind, batches};
    use crate::run::selected::Shard;
    use crate::run::state::checksum;

    /// Adds these batches, times `sign`.
    fn add(state: &mut CountState, batches: &[u32], sign: i64) {
        let ids = Vec::from_iter(state.selection.ids.iter());
        let (plan, mut sums) = (Plan::new(state.selection.order, &ids, PlanKind::Listed), vec![0; ids.len()]);
        let sizes = plan.worker(Simd::best()).unwrap().add_batches(batches, &mut sums) as i64;
        sums.iter_mut().for_each(|sum| *sum *= sign);
        state.add_sums(0, &sums, (sign * sizes) as u64);
    }

    fn finished(n: u32, classes: u32) -> CountState {
        let order = Order::new(n).unwrap();
        let mut state = CountState::new(Selection::of_ids(order, 0..classes), Engine::Fourier, Shard::WHOLE);
        let all = Vec::from_iter(0..batches(order));
        state.mark_done(&all).unwrap();
        add(&mut state, &all, 1);
        state
    }

    fn counts_of(state: &CountState) -> Result<Counts> {
        Counts::of(state, Simd::best(), &Meter::default())
    }

    fn failure(state: &CountState) -> String {
        counts_of(state).err().unwrap().to_string()
    }

    #[test]
    fn a_lost_or_doubled_batch_fails_the_run() {
        let whole = finished(4, 90);
        for sign in [-1, 1] {
            let mut state = whole.clone();
            add(&mut state, &[17], sign);
            assert!(failure(&state).contains("lost or doubled"));
        }
        assert!(whole.clone().mark_done(&[17]).unwrap_err().to_string().contains("twice"));
    }

    #[test]
    fn a_few_doubtful_sums_are_recounted_and_many_fail() {
        let mut state = finished(5, 2000);
        let expected = counts_of(&state).unwrap().values;
        let mut spoil = |place: usize| {
            state.sums[place] += Fixed::from_count(77).0 / 10;
            state.checksum = checksum(0, &state.sums);
            state.clone()
        };
        let (_, two, three) = (spoil(5), spoil(1999), spoil(6));
        let counts = counts_of(&two).unwrap();
        assert_eq!((counts.values, counts.mended), (expected, vec![5, 1999]));
        assert!(counts.max_round_off.unwrap() > 0.29);
        assert!(failure(&three).contains("sums are damaged"));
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
        let mut state = CountState::new(Selection::all(Order::SIX), Engine::Hash, Shard::WHOLE);
        state.mark_done(&Vec::from_iter(0..state.total_steps())).unwrap();
        state.add_sums(0, &vec![1; state.sums.len()], 0);
        assert!(failure(&state).contains("divisible by 4"));
        state.sums.fill(2);
        state.checksum = checksum(0, &state.sums);
        assert_eq!(counts_of(&state).unwrap().mismatches().len(), 1 + 100 + 20);
    }
}
