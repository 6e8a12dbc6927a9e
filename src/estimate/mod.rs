//! Unbiased estimates of |Q| by random sampling. They share no counting code with the engines.

mod knuth;
mod lines;

pub use knuth::Knuth;
pub use lines::Lines;

use crate::meter::Meter;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

/// Of |Q|.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    /// Three standard errors. It takes two samples.
    pub three_sigma: Option<f64>,
}

pub trait Estimator: Send + Sync + 'static {
    type Sample: Send + 'static;
    /// What is kept of the samples.
    type Moments: Default;

    /// The same on every machine.
    fn sample(&self, seed: u64, number: u64) -> Self::Sample;

    fn add(moments: &mut Self::Moments, sample: Self::Sample);

    /// Nothing without a sample.
    fn result(&self, moments: &Self::Moments) -> Option<Estimate>;

    /// From the first so many samples, of which there is at least one.
    fn run(&self, seed: u64, samples: u64, meter: &Meter) -> Estimate {
        let samples: Vec<Self::Sample> = (0..samples)
            .into_par_iter()
            .map(|number| self.sample(seed, number))
            .inspect(|_| meter.tick())
            .collect();
        let mut moments = Self::Moments::default();
        samples.into_iter().for_each(|sample| Self::add(&mut moments, sample));
        self.result(&moments).expect("there are samples")
    }
}

impl Estimate {
    /// How far above this another value lies, which has its own σ, in σ of their difference.
    pub fn sigmas_to(self, value: f64, sigma: f64) -> Option<f64> {
        Some((value - self.mean) / (self.three_sigma? / 3.0).hypot(sigma))
    }
}

/// Each sample has its own stream of ChaCha8, which seeds a faster generator.
fn generator(seed: u64, number: u64) -> Xoshiro256PlusPlus {
    let mut stream = ChaCha8Rng::seed_from_u64(seed);
    stream.set_stream(number);
    Xoshiro256PlusPlus::from_rng(&mut stream)
}
