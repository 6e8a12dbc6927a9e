//! Whether a square is semi-magic, magic or panmagic, and if not semi-magic, why.

use super::Square;

impl Square {
    fn magic_constant(&self) -> i64 {
        self.order as i64 * (self.top() + 1) / 2
    }

    pub fn is_semi_magic(&self) -> bool {
        self.common_sum() == Some(self.magic_constant()) && self.has_each_number_once()
    }

    /// The sum of every row and column, if they all have the same.
    pub fn common_sum(&self) -> Option<i64> {
        let n = self.order;
        let row = |row: usize| self.cells[row * n..][..n].iter().sum::<i64>();
        let column = |column: usize| self.cells[column..].iter().step_by(n).sum::<i64>();
        let sum = row(0);
        (0..n).all(|line| row(line) == sum && column(line) == sum).then_some(sum)
    }

    pub(super) fn has_each_number_once(&self) -> bool {
        let mut seen = vec![false; self.cells.len() + 1];
        let is_new = |&number: &i64| {
            (1..=self.top()).contains(&number) && !std::mem::replace(&mut seen[number as usize], true)
        };
        self.cells.iter().all(is_new)
    }

    /// Everything that keeps the square from being semi-magic.
    pub fn problems(&self) -> Vec<String> {
        if self.is_semi_magic() {
            return Vec::new();
        }
        let mut problems = self.number_problems();
        let magic = self.magic_constant();
        for (name, square) in [("row", self), ("column", &self.transposed())] {
            for (place, sum) in (1..).zip(square.rows().iter().map(|row| row.iter().sum::<i64>())) {
                if sum != magic {
                    let off = sum.abs_diff(magic);
                    let side = if sum > magic { "more" } else { "less" };
                    problems.push(format!("{name} {place} sums to {sum}, {off} {side} than {magic}"));
                }
            }
        }
        problems
    }

    pub(super) fn number_problems(&self) -> Vec<String> {
        let mut sorted = self.cells.clone();
        let top = self.top();
        sorted.sort_unstable();
        let mut problems = Vec::new();
        for same in sorted.chunk_by(|a, b| a == b) {
            if same.len() > 1 {
                problems.push(format!("{} is repeated: it appears {} times", same[0], same.len()));
            }
            if !(1..=top).contains(&same[0]) {
                problems.push(format!("{} is outside the range 1 to {top}", same[0]));
            }
        }
        let missing = (1..=top).filter(|number| sorted.binary_search(number).is_err());
        problems.extend(missing.map(|number| format!("{number} is missing")));
        problems
    }

    /// Whether the falling and the rising diagonal, moved right by `shift` and wrapped round, are magic.
    fn has_magic_diagonals(&self, shift: usize) -> bool {
        let n = self.order;
        let falling: i64 = (0..n).map(|row| self[(row, (shift + row) % n)]).sum();
        let rising: i64 = (0..n).map(|row| self[(row, (shift + n - 1 - row) % n)]).sum();
        falling == self.magic_constant() && rising == self.magic_constant()
    }

    /// For a semi-magic square.
    pub fn is_magic(&self) -> bool {
        self.has_magic_diagonals(0)
    }

    /// For a semi-magic square: whether cells opposite each other through the centre add up to n²+1.
    pub fn is_associative(&self) -> bool {
        self.cells
            .iter()
            .zip(self.cells.iter().rev())
            .all(|(cell, opposite)| cell + opposite == self.top() + 1)
    }

    #[cfg(test)]
    pub fn is_of(&self, kind: crate::sets::Kind) -> bool {
        use crate::sets::Kind::*;
        self.is_semi_magic()
            && match kind {
                SemiMagic => true,
                Associative => self.is_associative(),
                Magic => self.is_magic(),
                Panmagic => self.is_panmagic(),
            }
    }

    /// For a semi-magic square.
    pub fn is_panmagic(&self) -> bool {
        (0..self.order).all(|shift| self.has_magic_diagonals(shift))
    }
}
