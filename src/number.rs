//! Whole numbers as people type them (1000000, 1e6 or 2.5E+6), and bytes in hexadecimal.

/// Nothing if the text is no whole number. One that is too large for the result comes back as its maximum.
///
/// A point needs an exponent, since 1.000 is a thousand in much of the world.
pub fn whole_number(text: &str) -> Option<u128> {
    let Some((mantissa, exponent)) = text.trim().split_once(['e', 'E']) else { return digits(text.trim()) };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    digits(whole)?;
    let fraction = fraction.trim_end_matches('0');
    let zeros = digits(exponent)?.checked_sub(fraction.len() as u128)?;
    let power = 10u128.saturating_pow(zeros.try_into().unwrap_or(u32::MAX));
    Some(digits(&format!("{whole}{fraction}"))?.saturating_mul(power))
}

fn digits(text: &str) -> Option<u128> {
    let digits = text.strip_prefix('+').unwrap_or(text);
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(u128::MAX))
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exponents_are_exact_and_fractions_are_refused() {
        for (text, number) in [
            (" 007 ", 7),
            ("1e6", 1_000_000),
            ("1E+06", 1_000_000),
            ("2.50e1", 25),
            ("9.478e3", 9478),
            ("1.8446744073709551615e19", u64::MAX.into()),
            ("0e999", 0),
            ("1e99999999999", u128::MAX),
        ] {
            assert_eq!(whole_number(text), Some(number), "{text}");
        }
        for text in
            ["", "e6", "1e", "1.000", "2.55e1", "1e-1", "-1", "1e2e3", "1.2.3e9", "1.+5e3", ".e1", "0x10"]
        {
            assert_eq!(whole_number(text), None, "{text}");
        }
    }
}
