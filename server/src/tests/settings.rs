//! `postern.toml`.

use std::time::Duration;

use crate::settings::{Settings, safeguards};

#[test]
fn a_bad_setting_is_named_with_its_line() {
    for (line, cause) in [
        ("trusted_proxy = []", "did you mean \"trusted_proxies\""),
        (
            "trusted_clients = ['192.168.50.0/16']",
            "192.168.0.0/16 for the whole range, or 192.168.50.0/24",
        ),
        ("force_logins = 'yes'", "expected true or false"),
        ("listen = '8750'", "address and port"),
        ("time_zone = 'Mars/Olympus'", "not a time zone"),
        ("host_names = ['https://shop.example']", "leave out any scheme"),
        ("sessions.idel = '5m'", "did you mean \"idle\""),
        ("sessions.idle = '0s'", "from 1 second"),
        ("sessions.idle = '3 months'", "not a length of time"),
        ("sessions.fresh = '6m'", "5 minutes"),
        ("passwords.min_length = 3", "from 4 to 1024"),
        ("lockout.first_wait = '2h'", "longer than longest_wait"),
    ] {
        let problem =
            Settings::read(format!("# Settings\n{line}\n").as_bytes()).unwrap_err().to_string();
        assert!(
            problem.starts_with("line 2: ") && problem.contains(cause) && !problem.contains('\n'),
            "{problem}"
        );
    }
}

#[test]
fn a_range_with_public_addresses_is_warned_of() {
    let warnings =
        Settings::read(b"trusted_clients = ['192.0.0.0/8', '192.168.1.0/24']").unwrap().warnings();
    assert!(
        matches!(warnings.as_slice(), [only] if only.contains("192.0.0.0/8 holds public addresses"))
    );
}

#[test]
fn a_file_from_notepad_reads_like_a_clean_one() {
    let text = "\u{feff}[sessions]\r\nidle = \"1h 30m\"\r\n";
    for bytes in
        [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        assert_eq!(
            Settings::read(&bytes).unwrap().safeguards.timeouts.idle,
            Duration::from_secs(90 * 60)
        );
    }
}

#[test]
fn the_manual_shows_the_defaults() {
    let manual = include_str!("../../../docs/settings.md");
    let example = manual.split("```toml\n").nth(1).unwrap().split("```").next().unwrap();
    let shown = Settings::read(example.as_bytes()).unwrap();
    assert!(safeguards::ALL.iter().all(|each| shown.place_of(each).is_some()));
    let values =
        |settings: Settings| format!("{settings:?}").split("fixed:").next().unwrap().to_owned();
    assert!(shown.ldap.is_none());
    assert_eq!(values(shown), values(Settings::default()));
}
