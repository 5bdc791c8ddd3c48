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

/// Options of `emit`, and the file.
const OTHER_KINDS: [(&str, &str); 6] = [
    ("", "f.aag"),
    ("--aiger-1.9", "f.aig"),
    ("-k 2", "f.aag"),
    ("-k 2", "f.qdimacs"),
    ("-k 2", "f.qcir"),
    ("-k 2", "f.qdimacs.xz"),
];

#[test]
fn annotations_of_a_circuit_or_a_qbf_are_only_comments() {
    let folder = clock(&[GOAL]);
    for (options, file, solver) in
        [("", "f.aag", "abc"), ("-k 2", "f.aag", "abc"), ("-k 2", "f.qdimacs", "depqbf"), ("-k 2", "f.qcir", "")]
    {
        let text = |more: &str| {
            folder.episat(&format!("emit model.ispl {options} {more} -o {file}")).exits(0);
            folder.read(file)
        };
        let body = |text: &str| {
            let lines = text.lines().take_while(|line| *line != "c").filter(|line| !line.starts_with(['c', '#']));
            Vec::from_iter(lines.map(String::from))
        };
        let (plain, annotated) = (text(""), text("--annotate"));
        assert_eq!(body(&plain), body(&annotated));
        for words in ["Clock.Action=tick", "EG one at ", "line 5: n = ", "Watcher"] {
            assert!(annotated.contains(words), "`{words}` is not in:\n{annotated}");
        }
        if !solver.is_empty() {
            folder.episat(&format!("decode {file} --solver {solver}")).exits(10);
        }
    }
}

#[test]
fn circuits_and_qbfs_are_explained_and_audited() {
    let folder = clock(&[GOAL]);
    for (options, file) in OTHER_KINDS {
        folder.episat(&format!("emit model.ispl {options} -o {file}")).exits(0);
        let explain = |more: &str| folder.episat(&format!("explain {file} {more}"));
        explain("").exits(0).prints("step of Clock").prints("knowledge links").prints("subformula EG one");
        explain("--variable 2").exits(0).prints("Part: ");
        explain("--dot -").exits(0).prints("digraph circuit");
        explain("--core").fails(2, "for DIMACS files");
        explain("--variable 99999").fails(2, "there is no");
        let all = explain("--all").exits(0).prints("Clock.Action=tick]").stdout;
        let number = all.lines().find_map(|line| line.get(..6)?.trim().parse::<u32>().ok()).unwrap();
        let (own, other) = if file.contains("qdimacs") { ("--clause", "--gate") } else { ("--gate", "--clause") };
        explain(&format!("{own} {number}")).exits(0).prints(&format!(" {number}: "));
        explain(&format!("{other} {number}")).fails(2, own);
        folder.episat(&format!("audit {file}")).exits(0).prints("ok: ");
        folder.episat(&format!("audit {file} --limit 3")).fails(2, "limit of 3");
    }
}

/// The file is untouched and has the other model's steps, so only the semantics of the formula can tell.
#[test]
fn a_file_that_encodes_another_meaning_is_caught_without_any_edit() {
    let text = |meaning: &str| clock_text(&["EF one"]).replace("one if Clock.n = 1", &format!("one if {meaning}"));
    let folder = Folder::with_model(text("Clock.n = 1 or Clock.n = 2"));
    let others = OTHER_KINDS.into_iter().chain([("-k 2", "f.cnf"), ("-k 2 --encoding penczek-lomuscio", "f.cnf")]);
    for (options, file) in others {
        folder.episat(&format!("emit model.ispl {options} -o {file}")).exits(0);
        // The formula stays true, with more witnesses or with fewer.
        for (meaning, faults) in [
            ("Clock.n < 3", ["this witness of the goal is no", "this path is a witness, but"]),
            ("Clock.n = 2", ["is no witness of the goal", "true, but is no witness"]),
        ] {
            folder.write("other.ispl", text(meaning));
            let run = folder.episat(&format!("audit {file} --model other.ispl"));
            run.exits(1).prints("No edit is at fault").prints(faults[usize::from(file.contains(".q"))]);
        }
    }
}

#[test]
fn only_the_edit_that_matters_is_blamed() {
    let folder = clock(&[FALSE_AT_3]);
    folder.episat("emit model.ispl -k 3 -o f.cnf").exits(0);
    let text = folder.read("f.cnf");
    let first = text.lines().find(is_clause).unwrap();
    let count = text.lines().filter(is_clause).count();
    folder.write("f.cnf", format!("{text}{first}\n0\n"));
    let run = folder.episat("audit f.cnf").exits(1).prints("this witness of the goal is no solution of the file");
    let run =
        run.prints("s0 -> s1 -> s2 -> s3").prints(&format!("At fault: clause {}, which says\n  false", count + 2));
    assert_eq!(run.stdout.matches("At fault").count(), 1, "{run}");
}

#[test]
fn a_quantifier_that_is_turned_round_is_blamed() {
    let folder = clock(&["AG !one"]);
    folder.episat("emit model.ispl -k 2 -o f.qcir").exits(0);
    folder.write("f.qcir", folder.read("f.qcir").replace("forall(", "exists("));
    folder.episat("audit f.qcir").exits(1).prints("the file is true").prints("At fault: the player of variable 1");
    folder.episat("explain f.qcir").fails(2, "not those that its map was made for");
}

#[test]
fn a_safety_game_is_annotated_explained_and_audited() {
    let text =
        clock_text(&["<g>G !top", "<g>F top"]).replace("Formulae <", "Groups g = {Clock}; end Groups Formulae <");
    let folder = Folder::with_model(text);
    for (formula, answer) in [(1, "is realizable"), (2, "is unrealizable")] {
        folder.episat(&format!("emit model.ispl --formula {formula} --game --annotate -o f.aag")).exits(0);
        folder.episat("explain f.aag --all").exits(0).prints("Clock.Action=tick]");
        folder.episat("audit f.aag").exits(0).prints(answer);
        // The clock's action goes to the other player.
        let (own, other) =
            if formula == 1 { ("controllable_", "environment_") } else { ("environment_", "controllable_") };
        folder.write("f.aag", folder.read("f.aag").replace(own, other));
        folder.episat("audit f.aag").exits(1).prints("where the formula holds").prints("At fault: the player");
    }
}

#[test]
fn a_damaged_file_is_refused() {
    let folder = clock(&[GOAL]);
    for (file, old, new, fault) in [
        ("f.qcir", "and(", "xor(", "is no block"),
        ("f.qcir", "and(", "and(99999, ", "read before it is defined"),
        ("f.qcir", "output(", "#", "0 outputs"),
        ("f.qcir", "exists(", "exists(99999, ", "not those that its map"),
        ("f.qdimacs", "\ne ", "\ne 99999 ", "no variable 99999"),
        ("f.qdimacs", "\ne ", "\ne x ", "malformed"),
        ("f.aag", "aag ", "aag x", "not a whole AIGER file"),
    ] {
        folder.episat(&format!("emit model.ispl -k 2 -o {file}")).exits(0);
        folder.write(file, folder.read(file).replacen(old, new, 1));
        folder.episat(&format!("audit {file}")).fails(2, fault);
    }
}

#[test]
fn stored_circuits_and_qbfs_are_audited_unless_they_are_of_etlk() {
    let folder = clock(&[]);
    let sample = |name: &str| in_repository(&format!("tests/samples/{name}")).display().to_string();
    for name in ["version-1/circuit.aig", "version-1/quantified.qdimacs", "version-4/nim.aag", "version-4/nim.qdimacs"]
    {
        ["explain", "audit"].iter().for_each(|command| _ = folder.run(&[command, &sample(name)]).exits(0));
    }
    folder.run(&["audit", &sample("version-1/strategy.qdimacs")]).fails(2, "do not cover ETLK");
}
