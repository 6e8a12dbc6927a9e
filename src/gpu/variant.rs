//! The build options of the kernels. Which is fastest depends on the device.

use super::Device;
use crate::{fourier, modular};

/// The numbers that the kernels compute with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    /// Residues of 16 bits, for `total`.
    Residues,
    /// Complex numbers of 64-bit floating point, for `count`.
    Complex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variant {
    pub arithmetic: Arithmetic,
    /// How many orbits are done in one round: a part of a batch, or several. Fewer make all tables smaller.
    pub orbits: usize,
    /// How many of them a work-item has.
    pub lanes: usize,
    /// The size of a work-group that sums sets, if the device allows it.
    pub group: usize,
    /// The same for one that joins halves.
    pub joining_group: usize,
    /// Sets are summed from lists of their terms, and not from the patterns.
    pub listed: bool,
    /// A work-group takes the lists of as many neighbouring sets as have about so many terms, but at least one for
    /// each team.
    pub stretch_terms: usize,
    /// Products are made by `kernels/bytes.cl`.
    pub by_bytes: bool,
}

const USUAL: Variant = Variant {
    arithmetic: Arithmetic::Residues,
    orbits: 64,
    lanes: 8,
    group: 256,
    joining_group: 512,
    listed: true,
    stretch_terms: 0,
    by_bytes: false,
};
const FRUGAL: Variant = Variant { joining_group: 256, listed: false, ..USUAL };
const COMPLEX: Variant = Variant { arithmetic: Arithmetic::Complex, lanes: 1, joining_group: 256, ..USUAL };

/// On an H100 the first takes 38 ms a batch of order 6. Without lists it takes 53, without products by bytes 45, and
/// without both 61. Fewer orbits cost up to a fifth more. Four lanes take 77 with lists, and two take 139 without.
const OF_RESIDUES: [Variant; 8] = [
    Variant { by_bytes: true, ..USUAL },
    Variant { by_bytes: true, listed: false, ..USUAL },
    USUAL,
    Variant { lanes: 4, joining_group: 256, ..USUAL },
    FRUGAL,
    Variant { orbits: 32, ..FRUGAL },
    Variant { orbits: 16, ..FRUGAL },
    Variant { lanes: 2, ..FRUGAL },
];

/// A batch of `count` has only eight orbits, and may be over in a millisecond. So a round takes several batches,
/// which share its launches and its indexes. Or it takes one, whose values are small enough that the weights of a long
/// stretch fit a compute unit's cache: 1,024 neighbouring rests of job 7 load each of their weights about 14 times.
const OF_COMPLEX_NUMBERS: [Variant; 7] = [
    COMPLEX,
    Variant { orbits: 16, ..COMPLEX },
    Variant { orbits: 8, group: 1024, stretch_terms: 1 << 14, ..COMPLEX },
    Variant { orbits: 8, ..COMPLEX },
    Variant { listed: false, ..COMPLEX },
    Variant { orbits: 16, listed: false, ..COMPLEX },
    Variant { orbits: 8, listed: false, ..COMPLEX },
];

impl Arithmetic {
    /// Its variants, in the order in which they are tried.
    pub fn variants(self) -> &'static [Variant] {
        match self {
            Arithmetic::Residues => &OF_RESIDUES,
            Arithmetic::Complex => &OF_COMPLEX_NUMBERS,
        }
    }

    /// The most products in a sum before it must be settled. `kernels/plain.cl` gives the reason.
    pub fn most_products(self) -> usize {
        match self {
            Arithmetic::Residues => 31,
            Arithmetic::Complex => UNLIMITED,
        }
    }

    /// The most terms in a list. `kernels/bytes.cl` gives the reason.
    pub fn most_list_terms(self) -> usize {
        match self {
            Arithmetic::Residues => 1000,
            Arithmetic::Complex => UNLIMITED,
        }
    }
}

/// No sum has this many terms.
const UNLIMITED: usize = 1 << 30;

impl Variant {
    /// The work-items that hold one value.
    pub fn team(self) -> usize {
        self.orbits / self.lanes
    }

    /// The sets that a work-group sums at once.
    pub fn teams(self) -> usize {
        self.group / self.team()
    }

    pub fn value_bytes(self) -> usize {
        match self.arithmetic {
            Arithmetic::Residues => self.orbits * size_of::<i16>(),
            Arithmetic::Complex => self.orbits * size_of::<[f64; 2]>(),
        }
    }

    /// The rounds that a batch takes, which may be less than one.
    pub fn rounds_a_batch(self) -> f64 {
        let batch_orbits = match self.arithmetic {
            Arithmetic::Residues => modular::BATCH_ORBITS,
            Arithmetic::Complex => fourier::BATCH_ORBITS,
        };
        batch_orbits as f64 / self.orbits as f64
    }

    /// Whether the device has the instructions that it needs.
    pub fn suits(self, device: &Device) -> bool {
        !self.by_bytes || device.nvidia_capability >= Some((6, 1))
    }

    /// Whether a plan that is loaded for this variant serves the other too.
    pub fn has_room_for(self, other: Variant) -> bool {
        other.orbits <= self.orbits && (self.listed || !other.listed)
    }
}

impl std::fmt::Display for Variant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Variant { orbits, lanes, group, joining_group, .. } = self;
        let lanes = if *lanes > 1 { format!("{lanes} lanes, ") } else { String::new() };
        let lists = match (self.listed, self.stretch_terms) {
            (false, _) => String::new(),
            (true, 0) => ", lists".to_string(),
            (true, terms) => format!(", lists in stretches of {terms} terms"),
        };
        let bytes = if self.by_bytes { ", products by bytes" } else { "" };
        write!(f, "{orbits} orbits, {lanes}groups of {group} and {joining_group}{lists}{bytes}")
    }
}
