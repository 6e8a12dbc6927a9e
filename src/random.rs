//! Random choices that are exactly uniform, and the same on every machine.

use rand::distr::{Distribution, Uniform};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub type Generator = Xoshiro256PlusPlus;

/// Each numbered piece of work has its own stream of ChaCha8, which seeds a faster generator.
pub fn generator(seed: u64, number: u64) -> Generator {
    let mut stream = ChaCha8Rng::seed_from_u64(seed);
    stream.set_stream(number);
    Generator::from_rng(&mut stream)
}

/// A fair die whose faces are numbered from 0. The shorter `random_range` of `rand` is slightly biased.
#[derive(Clone, Copy)]
pub struct Die(Uniform<u64>);

impl Die {
    #[inline(always)]
    pub fn new(faces: usize) -> Die {
        Die(Uniform::new(0, faces as u64).expect("a die has a face"))
    }

    #[inline(always)]
    pub fn roll(self, rng: &mut impl Rng) -> usize {
        self.0.sample(rng) as usize
    }
}

/// Some things, of which one is drawn at a time and put back.
pub struct Choices<T> {
    things: Vec<T>,
    die: Die,
}

impl<T> Choices<T> {
    pub fn new(things: Vec<T>) -> Choices<T> {
        Choices { die: Die::new(things.len()), things }
    }

    pub fn all(&self) -> &[T] {
        &self.things
    }

    #[inline(always)]
    pub fn draw(&self, rng: &mut impl Rng) -> &T {
        &self.things[self.die.roll(rng)]
    }
}
