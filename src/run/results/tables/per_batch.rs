//! The per-batch file: tab-separated `prime`, `batch` and `share` under a header line, for the steps done.

use super::Table;
use crate::run::state::{Numbering, Share, Step, TotalState};
use std::io::{self, Write};

pub struct PerBatch<'a>(pub &'a TotalState);

impl Table for PerBatch<'_> {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let PerBatch(state) = self;
        let numbering = Numbering::of(state.order);
        let mut text = b"prime\tbatch\tshare\n".to_vec();
        for Share { step, value } in state.shares() {
            let Step { prime, batch } = numbering.step(step);
            writeln!(text, "{prime}\t{batch}\t{value}")?;
        }
        out.write_all(&text)
    }
}
