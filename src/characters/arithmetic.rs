//! What the kernels need of a number type.

use bytemuck::Pod;

/// A number for each orbit of a batch. All zero bytes stand for 0.
pub trait Value: Pod + Send + Sync {
    /// One orbit's number.
    type Lane: Copy + Send + Sync;

    /// The orbits in a batch, on every instruction set.
    const LANES: usize;

    fn set(&mut self, lane: usize, number: Self::Lane);
}

pub type Factors<'a, M> = [&'a <M as Arithmetic>::Value; 2];

/// Sums of products, on one instruction set.
pub trait Arithmetic: Copy + Send + Sync {
    type Value: Value;
    /// A sum while it is in registers.
    type Sum: Copy;

    /// The most products that a sum can take before it has to be finished and started again.
    const MOST_TERMS: Option<usize> = None;

    /// Runs a kernel with this instruction set. Use [`vectorized!`].
    fn vectorize<R>(self, kernel: impl FnOnce() -> R) -> R;

    fn zero(self) -> Self::Sum;

    /// Goes on from a value, settled or not.
    fn start(self, value: &Self::Value) -> Self::Sum;

    /// `sum + a·b`, for settled `a` and `b`.
    fn add_product(self, sum: Self::Sum, a: &Self::Value, b: &Self::Value) -> Self::Sum;

    /// Two products at once, which some instruction sets do faster.
    #[inline(always)]
    fn add_products(self, sum: Self::Sum, [a, b]: Factors<'_, Self>, [c, d]: Factors<'_, Self>) -> Self::Sum {
        self.add_product(self.add_product(sum, a, b), c, d)
    }

    /// `start` and a first product at once.
    #[inline(always)]
    fn start_with(self, value: &Self::Value, [a, b]: Factors<'_, Self>) -> Self::Sum {
        self.add_product(self.start(value), a, b)
    }

    fn finish(self, sum: Self::Sum) -> Self::Value;

    /// The same number, in the form that a factor must have.
    #[inline(always)]
    fn settle(self, value: Self::Value) -> Self::Value {
        value
    }
}

/// Compiles `body` for the instruction set of `math`. Only what is inlined into `body` gets the
/// instructions, so kernels are `#[inline(always)]`.
macro_rules! vectorized {
    ($math:expr, $body:expr) => {
        $crate::characters::Arithmetic::vectorize(
            $math,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorized;
