//! What the user's shell does with arguments and output.

use std::ffi::OsString;

/// Whether output that goes to a file or a pipe may be taken for another encoding than UTF-8.
pub const GARBLES_UNICODE: bool = false;

pub const END_OF_INPUT: &str = "Ctrl-D";
pub const THREAD_REFUSED: &str = "cannot start a thread; see `ulimit -u` and `ulimit -v`";

pub fn arguments() -> Vec<OsString> {
    std::env::args_os().collect()
}
