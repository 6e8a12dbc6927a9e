//! The ways in which a command ends.

use std::fmt::{self, Display};

/// How a command that ran ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Done,
    Failed,
    TimeLimit,
    Signal(u8),
}

impl Exit {
    pub fn unless(failed: bool) -> Exit {
        if failed { Exit::Failed } else { Exit::Done }
    }

    pub fn code(self) -> u8 {
        match self {
            Exit::Done => 0,
            Exit::Failed => 1,
            Exit::TimeLimit => 75,
            Exit::Signal(signal) => 128 + signal,
        }
    }
}

/// An error in the arguments.
#[derive(Debug)]
pub struct Usage(String);

impl Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

pub fn usage(cause: impl Display) -> anyhow::Error {
    Usage(cause.to_string()).into()
}
