//! `bench run` and `bench report`.

use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;

use crate::bench_make::made;
use crate::faulty_solvers::wait_until;
use crate::fixtures::*;
use crate::solver_files::*;
use crate::support::{EPISAT, Folder, Run};

pub const RUN: &str = "bench run set --solver-file solvers.toml";
const TWINS: &str = "[[instances]]\nmodel = 'model.ispl'\nformulas = 1\n";
/// Three more are duplicates.
pub const THIRTEEN: &str =
    "[[instances]]\nfamily = 'fgpp'\nsizes = [1, 2, 3, 4]\nformulas = 1\nencodings = ['path-sets', 'meski']";

pub fn runs(folder: &Folder, results: &str) -> Vec<Value> {
    folder.episat(&format!("bench report {results} --json")).json()["runs"].as_array().unwrap().clone()
}

/// All but the times and the memory.
pub fn outcomes(folder: &Folder, results: &str) -> Vec<[Value; 4]> {
    runs(folder, results)
        .iter()
        .map(|run| ["instance", "solver", "status", "answer"].map(|key| run[key].clone()))
        .collect()
}

pub fn stored_count(folder: &Folder, results: &str) -> usize {
    let runs = folder.path(results).join("runs");
    if runs.exists() { file_names(&runs).iter().filter(|name| name.ends_with(".json")).count() } else { 0 }
}

/// The statuses on the unsatisfiable twin and on the satisfiable one.
#[track_caller]
fn assert_judged(script: &str, options: &str, statuses: [&str; 2], detail: &str) {
    let folder = made(TWINS);
    folder.write("pids", "");
    folder.define_solver("odd", script, "");
    let is_wrong = statuses.contains(&"wrong");
    let run = folder.episat(&format!("{RUN} -o results --solver odd {options}")).exits(if is_wrong { 4 } else { 0 });
    assert_eq!(run.stdout.starts_with("!!! WRONG ANSWER: odd on model-f1-k"), is_wrong, "{run}");
    let runs = runs(&folder, "results");
    assert_eq!(Vec::from_iter(runs.iter().map(|run| run["status"].as_str().unwrap())), statuses, "{run}");
    assert!(runs[1]["detail"].as_str().unwrap_or_default().contains(detail), "{}", runs[1]);
    assert_all_ended(&folder);
    assert!(!folder.files().iter().any(|name| name.starts_with("episat-")));
}

#[test]
fn lies_are_flagged_first() {
    assert_judged(DENIER, "", ["solved", "wrong"], "the known answer is satisfiable");
    assert_judged(DENIER, "--certify", ["solved", "wrong"], "the formula has a model");
    assert_judged(FORGER, "", ["wrong", "wrong"], "falsifies clause");
}

#[test]
fn other_faults_are_caught_and_named() {
    assert_judged(HANGER, "--timeout 0.2", ["timeout"; 2], "");
    assert_judged(FORKER, "", ["solved"; 2], "left processes running");
    assert_judged(FLOODER, "", ["failed"; 2], "printed more than");
    assert_judged(CRASHER, "", ["failed"; 2], "out of luck");
    assert_judged("echo 's UNKNOWN'", "", ["gave_up"; 2], "");
}

#[test]
fn the_memory_of_children_counts() {
    let glutton = "(head -c 300000000 /dev/zero; sleep 600) | tail -n 1 > /dev/null";
    assert_judged(glutton, "--memory-limit 50M", ["memout"; 2], "");
}

#[test]
fn a_checked_witness_exposes_a_liar_where_no_answer_is_known() {
    let folder = made(&format!("{TWINS}answers = 'none'"));
    folder.define_solver("liar", DENIER, "");
    let run = folder.episat(&format!("{RUN} -o results --solver liar --solver picosat")).exits(4);
    run.prints("!!! WRONG ANSWER: liar").prints("DISAGREEMENT on model-f1-k3-path-sets.cnf.xz: satisfiable by picosat");
}

#[test]
fn each_solver_gets_the_instances_of_its_kind() {
    let folder = made(&format!("{TWINS}formats = ['cnf', 'aag', 'qdimacs']"));
    let solvers = "--solver embedded --solver minisat --solver abc --solver depqbf";
    folder.episat(&format!("bench run set -o results --seed 3 --certify {solvers}")).exits(0);
    let runs = runs(&folder, "results");
    assert_eq!(runs.len(), 2 + 2 + 1 + 2);
    assert!(
        runs.iter().all(|run| run["status"] == "solved" && run["checked"] == (run["solver"] != "depqbf")),
        "{runs:?}"
    );
    made(TWINS).episat("bench run set -o results --solver abc").fails(2, "of which the set has none");
}

#[test]
fn a_campaign_killed_at_random_moments_resumes_to_the_same_results() {
    let folder = made(THIRTEEN);
    folder.define_solver("slow", &format!("echo >> calls; sleep 0.02; {HONEST}"), "");
    folder.define_solver("liar", &format!("echo >> calls; {DENIER}"), "");
    let command = |results: &str| format!("{RUN} -o {results} --solver slow --solver liar -j 2");
    folder.episat(&command("whole")).exits(4);
    folder.write("calls", "");
    let (mut random, kills) = (fastrand::Rng::with_seed(9), 4);
    for kill in 0..kills {
        let mut run = folder
            .command(EPISAT)
            .args(command("cut").split(' '))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        wait_until("results come", || stored_count(&folder, "cut") >= 4 * kill);
        std::thread::sleep(Duration::from_micros(random.u64(..20_000)));
        run.kill().unwrap();
        run.wait().unwrap();
    }
    folder.episat(&command("cut")).exits(4);
    assert_eq!(outcomes(&folder, "cut"), outcomes(&folder, "whole"));
    assert!(folder.read("calls").lines().count() <= 26 + 2 * kills, "more than the jobs in flight were lost");
}

#[test]
fn a_campaign_keeps_its_settings_and_takes_more_solvers() {
    let folder = made(TWINS);
    folder.define_solver("mine", HONEST, "");
    folder.episat(&format!("{RUN} -o results")).fails(2, "at least one --solver");
    folder.episat(&format!("{RUN} -o results --solver mine --timeout 200")).exits(0);
    let first = folder.read("results/runs/1-1.json");
    std::fs::remove_file(folder.path("results/runs/2-1.json")).unwrap();
    folder.episat("bench report results").exits(3).reports("1 job left");
    folder.episat("bench run set -o results --solver picosat").exits(0).prints("200 s for each run");
    assert!(stored_count(&folder, "results") == 4 && folder.read("results/runs/1-1.json") == first);
    let lock = std::fs::File::open(folder.path("results/lock")).unwrap();
    lock.lock().unwrap();
    folder.episat(&format!("{RUN} -o results")).fails(2, "in use by another run");
    lock.unlock().unwrap();
    folder.episat(&format!("{RUN} -o results --timeout 100")).fails(2, "another --timeout");
    folder.write("solvers.toml", "[solvers.mine]\ncommand = 'picosat {}'");
    folder.episat(&format!("{RUN} -o results --solver mine")).fails(2, "another program as `mine`");
    folder.write("set/model-f1-k2-path-sets.cnf.xz", "p cnf 0 0");
    folder.episat(&format!("{RUN} -o results")).fails(2, "its hash");
}

#[test]
fn a_campaign_is_not_resumed_with_anything_that_would_change_its_results() {
    let resumed = |change: &dyn Fn(&Folder), fault: &str| {
        let folder = made(TWINS);
        folder.define_solver("mine", HONEST, "");
        folder.episat(&format!("{RUN} -o results --solver mine")).exits(0);
        change(&folder);
        folder.episat("bench run set -o results").fails(2, fault);
    };
    let edit =
        |folder: &Folder, name: &str, old: &str, new: &str| folder.write(name, folder.read(name).replace(old, new));
    resumed(&|folder| folder.write("solver0.sh", DENIER), "another program as `mine`");
    resumed(&|folder| std::fs::remove_file(folder.path("solver0.sh")).unwrap(), "another directory");
    resumed(&|folder| edit(folder, "set/index.json", "\"satisfiable\"", "\"unknown\""), "another set");
    resumed(
        &|folder| edit(folder, "set/model-f1-k3-path-sets.cnf.map.json", "\"formula\":1", "\"formula\":2"),
        "its hash",
    );
    resumed(
        &|folder| folder.write("results/runs/2-1.json", folder.read("results/runs/1-1.json")),
        "not the result of its job",
    );
}

#[test]
fn a_proof_checker_that_dies_is_not_the_solvers_failure() {
    let folder = made(TWINS);
    folder.episat("bench run set -o results --solver cadical --certify --proof-checker false").exits(0);
    let run = &runs(&folder, "results")[0];
    assert!(run["status"] == "gave_up" && run["detail"].as_str().unwrap().contains("was not checked"), "{run}");
}

#[test]
fn scores_follow_their_definitions() {
    let folder = made(TWINS);
    folder.episat("bench run set -o results --solver cadical --solver picosat --timeout 100").exits(0);
    for (job, status, seconds) in
        [("1-1", "solved", 1.0), ("2-1", "timeout", 100.0), ("1-2", "solved", 7.0), ("2-2", "solved", 9.0)]
    {
        let name = format!("results/runs/{job}.json");
        let mut record = folder.read_json(&name);
        (record["status"], record["seconds"]) = (status.into(), seconds.into());
        folder.write(&name, record.to_string());
    }
    folder.episat("bench report results --csv table.csv").exits(0);
    let expected = [
        "picosat,SAT,2,2,1,1,0,0,0,0,0,0,0,8.000",
        "cadical,SAT,2,1,0,1,0,1,0,0,0,0,0,100.500",
        "virtual best,SAT,2,2,1,1,0,0,0,0,0,0,0,5.000",
    ];
    assert_eq!(Vec::from_iter(folder.read("table.csv").lines().skip(1)), expected);
}

#[test]
fn names_stay_text_in_tables_and_pages() {
    let (folder, name) = (made(TWINS), "=1+1,\"<script>alert('x')</script>");
    folder.define_solver(name, "echo '@SUM(<b>)' >&2; exit 1", "");
    Run::of(
        folder.command(EPISAT).args(RUN.split(' ')).args(["-o", "results", "--solver", name, "--solver", "picosat"]),
    )
    .exits(0);
    folder.episat("bench report results --csv table.csv --runs-csv runs.csv --html page.html").exits(0);
    for table in ["table.csv", "runs.csv"] {
        let mut reader = csv::Reader::from_path(folder.path(table)).unwrap();
        let cells =
            Vec::from_iter(reader.records().flat_map(|row| Vec::from_iter(row.unwrap().iter().map(String::from))));
        assert!(
            cells.contains(&format!("'{name}")) && !cells.iter().any(|cell| cell.starts_with(['=', '@'])),
            "{cells:?}"
        );
    }
    let page = folder.read("page.html");
    assert!(!page.contains("<script") && !page.contains("<b>") && page.contains("&#60;script&#62;"));
    assert!(page.contains("Cactus plot") && page.contains("Scatter plot"));
}
