//! The per-batch file: tab-separated `prime`, `batch` and `share` under a header line, for the steps done.
//! A kind of square that has no passes has no `prime`.

use super::Table;
use crate::residues::Step;
use crate::run::state::{Share, TotalState};
use std::io::{self, Write};

pub struct PerBatch<'a>(pub &'a TotalState);

impl Table for PerBatch<'_> {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let PerBatch(state) = self;
        let numbering = state.subject.numbering();
        let mut text = if state.subject.has_primes() { b"prime\t".to_vec() } else { Vec::new() };
        text.extend(b"batch\tshare\n");
        for Share { step, value } in state.shares() {
            let Step { prime, batch } = numbering.step(step);
            prime.map_or(Ok(()), |prime| write!(text, "{prime}\t"))?;
            writeln!(text, "{batch}\t{value}")?;
        }
        out.write_all(&text)
    }
}
