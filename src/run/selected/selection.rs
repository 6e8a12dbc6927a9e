//! The classes that a run counts.

use super::{IndexSet, Ranges};
use crate::number::hex;
use crate::sets::{Classes, Order};
use anyhow::{Result, ensure};
use sha2::{Digest, Sha256};

pub const MOST_JOBS: u32 = 1_000_000;
/// Longer lists are not spelled out in descriptions and file names.
pub(super) const LONGEST_LIST: usize = 40;
/// Longer lists are not spelled out in commands either.
const LONGEST_ARGUMENT: usize = 2000;

#[derive(Clone, Debug)]
pub struct Selection {
    pub order: Order,
    pub ids: IndexSet,
    /// Into how many jobs the result is broken down. It does not change what is counted.
    pub jobs: Option<u32>,
}

/// The shortest way to say what is selected.
enum Shape {
    All,
    Jobs(Ranges, u32),
    Ids(Ranges),
    Other,
}

impl Selection {
    /// The classes that are both among `ids` and in one of the jobs `job` of `jobs`.
    pub fn new(
        order: Order,
        ids: Option<&Ranges>,
        jobs: Option<u32>,
        job: Option<&Ranges>,
    ) -> Result<Selection> {
        let classes = Classes::of(order).count();
        let wanted = job.map(|job| job.iter().collect::<IndexSet>());
        let in_job =
            |id: &u32| wanted.as_ref().zip(jobs).is_none_or(|(wanted, jobs)| wanted.contains(id % jobs));
        let ids: IndexSet = ids.unwrap_or(&Ranges::new([(0, classes - 1)])).iter().filter(in_job).collect();
        ensure!(
            ids.len() > 0,
            "the selection is empty: job k of J holds the ids that are k mod J, and ids run from 0 to {}",
            classes - 1
        );
        Ok(Selection { order, ids, jobs })
    }

    pub fn all(order: Order) -> Selection {
        Selection { order, ids: IndexSet::below(Classes::of(order).count()), jobs: None }
    }

    pub fn of_ids(order: Order, ids: impl IntoIterator<Item = u32>) -> Selection {
        Selection { order, ids: ids.into_iter().collect(), jobs: None }
    }

    pub fn len(&self) -> u32 {
        self.ids.len()
    }

    pub fn is_all(&self) -> bool {
        self.len() == Classes::of(self.order).count()
    }

    pub fn same_classes(&self, other: &Selection) -> bool {
        self.order == other.order && self.ids == other.ids
    }

    /// How many classes job `job` of `jobs` has, selected or not.
    pub fn job_size(&self, jobs: u32, job: u32) -> u32 {
        Classes::of(self.order).count().saturating_sub(job).div_ceil(jobs)
    }

    /// The jobs of `jobs` that make up the selection, if it is whole jobs.
    pub fn whole_jobs(&self, jobs: u32) -> Option<Ranges> {
        let touched: IndexSet = self.ids.iter().map(|id| id % jobs).collect();
        let classes: u32 = touched.iter().map(|job| self.job_size(jobs, job)).sum();
        (classes == self.len()).then(|| Ranges::of(touched.iter()))
    }

    /// The ids that begin a stretch of consecutive ones.
    pub fn stretch_starts(&self) -> impl Iterator<Item = u32> {
        self.ids.iter().filter(|&id| id == 0 || !self.ids.contains(id - 1))
    }

    fn shape(&self, longest_list: usize) -> Shape {
        if self.is_all() {
            return Shape::All;
        }
        let short = |list: &Ranges| list.to_string().len() <= longest_list;
        if let Some((jobs, list)) =
            self.jobs.and_then(|jobs| Some((jobs, self.whole_jobs(jobs).filter(short)?)))
        {
            return Shape::Jobs(list, jobs);
        }
        let ends = self.ids.iter().filter(|&id| !self.ids.contains(id + 1));
        let list = Ranges::new(self.stretch_starts().zip(ends).take(longest_list));
        if short(&list) { Shape::Ids(list) } else { Shape::Other }
    }

    pub fn describe(&self) -> String {
        let what = match self.shape(LONGEST_LIST) {
            Shape::All => "all classes".to_string(),
            Shape::Jobs(list, jobs) if list.iter().count() == 1 => format!("job {list} of {jobs}"),
            Shape::Jobs(list, jobs) => format!("jobs {list} of {jobs}"),
            Shape::Ids(list) if self.len() == 1 => format!("id {list}"),
            Shape::Ids(list) => format!("ids {list}"),
            Shape::Other => format!("selection {}", self.fingerprint()),
        };
        format!("order {}, {what}", self.order)
    }

    /// The options of `count` that select it, unless they would be too long to show.
    pub fn options(&self) -> Option<String> {
        let order = self.order;
        match self.shape(LONGEST_ARGUMENT) {
            Shape::All => Some(format!("--order {order}")),
            Shape::Jobs(list, jobs) => Some(format!("--order {order} --jobs {jobs} --job {list}")),
            Shape::Ids(list) => Some(format!("--order {order} --ids {list}")),
            Shape::Other => None,
        }
    }

    /// For file names. It must never change, or runs would no longer find their states.
    pub fn slug(&self) -> String {
        let what = match self.shape(LONGEST_LIST) {
            Shape::All => "all".to_string(),
            Shape::Jobs(list, jobs) => format!("job{list}of{jobs}"),
            Shape::Ids(list) => format!("ids{list}"),
            Shape::Other => format!("selection{}", self.fingerprint()),
        };
        format!("order{}-{}", self.order, what.replace(',', "_"))
    }

    fn fingerprint(&self) -> String {
        let bytes: Vec<u8> = self.ids.words().iter().flat_map(|word| word.to_le_bytes()).collect();
        fingerprint(&bytes)
    }
}

/// A short stand-in for a long list.
pub(super) fn fingerprint(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes)[..6])
}
