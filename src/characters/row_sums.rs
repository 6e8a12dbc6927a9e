//! The sums that the rows of a partition must have, and the order in which its rows are taken.
//!
//! Some rows may be light and the others heavy. The light rows come first, and all lie in the upper half.
//! With no light rows, every row is a series and the rules are those of [`Half::row_starts`].

use crate::sets::{Half, Order, Set, least};

#[derive(Clone, Copy)]
pub struct RowSums {
    pub order: Order,
    light_rows: u32,
    light_sum: u32,
    heavy_sum: u32,
}

impl RowSums {
    pub fn magic(order: Order) -> RowSums {
        let sum = order.magic_constant();
        RowSums { order, light_rows: 0, light_sum: sum, heavy_sum: sum }
    }

    /// At most half of the rows are light, and lie `gap` below the others. `gap` is a multiple of n.
    pub fn uneven(order: Order, light_rows: u32, gap: u32) -> RowSums {
        assert!(light_rows <= order.rows(Half::Upper) && gap.is_multiple_of(order.n()));
        let heavy_sum = order.magic_constant() + light_rows * gap / order.n();
        RowSums { order, light_rows, light_sum: heavy_sum - gap, heavy_sum }
    }

    /// Every row: the heavy ones in lexicographic order, then the light ones.
    pub fn rows(&self) -> Vec<Set> {
        let mut rows = self.order.rows_with_sum(self.heavy_sum);
        if self.light_rows > 0 {
            rows.extend(self.order.rows_with_sum(self.light_sum));
        }
        rows
    }

    fn light_among(&self, half: Half, rows: u32) -> u32 {
        match half {
            Half::Upper => rows.min(self.light_rows),
            Half::Lower => 0,
        }
    }

    /// The sum of a half's first `rows` rows.
    pub fn total(&self, half: Half, rows: u32) -> u32 {
        let light = self.light_among(half, rows);
        light * self.light_sum + (rows - light) * self.heavy_sum
    }

    /// The sum of the last of those.
    pub fn of_last(&self, half: Half, rows: u32) -> u32 {
        self.total(half, rows) - self.total(half, rows - 1)
    }

    /// The numbers that can be least in the row taken off a set of `rows` rows.
    ///
    /// A heavy row of the upper half holds the least number that no earlier row has. So it starts before
    /// the least number outside the set, and after the earlier heavy rows. Any other rows are a plain split,
    /// which gives up the row with its least number.
    pub fn starts(&self, half: Half, set: Set, rows: u32) -> Set {
        let heavy = rows - self.light_among(half, rows);
        if half == Half::Lower || heavy == 0 {
            return least(set);
        }
        let before_first_gap = least(!set) - 1;
        before_first_gap >> (heavy - 1) << (heavy - 1)
    }
}
