//! What the user's shell does with arguments and output.

use std::ffi::{OsStr, OsString};

/// PowerShell decodes what goes through `>` or `|` by the console's code page, which is seldom UTF-8.
pub const GARBLES_UNICODE: bool = true;

pub const END_OF_INPUT: &str = "Ctrl-Z and Enter";
pub const THREAD_REFUSED: &str = "cannot start a thread";

/// With `*` and `?` expanded, which cmd and PowerShell leave to the program.
pub fn arguments() -> Vec<OsString> {
    wild::args_os().collect()
}

/// A name as one word of a command. Windows allows no control characters in names.
pub fn word(name: &OsStr, _can_be_shown: bool) -> String {
    shell_escape::escape(name.to_string_lossy()).into_owned()
}
