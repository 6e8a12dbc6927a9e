//! Output for a shell that would garble anything but ASCII on its way to a file or a pipe.

use crate::system::shell::GARBLES_UNICODE;
use std::borrow::Cow;
use std::io::IsTerminal;

/// The symbols in our own messages.
const SYMBOLS: [(char, &str); 6] =
    [('σ', " sigma"), ('±', "+/-"), ('×', "x"), ('↔', "<->"), ('…', "..."), ('′', "'")];

/// Text as it should be written to this stream.
pub fn fit_for(stream: impl IsTerminal, text: &str, is_json: bool) -> Cow<'_, str> {
    if !GARBLES_UNICODE || text.is_ascii() || stream.is_terminal() {
        return text.into();
    }
    text.chars().map(if is_json { json_escape } else { spelt_out }).collect()
}

/// The letters of a user's own text are left as they are.
fn spelt_out(c: char) -> String {
    let symbol = SYMBOLS.iter().find(|&&(symbol, _)| symbol == c);
    symbol.map_or_else(|| c.to_string(), |(_, spelling)| spelling.to_string())
}

fn json_escape(c: char) -> String {
    if c.is_ascii() {
        return c.to_string();
    }
    c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symbols_are_spelt_out_and_json_keeps_its_meaning() {
        assert_eq!(
            "3σ: (9.4 ± 0.1) × é".chars().map(spelt_out).collect::<String>(),
            "3 sigma: (9.4 +/- 0.1) x é"
        );
        let json: String = "\"σé𝔸\"".chars().map(json_escape).collect();
        assert!(json.is_ascii() && serde_json::from_str::<String>(&json).unwrap() == "σé𝔸");
    }
}
