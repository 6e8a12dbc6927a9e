//! The one kernel of the character sums: sparse sums of products, `out += Σ a[i]·b[j]`.
//!
//! An output's terms form a run, which is summed in registers. Neighbouring runs are sorted into groups of
//! one length, so that the loop over a run is unrolled and its end is no surprise to the processor.
//! Indexes are bounded when the runs are built and the bounds are checked once a call.

use super::Arithmetic;

/// out += a·b, as indexes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    pub out: u32,
    pub a: u16,
    pub b: u16,
}

/// Indexes are stored times `SCALE`, in 16 bits. See [`SmallRuns`].
pub struct Runs<const SCALE: u16 = 1> {
    /// Each group's number of runs and their length, then each run's output, then each term's a and b.
    /// One allocation, so that it can be prefetched as one.
    words: Box<[u32]>,
    groups: usize,
    runs: usize,
    reach: Reach,
}

/// How many entries of each table the runs reach: one past the largest index.
#[derive(Clone, Copy)]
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

    /// The sum that the next run's terms are added to.
    #[inline(always)]
    fn begin(&mut self, math: M, _out: usize) -> M::Sum {
        math.zero()
    }

    /// Called before each term.
    #[inline(always)]
    fn enter_term(&mut self) {}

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
                match length {
                    1 => sum_group::<M, SCALE, K>(math, 1, group_outs, group_factors, tables, sink),
                    2 => sum_group::<M, SCALE, K>(math, 2, group_outs, group_factors, tables, sink),
                    3 => sum_group::<M, SCALE, K>(math, 3, group_outs, group_factors, tables, sink),
                    4 => sum_group::<M, SCALE, K>(math, 4, group_outs, group_factors, tables, sink),
                    5 => sum_group::<M, SCALE, K>(math, 5, group_outs, group_factors, tables, sink),
                    6 => sum_group::<M, SCALE, K>(math, 6, group_outs, group_factors, tables, sink),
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
    // Whatever the plan, no sum takes more products than the arithmetic allows.
    let longest_piece = M::MOST_TERMS / K;
    for (&out, run) in outs.iter().zip(factors.chunks_exact(length)) {
        let (first, others) = run.split_at(length.min(longest_piece));
        // SAFETY: the caller's promise.
        let sum = unsafe {
            let mut sum = add_terms::<M, SCALE, K>(math, sink.begin(math, out as usize), first, tables, sink);
            for piece in others.chunks(longest_piece) {
                sum = add_terms::<M, SCALE, K>(math, math.start(&math.finish(sum)), piece, tables, sink);
            }
            sum
        };
        sink.end(math, out as usize, math.finish(sum));
    }
}

/// # Safety
///
/// As for [`sum_group`].
#[inline(always)]
unsafe fn add_terms<M: Arithmetic, const SCALE: u16, const K: usize>(
    math: M,
    mut sum: M::Sum,
    factors: &[u32],
    tables: [[&[M::Value]; 2]; K],
    sink: &mut impl Sink<M>,
) -> M::Sum {
    for &word in factors {
        sink.enter_term();
        let [i, j] = unpack(word).map(|scaled| scaled * (size_of::<M::Value>() / usize::from(SCALE)));
        for [a, b] in tables {
            // SAFETY: the caller's promise.
            sum = unsafe { math.add_product(sum, &*a.as_ptr().byte_add(i), &*b.as_ptr().byte_add(j)) };
        }
    }
    sum
}
