//! Plain arrays, for the compiler to vectorize as it can.

use super::Vectors;

const WIDTH: usize = 16;

type Narrow = [i16; WIDTH];

#[derive(Clone, Copy)]
pub struct Portable;

#[inline(always)]
fn each_lane(mut a: Narrow, b: Narrow, operation: impl Fn(i32, i32) -> i32) -> Narrow {
    for (a, b) in a.iter_mut().zip(b) {
        *a = operation((*a).into(), b.into()) as i16;
    }
    a
}

impl Vectors for Portable {
    type Narrow = Narrow;
    type Wide = [i32; WIDTH];

    #[inline(never)]
    fn vectorize<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    #[inline(never)]
    fn stage<T>(self, values: &mut T, stage: impl FnOnce(&mut T)) {
        stage(values)
    }

    #[inline(always)]
    fn add(self, a: Narrow, b: Narrow) -> Narrow {
        each_lane(a, b, i32::wrapping_add)
    }

    #[inline(always)]
    fn unsigned_minimum(self, a: Narrow, b: Narrow) -> Narrow {
        each_lane(a, b, |a, b| (a as u16).min(b as u16).into())
    }

    #[inline(always)]
    fn subtract(self, a: Narrow, b: Narrow) -> Narrow {
        each_lane(a, b, i32::wrapping_sub)
    }

    #[inline(always)]
    fn multiply_low(self, a: Narrow, b: Narrow) -> Narrow {
        each_lane(a, b, i32::wrapping_mul)
    }

    #[inline(always)]
    fn multiply_high(self, a: Narrow, b: Narrow) -> Narrow {
        each_lane(a, b, |a, b| a.wrapping_mul(b) >> 16)
    }

    #[inline(always)]
    fn multiply_rounded(self, a: Narrow, b: Narrow) -> Narrow {
        each_lane(a, b, |a, b| a.wrapping_mul(b).wrapping_add(1 << 14) >> 15)
    }

    #[inline(always)]
    fn multiply_add(self, mut sum: Self::Wide, a: Narrow, b: Narrow) -> Self::Wide {
        for (lane, sum) in sum.iter_mut().enumerate() {
            *sum = sum.wrapping_add(i32::from(a[lane]).wrapping_mul(b[lane].into()));
        }
        sum
    }

    #[inline(always)]
    fn add_neighbours(self, sums: Narrow, a: Narrow, b: Narrow) -> Narrow {
        let mut sums: [i32; WIDTH / 2] = bytemuck::cast(sums);
        for (lane, product) in self.multiply_add([0; WIDTH], a, b).into_iter().enumerate() {
            sums[lane % (WIDTH / 2)] = sums[lane % (WIDTH / 2)].wrapping_add(product);
        }
        bytemuck::cast(sums)
    }

    #[inline(always)]
    fn halves(self, sum: Self::Wide) -> (Narrow, Narrow) {
        let mut low = [0; WIDTH];
        let mut high = [0; WIDTH];
        for (lane, sum) in sum.into_iter().enumerate() {
            low[lane] = sum as i16;
            high[lane] = (sum >> 16) as i16;
        }
        (low, high)
    }

    #[inline(always)]
    fn interleave(self, a: Narrow, b: Narrow) -> [Narrow; 2] {
        let mut interleaved = [[0; WIDTH]; 2];
        for lane in 0..WIDTH {
            let (group, half, pair) = (lane / 8, lane % 8 / 4, lane % 4);
            interleaved[half][8 * group + 2 * pair] = a[lane];
            interleaved[half][8 * group + 2 * pair + 1] = b[lane];
        }
        interleaved
    }
}
