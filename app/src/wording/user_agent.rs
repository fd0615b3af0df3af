//! A `User-Agent` header, as a person would name the program.

/// Browsers also claim to be those that they descend from, so the first match wins.
const BROWSERS: &[(&str, &str)] = &[
    ("Edg", "Edge"),
    ("OPR/", "Opera"),
    ("SamsungBrowser/", "Samsung Internet"),
    ("Firefox/", "Firefox"),
    ("FxiOS/", "Firefox"),
    ("CriOS/", "Chrome"),
    ("Chrome/", "Chrome"),
    ("Safari/", "Safari"),
];

const SYSTEMS: &[(&str, &str)] = &[
    ("iPhone", "iPhone"),
    ("iPad", "iPad"),
    ("Android", "Android"),
    ("CrOS", "ChromeOS"),
    ("Windows", "Windows"),
    ("Macintosh", "macOS"),
    ("Linux", "Linux"),
];

const LONGEST_NAME: usize = 40;

pub(crate) fn user_agent(header: &str) -> String {
    let first_of = |table: &[(&str, &'static str)]| {
        table.iter().find(|(mark, _)| header.contains(mark)).map(|(_, name)| *name)
    };
    let product = header.split('/').next().unwrap_or_default().trim();
    let program = first_of(BROWSERS).unwrap_or(match product {
        "" => "An unknown app",
        "Mozilla" => "A browser",
        product => product,
    });
    let program: String = program.chars().take(LONGEST_NAME).collect();
    first_of(SYSTEMS).map_or(program.clone(), |system| format!("{program} on {system}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_browser_is_not_mistaken_for_those_it_imitates() {
        for (header, said) in [
            (
                "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
                "Firefox on Linux",
            ),
            (
                "Mozilla/5.0 (Windows NT 10.0) Chrome/140.0 Safari/537.36 Edg/140.0",
                "Edge on Windows",
            ),
            (
                "Mozilla/5.0 (Linux; Android 10; K) Chrome/140.0 Mobile Safari/537.36",
                "Chrome on Android",
            ),
            (
                "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) Safari/604.1",
                "Safari on iPhone",
            ),
        ] {
            assert_eq!(user_agent(header), said);
        }
    }

    #[test]
    fn another_program_goes_by_its_own_name_cut_short() {
        assert_eq!(user_agent("curl/8.5.0"), "curl");
        assert_eq!(user_agent(""), "An unknown app");
        assert_eq!(user_agent(&"é".repeat(500)), "é".repeat(LONGEST_NAME));
    }
}
