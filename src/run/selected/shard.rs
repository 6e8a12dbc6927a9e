//! One of S parts of a run: the steps whose number is K mod S.

use crate::number::whole_number;
use std::fmt;
use std::str::FromStr;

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

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Shard, String> {
        let number = |text: &str| u32::try_from(whole_number(text)?).ok();
        let numbers = text.split_once('/').and_then(|(index, total)| number(index).zip(number(total)));
        match numbers {
            Some((index, total)) if index < total => Ok(Shard { index, total }),
            Some((_, total)) if total > 0 => Err(format!("shards of {total} run from 0 to {}", total - 1)),
            _ => Err(format!("write K/S, such as 0/100, with S from 1 to {} and K from 0 to S-1", u32::MAX)),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.total)
    }
}
