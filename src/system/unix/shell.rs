//! What the user's shell does with arguments and output.

use std::ffi::{OsStr, OsString};

/// Whether output that goes to a file or a pipe may be taken for another encoding than UTF-8.
pub const GARBLES_UNICODE: bool = false;

pub const END_OF_INPUT: &str = "Ctrl-D";
pub const THREAD_REFUSED: &str = "cannot start a thread; see `ulimit -u` and `ulimit -v`";

pub fn arguments() -> Vec<OsString> {
    std::env::args_os().collect()
}

/// A name as one word of a command. What cannot be shown is left to `printf`, which every shell has.
pub fn word(name: &OsStr, can_be_shown: bool) -> String {
    if can_be_shown {
        return shell_escape::escape(name.to_string_lossy()).into_owned();
    }
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b" ./_-".contains(&byte);
    let spelt =
        |&byte: &u8| if is_plain(byte) { char::from(byte).to_string() } else { format!("\\{byte:03o}") };
    // A substitution drops the newlines at its end.
    let bytes = name.as_encoded_bytes();
    let last_newlines = bytes.iter().rev().take_while(|&&byte| byte == b'\n').count();
    format!(
        "\"$(printf '{}')\"{}",
        String::from_iter(bytes.iter().map(spelt)),
        "$'\\n'".repeat(last_newlines)
    )
}
