//! Writing the per-class file.

use crate::run::results::counts::Counts;
use crate::run::results::tables::Table;
use crate::sets::{Classes, push_set};
use rayon::prelude::*;
use std::io::{self, Write};

impl Table for Counts {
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
