//! Times such as 90s or 1d12h.

use crate::cli::terminal::warn;
use std::time::Duration;

pub fn duration(text: &str) -> Result<Duration, String> {
    let fail = |cause: &dyn std::fmt::Display| format!("{cause}; write a time such as 90s, 5m, 8h or 1d12h");
    // The terms are added here, since `humantime` panics on some sums that overflow.
    let mut total = Duration::ZERO;
    for term in terms(text) {
        let time = humantime::parse_duration(term).map_err(|error| fail(&error))?;
        total = total.checked_add(time).ok_or_else(|| fail(&"the time is too long"))?;
        if let Some(number) = term.trim().strip_suffix('M') {
            warn(format!("{number}M means months; for minutes, write {number}m"));
        }
    }
    Ok(total)
}

/// Each number with its unit.
fn terms(text: &str) -> Vec<&str> {
    let mut terms = Vec::new();
    let mut start = 0;
    let mut has_unit = false;
    for (at, c) in text.char_indices() {
        if c.is_ascii_digit() && std::mem::take(&mut has_unit) {
            terms.push(&text[start..at]);
            start = at;
        }
        has_unit |= c.is_alphabetic();
    }
    terms.push(&text[start..]);
    terms
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_add_up_as_the_library_has_them() {
        for text in ["0", "90s", "1d12h", " 1 hour 30 min ", "1.5h2ms", "18446744073709551615s"] {
            assert_eq!(duration(text), Ok(humantime::parse_duration(text).unwrap()), "{text}");
        }
        for text in ["", "5", "h5m", "1h30", "18446744073709551615s1000ms"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }
}
