//! The system's limit on open files.

use std::process::Command;

use crate::program::Program;

fn complaints_of_check(ulimit: &str) -> String {
    let postern = Program::new();
    let script = format!("ulimit {ulimit} && exec \"$0\" check");
    let ran = (Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_postern")]))
        .env("POSTERN_DATA_DIR", postern.file(""))
        .output()
        .unwrap();
    assert!(ran.status.success(), "{ran:?}");
    String::from_utf8(ran.stderr).unwrap()
}

#[test]
fn a_soft_limit_is_raised_and_a_hard_one_is_reported_with_the_remedy() {
    assert!(!complaints_of_check("-S -n 256").contains("only 256 files"));
    let warning = complaints_of_check("-n 256");
    assert!(
        warning.contains("only 96 connections") && warning.contains("LimitNOFILE"),
        "{warning}"
    );
}
