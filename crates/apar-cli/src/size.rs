//! Sizes as people write them.

/// Reads a number of bytes such as `4096`, `1.5G` or `20 GiB`. As in GNU's tools, `K` and `KiB` are 1,024 and `KB`
/// is 1,000.
pub fn parse(text: &str) -> Result<u64, String> {
    let invalid = || "a size looks like 1000000, 500M, 1.5GB or 2TiB".to_owned();
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let unit = unit.trim_start().to_ascii_uppercase();
    if unit.is_empty() || unit == "B" {
        return number.parse().map_err(|_| invalid());
    }
    let (power, suffix) = (1..)
        .zip(['K', 'M', 'G', 'T', 'P', 'E'])
        .find_map(|(power, prefix)| Some((power, unit.strip_prefix(prefix)?)))
        .ok_or_else(invalid)?;
    let base: f64 = match suffix {
        "" | "IB" => 1024.0,
        "B" => 1000.0,
        _ => return Err(invalid()),
    };
    Ok((number.parse::<f64>().map_err(|_| invalid())? * base.powi(power)).round() as u64)
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn units_are_binary_unless_they_end_in_a_plain_b() {
        for (text, size) in [("7", 7), ("7B", 7), ("2k", 2048), ("1.5 MiB", 3 << 19), ("3GB", 3_000_000_000)]
        {
            assert_eq!(parse(text), Ok(size));
        }
        for text in ["", "G", "-1", "1.5", "1X", "1Gi", "1.2.3M", "1é"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
