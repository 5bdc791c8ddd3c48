//! Shell scripts stand in for solvers that misbehave. None may cause a verdict or leave anything behind.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::fixtures::*;
use crate::support::{EPISAT, Folder, Run};

/// A stand-in also starts a child, as a wrapper script would, and notes both process ids.
const PROLOGUE: &str = "sleep 600 >/dev/null 2>&1 &\necho $$ $! >> pids";

/// Constant folding settles no bound of this, so any verdict would have to come from the solver.
pub fn with_stand_in(script: &str) -> Folder {
    let folder = Folder::with_model(clock_text(&[FALSE_AT_3]).replace("InitStates Clock.n = 0 and", "InitStates"));
    folder.write("solver.sh", format!("{PROLOGUE}\n{script}\n"));
    folder
}

/// The script runs through `sh`, since executing a file just written can fail while other threads fork.
fn check(folder: &Folder) -> Command {
    let mut command = folder.command(EPISAT);
    command.args(["check", "model.ispl", "--engine", "bmc", "--json", "--solver", "sh solver.sh {}"]);
    command
}

/// The limit only turns a test that would hang into one that fails.
pub fn wait_until(event: &str, mut has_happened: impl FnMut() -> bool) {
    let start = Instant::now();
    while !has_happened() {
        assert!(start.elapsed() < Duration::from_secs(120), "gave up waiting until {event}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn is_running(pid: &str) -> bool {
    let state = Run::of(Command::new("ps").args(["-o", "stat=", "-p", pid])).stdout;
    state.trim().chars().next().is_some_and(|letter| letter != 'Z')
}

pub fn assert_left_nothing(folder: &Folder) {
    for pid in folder.read("pids").split_whitespace() {
        wait_until("the stand-in's processes end", || !is_running(pid));
    }
    assert_eq!(folder.files(), ["model.ispl", "pids", "solver.sh"]);
}

#[track_caller]
fn assert_fails(script: &str, fault: &str) {
    let folder = with_stand_in(script);
    let run = Run::of(check(&folder).args(["--trace", "trace.json"])).exits(4).reports("solver.sh").reports(fault);
    assert_eq!(run.verdicts(), [None]);
    assert_left_nothing(&folder);
}

#[test]
fn an_honest_stand_in_gives_the_verdict() {
    let folder = with_stand_in("cadical -q \"$1\"");
    assert_eq!(Run::of(&mut check(&folder)).exits(1).verdicts(), [Some(false)]);
    assert_left_nothing(&folder);
}

#[test]
fn a_missing_solver_is_an_error_for_every_engine_that_would_use_it() {
    let folder = clock(&[FALSE_AT_3]);
    for engine in ["auto", "bmc"] {
        let check = |solver| folder.episat(&format!("check model.ispl --engine {engine} --solver {solver}"));
        check("./absent").fails(4, "`./absent` was not found");
        check("cadicl").fails(4, "did you mean `cadical`");
        check("./model.ispl").fails(4, "not an executable");
    }
}

#[test]
fn a_crash_is_reported_with_the_last_words() {
    assert_fails("echo 'out of luck' >&2; exit 1", "out of luck");
    assert_fails("kill -KILL $$", "signal");
    assert_fails("cadical -q \"$1\"; kill -KILL $$", "signal");
}

#[test]
fn nonsense_is_no_answer() {
    assert_fails("exit 0", "no verdict");
    assert_fails("echo 'good morning'", "no verdict");
    assert_fails("printf '\\377\\000\\376'", "no verdict");
    assert_fails("echo 's SATISFIABLE'; exit 10", "no values");
    assert_fails("echo 's SATISFIABLE'; echo 'v 1 two 0'; exit 10", "`two`");
    assert_fails("echo 's UNSATISFIABLE'; exit 10", "exited with code 10");
}

#[test]
fn a_wrong_model_is_caught() {
    assert_fails("echo 's SATISFIABLE'; echo 'v 0'; exit 10", "wrong model");
    assert_fails("echo 's SATISFIABLE'; echo 'v 1000000 0'; exit 10", "1000000");
}

#[test]
fn giving_up_or_denying_everything_is_unknown() {
    for script in ["echo 's UNKNOWN'", "echo 's UNSATISFIABLE'; exit 20"] {
        let folder = with_stand_in(script);
        assert_eq!(Run::of(check(&folder).args(["--max-bound", "3"])).exits(3).verdicts(), [None]);
        assert_left_nothing(&folder);
    }
}

#[test]
fn a_solver_that_hangs_is_stopped_at_the_timeout() {
    let folder = with_stand_in("trap '' TERM INT; wait");
    // On a busy machine a short timeout can pass before the solver has started.
    for seconds in ["0.5", "5", "50"] {
        let run = Run::of(check(&folder).args(["--timeout", seconds])).exits(3);
        assert_eq!(run.verdicts(), [None]);
        assert!(run.formulas()[0]["reason"].as_str().unwrap().contains("time"), "{run}");
        if folder.path("pids").exists() {
            break;
        }
    }
    assert_left_nothing(&folder);
}

#[test]
fn an_interrupt_stops_the_solver_and_removes_its_files() {
    let folder = with_stand_in("wait");
    let mut command = check(&folder);
    // A shell starts a background job with SIGINT ignored, and episat would keep it so.
    // SAFETY: the closure makes one plain system call.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(&mut command, || {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        });
    }
    let episat = command.args(["--trace", "trace.json"]).stdout(Stdio::piped()).spawn().unwrap();
    wait_until("the stand-in starts", || fs::read(folder.path("pids")).is_ok_and(|pids| pids.ends_with(b"\n")));
    let files = folder.files();
    // SAFETY: `kill` touches no memory.
    assert_eq!(unsafe { libc::kill(episat.id() as libc::pid_t, libc::SIGINT) }, 0);
    let output = episat.wait_with_output().unwrap();
    assert!(files.iter().any(|name| name.starts_with("episat-")), "there was nothing to remove: {files:?}");
    assert_eq!((output.status.signal(), output.stdout), (Some(libc::SIGINT), Vec::new()));
    assert_left_nothing(&folder);
}
