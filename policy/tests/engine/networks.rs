//! Reading ranges of addresses.

use policy::Network;
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

fn network(text: &str) -> Network {
    text.parse().unwrap()
}

fn refusal(text: &str) -> String {
    text.parse::<Network>().unwrap_err().to_string()
}

#[test]
fn a_range_with_host_bits_is_refused_with_both_readings() {
    for (typed, wide, narrow) in [
        ("192.168.50.0/16", "192.168.0.0/16", "192.168.50.0/24"),
        ("192.168.1.7/24", "192.168.1.0/24", "192.168.1.7"),
        ("fd00:1:2::/32", "fd00:1::/32", "fd00:1:2::/48"),
    ] {
        let readings = format!("write {wide} for the whole range, or {narrow} for the part");
        assert!(refusal(typed).contains(&readings), "{}", refusal(typed));
    }
}

#[test]
fn what_is_not_a_range_is_refused_with_an_example() {
    for typed in [
        "",
        "lan",
        "192.168.1",
        "192.168.1.*",
        "192.168.001.010",
        "192.168.1.0/",
        "192.168.1.0/33",
        "192.168.1.0/255.255.255.0",
        "192.168.1.1-192.168.1.9",
        "fe80::1%eth0",
        "::ffff:0:0/95",
    ] {
        assert_eq!(
            refusal(typed),
            format!("{typed:?} is not an IP address or a range such as 192.168.1.0/24")
        );
    }
}

#[test]
fn a_range_written_in_the_mapped_form_is_the_ipv4_range() {
    assert_eq!(network("::ffff:192.168.1.0/120"), network("192.168.1.0/24"));
    assert_eq!(network("::ffff:192.168.1.7"), network(" 192.168.1.7/32 "));
}

#[test]
fn a_range_that_reaches_past_the_private_ones_holds_public_addresses() {
    for public in ["192.0.0.0/8", "172.0.0.0/8", "172.32.0.0/16", "10.0.0.0/7", "0.0.0.0/0", "::/0"]
    {
        assert!(network(public).holds_public_addresses(), "{public}");
    }
    for private in ["192.168.0.0/16", "172.31.0.0/16", "10.1.2.3", "127.0.0.1", "::1", "fd00::/8"] {
        assert!(!network(private).holds_public_addresses(), "{private}");
    }
}
