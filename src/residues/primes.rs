//! The primes of the passes, and plain arithmetic modulo one.

pub const MOST_PRIMES: u32 = 8;
/// Below this, two dozen products of residues fit in 32 bits.
const LIMIT: u32 = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Prime(u32);

/// The largest primes below 2¹⁴ that are 1 mod N, falling. State files depend on them.
pub fn primes_with_roots_of_order(modulus: u32) -> Vec<Prime> {
    let candidates = (1..=(LIMIT - 2) / modulus).rev().map(|multiple| multiple * modulus + 1);
    let is_prime = |number: &u32| (2..=number.isqrt()).all(|divisor| !number.is_multiple_of(divisor));
    candidates.filter(is_prime).take(MOST_PRIMES as usize).map(Prime).collect()
}

impl Prime {
    pub fn get(self) -> u32 {
        self.0
    }

    /// From 0 to p−1.
    pub fn residue(self, number: impl Into<i128>) -> u32 {
        number.into().rem_euclid(self.0.into()) as u32
    }

    pub fn multiply(self, a: u32, b: u32) -> u32 {
        self.residue(u64::from(a) * u64::from(b))
    }

    pub fn power(self, base: u32, exponent: u32) -> u32 {
        (0..u32::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let squared = self.multiply(power, power);
            if exponent >> bit & 1 == 1 { self.multiply(squared, base) } else { squared }
        })
    }

    /// Of a residue that is not 0.
    pub fn inverse(self, residue: u32) -> u32 {
        self.power(residue, self.0 - 2)
    }

    /// ω = g^((p−1)/N), for the least primitive root g. A batch's share depends on this choice.
    pub fn root_of_unity(self, modulus: u32) -> u32 {
        let units = self.0 - 1;
        let proper_divisors: Vec<u32> = (1..units).filter(|&divisor| units.is_multiple_of(divisor)).collect();
        let is_primitive =
            |&base: &u32| proper_divisors.iter().all(|&divisor| self.power(base, divisor) != 1);
        let generator = (2..self.0).find(is_primitive).expect("every prime has a primitive root");
        self.power(generator, units / modulus)
    }
}

impl std::fmt::Display for Prime {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}
