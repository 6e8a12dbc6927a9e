//! Numbers, times and sets as people read them.

use crate::sets::{Set, push_set};

pub fn grouped(number: impl Into<u128>) -> String {
    let digits = number.into().to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// "1 class", "93,662 classes".
pub fn counted(number: impl Into<u128>, one: &str, many: &str) -> String {
    let number = number.into();
    format!("{} {}", grouped(number), if number == 1 { one } else { many })
}

/// "17,277 of 69,108".
pub fn out_of(part: u32, whole: u32) -> String {
    format!("{} of {}", grouped(part), grouped(whole))
}

/// Rounded down, so that 100% means all.
pub fn percent(fraction: f64) -> String {
    format!("{:.1}%", (1000.0 * fraction).floor() / 10.0)
}

pub fn duration(seconds: f64) -> String {
    const UNITS: [(&str, u64); 5] =
        [("year", 31_536_000), ("day", 86_400), ("hour", 3600), ("minute", 60), ("second", 1)];
    let whole = seconds.round() as u64;
    let Some(largest) = UNITS[..4].iter().position(|&(_, length)| whole >= length) else {
        return format!("{seconds:.*} seconds", if seconds < 1.0 { 2 } else { usize::from(seconds < 10.0) });
    };
    let (unit, length) = UNITS[largest];
    let (smaller, smaller_length) = UNITS[largest + 1];
    let parts = [(whole / length, unit), (whole % length / smaller_length, smaller)];
    let words = parts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|&(count, unit)| counted(count, unit, &format!("{unit}s")));
    words.collect::<Vec<String>>().join(" ")
}

pub fn core_time(core_seconds: f64) -> String {
    match core_seconds {
        ..120.0 => format!("{core_seconds:.1} core-seconds"),
        ..7200.0 => format!("{:.0} core-minutes", core_seconds / 60.0),
        ..360_000.0 => format!("{:.1} core-hours", core_seconds / 3600.0),
        _ => format!("{} core-hours", grouped((core_seconds / 3600.0).round() as u64)),
    }
}

pub fn set(set: Set) -> String {
    let mut text = b"{".to_vec();
    push_set(&mut text, set);
    String::from_utf8_lossy(&text).into_owned() + "}"
}

/// A count, and how it stands to the published one.
pub fn compared(count: u128, published: Option<u128>) -> String {
    match published {
        None => grouped(count),
        Some(theirs) if theirs == count => format!("{} (matches the published figure)", grouped(count)),
        Some(theirs) => format!("{} (DOES NOT MATCH the published {})", grouped(count), grouped(theirs)),
    }
}

/// Such as `(1.234 ± 0.005) × 10^6`.
pub fn scientific(value: f64, spread: Option<f64>, decimals: usize) -> String {
    let exponent = value.max(1.0).log10().floor() as i32;
    let digits = |number: f64| format!("{:.decimals$}", number / 10f64.powi(exponent));
    match spread {
        Some(spread) => format!("({} ± {}) × 10^{exponent}", digits(value), digits(spread)),
        None => format!("{} × 10^{exponent}", digits(value)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_read_well() {
        assert_eq!([0u32, 999, 1000, 9366138].map(grouped), ["0", "999", "1,000", "9,366,138"]);
        let expected = ["0.25 seconds", "42 seconds", "1 minute", "1 hour 1 minute", "2 days 7 hours"];
        assert_eq!([0.25, 42.0, 59.7, 3661.0, 200_000.0].map(duration), expected);
        assert!(compared(5, Some(6)).contains("DOES NOT MATCH"));
    }
}
