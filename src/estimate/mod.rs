//! Unbiased estimates of |Q| by random sampling. They share no counting code with the engines.

mod knuth;
mod lines;

pub use knuth::Knuth;
pub use lines::Lines;

use crate::meter::Meter;
use rayon::prelude::*;

/// A statistical estimate of |Q|, the number of squares up to rotation and reflection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    /// Three standard errors of the mean, or `None` with only one sample.
    pub three_sigma: Option<f64>,
}

pub trait Estimator: Send + Sync + 'static {
    type Sample: Send + 'static;
    /// What is kept of the samples.
    type Moments: Default;

    /// Draws the sample with this number, which is the same on every machine.
    fn sample(&self, seed: u64, number: u64) -> Self::Sample;

    fn add(moments: &mut Self::Moments, sample: Self::Sample);

    /// Returns the estimate, or `None` if there is no sample yet.
    fn result(&self, moments: &Self::Moments) -> Option<Estimate>;

    /// Estimates from the first so many samples, of which there is at least one.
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
    /// Returns how far above this another value lies, which has its own σ, in σ of their difference.
    pub fn sigmas_to(self, value: f64, sigma: f64) -> Option<f64> {
        Some((value - self.mean) / (self.three_sigma? / 3.0).hypot(sigma))
    }
}
