//! Parsers for the values of options.

use crate::number::whole_number;
use crate::residues::MOST_PRIMES;
use crate::run::selected::MOST_JOBS;
use crate::run::state::Engine;
use crate::sets::{Kind, Order};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::ops::RangeInclusive;

pub use super::duration::duration;

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineChoice {
    Auto,
    Hash,
    Fourier,
}

impl EngineChoice {
    pub fn named(self) -> Option<Engine> {
        match self {
            EngineChoice::Auto => None,
            EngineChoice::Hash => Some(Engine::Hash),
            EngineChoice::Fourier => Some(Engine::Fourier),
        }
    }
}

/// A parser for whole numbers whose message gives the range, whatever is wrong.
pub fn within(range: RangeInclusive<u64>) -> impl Fn(&str) -> Result<u64, String> + Clone {
    move |text| {
        let number = whole_number(text).and_then(|number| number.try_into().ok());
        let number = number.filter(|number| range.contains(number));
        number.ok_or_else(|| format!("it must be a whole number from {} to {}", range.start(), range.end()))
    }
}

pub fn order(text: &str) -> Result<Order, &'static str> {
    text.trim().parse().ok().and_then(Order::new).ok_or("the order must be from 3 to 6")
}

/// Small enough for every JSON reader to keep exactly.
pub fn random_seed() -> u64 {
    rand::random::<u32>().into()
}

/// A parser for one of these.
pub fn kind(kinds: &'static [Kind]) -> impl TypedValueParser<Value = Kind> {
    let named =
        |name: String| *kinds.iter().find(|kind| kind.name() == name).expect("it is one of the names");
    PossibleValuesParser::new(kinds.iter().map(|kind| kind.name())).map(named)
}

pub fn primes(text: &str) -> Result<u32, String> {
    within(1..=MOST_PRIMES.into())(text).map(|primes| primes as u32)
}

pub fn jobs(text: &str) -> Result<u32, String> {
    within(1..=MOST_JOBS.into())(text).map(|jobs| jobs as u32)
}
