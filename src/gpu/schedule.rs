//! A round's stages as one variant's work-groups, and how much work each group has.

use super::flat::lists::{ROUND_TERMS, SQUAD_SETS};
use super::flat::{Flat, Rests, Stage};
use super::loaded::{Loaded, LoadedLists};
use super::variant::Variant;
use crate::running_totals::running_totals;
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// As in `kernels/tiles.cl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Tile {
    first_slice: u32,
    end_slice: u32,
    out: u32,
    sets: u32,
    first_set: u32,
}

/// A kernel, with what it is told of its stage.
#[derive(Clone, Copy, Hash)]
pub enum Task {
    SumTiles,
    SumLists { lists: usize, sets: u32, sets_a_group: u32, first_out: u32, first_rest: u32, stride_bits: u32 },
    Join { sign: Option<i32> },
}

/// A stage, or some of its work-groups.
#[derive(Clone, Hash)]
pub struct Launch {
    pub task: Task,
    pub groups: Range<usize>,
}

impl Launch {
    pub fn joins(&self) -> bool {
        matches!(self.task, Task::Join { .. })
    }

    pub fn with_groups(&self, groups: Range<usize>) -> Launch {
        Launch { task: self.task, groups }
    }
}

#[derive(Default)]
pub struct Schedule {
    pub stages: Vec<Launch>,
    /// There are none if the variant has lists.
    pub tiles: Vec<Tile>,
    /// What all work-items load in a round, from any memory or cache: factors, indexes and records.
    pub bytes_loaded: u64,
    /// The terms before each work-group. They only decide how work is cut into launches.
    terms_before_tile: Vec<u64>,
    terms_before_lists: Vec<Vec<u64>>,
    terms_before_join: Vec<u64>,
}

/// The terms of all lists, with those that only fill them up.
fn padded_terms(lists: &LoadedLists) -> u64 {
    u64::from(lists.rounds_before[lists.rounds_before.len() - 1]) * ROUND_TERMS as u64
}

/// The length of a work-group's stretch of sets, which gives each of its teams equally many.
fn sets_a_group(lists: &LoadedLists, variant: Variant) -> usize {
    let terms_a_set = (padded_terms(lists) / u64::from(lists.sets)).max(1) as usize;
    (variant.stretch_terms / terms_a_set / variant.teams()).max(1) * variant.teams()
}

fn terms_before_groups(lists: &LoadedLists, variant: Variant) -> Vec<u64> {
    let sets = lists.sets as usize;
    let first_sets = (0..sets).step_by(sets_a_group(lists, variant)).chain([sets]);
    // Storing a sum takes time too.
    let terms_before =
        |set: usize| lists.rounds_before[set.div_ceil(SQUAD_SETS)] as usize * ROUND_TERMS + set;
    first_sets.map(|set| terms_before(set) as u64).collect()
}

impl Schedule {
    /// `loaded` must be of `flat`, and have room for the variant.
    pub fn new(flat: &Flat, loaded: &Loaded, variant: Variant) -> Schedule {
        let mut schedule = Schedule {
            terms_before_tile: vec![0],
            terms_before_lists: loaded
                .lists
                .iter()
                .map(|lists| terms_before_groups(lists, variant))
                .collect(),
            terms_before_join: running_totals(flat.joins.groups.iter().map(|group| group.terms)),
            ..Schedule::default()
        };
        for stage in &flat.stages {
            match stage {
                Stage::Sum { blocks, rests } if variant.listed => {
                    schedule.add_lists(loaded, blocks, *rests, variant)
                }
                Stage::Sum { blocks, .. } => schedule.add_tiles(flat, blocks, variant),
                Stage::Join { groups, sign } => schedule.add_joins(flat, groups, *sign, variant),
            }
        }
        schedule
    }

    fn add_lists(&mut self, loaded: &Loaded, blocks: &Range<usize>, rests: Rests, variant: Variant) {
        let lists =
            loaded.lists.iter().position(|lists| lists.blocks == *blocks).expect("every stage has lists");
        let LoadedLists { sets, first_out, stride_bits, .. } = loaded.lists[lists];
        let sets_a_group = sets_a_group(&loaded.lists[lists], variant) as u32;
        self.stages.push(Launch {
            task: Task::SumLists {
                lists,
                sets,
                sets_a_group,
                first_out,
                first_rest: rests.first,
                stride_bits,
            },
            groups: 0..sets.div_ceil(sets_a_group) as usize,
        });

        let terms = padded_terms(&loaded.lists[lists]);
        // For each set, a work-item loads its squad, the start of the next, and a spare chunk.
        self.bytes_loaded +=
            terms * bytes_a_term(variant) + u64::from(sets) * variant.team() as u64 * (8 + 4 + 16);
    }

    fn add_tiles(&mut self, flat: &Flat, blocks: &Range<usize>, variant: Variant) {
        let first_tile = self.tiles.len();
        for block in &flat.blocks[blocks.clone()] {
            let first_sets = (0..block.sets).step_by(variant.teams());
            // Looking up an empty run takes time too.
            let terms =
                block.terms / first_sets.len().max(1) as u64 + (block.slices.len() * variant.teams()) as u64;
            for first_set in first_sets {
                let Range { start: first_slice, end: end_slice } = block.slices;
                self.terms_before_tile.push(self.terms_before_tile[self.tiles.len()] + terms);
                self.tiles.push(Tile { first_slice, end_slice, out: block.out, sets: block.sets, first_set });
            }

            // For each set and slice, a work-item loads the slice's record and both ends of a run.
            let runs = u64::from(block.sets) * block.slices.len() as u64;
            self.bytes_loaded +=
                block.terms * bytes_a_term(variant) + runs * variant.team() as u64 * (16 + 8);
        }
        self.stages.push(Launch { task: Task::SumTiles, groups: first_tile..self.tiles.len() });
    }

    fn add_joins(&mut self, flat: &Flat, groups: &Range<usize>, sign: Option<i32>, variant: Variant) {
        self.stages.push(Launch { task: Task::Join { sign }, groups: groups.clone() });

        for group in &flat.joins.groups[groups.clone()] {
            self.bytes_loaded += group.values_loaded * variant.value_bytes() as u64
                + group.index_bytes * variant.team() as u64;
        }
    }

    pub fn terms_before(&self, task: Task) -> &[u64] {
        match task {
            Task::SumTiles => &self.terms_before_tile,
            Task::SumLists { lists, .. } => &self.terms_before_lists[lists],
            Task::Join { .. } => &self.terms_before_join,
        }
    }

    pub fn terms(&self, launch: &Launch) -> u64 {
        let terms_before = self.terms_before(launch.task);
        terms_before[launch.groups.end] - terms_before[launch.groups.start]
    }
}

/// A term of a sum loads two values, and a word for each work-item.
fn bytes_a_term(variant: Variant) -> u64 {
    (2 * variant.value_bytes() + 4 * variant.team()) as u64
}
