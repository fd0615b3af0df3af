//! The fuzz targets, on seeded mutations of their seeds.

use std::panic::catch_unwind;

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use crate::fuzz::TARGETS;

const PIECES: &[&str] = &[
    "/",
    "..",
    "%",
    "%2e",
    "%00",
    "\\",
    "\n",
    "\r",
    "\0",
    " ",
    "\t",
    ";",
    ":",
    ",",
    "=",
    "#",
    "?",
    "\"",
    "'",
    "[",
    "]",
    "{",
    "}",
    "(",
    "*",
    "-",
    "9",
    "99999999999",
    "ſ",
    "é",
    "\u{feff}",
    "pwd=",
];

fn mutated(seed: &str, random: &mut StdRng) -> Vec<u8> {
    let mut bytes = seed.as_bytes().to_vec();
    for _ in 0..random.random_range(0..4) {
        let start = random.random_range(..=bytes.len());
        let end = (start + random.random_range(..6_usize)).min(bytes.len());
        let instead = match random.random_range(0..4) {
            0 => Vec::new(),
            1 => bytes[start..end].repeat(3),
            2 => vec![random.random()],
            _ => PIECES.choose(random).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(start..end, instead);
    }
    bytes
}

#[test]
fn no_mutation_breaks_a_parser() {
    let mut random = StdRng::seed_from_u64(7);
    for target in &TARGETS {
        let mut accepted = 0;
        for seed in target.seeds.iter().cycle().take(1500) {
            let input = mutated(seed, &mut random);
            let outcome = catch_unwind(|| (target.run)(&input));
            let name = target.name;
            let outcome = outcome.unwrap_or_else(|_| panic!("{name}: {}", input.escape_ascii()));
            accepted += usize::from(outcome.is_some());
        }
        assert!(accepted > 200, "{} refused all but {accepted}", target.name);
    }
}
