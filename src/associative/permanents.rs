//! Permanents, expanded one row at a time, so that matrices that begin alike share their minors.

use super::field::Field;
use crate::residues::vectors::Vectors;
use bytemuck::Zeroable;

/// The minors of the first rows of a matrix: for j rows, one for each set of j columns, in rising order.
#[derive(Hash)]
pub struct Expansion {
    /// For 1, 2, … rows: each minor's terms, as many as there are rows.
    terms: Vec<Vec<Term>>,
}

/// A smaller minor times an entry of the last row.
#[derive(Clone, Copy, Hash)]
struct Term {
    minor: u8,
    column: u8,
}

/// By the number of rows, from 0.
pub struct Minors<T>(Vec<Vec<T>>);

impl Expansion {
    pub fn new(columns: usize) -> Expansion {
        let sets_of = |size: usize| {
            Vec::from_iter((0..1u32 << columns).filter(|set| set.count_ones() as usize == size))
        };
        let terms_of = |size: usize| {
            let smaller = sets_of(size - 1);
            let mut terms = Vec::new();
            for set in sets_of(size) {
                for column in (0..columns as u8).filter(|column| set >> column & 1 == 1) {
                    let minor = smaller.binary_search(&(set ^ 1 << column)).expect("it is one smaller") as u8;
                    terms.push(Term { minor, column });
                }
            }
            terms
        };
        Expansion { terms: (1..=columns).map(terms_of).collect() }
    }

    /// How many minors so many rows have.
    pub fn minors_of(&self, rows: usize) -> usize {
        self.terms[rows - 1].len() / rows
    }

    pub fn minors<V: Vectors>(&self, field: Field<V>) -> Minors<V::Narrow> {
        let larger = (1..=self.terms.len()).map(|rows| vec![V::Narrow::zeroed(); self.minors_of(rows)]);
        Minors(std::iter::once(vec![field.one]).chain(larger).collect())
    }

    /// Makes `entries` the row that follows the first `earlier_rows`.
    #[inline(always)]
    pub fn place<V: Vectors>(
        &self,
        field: Field<V>,
        minors: &mut Minors<V::Narrow>,
        earlier_rows: usize,
        entries: &[V::Narrow; 8],
    ) {
        let (smaller, larger) = minors.0.split_at_mut(earlier_rows + 1);
        let smaller = &smaller[earlier_rows][..];
        for (minor, terms) in
            larger[0].iter_mut().zip(self.terms[earlier_rows].chunks_exact(earlier_rows + 1))
        {
            *minor = field.sum_of_products(
                terms.len(),
                #[inline(always)]
                |at| [smaller[usize::from(terms[at].minor)], entries[usize::from(terms[at].column) % 8]],
            );
        }
    }
}

impl<T> Minors<T> {
    pub fn of(&self, rows: usize) -> &[T] {
        &self.0[rows]
    }
}
