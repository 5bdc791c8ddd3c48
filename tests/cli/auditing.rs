//! `emit --annotate`, `--no-simplify`, `explain` and `audit`.

use crate::fixtures::*;
use crate::support::{Folder, Run};

/// It has a loop and a knowledge link, and a witness from bound 2 on.
const GOAL: &str = "EF (one and (EG one) and !K(Watcher, !heard))";

fn emitted(options: &str) -> Folder {
    let folder = clock(&[GOAL]);
    folder.episat(&format!("emit model.ispl -o f.cnf {options}")).exits(0);
    folder
}

fn is_clause(line: &&str) -> bool {
    !line.starts_with(['c', 'p'])
}

#[test]
fn every_variable_is_named_and_every_clause_is_under_a_heading() {
    let folder = emitted("-k 2 --annotate --no-simplify");
    let text = folder.read("f.cnf");
    let (names, body) = text.split_once("p cnf ").unwrap();
    let count: usize = body.split(' ').next().unwrap().parse().unwrap();
    assert!((1..=count).all(|variable| names.contains(&format!("c episat variable {variable}: "))));
    for name in
        ["path 0, step 2, Watcher.heard", "step 1, Clock.Action=tick", "loop of path 1 at 0", "EG one at path 0, "]
    {
        assert!(names.contains(name), "no variable is `{name}`:\n{names}");
    }
    assert!(body.lines().nth(1).unwrap().starts_with("c episat "));
    assert!(
        body.contains(
            "path 0, step 2: evolution line 2 of Clock\nc episat   line 5: n = 0 if n = 3 and Action = tick\n"
        ),
        "{body}"
    );
}

#[test]
fn every_solver_reads_an_annotated_file_and_its_answer_decodes() {
    for (options, code) in [("-k 2", 10), ("-k 0", 20), ("-k 2 --no-simplify", 10), ("-k 0 --no-simplify", 20)] {
        let folder = emitted(&format!("--annotate {options}"));
        assert!(dimacs::parse_dimacs(&folder.read("f.cnf")).is_ok());
        for solver in ["cadical", "picosat", "minisat", "cryptominisat5"] {
            Run::of(folder.command(solver).arg("f.cnf")).exits(code);
        }
        folder.solve("f.cnf", "answer");
        folder.episat("decode f.cnf answer").exits(code);
    }
}

#[test]
fn the_outline_adds_up_whatever_the_style() {
    for options in ["", "--annotate", "--shuffle 3", "--no-simplify", "--no-simplify --encoding penczek-lomuscio"] {
        let folder = emitted(&format!("-k 2 {options}"));
        let outline = folder.episat("explain f.cnf").exits(0).prints("It is satisfiable").stdout;
        let rows = outline
            .lines()
            .map(|line| Vec::from_iter(line.split_whitespace().map_while(|word| word.parse::<usize>().ok())));
        let clauses: usize = rows.filter(|row| row.len() == 3).map(|row| row[2]).sum();
        assert_eq!(clauses, folder.read("f.cnf").lines().filter(is_clause).count(), "{outline}");
        for part in ["initial states", "step of Clock", "loops", "knowledge links", "subformula E"] {
            assert!(outline.contains(part) || !options.contains("no-simplify"), "{outline}");
        }
        let shown = folder.episat("explain f.cnf --all").exits(0).stdout;
        assert_eq!(
            shown.lines().filter(|line| line.get(..6).is_some_and(|head| head.trim().parse::<u32>().is_ok())).count(),
            clauses
        );
    }
}

#[test]
fn a_variable_a_clause_or_a_part_is_shown_on_request() {
    let folder = emitted("-k 2 --no-simplify");
    folder.episat("explain f.cnf --variable 1").exits(0).prints("Variable 1: path 0, step 0, Clock.n[0]");
    let first = folder.read("f.cnf").lines().find(is_clause).unwrap().to_owned();
    folder.episat("explain f.cnf --clause 1").exits(0).prints(&format!("Clause 1: {first}\nPart: initial states"));
    folder.episat("explain f.cnf --part loops").exits(0).prints("[loop of path 1 at 0]");
    for (option, fault) in
        [("--variable 0", "no variable 0"), ("--clause 99999", "no clause"), ("--part knees", "no part")]
    {
        folder.episat(&format!("explain f.cnf {option}")).fails(2, fault);
    }
    folder.episat("explain f.cnf --dot circuit.dot").exits(0);
    assert!(
        Run::of(folder.command("dot").args(["-Tcanon", "circuit.dot"])).exits(0).stdout.contains("Clock.Action=tick")
    );
    folder.episat("explain f.cnf --dot -").exits(0).prints("digraph circuit");
    folder.episat("explain f.cnf --dot circuit.svg").fails(2, "as DOT");
    folder.write("f.cnf", format!("\u{FEFF}{}", folder.read("f.cnf").replace('\n', "\r\n")));
    folder.episat("audit f.cnf").exits(0);
    folder.episat("emit model.ispl -o f.aig").exits(0);
    folder.episat("explain f.aig").fails(2, "for DIMACS files");
}

#[test]
fn a_core_leaves_out_what_plays_no_part() {
    let folder = clock(&[FALSE_AT_3]);
    folder.episat("emit model.ispl -k 2 --no-simplify -o f.cnf").exits(0);
    let core = folder.episat("explain f.cnf --core").exits(0).prints("It is unsatisfiable").stdout;
    assert!(core.contains("initial states") && core.contains("step of Clock") && !core.contains("Watcher"), "{core}");
}

#[test]
fn a_step_that_is_missing_or_too_many_is_shown() {
    for options in ["-k 3", "-k 3 --no-simplify"] {
        let (folder, text) = (emitted(options), clock_text(&[GOAL]));
        folder.episat("audit f.cnf").exits(0).prints("exactly the model's");
        for (old, new, difference) in [
            (
                "Other : {tick, wait}",
                "n = 2 : {wait}; Other : {tick, wait}",
                "the CNF allows this state, but the model does not:\n  Clock.n = 3",
            ),
            ("end Evolution", "n = 0 if n = 1; end Evolution", "after the state\n  Clock.n = 1"),
            (
                "InitStates Clock.n = 0",
                "InitStates Clock.n < 2",
                "the model allows this state, but the CNF does not:\n  Clock.n = 1",
            ),
        ] {
            folder.write("other.ispl", text.replacen(old, new, 1));
            folder.episat("audit f.cnf --model other.ispl").exits(1).prints(difference);
        }
        folder.episat("audit f.cnf --limit 3").fails(2, "limit of 3");
    }
}

/// The satisfying choices of a file, found without episat. Gates may have any values.
fn witnesses(folder: &Folder, clauses: &[String], inputs: &[i32]) -> Vec<bool> {
    let is_satisfiable = |choice: u32| {
        let units = inputs
            .iter()
            .zip(0..)
            .map(|(input, bit)| format!("{} 0", if choice >> bit & 1 == 1 { *input } else { -input }));
        folder.write(
            "trial.cnf",
            format!(
                "p cnf 1000 {}\n{}\n{}\n",
                clauses.len() + inputs.len(),
                clauses.join("\n"),
                Vec::from_iter(units).join("\n")
            ),
        );
        folder.solve("trial.cnf", "answer")
    };
    (0..1 << inputs.len()).map(is_satisfiable).collect()
}

#[test]
fn each_clause_that_is_dropped_or_flipped_is_caught_if_that_changes_the_witnesses() {
    let folder = clock(&["EF (one and EX one)"]);
    folder.episat("emit model.ispl -k 2 --annotate -o f.cnf").exits(0);
    let text = folder.read("f.cnf");
    let inputs = text
        .lines()
        .filter(|line| line.contains("Action="))
        .filter_map(|line| line.strip_prefix("c episat variable ")?.split(':').next()?.parse().ok());
    let (inputs, clauses) = (Vec::from_iter(inputs), Vec::from_iter(text.lines().filter(is_clause).map(String::from)));
    let (original, mut caught) = (witnesses(&folder, &clauses, &inputs), 0);
    for (place, is_dropped) in (0..clauses.len()).flat_map(|place| [(place, true), (place, false)]) {
        let mut broken = clauses.clone();
        let clause = broken.remove(place);
        broken.extend((!is_dropped).then(|| clause.strip_prefix('-').map_or(format!("-{clause}"), String::from)));
        folder.write("f.cnf", format!("p cnf 1 1\n{}\n", broken.join("\n")));
        if witnesses(&folder, &broken, &inputs) != original {
            folder.episat("audit f.cnf").exits(1).prints("DIFFERENCE").prints("these choices");
            caught += 1;
        }
    }
    assert!(inputs.len() >= 3 && caught >= 8, "{caught} of the changes mattered");
    folder.episat("explain f.cnf").fails(2, "not those that its map was made for");
}

#[test]
fn an_unsimplified_file_without_its_evolution_allows_a_step_too_many() {
    let folder = emitted("-k 2 --annotate --no-simplify");
    let text = folder.read("f.cnf");
    let (before, rest) = text.split_once("c episat path 0, step 2: the value of Watcher.heard\n").unwrap();
    folder.write("f.cnf", format!("{before}{}", &rest[rest.find("c episat path").unwrap()..]));
    folder
        .episat("audit f.cnf")
        .exits(1)
        .prints("at path 0, step 2")
        .prints("the CNF allows this state, but the model does not");
}
