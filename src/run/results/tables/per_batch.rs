//! The per-batch file: tab-separated `prime`, `batch` and `share` under a header line, for the steps done.

use super::Table;
use crate::run::State;
use crate::run::results::passes::{Numbering, Step};
use std::io::{self, Write};

pub struct PerBatch<'a>(pub &'a State);

impl Table for PerBatch<'_> {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let PerBatch(state) = self;
        let numbering = Numbering::of(state.selection.order);
        let end = state.total_steps();
        let mut text = b"prime\tbatch\tshare\n".to_vec();
        for step in state.done.iter().take_while(|&step| step < end) {
            let Step { prime, batch } = numbering.step(step);
            writeln!(text, "{prime}\t{batch}\t{}", state.sums[step as usize])?;
        }
        out.write_all(&text)
    }
}
