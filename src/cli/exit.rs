//! The ways in which a command ends.

use crate::system::signals::Stop;
use std::fmt::Display;

/// How a command that ran ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Done,
    Failed,
    TimeLimit,
    Signal(Stop),
    /// The reader of the output went away before the outcome was known.
    ReaderGone,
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
            Exit::Signal(stop) => stop.exit_code(),
            // As a shell reports SIGPIPE.
            Exit::ReaderGone => 141,
        }
    }
}

/// An error in the arguments.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(String);

pub fn usage(cause: impl Display) -> anyhow::Error {
    Usage(cause.to_string()).into()
}
