//! Writing the per-class file.

use crate::run::Counts;
use crate::run::tables::Table;
use crate::sets::{Classes, Set, numbers};
use rayon::prelude::*;
use std::io::{self, Write};

impl Table for Counts<'_> {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let classes = Classes::of(self.selection.order);
        let lines = |rows: &[(u32, u64)]| -> io::Result<Vec<u8>> {
            let mut text = Vec::with_capacity(80 * rows.len());
            for &(id, count) in rows {
                write!(text, "{id}\t")?;
                push_set(&mut text, classes.set(id));
                writeln!(text, "\t{count}")?;
            }
            Ok(text)
        };
        out.write_all(b"id\tset\tcount\n")?;
        let mut rows = self.iter().peekable();
        while rows.peek().is_some() {
            let round: Vec<(u32, u64)> = rows.by_ref().take(1 << 17).collect();
            let texts: Vec<Vec<u8>> = round.par_chunks(2048).map(lines).collect::<io::Result<_>>()?;
            texts.iter().try_for_each(|text| out.write_all(text))?;
        }
        Ok(())
    }
}

/// Appends a set's numbers, separated by commas.
pub fn push_set(text: &mut Vec<u8>, set: Set) {
    for number in numbers(set).map(|number| number as u8) {
        if number >= 10 {
            text.push(b'0' + number / 10);
        }
        text.extend([b'0' + number % 10, b',']);
    }
    text.pop();
}
