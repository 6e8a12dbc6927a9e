//! The one kernel of the character sums: sparse sums of products, `out += Σ a[i]·b[j]`.
//!
//! An output's terms form a run, which is summed in registers. Neighbouring runs are sorted into groups of
//! one length, so that the loop over a run is unrolled and its end is no surprise to the processor.
//! Indexes are bounded when the runs are built and the bounds are checked once a call.

use super::{Arithmetic, Factors};

/// out += a·b, as indexes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    pub out: u32,
    pub a: u16,
    pub b: u16,
}

/// Indexes are stored times `SCALE`, in 16 bits. See [`SmallRuns`].
#[derive(Hash)]
pub struct Runs<const SCALE: u16 = 1> {
    /// Each group's number of runs and their length, then each run's output, then each term's a and b.
    /// One allocation, so that it can be prefetched as one.
    words: Box<[u32]>,
    groups: usize,
    runs: usize,
    reach: Reach,
}

/// How many entries of each table the runs reach: one past the largest index.
#[derive(Clone, Copy, Hash)]
pub struct Reach {
    pub a: usize,
    pub b: usize,
}

/// For tables of at most 4,096 entries: an index times 16 goes into an x86 address without a shift.
pub type SmallRuns = Runs<16>;

/// Where the runs' sums go.
pub trait Sink<M: Arithmetic> {
    /// Called before a group of this many runs of this length.
    #[inline(always)]
    fn enter_group(&mut self, _runs: usize, _length: usize) {}

    /// The value that the next run's terms are added to, unless that is 0.
    #[inline(always)]
    fn begin(&mut self, _out: usize) -> Option<&M::Value> {
        None
    }

    /// Called before every second term.
    #[inline(always)]
    fn enter_pair(&mut self) {}

    fn end(&mut self, math: M, out: usize, sum: M::Value);
}

/// Overwrites each output that has a run with its settled sum.
pub struct Store<'a, V>(pub &'a mut [V]);

impl<M: Arithmetic> Sink<M> for Store<'_, M::Value> {
    #[inline(always)]
    fn end(&mut self, math: M, out: usize, sum: M::Value) {
        self.0[out] = math.settle(sum);
    }
}

fn pack(low: u16, high: u16) -> u32 {
    u32::from(low) | u32::from(high) << 16
}

#[inline(always)]
fn unpack(word: u32) -> [usize; 2] {
    [(word & 0xFFFF) as usize, (word >> 16) as usize]
}

impl<const SCALE: u16> Runs<SCALE> {
    /// From terms that are grouped by output. Runs change places only within a `window` of that many.
    pub fn new(terms: &[Term], window: u16) -> Self {
        let mut runs: Vec<&[Term]> = terms.chunk_by(|x, y| x.out == y.out).collect();
        let mut words = Vec::new();
        for near in runs.chunks_mut(window.into()) {
            near.sort_by_key(|run| run.len());
            for group in near.chunk_by(|x, y| x.len() == y.len()) {
                let length = group[0].len().try_into().expect("a run has at most one term for each series");
                words.push(pack(group.len() as u16, length));
            }
        }
        let groups = words.len();
        let scaled = |index: u16| index.checked_mul(SCALE).expect("the table is small enough for its scale");
        words.reserve_exact(runs.len() + terms.len());
        words.extend(runs.iter().map(|run| run[0].out));
        words.extend(runs.iter().copied().flatten().map(|term| pack(scaled(term.a), scaled(term.b))));
        let reach_of =
            |index: fn(&Term) -> u16| terms.iter().map(index).max().map_or(0, |most| usize::from(most) + 1);
        let reach = Reach { a: reach_of(|term| term.a), b: reach_of(|term| term.b) };
        Runs { words: words.into(), groups, runs: runs.len(), reach }
    }

    pub fn terms(&self) -> u64 {
        (self.words.len() - self.groups - self.runs) as u64
    }

    /// The terms again, in the order in which they are summed.
    pub fn to_terms(&self) -> Vec<Term> {
        let groups = self.words[..self.groups].iter().map(|&group| unpack(group));
        let lengths = groups.flat_map(|[runs, length]| std::iter::repeat_n(length, runs));
        let outs =
            self.outs().iter().zip(lengths).flat_map(|(&out, length)| std::iter::repeat_n(out, length));
        let term = |(out, &word): (u32, &u32)| {
            let [a, b] = unpack(word).map(|scaled| scaled as u16 / SCALE);
            Term { out, a, b }
        };
        outs.zip(&self.words[self.groups + self.runs..]).map(term).collect()
    }

    pub fn as_bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.words)
    }

    /// The output of each run, in the order in which they are summed.
    pub fn outs(&self) -> &[u32] {
        &self.words[self.groups..][..self.runs]
    }

    pub fn reach(&self) -> Reach {
        self.reach
    }

    /// Sums every run over `K` pairs of tables `[a, b]` at once.
    #[inline(always)]
    pub fn sum<M: Arithmetic, const K: usize>(
        &self,
        math: M,
        tables: [[&[M::Value]; 2]; K],
        sink: &mut impl Sink<M>,
    ) {
        for [a, b] in tables {
            assert!(a.len() >= self.reach.a && b.len() >= self.reach.b);
        }
        let (mut outs, mut factors) = self.words[self.groups..].split_at(self.runs);
        for &group in &self.words[..self.groups] {
            let [runs, length] = unpack(group);
            let (group_outs, group_factors);
            (group_outs, outs) = outs.split_at(runs);
            (group_factors, factors) = factors.split_at(runs * length);
            sink.enter_group(runs, length);
            // SAFETY: `reach` covers every factor, and the tables were checked against it above.
            unsafe {
                // Short runs get code of their own, without a loop.
                match length {
                    1 => sum_group::<M, SCALE, K>(math, 1, group_outs, group_factors, tables, sink),
                    2 if K <= 3 => sum_group::<M, SCALE, K>(math, 2, group_outs, group_factors, tables, sink),
                    3 if K <= 2 => sum_group::<M, SCALE, K>(math, 3, group_outs, group_factors, tables, sink),
                    4 if K == 1 => sum_group::<M, SCALE, K>(math, 4, group_outs, group_factors, tables, sink),
                    _ => sum_group::<M, SCALE, K>(math, length, group_outs, group_factors, tables, sink),
                }
            }
        }
    }
}

/// # Safety
///
/// `factors` must hold indexes times `SCALE`, and each pair of them must lie within every pair of `tables`.
#[inline(always)]
unsafe fn sum_group<M: Arithmetic, const SCALE: u16, const K: usize>(
    math: M,
    length: usize,
    outs: &[u32],
    factors: &[u32],
    tables: [[&[M::Value]; 2]; K],
    sink: &mut impl Sink<M>,
) {
    let mut words = factors;
    for &out in outs {
        let run = words.split_off(..length).expect("a group has a word for each of its terms");
        let (odd, pairs) = run.as_rchunks::<2>();
        let start = sink.begin(out as usize);
        let mut sum = match odd.first() {
            // SAFETY: the caller's promise.
            Some(&word) => start_with(math, start, unsafe { look_up::<M, SCALE, K>(word, tables) }),
            None => start_from(math, start),
        };
        // Whatever the plan, no sum takes more products than the arithmetic allows.
        let mut products = odd.len() * K;
        for &[first, second] in pairs {
            sink.enter_pair();
            products += 2 * K;
            if M::MOST_TERMS.is_some_and(|most| products > most) {
                sum = math.start(&math.finish(sum));
                products = 2 * K;
            }
            // SAFETY: the caller's promise.
            let first = unsafe { look_up::<M, SCALE, K>(first, tables) };
            // SAFETY: the caller's promise.
            let second = unsafe { look_up::<M, SCALE, K>(second, tables) };
            for k in 0..K {
                sum = math.add_products(sum, first[k], second[k]);
            }
        }
        sink.end(math, out as usize, math.finish(sum));
    }
}

/// A term's factors in each pair of tables.
///
/// # Safety
///
/// As for [`sum_group`].
#[inline(always)]
unsafe fn look_up<'a, M: Arithmetic, const SCALE: u16, const K: usize>(
    word: u32,
    tables: [[&'a [M::Value]; 2]; K],
) -> [Factors<'a, M>; K] {
    let [i, j] = unpack(word).map(|scaled| scaled * (size_of::<M::Value>() / usize::from(SCALE)));
    // SAFETY: the caller's promise.
    tables.map(|[a, b]| unsafe { [&*a.as_ptr().byte_add(i), &*b.as_ptr().byte_add(j)] })
}

#[inline(always)]
fn start_from<M: Arithmetic>(math: M, start: Option<&M::Value>) -> M::Sum {
    match start {
        Some(value) => math.start(value),
        None => math.zero(),
    }
}

/// A sum that begins with `K` products.
#[inline(always)]
fn start_with<M: Arithmetic, const K: usize>(
    math: M,
    start: Option<&M::Value>,
    products: [Factors<'_, M>; K],
) -> M::Sum {
    const { assert!(!matches!(M::MOST_TERMS, Some(most) if most < 2 * K)) };
    let (odd, pairs) = products.as_rchunks::<2>();
    let mut sum = match (start, odd.first()) {
        (Some(value), Some(&factors)) => math.start_with(value, factors),
        (None, Some(&[a, b])) => math.add_product(math.zero(), a, b),
        (_, None) => start_from(math, start),
    };
    for &[first, second] in pairs {
        sum = math.add_products(sum, first, second);
    }
    sum
}
