//! The characters θ, one of each orbit under permuting and negating entries.
//!
//! They are listed in lexicographic order. That numbers the batches, so state files depend on it.

use super::Order;
use crate::sets::factorial;

#[derive(Clone, Copy, Hash)]
pub struct Orbit {
    /// The first h entries rise, from 0 to N/2.
    pub theta: [u8; 4],
    pub size: u16,
}

pub fn of(order: Order) -> Vec<Orbit> {
    let mut orbits = Vec::new();
    extend(order, &mut Vec::new(), &mut orbits);
    orbits.shrink_to_fit();
    orbits
}

fn extend(order: Order, entries: &mut Vec<u8>, orbits: &mut Vec<Orbit>) {
    if entries.len() == order.upper_rows() {
        return orbits.extend(orbit_of(order, entries));
    }
    for entry in entries.last().copied().unwrap_or(0)..=(order.modulus() / 2) as u8 {
        entries.push(entry);
        extend(order, entries, orbits);
        entries.pop();
    }
}

/// Where 4 divides n, adding N/2 to every entry changes nothing either. The smaller of the two then stands for both.
fn orbit_of(order: Order, entries: &[u8]) -> Option<Orbit> {
    let half = (order.modulus() / 2) as u8;
    let ties: u64 = entries.chunk_by(|a, b| a == b).map(|same| factorial(same.len() as u32)).product();
    let negatable = entries.iter().filter(|&&entry| entry != 0 && entry != half).count();
    let mut size = (factorial(entries.len() as u32) / ties) << negatable;
    if order.n().is_multiple_of(4) {
        let mirror = entries.iter().rev().map(|entry| half - entry);
        match entries.iter().copied().cmp(mirror) {
            std::cmp::Ordering::Greater => return None,
            std::cmp::Ordering::Less => size *= 2,
            std::cmp::Ordering::Equal => {}
        }
    }
    Some(Orbit { theta: std::array::from_fn(|at| entries.get(at).copied().unwrap_or(0)), size: size as u16 })
}
