//! Drawing a few of the free numbers, in order and without putting any back, from one random word.

use super::Numbers;

pub struct Urn {
    /// Every outcome, as places among the free numbers.
    outcomes: Vec<[u8; 4]>,
    /// For each byte: the places of its set bits, a byte each, and how many they are.
    bit_places: [(u64, usize); 256],
}

impl Urn {
    /// For drawing up to four of `size` numbers.
    pub fn new(size: usize, drawn: usize) -> Urn {
        let mut outcomes = vec![[0; 4]];
        for draw in 0..drawn {
            let extended = |outcome: [u8; 4]| {
                (0..size as u8)
                    .filter(move |place| !outcome[..draw].contains(place))
                    .map(move |place| std::array::from_fn(|at| if at == draw { place } else { outcome[at] }))
            };
            outcomes = outcomes.into_iter().flat_map(extended).collect();
        }
        let bit_places = std::array::from_fn(|byte| {
            let places = (0..8).rev().filter(|bit| byte >> bit & 1 == 1);
            (places.fold(0, |packed, bit| packed << 8 | bit), byte.count_ones() as usize)
        });
        Urn { outcomes, bit_places }
    }

    pub fn outcomes(&self) -> u64 {
        self.outcomes.len() as u64
    }

    /// Outcomes are equally likely to within 10⁻¹³. Only the numbers that were asked for mean anything.
    #[inline(always)]
    pub fn draw(&self, free: Numbers, random: u64) -> [u8; 4] {
        let (mut numbers, mut filled) = ([0; 40], 0);
        for byte in 0..5 {
            let (places, count) = self.bit_places[(free >> (8 * byte)) as usize % 256];
            numbers[filled % 32..][..8]
                .copy_from_slice(&(places + 0x0808_0808_0808_0808 * byte).to_le_bytes());
            filled += count;
        }
        let outcome = self.outcomes[((u128::from(random) * u128::from(self.outcomes())) >> 64) as usize];
        outcome.map(|place| numbers[usize::from(place) % 32])
    }
}
