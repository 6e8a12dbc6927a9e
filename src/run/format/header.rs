//! What a state is of, as the first bytes of its file tell without the rest being read or checked.

use super::MAGIC;
use super::fields::Fields;
use crate::run::state::State;
use crate::sets::Order;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// States can be merged only if these agree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Header {
    is_total: bool,
    order: u32,
}

impl Header {
    pub fn of(state: &State) -> Header {
        Header { is_total: matches!(state, State::Total(_)), order: state.order().n() }
    }

    pub fn of_total(order: Order) -> Header {
        Header { is_total: true, order: order.n() }
    }

    /// Nothing unless it begins like a state of a known version.
    pub fn of_file(path: &Path) -> Option<Header> {
        let mut start = [0; 16];
        // Opening a named pipe would block.
        File::open(Some(path).filter(|path| path.is_file())?).ok()?.read_exact(&mut start).ok()?;
        let mut fields = Fields(start.strip_prefix(MAGIC)?);
        let version = fields.u32().filter(|version| (1..=super::NEWEST).contains(version))?;
        Some(Header { is_total: version > 1, order: Order::new(fields.u32()?)?.n() })
    }

    fn command(self) -> &'static str {
        if self.is_total { "total" } else { "count" }
    }

    /// In words, if there is one.
    pub fn difference_from(self, wanted: Header) -> Option<String> {
        if self.is_total != wanted.is_total {
            return Some(format!("it is a state of `{}`, not of `{}`", self.command(), wanted.command()));
        }
        (self.order != wanted.order).then(|| format!("its order is {}, not {}", self.order, wanted.order))
    }
}
