//! `bench make` with windows of time. The stand-in solvers give up beyond a number of clauses, and the windows are far
//! wider than any run, so nothing here depends on the machine's speed.

use std::process::Stdio;

use serde_json::Value;

use crate::bench_make::{entries, text};
use crate::faulty_solvers::wait_until;
use crate::fixtures::*;
use crate::solver_files::*;
use crate::support::{EPISAT, Folder, Run};

const MAKE: &str = "bench make set.toml -o set --solver-file solvers.toml";
const WINDOWS: &str = "[seconds]\nweak.at_least = 500\nstrong.at_most = 600\n";
/// It turns satisfiable at bound 20.
const LONG: &str = "[[instances]]\nmodel = 'model.ispl'\n";

/// It leaves a line in a file for each run.
fn up_to(clauses: u64, log: &str) -> String {
    format!(
        "count=$(awk '/^p/ {{ print $4 }}' \"$1\"); echo $count >> {log}
         [ $count -le {clauses} ] && exec cadical \"$@\"; echo 's UNKNOWN'"
    )
}

fn clauses(entry: &Value) -> u64 {
    entry["clauses"].as_u64().unwrap()
}

fn with_solvers(weak: &str, strong: &str, series: &str) -> Folder {
    let folder = Folder::with_model(long_clock(20, &[FALSE_AT_3]));
    folder.define_solver("weak", weak, "");
    folder.define_solver("strong", strong, "");
    folder.write("set.toml", format!("{WINDOWS}{series}"));
    folder
}

/// Every instance that the series has when nothing is picked.
fn all_of(series: &str) -> Vec<Value> {
    let folder = with_solvers("", "", &format!("{series}\nseconds = {{}}\nanswers = 'none'"));
    folder.episat(MAKE).exits(0);
    entries(&folder)
}

fn files(entries: &[Value]) -> Vec<&str> {
    entries.iter().map(|entry| text(entry, "file")).collect()
}

#[track_caller]
fn assert_made_again_without_solvers(folder: &Folder) {
    let run = folder.episat("bench make set/picked.toml -o again").exits(0);
    assert!(!run.stderr.contains("running"), "{run}");
    Run::of(folder.command("diff").args(["-r", "-x", "picked.toml", "set", "again"])).exits(0);
}

#[test]
fn the_bounds_inside_the_windows_are_kept_after_few_runs() {
    let series = format!("{LONG}bounds = {{ from = 20, to = 60 }}");
    let all = all_of(&series);
    let (weak, strong) = (up_to(clauses(&all[24]), "weak.log"), up_to(clauses(&all[27]), "strong.log"));
    let folder = with_solvers(&weak, &strong, &format!("{series}\nkeep = 5"));
    folder.episat(MAKE).exits(0).reports("found 3 of 5").prints("3 instances, 3 with a known answer");
    let picked = entries(&folder);
    assert_eq!(files(&picked), files(&all[25..28]));
    assert_eq!(picked[0]["ground"], "found satisfiable by strong, and a witness has been replayed");
    assert!(folder.read("weak.log").lines().count() <= 14 && folder.read("strong.log").lines().count() == 4);
    assert!(folder.read("set/picked.toml").contains("# strong: solved in "));
    assert!(!folder.path("set.unfinished").exists());
    assert_made_again_without_solvers(&folder);
}

#[test]
fn sizes_are_searched_for_each_seed_and_other_series_stay() {
    let series = "[[instances]]\nfamily = 'ftc'\nsizes = { from = 2, to = 12 }\nbounds = [3, 4]";
    let all = all_of(series);
    let limit = clauses(all.iter().find(|entry| entry["size"] == 7 && entry["bound"] == 4).unwrap());
    let plain = format!("{LONG}seconds = {{}}\nformats = ['aag', 'cnf']\nanswers = 'bounded'");
    let folder = with_solvers(&up_to(limit, "weak.log"), HONEST, &format!("{series}\nshuffle = [1, 2]\n{plain}"));
    folder.episat(MAKE).exits(0);
    let expected = ["ftc-n8-f1-k4-path-sets-s1.cnf.xz", "ftc-n8-f1-k4-path-sets-s2.cnf.xz", "model-f1.aag.xz"];
    let picked = entries(&folder);
    assert_eq!((&files(&picked)[..3], picked.len()), (&expected[..], 5));
    assert_made_again_without_solvers(&folder);
}

#[test]
fn the_wanted_answer_is_found_on_its_side_of_the_minimal_bound() {
    let near = all_of(&format!("{LONG}bounds = [17, 22]"));
    let weak = format!(
        "count=$(awk '/^p/ {{ print $4 }}' \"$1\")
         [ $count -lt {} -o $count -gt {} ] && exec cadical \"$@\"; echo 's UNKNOWN'",
        clauses(&near[0]),
        clauses(&near[1])
    );
    for (want, bounds) in [("unsatisfiable", [17, 18, 19]), ("satisfiable", [22, 21, 20])] {
        let folder = with_solvers(&weak, HONEST, &format!("{LONG}keep = 9\nwant = '{want}'"));
        folder.episat(&format!("{MAKE} --memory-limit 1G")).exits(0);
        let picked = entries(&folder);
        assert_eq!(Vec::from_iter(picked.iter().map(|entry| entry["bound"].as_u64().unwrap())), bounds);
        assert!(picked.iter().all(|entry| entry["answer"] == want));
    }
}

#[test]
fn obligations_are_picked_too() {
    let series = "[[instances]]\nfamily = 'muddy'\nsizes = { from = 2, to = 7 }\nformulas = 1\nobligations = 'all'";
    let all = all_of(series);
    let limit = all.iter().filter(|entry| entry["size"] == 4).map(clauses).max().unwrap();
    let hardest = all.iter().filter(|entry| entry["size"] == 5).max_by_key(|entry| clauses(entry)).unwrap();
    let folder = with_solvers(&up_to(limit, "weak.log"), HONEST, series);
    folder.episat(MAKE).exits(0);
    assert_eq!(Vec::from_iter(entries(&folder).iter().map(|entry| &entry["sha256"])), [&hardest["sha256"]]);
    assert_made_again_without_solvers(&folder);
}

#[test]
fn a_timeout_is_slow_enough_and_leaves_the_answer_unknown() {
    let folder = with_solvers(HANGER, "", &format!("{LONG}bounds = 25\nseconds.weak.at_least = 0.05"));
    folder.episat(MAKE).exits(0).prints("1 instance, 0 with a known answer");
    assert!(folder.read("set/picked.toml").contains("# weak: timeout after "));
}

#[test]
fn the_ground_tells_whether_a_proof_was_checked() {
    for (option, check) in [("", "with no proof"), ("--certify", "and a proof has been checked")] {
        let folder = with_solvers("", "", &format!("{LONG}bounds = 19\nseconds.cadical.at_most = 600"));
        folder.episat(&format!("{MAKE} {option}")).exits(0);
        assert_eq!(entries(&folder)[0]["ground"], format!("found unsatisfiable by cadical, {check}"));
    }
}

#[test]
fn a_faulty_solver_stops_the_search() {
    let (series, stated) = (format!("{LONG}bounds = 25\n"), "answer = 'sat'\nground = 'it counts up'");
    for (strong, more, fault) in [
        (CRASHER, "", "out of luck"),
        (FORGER, "", "falsifies clause"),
        (DENIER, stated, "the known answer is satisfiable"),
        (DENIER, "seconds = { strong.at_most = 600, picosat.at_most = 600 }", "disagree"),
    ] {
        let folder = with_solvers("echo 's UNKNOWN'", strong, &format!("{series}{more}"));
        folder.episat(MAKE).fails(4, fault);
        assert!(!folder.path("set").exists());
    }
}

#[test]
fn runs_are_kept_for_other_windows_if_nothing_fits() {
    let folder = with_solvers(&up_to(u32::MAX.into(), "weak.log"), HONEST, &format!("{LONG}bounds = 25"));
    folder.episat(MAKE).fails(2, "no instance falls inside");
    folder.write("set.toml", format!("{LONG}bounds = 25\nseconds.weak.at_most = 900"));
    folder.episat(MAKE).exits(0);
    assert_eq!(folder.read("weak.log").lines().count(), 1);
}

#[test]
fn an_interrupted_search_resumes_without_repeating_a_run() {
    let series = format!("{LONG}bounds = {{ from = 20, to = 30 }}");
    let weak = up_to(clauses(&all_of(&series)[4]), "weak.log");
    let strong = "echo >> strong.log
                  [ $(wc -l < strong.log) = 2 ] && { touch hanging; exec sleep 600; }; exec cadical \"$@\"";
    let folder = with_solvers(&weak, strong, &format!("{series}\nkeep = 3"));
    let mut command = folder.command(EPISAT);
    let mut child = command.args(MAKE.split(' ')).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_until("the second instance is tried", || folder.path("hanging").exists());
    // It is handled as Ctrl-C is, and no shell that starts tests in the background ignores it.
    Run::of(folder.command("sh").args(["-c", &format!("kill -TERM {}", child.id())])).exits(0);
    assert!(!child.wait().unwrap().success() && !folder.path("set").exists());
    for set in ["set", "set.unfinished"] {
        folder.episat(&format!("bench run {set} -o results --solver picosat")).fails(2, "this set is unfinished");
    }
    folder.episat(MAKE).exits(0).reports("resuming").prints("3 instances");
    let log = folder.read("weak.log");
    assert_eq!(log.lines().count(), std::collections::BTreeSet::from_iter(log.lines()).len());
    assert_eq!(folder.read("strong.log").lines().count(), 3 + 1);
    assert_made_again_without_solvers(&folder);
}
