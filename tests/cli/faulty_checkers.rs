//! Shell scripts stand in for hardware model checkers. None that misbehaves may cause a verdict or leave anything.

use crate::faulty_solvers::{assert_left_nothing, with_stand_in};
use crate::fixtures::*;
use crate::support::{EPISAT, Folder, Run};

/// Prints ABC's witness in the competition's format.
const HONEST: &str = "echo 1; echo b0
berkeley-abc -s -q \"read $1; pdr; write_cex -a /dev/stdout\" | sed 's/# DONE//' | grep '^[01][01]*$'
echo .";
const HANGS: &str = "trap '' TERM INT; wait";

fn check(folder: &Folder, options: &str) -> Run {
    let arguments = ["check", "model.ispl", "--json", "--checker", "sh solver.sh {}"];
    Run::of(folder.command(EPISAT).args(arguments).args(options.split_whitespace()))
}

#[track_caller]
fn assert_fails(script: &str, fault: &str) {
    let folder = with_stand_in(script);
    let run = check(&folder, "--engine aiger --trace trace.json").exits(4).reports("solver.sh").reports(fault);
    assert_eq!(run.verdicts(), [None]);
    assert_left_nothing(&folder);
}

#[test]
fn answers_in_the_format_of_the_competition_are_understood() {
    let with_code = format!("{HONEST}; exit 10");
    let unsafe_ones = [(HONEST, 1), (with_code.as_str(), 1)];
    let others = [("echo 0", 0), ("printf '0\\nb0\\n.\\n'; exit 20", 0), ("echo 2; exit 30", 3)];
    for (script, code) in unsafe_ones.into_iter().chain(others) {
        let folder = with_stand_in(script);
        let run = check(&folder, "--engine aiger").exits(code);
        assert_eq!(run.formulas()[0]["witness"].is_object(), code == 1, "{run}");
        assert_left_nothing(&folder);
    }
}

#[test]
fn without_abc_the_engine_says_what_to_install_and_auto_goes_on() {
    let folder = clock(&[FALSE_AT_3]);
    let check =
        |engine| Run::of(folder.command(EPISAT).env("PATH", folder.path(".")).args(["check", "model.ispl", engine]));
    check("--engine=aiger").fails(4, "apt install berkeley-abc");
    assert_eq!(check("--engine=auto").exits(1).stderr, "");
}

#[test]
fn a_crash_is_reported_with_the_last_words() {
    assert_fails("echo 'out of luck' >&2; exit 1", "out of luck");
    assert_fails("echo 0; kill -KILL $$", "signal");
}

#[test]
fn nonsense_is_no_answer() {
    assert_fails("exit 0", "no verdict");
    assert_fails("echo 'good morning'", "no verdict");
    assert_fails("printf '\\377\\000\\376'", "no verdict");
    assert_fails("echo 1; echo b0", "cut off");
}

#[test]
fn safe_with_the_exit_code_of_unsafe_is_no_proof() {
    assert_fails("echo 0; exit 10", "10");
}

#[test]
fn a_wrong_witness_is_caught() {
    assert_fails(&format!("({HONEST}) | sed '3,$s/1/0/g'"), "witness");
    assert_fails(&format!("({HONEST}) | sed '3s/0/1/'"), "latches");
}

/// On a busy machine a short timeout can pass before the checker has started.
fn until_started(folder: &Folder, attempt: impl Fn(&str)) {
    for seconds in ["1", "5", "50"] {
        attempt(seconds);
        if folder.path("pids").exists() {
            break;
        }
    }
    assert_left_nothing(folder);
}

#[test]
fn a_checker_that_hangs_is_stopped_at_the_timeout() {
    let folder = with_stand_in(HANGS);
    until_started(&folder, |seconds| {
        let run = check(&folder, &format!("--engine aiger --timeout {seconds}")).exits(3);
        assert!(run.formulas()[0]["reason"].as_str().unwrap().contains("time"), "{run}");
    });
}

#[test]
fn a_checker_that_hangs_does_not_keep_the_only_core_from_the_other_engines() {
    let folder = with_stand_in(HANGS);
    until_started(&folder, |_| {
        let run = check(&folder, "--jobs 1 --timeout 60").exits(1);
        assert_ne!(run.formulas()[0]["engine"], "aiger");
    });
}

#[test]
fn the_timeout_of_auto_stops_a_checker_that_hangs() {
    let folder = with_stand_in(HANGS);
    // No engine gets to the end of this clock.
    folder.write("model.ispl", long_clock(1_000_000_000, &[FALSE_AT_3]));
    until_started(&folder, |seconds| {
        assert_eq!(check(&folder, &format!("--jobs 1 --timeout {seconds}")).exits(3).verdicts(), [None]);
    });
}
