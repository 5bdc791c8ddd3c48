//! Solvers that users define, their test, and races between them.

use std::fs;

use crate::faulty_solvers::{is_running, wait_until};
use crate::fixtures::*;
use crate::support::{EPISAT, Folder, Run};

pub const HONEST: &str = "exec cadical \"$@\"";
pub const DENIER: &str = "echo 's UNSATISFIABLE'; exit 20";
pub const FORGER: &str = "echo 's SATISFIABLE'; echo 'v 0'; exit 10";
pub const HANGER: &str = "trap '' TERM INT; echo $$ >> pids; exec sleep 600";
/// The second child leaves the process group.
pub const FORKER: &str =
    "sleep 600 >/dev/null & echo $! >> pids; setsid sleep 600 >/dev/null & echo $! >> pids; cadical -q \"$@\"";
pub const FLOODER: &str = "exec yes 'c still thinking, and saying so at great length'";
pub const CRASHER: &str = "echo 'out of luck' >&2; kill -KILL $$";

const CHECK: &str = "check model.ispl --engine bmc --solver-file solvers.toml";

pub fn assert_all_ended(folder: &Folder) {
    folder.read("pids").split_whitespace().for_each(|pid| wait_until("the stand-ins end", || !is_running(pid)));
}

#[test]
fn a_solver_is_found_through_the_option_the_variable_or_the_configuration() {
    let folder = clock(&[FALSE_AT_3]);
    folder.define_solver("mine", HONEST, "version = '--version'");
    folder.episat("check model.ispl --engine bmc --solver mine").fails(4, "not found");
    folder.episat(&format!("{CHECK} --solver mine")).exits(1);
    folder.episat(&format!("{CHECK} --solver mien")).fails(4, "did you mean `mine`");
    let listing =
        Run::of(folder.command(EPISAT).env("EPISAT_SOLVERS", "solvers.toml").args(["solvers", "--json"])).json();
    let last = listing["solvers"].as_array().unwrap().last().unwrap();
    assert!(last["name"] == "mine" && last["version"].is_string(), "{listing}");
    fs::create_dir_all(folder.path("config/episat")).unwrap();
    fs::rename(folder.path("solvers.toml"), folder.path("config/episat/solvers.toml")).unwrap();
    folder.episat("check model.ispl --engine bmc --solver mine").exits(1);
}

#[test]
fn a_relative_program_is_found_from_the_file() {
    let folder = clock(&[FALSE_AT_3]);
    fs::create_dir(folder.path("tools")).unwrap();
    let installed = Run::of(folder.command("sh").args(["-c", "command -v picosat"])).stdout;
    std::os::unix::fs::symlink(installed.trim(), folder.path("tools/pico")).unwrap();
    folder.write("tools/list.toml", "[solvers.pico]\ncommand = './pico {}'");
    folder.episat("check model.ispl --engine bmc --solver-file tools/list.toml --solver pico").exits(1);
}

#[test]
fn a_bad_definition_is_named() {
    let folder = clock(&[FALSE_AT_3]);
    for (text, fault) in [
        ("[solvers.a]\ncommand = 'cadical'", "`command` needs `{}`"),
        ("[solvers.a]\ncommand = 'cadical {}'\nseed = '--seed'", "`seed` needs `{}`"),
        ("[solvers.a]\ncommand = \"cadical '{}\"", "unclosed quote"),
        ("[solvers.a]\nCommand = 'cadical {}'", "wrong case"),
        ("[solvers.a]\ncommand = 'x {}'\nkind = 'smt'", "unknown variant"),
        ("[solvers.a]\ncommand = 'x {}'\nkind = 'qbf'\nproof = '{}'", "only a SAT solver"),
        ("[solvers.embedded]\ncommand = 'x {}'", "this name"),
        ("version = 2\nfuture = true", "newer episat"),
        ("[solvers", "line 1"),
    ] {
        folder.write("solvers.toml", text);
        folder.episat(CHECK).reports("solvers.toml").fails(2, fault);
    }
}

#[test]
fn a_solver_of_another_kind_is_refused() {
    let folder = clock(&[FALSE_AT_3]);
    folder.define_solver("quantified", HONEST, "kind = 'qbf'");
    folder.episat(&format!("{CHECK} --solver quantified")).fails(2, "reads no SAT");
}

#[test]
fn the_installed_solvers_pass_their_test() {
    for solver in ["embedded", "cadical", "picosat", "minisat", "cryptominisat5", "abc", "depqbf"] {
        let run = clock(&[]).episat(&format!("solvers --test {solver} --timeout 120")).exits(0);
        assert_eq!(run.stdout.contains("a proof"), ["embedded", "cadical", "picosat"].contains(&solver), "{run}");
    }
}

#[test]
fn the_test_names_each_fault() {
    for (script, more_keys, seconds, fault) in [
        (DENIER, "", 120.0, "a satisfiable formula: it gave the WRONG answer"),
        (FORGER, "", 120.0, "wrong model"),
        (HANGER, "", 0.2, "no answer in"),
        (FORKER, "", 120.0, "left processes running"),
        (FLOODER, "", 120.0, "printed more than"),
        (CRASHER, "", 120.0, "out of luck"),
        (HONEST, "seed = '--sed={}'", 120.0, "FAILED  the seed option"),
        (HONEST, "time = '--tme={}'", 120.0, "FAILED  the time option"),
        (HONEST, "version = '--versin'", 120.0, "FAILED  the version option"),
        ("cadical -q \"$1\"", "proof = '{}'", 120.0, "a proof: it wrote no proof"),
        ("echo 'Property proved.'", "kind = 'aiger'", 120.0, "an unsafe circuit: it gave the WRONG answer"),
        ("echo 's cnf 1'", "kind = 'qcir'", 120.0, "a false formula: it gave the WRONG answer"),
    ] {
        let folder = clock(&[]);
        folder.write("pids", "");
        folder.define_solver("odd", script, more_keys);
        folder
            .episat(&format!("solvers --solver-file solvers.toml --test odd --timeout {seconds}"))
            .exits(4)
            .prints(fault);
        assert_all_ended(&folder);
    }
}

#[test]
fn the_first_answer_wins_a_race_and_the_others_are_stopped() {
    let folder = clock(&[FALSE_AT_3]);
    folder.define_solver("slow", HANGER, "");
    folder.define_solver("broken", &format!("touch crashed; {CRASHER}"), "");
    folder.define_solver("honest", &format!("until [ -s pids -a -e crashed ]; do sleep 0.01; done; {HONEST}"), "");
    let run = folder.episat(&format!("{CHECK} --solver slow --solver broken --solver honest")).exits(1);
    run.reports("warning: solver `broken` failed");
    assert_all_ended(&folder);
    folder.episat(&format!("{CHECK} --solver broken --solver broken")).exits(4).reports("out of luck");
}

#[test]
fn checkers_and_qbf_solvers_race_too() {
    let folder = clock(&[FALSE_AT_3]);
    folder.define_solver("circuits", HANGER, "kind = 'aiger'");
    folder.define_solver("quantifiers", HANGER, "kind = 'qbf'");
    folder.episat("check model.ispl --engine aiger --solver-file solvers.toml --solver circuits --solver abc").exits(1);
    folder.episat("emit model.ispl -k 4 -o f.qdimacs.xz").exits(0);
    folder.episat("decode f.qdimacs.xz --solver-file solvers.toml --solver quantifiers --solver depqbf").exits(20);
}

#[test]
fn depqbf_gives_its_certificate_as_a_name_and_as_a_command() {
    let folder = clock(&[TRUE_AT_1]);
    folder.episat("emit model.ispl -k 2 -o f.qdimacs").exits(0);
    for solver in ["depqbf", "depqbf {}"] {
        folder.run(&["decode", "f.qdimacs", "--solver", solver]).exits(10).prints("Clock.n = 1");
    }
}
