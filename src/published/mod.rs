//! Published figures. They are only ever compared with, never returned as a result.
//!
//! From A. Ripatti, *On the number of semi-magic squares of order 6*, arXiv:1807.02983 (2018),
//! whose totals are OEIS A271103. It credits the total of order 4 to Mutsumi Suzuki and that of order 5 to Walter Trump.

mod estimates;
pub mod examples;

pub use estimates::{Estimate, PAPERS_ESTIMATE, TEMPERING_ESTIMATES, estimate, table_1_estimate};

use crate::sets::{Kind, Order, Set, factorial, set_of};

/// The number of jobs that the paper splits order 6 into.
pub const JOBS: u32 = 100;

/// The paper has so many series and classes of order 6.
pub const SERIES: u32 = 32_134;
pub const CLASS_COUNT: u32 = 9_366_138;
/// The paper's factors of |C| at order 6.
pub const FACTORS: &str = "2^3 × 41 × 4450403692665989";

/// The other figures of the paper's sections 1 and 3.
pub mod method {
    pub const SETS_ABOUT: &str = "9e9";
    pub const SETS_WITH_THE_SUM: u64 = 113_093_022;
    pub const KEYS: u64 = 3_541_227_648;
    pub const MOST_PARTITIONS: u64 = 2704;
    pub const MOST_HALVES: u64 = 1_401_753_600;
    /// The largest values in the paper's hash table, before and after the weights.
    pub const LARGEST_VALUES: [u64; 2] = [68_225, 86_328];
    pub const SERIES_WITH_1: u64 = 4739;
    pub const FRAMES: u64 = 4_531_580;
    pub const DRAW_FACTOR: u64 = 6_977_456_640_000;
}

pub struct Class {
    pub id: u32,
    pub set: Set,
    pub count: u64,
}

/// Returns |Q|, the number of squares up to rotation and reflection.
pub fn squares(order: Order) -> u128 {
    [9, 68_688, 579_043_051_200, 94_590_660_245_399_996_601_600][order.n() as usize - 3]
}

/// Returns |C|, the number of canonical squares.
pub fn total(order: Order) -> u128 {
    squares(order) * 8 / u128::from(factorial(order.n())).pow(2)
}

/// Returns the squares of a kind, up to rotation and reflection, if their count has been published.
///
/// Magic and panmagic ones are from the paper's Table 1, but for Hidetoshi Mino's magic squares of order 6 (OEIS
/// A006052). Associative ones are OEIS A081262, where order 7 is Go Kato and Shin-ichi Minato's (arXiv:1906.07461).
pub fn count(kind: Kind, n: u32) -> Option<u128> {
    let from_order_3: &[u128] = match kind {
        Kind::SemiMagic => return Order::new(n).map(squares),
        Kind::Associative => &[1, 48, 48_544, 0, 1_125_154_039_419_854_784],
        Kind::Magic => &[1, 880, 275_305_224, 17_753_889_197_660_635_632],
        Kind::Panmagic => &[0, 48, 3600, 0],
    };
    from_order_3.get(n.checked_sub(3)? as usize).copied()
}

/// Returns the paper's 20 classes of order 6.
pub fn classes() -> impl Iterator<Item = Class> {
    CLASSES.into_iter().map(|(id, numbers, count)| Class { id, set: set_of(numbers), count })
}

pub fn class(order: Order, id: u32) -> Option<u64> {
    classes().find(|class| order == Order::SIX && class.id == id).map(|class| class.count)
}

pub fn job(order: Order, jobs: u32, job: u32) -> Option<u128> {
    (order == Order::SIX && jobs == JOBS).then(|| JOB_TOTALS[job as usize].into())
}

const CLASSES: [(u32, [u32; 18], u64); 20] = [
    (0, [1, 2, 3, 4, 5, 6, 7, 8, 9, 28, 29, 30, 31, 32, 33, 34, 35, 36], 1314107173695),
    (1, [1, 2, 3, 4, 5, 6, 7, 8, 10, 27, 29, 30, 31, 32, 33, 34, 35, 36], 1211955692745),
    (2, [1, 2, 3, 4, 5, 6, 7, 8, 11, 26, 29, 30, 31, 32, 33, 34, 35, 36], 1102582841644),
    (9478, [1, 2, 3, 4, 5, 6, 7, 20, 21, 22, 24, 26, 29, 30, 31, 33, 34, 35], 218686822793),
    (428467, [1, 2, 3, 4, 5, 10, 11, 16, 17, 22, 23, 27, 28, 29, 30, 34, 35, 36], 274746381460),
    (511018, [1, 2, 3, 4, 5, 11, 12, 16, 17, 19, 23, 25, 28, 30, 32, 34, 35, 36], 278709251527),
    (881323, [1, 2, 3, 4, 6, 8, 14, 16, 20, 22, 23, 25, 27, 28, 31, 32, 35, 36], 215381510567),
    (1444751, [1, 2, 3, 4, 7, 9, 12, 14, 15, 20, 23, 27, 29, 31, 32, 33, 35, 36], 224462276339),
    (1555605, [1, 2, 3, 4, 7, 10, 13, 14, 17, 21, 22, 27, 28, 30, 31, 33, 34, 36], 223201197661),
    (1863531, [1, 2, 3, 4, 8, 9, 13, 15, 19, 20, 21, 25, 29, 30, 31, 32, 35, 36], 258672728144),
    (2415714, [1, 2, 3, 4, 9, 12, 14, 17, 19, 21, 22, 25, 27, 28, 29, 30, 34, 36], 209576369917),
    (2932382, [1, 2, 3, 5, 6, 7, 11, 15, 19, 20, 23, 26, 29, 30, 32, 33, 35, 36], 113327661905),
    (4382984, [1, 2, 3, 5, 8, 12, 13, 16, 17, 21, 22, 23, 27, 29, 31, 32, 35, 36], 122559507765),
    (5475946, [1, 2, 3, 6, 7, 10, 12, 14, 16, 20, 23, 28, 29, 30, 31, 32, 34, 35], 114247796626),
    (5638250, [1, 2, 3, 6, 7, 12, 13, 15, 18, 19, 22, 25, 27, 29, 31, 32, 35, 36], 105541186882),
    (5949121, [1, 2, 3, 6, 8, 10, 13, 16, 20, 21, 23, 25, 26, 29, 30, 31, 33, 36], 127529946811),
    (7169678, [1, 2, 3, 7, 8, 11, 12, 16, 21, 22, 23, 24, 25, 26, 29, 32, 35, 36], 118262067011),
    (7392628, [1, 2, 3, 7, 9, 10, 12, 14, 19, 20, 21, 27, 28, 30, 31, 32, 33, 34], 114958512231),
    (8039539, [1, 2, 3, 7, 13, 14, 16, 18, 19, 20, 22, 24, 25, 26, 28, 30, 31, 34], 140013241433),
    (9366137, [1, 2, 3, 14, 15, 16, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29], 25787950205),
];

#[rustfmt::skip]
const JOB_TOTALS: [u64; JOBS as usize] = [
    14595299890506839, 14601348238542799, 14595122249331594, 14596940214796891, 14599919524740283,
    14599481526331908, 14595366939968279, 14599362024620115, 14594266170470618, 14597824058621866,
    14600702140816706, 14598132209236365, 14592329176974714, 14598864956059963, 14598924898518133,
    14596661042596811, 14599282408599837, 14600280769914826, 14598823867217825, 14599601669562344,
    14596641892207354, 14593383204809574, 14591809933918280, 14593786182687448, 14593683315820057,
    14595316001632561, 14592600020669980, 14590850126391476, 14598743550103225, 14603418585477771,
    14603295648952067, 14601139532864673, 14600180402339806, 14598025045682938, 14597136739848778,
    14597243580577133, 14599552119329093, 14595101645250647, 14597768567499825, 14594951262878059,
    14600885826046430, 14601628694546057, 14598596316204762, 14600320062542234, 14595340485332975,
    14592870870280045, 14595079495912035, 14595544799219361, 14590534399923597, 14597572613115214,
    14603838454980554, 14597154681426208, 14601782089471209, 14598589163885555, 14594645029824771,
    14595698031939367, 14593315664487712, 14593428111610963, 14599924315304908, 14596189825398666,
    14592672834493575, 14598996127788442, 14596387461107846, 14594417291677297, 14596115008722879,
    14598173733076450, 14602391956597491, 14603887096543285, 14606754521682396, 14601092008081221,
    14604383826739901, 14600568480441382, 14597303972141776, 14593049907192328, 14600364589410945,
    14597617136058905, 14594419938500704, 14594598827789990, 14593417451849138, 14594675566340127,
    14591859025451015, 14595575761538302, 14592695360904517, 14592169760616029, 14598850078311321,
    14593855470845651, 14599515062043516, 14597230998596059, 14597278947677300, 14598949230358493,
    14597608036189274, 14598881916536282, 14597382946944130, 14598581293799681, 14595897627618200,
    14598830439857727, 14600551999569527, 14595836255721595, 14596385077066818, 14597087900740793,
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_jobs_add_up_to_the_total() {
        let sum: u128 = (0..JOBS).filter_map(|k| job(Order::SIX, JOBS, k)).sum();
        assert_eq!(sum, 1_459_732_411_194_444_392);
        assert_eq!(sum, total(Order::SIX));
        assert_eq!(Order::SIX.squares(sum), squares(Order::SIX));
    }
}
