//! Runs the target that `FUZZ_TARGET` names under libFuzzer. See `scripts/fuzz`.

#![no_main]

use std::{env, fs, path::PathBuf, process::exit, sync::LazyLock};

use postern::fuzz::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = env::var("FUZZ_TARGET").unwrap_or_default();
    TARGETS.iter().find(|target| target.name == name).unwrap_or_else(|| {
        TARGETS.iter().for_each(|target| println!("{}", target.name));
        exit(i32::from(!name.is_empty()))
    })
});

fn plant_seeds() {
    let corpus = PathBuf::from(env::var_os("FUZZ_CORPUS").unwrap_or_default());
    for (number, seed) in TARGET.seeds.iter().enumerate() {
        if let Err(error) = fs::write(corpus.join(format!("seed-{number}")), seed) {
            eprintln!("cannot write to {}: {error}", corpus.display());
            exit(1);
        }
    }
}

libfuzzer_sys::fuzz_target!(init: plant_seeds(), |input: &[u8]| {
    (TARGET.run)(input);
});
