//! The integer that C makes of a number with an exponent. Rust's own parser of floats would do, but
//! its tables are a tenth of the npm package's size.

const ONE: u128 = 1 << 64;

/// Exactly `format!("{mantissa}E{exponent}").parse::<f64>().ok()? as i64`, for a mantissa in digits.
pub(super) fn truncated(mantissa: &str, exponent: &str) -> Option<i64> {
    let (sign, mantissa) = signed(mantissa);
    let (direction, exponent) = signed(exponent);
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = || whole.bytes().chain(fraction.bytes());
    let is_number = digits().chain(exponent.bytes()).all(|byte| byte.is_ascii_digit());
    if !is_number || digits().next().is_none() || exponent.is_empty() {
        return None;
    }
    let shift = exponent.parse::<i32>().unwrap_or(i32::MAX);
    // The power of ten of the last digit, and then of each one before it.
    let mut power = i64::from(shift) * i64::from(direction) - i64::try_from(fraction.len()).ok()?;

    // In units of 2^-64. What is lost below that only matters in that it breaks a tie in rounding.
    let (mut above, mut below, mut is_exact) = (0u128, 0u128, true);
    for digit in digits().rev().map(|byte| u128::from(byte - b'0') * ONE) {
        if power < 0 {
            is_exact &= (digit + below).is_multiple_of(10);
            below = (digit + below) / 10;
        } else {
            let scale = 10u128.saturating_pow(u32::try_from(power).unwrap_or(u32::MAX));
            above = above.saturating_add(digit.saturating_mul(scale));
        }
        power += 1;
    }
    if power < 0 {
        // It is less than a tenth.
        return Some(0);
    }
    // This conversion rounds to the nearest float, as parsing does, and the division is exact.
    let nearest = (above.saturating_add(below) | u128::from(!is_exact)) as f64 / ONE as f64;
    Some((nearest * f64::from(sign)) as i64)
}

fn signed(number: &str) -> (i8, &str) {
    match number.strip_prefix('-') {
        Some(rest) => (-1, rest),
        None => (1, number.strip_prefix('+').unwrap_or(number)),
    }
}

#[cfg(all(test, not(target_arch = "wasm32")))]
mod tests {
    use alloc::format;

    use super::truncated;

    #[test]
    fn it_agrees_with_the_standard_parser() {
        // The floats nearest to 500 are 2^-44 apart, so the tie is at 500 - 2^-45.
        let tie = "499.999999999999971578290569595992565155029296875";
        let numbers = [
            tie,
            &format!("{tie}00000000000000000000001"),
            "499.999999999999971578290569595992565155029296874999999999999999",
            "0.99999999999999994448884876874217297881841659545898437500",
            "9007199254740993",
            "9007199254740993.00000000000000000000000000001",
            "9223372036854775295",
            "18446744073709551616",
            "000000000000000000000000000000000000000000000066036",
            "0.00000000000000000000000000000000000000000000005",
        ];
        let odd = ["", ".", "0", "5.", ".5", "5.0.0", "5-0", "+5"];
        let exponents = (-60..60).map(|power| format!("{power}"));
        let odd_exponents = ["", "-", "+2", "02", "2-", "--2", "99999999999", "-99999999999"];
        for exponent in exponents.chain(odd_exponents.map(Into::into)) {
            for number in numbers.iter().chain(&odd) {
                for start in (0..=number.len()).filter_map(|length| number.get(..length)) {
                    for mantissa in ["", "-", "+"].map(|sign| format!("{sign}{start}")) {
                        let text = format!("{mantissa}E{exponent}");
                        let expected = text.parse::<f64>().ok().map(|value| value as i64);
                        assert_eq!(truncated(&mantissa, &exponent), expected, "{text}");
                    }
                }
            }
        }
    }
}
