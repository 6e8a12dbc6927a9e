//! Draws the columns of a partition: each uniformly among the ways to take one number from every row with the
//! magic sum. A column's number in the first row is fixed, since the order of the columns does not count.

use super::{below, magic_constant};
use rand::Rng;

pub struct ColumnDrawer {
    magic: usize,
    /// What is left of each row.
    left: Vec<Vec<usize>>,
    /// By row and sum: the ways to take one number from each row from the second to that one. At most 10⁹.
    ways: Vec<Vec<u32>>,
    /// Row by row, the square of the last draw that met no dead end.
    pub cells: Vec<u8>,
}

impl ColumnDrawer {
    pub fn new(order: usize) -> ColumnDrawer {
        let magic = magic_constant(order);
        let mut ways = vec![vec![0; magic]; order];
        ways[0][0] = 1;
        ColumnDrawer { magic, left: vec![Vec::new(); order], ways, cells: vec![0; order * order] }
    }

    /// The product of the columns' numbers of ways.
    #[inline(always)]
    pub fn draw(&mut self, rows: &[Vec<usize>], rng: &mut impl Rng) -> f64 {
        self.left.clone_from_slice(rows);
        let mut product = 1.0;
        // The last column is what remains.
        for (column, &top) in rows[0].iter().enumerate().skip(1) {
            let sum = self.magic - top;
            self.count_ways(sum);
            let ways = self.ways[rows.len() - 1][sum];
            if ways == 0 {
                return 0.0;
            }
            product *= f64::from(ways);
            self.cells[column] = top as u8;
            self.take_column(column, sum, below(ways.into(), rng) as u32);
        }
        for (row, left) in self.left.iter().enumerate() {
            self.cells[row * rows.len()] = left[0] as u8;
        }
        product
    }

    #[inline(always)]
    fn count_ways(&mut self, sum: usize) {
        let largest = self.left.len().pow(2);
        for row in 1..self.left.len() {
            // Other sums cannot be reached, or cannot be made up to `sum` by the later rows.
            let first = sum.saturating_sub((self.left.len() - 1 - row) * largest);
            let last = sum.min(row * largest);
            let (earlier, later) = self.ways.split_at_mut(row);
            later[0].fill(0);
            for &number in self.left[row].iter().filter(|&&number| first.max(number) <= last) {
                let first = first.max(number);
                for (ways, &before) in
                    later[0][first..=last].iter_mut().zip(&earlier[row - 1][first - number..])
                {
                    *ways = ways.wrapping_add(before);
                }
            }
        }
    }

    /// Removes the column that has this rank among those with this sum.
    #[inline(always)]
    fn take_column(&mut self, column: usize, mut sum: usize, mut rank: u32) {
        for row in (1..self.left.len()).rev() {
            let is_chosen = |&number: &usize| {
                let ways = sum.checked_sub(number).map_or(0, |rest| self.ways[row - 1][rest]);
                let is_among_them = rank < ways;
                if !is_among_them {
                    rank -= ways;
                }
                is_among_them
            };
            let place =
                self.left[row].iter().position(is_chosen).expect("the rank is below the number of ways");
            let number = self.left[row].swap_remove(place);
            self.cells[row * self.left.len() + column] = number as u8;
            sum -= number;
        }
    }
}
