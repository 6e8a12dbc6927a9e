//! What a total is of.

use crate::residues::{Numbering, Prime};
use crate::sets::{Classes, Kind, Order};
use crate::{associative, magic, modular};
use std::ops::RangeInclusive;

/// A kind of square, and an order at which it can be counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    SemiMagic(Order),
    Associative(associative::Order),
    Magic(Order),
    Panmagic(Order),
}

impl Subject {
    pub fn orders(kind: Kind) -> RangeInclusive<u32> {
        match kind {
            Kind::SemiMagic => 3..=Order::SIX.n(),
            Kind::Associative => 3..=associative::Order::MOST,
            Kind::Magic | Kind::Panmagic => 3..=magic::MOST_ORDER,
        }
    }

    pub fn new(kind: Kind, n: u32) -> Option<Subject> {
        match kind {
            _ if !Subject::orders(kind).contains(&n) => None,
            Kind::SemiMagic => Order::new(n).map(Subject::SemiMagic),
            Kind::Associative => associative::Order::new(n).map(Subject::Associative),
            Kind::Magic => Order::new(n).map(Subject::Magic),
            Kind::Panmagic => Order::new(n).map(Subject::Panmagic),
        }
    }

    pub fn kind(self) -> Kind {
        match self {
            Subject::SemiMagic(_) => Kind::SemiMagic,
            Subject::Associative(_) => Kind::Associative,
            Subject::Magic(_) => Kind::Magic,
            Subject::Panmagic(_) => Kind::Panmagic,
        }
    }

    pub fn n(self) -> u32 {
        match self {
            Subject::SemiMagic(order) | Subject::Magic(order) | Subject::Panmagic(order) => order.n(),
            Subject::Associative(order) => order.n() as u32,
        }
    }

    /// The steps of a pass. For magic and panmagic squares a batch is one class.
    pub fn batches(self) -> u32 {
        match self {
            Subject::SemiMagic(order) => modular::batches(order),
            Subject::Associative(order) => order.batches(),
            Subject::Magic(order) | Subject::Panmagic(order) => Classes::of(order).count(),
        }
    }

    /// Of each pass. Magic and panmagic squares have none: their batches are gone through once, for whole numbers.
    pub fn primes(self) -> Vec<Prime> {
        match self {
            Subject::SemiMagic(order) => modular::primes(order),
            Subject::Associative(order) => order.primes(),
            Subject::Magic(_) | Subject::Panmagic(_) => Vec::new(),
        }
    }

    pub fn numbering(self) -> Numbering {
        Numbering { primes: self.primes(), batches: self.batches() }
    }

    pub fn has_primes(self) -> bool {
        matches!(self, Subject::SemiMagic(_) | Subject::Associative(_))
    }

    pub fn most_passes(self) -> u32 {
        if self.has_primes() { crate::residues::MOST_PRIMES } else { 1 }
    }

    /// The passes that a run does unless it is told otherwise: the fewest that prove the count, if any number does.
    pub fn usual_passes(self) -> u32 {
        match self {
            Subject::SemiMagic(order) => modular::reconstruct::primes_for_a_proof(order),
            Subject::Associative(order) => associative::reconstruct::least_primes(order),
            Subject::Magic(_) | Subject::Panmagic(_) => 1,
        }
    }

    /// The fewest passes that give a count, proved or not.
    pub fn least_passes(self) -> u32 {
        match self {
            Subject::SemiMagic(Order::SIX) => modular::reconstruct::LEAST_PRIMES_WITH_ESTIMATE as u32,
            _ => self.usual_passes(),
        }
    }

    /// Whether the run takes more than about a core-minute.
    pub fn is_long(self) -> bool {
        self == Subject::SemiMagic(Order::SIX) || self.n() >= 7
    }

    pub fn engine_name(self) -> &'static str {
        if self.has_primes() { "modular" } else { "transversal" }
    }

    pub fn describe(self) -> String {
        match self {
            Subject::SemiMagic(order) => format!("order {order}, the total"),
            _ => format!("order {}, {} squares", self.n(), self.kind()),
        }
    }
}
