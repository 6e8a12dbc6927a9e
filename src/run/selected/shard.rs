//! Parts of a run: of S shards, shard K has the steps whose number is K mod S.

use super::Ranges;
use super::selection::{LONGEST_LIST, fingerprint};
use crate::number::whole_number;
use std::fmt;
use std::str::FromStr;

/// One shard, as `count` takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u32,
    pub total: u32,
}

impl Shard {
    pub const WHOLE: Shard = Shard { index: 0, total: 1 };

    /// This shard's part of `all` steps.
    pub fn steps(self, all: u32) -> impl ExactSizeIterator<Item = u32> {
        (self.index..all).step_by(self.total as usize)
    }

    pub fn owns(self, step: u32) -> bool {
        step % self.total == self.index
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.total)
    }
}

/// One shard or several, as `total` takes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shards {
    pub indexes: Ranges,
    pub total: u32,
}

impl Shards {
    pub fn whole() -> Shards {
        Shard::WHOLE.into()
    }

    pub fn is_whole(&self) -> bool {
        self.total == 1
    }

    /// Nothing if there are several.
    pub fn single(&self) -> Option<Shard> {
        let mut indexes = self.indexes.iter();
        let first = indexes.next().filter(|_| indexes.next().is_none());
        first.map(|index| Shard { index, total: self.total })
    }

    pub fn owns(&self, step: u32) -> bool {
        self.indexes.contains(step % self.total)
    }

    /// Their part of `all` steps.
    pub fn steps(&self, all: u32) -> impl Iterator<Item = u32> {
        (0..all).filter(|&step| self.owns(step))
    }

    /// For file names. It must never change, or runs would no longer find their states.
    pub fn slug(&self) -> String {
        let list = self.indexes.to_string().replace(',', "_");
        let list = if list.len() > LONGEST_LIST { fingerprint(list.as_bytes()) } else { list };
        format!("shard{list}of{}", self.total)
    }
}

impl From<Shard> for Shards {
    fn from(shard: Shard) -> Shards {
        Shards { indexes: Ranges::of([shard.index]), total: shard.total }
    }
}

impl FromStr for Shards {
    type Err = String;

    fn from_str(text: &str) -> Result<Shards, String> {
        let parts = text.split_once('/');
        let parts = parts.and_then(|(list, total)| Some((list, u32::try_from(whole_number(total)?).ok()?)));
        let Some((list, total @ 1..)) = parts else {
            return Err(format!(
                "write K/S, such as 0/100, with S from 1 to {} and K from 0 to S-1",
                u32::MAX
            ));
        };
        let indexes = Ranges::parse(list, "shard", total).map_err(|error| error.to_string())?;
        Ok(Shards { indexes, total })
    }
}

impl fmt::Display for Shards {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.indexes, self.total)
    }
}
