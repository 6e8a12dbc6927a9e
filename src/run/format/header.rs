//! What a state is of, as the first bytes of its file tell without the rest being read or checked.

use super::fields::Fields;
use super::{MAGIC, State, Unusable};
use crate::run::state::Subject;
use crate::sets::{Kind, Order};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// States can be merged only if these agree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Header {
    pub is_total: bool,
    kind: Kind,
    pub order: u32,
}

impl Header {
    pub fn of(state: &State) -> Header {
        match state {
            State::Count(count) => {
                Header { is_total: false, kind: Kind::SemiMagic, order: count.selection.order.n() }
            }
            State::Total(total) => Header::of_total(total.subject),
        }
    }

    pub fn of_total(subject: Subject) -> Header {
        Header { is_total: true, kind: subject.kind(), order: subject.n() }
    }

    /// The header, or `None` unless the file begins like a state of a known version.
    pub fn of_file(path: &Path) -> Option<Header> {
        let mut start = [0; 20];
        // Opening a named pipe would block.
        File::open(Some(path).filter(|path| path.is_file())?).ok()?.read_exact(&mut start).ok()?;
        let mut fields = Fields(start.strip_prefix(MAGIC)?);
        match fields.u32()? {
            3 => fields.subject().map(Header::of_total),
            version @ (1 | 2) => Some(Header {
                is_total: version == 2,
                kind: Kind::SemiMagic,
                order: Order::new(fields.u32()?)?.n(),
            }),
            _ => None,
        }
    }

    fn command(self) -> &'static str {
        if self.is_total { "total" } else { "count" }
    }

    pub fn ensure_is(self, wanted: Header) -> Result<(), Unusable> {
        self.difference_from(wanted).map_or(Ok(()), |difference| Err(Unusable::Foreign(difference)))
    }

    fn difference_from(self, wanted: Header) -> Option<String> {
        if self.kind != wanted.kind {
            return Some(format!("it counts {} squares, not {} ones", self.kind, wanted.kind));
        }
        if self.is_total != wanted.is_total {
            return Some(format!("it is a state of `{}`, not of `{}`", self.command(), wanted.command()));
        }
        (self.order != wanted.order).then(|| format!("its order is {}, not {}", self.order, wanted.order))
    }
}
