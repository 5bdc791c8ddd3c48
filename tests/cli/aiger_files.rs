//! `emit` to AIGER, as another reader and ABC see the files.

use std::collections::HashSet;
use std::fs;

use aiger::{Aiger, Header, Reader};

use crate::examples::{example, example_names};
use crate::fixtures::*;
use crate::support::{DIALECTS, Folder, verdict};

fn lacks_circuit(reason: &str) -> bool {
    reason.contains("so no witness settles it") || reason.contains("SYNC and RECALL need")
}

/// The header and the names of an ASCII file, all of which must parse.
fn read_aag(folder: &Folder, name: &str) -> (Header, Vec<String>) {
    let text = folder.read(name);
    let reader = Reader::from_reader(text.as_bytes()).unwrap();
    let header = reader.header();
    let records: Vec<_> = reader.records().map(Result::unwrap).collect();
    assert_eq!(records.iter().filter(|record| matches!(record, Aiger::AndGate { .. })).count(), header.a);
    let name = |record| if let Aiger::Symbol { symbol, .. } = record { Some(symbol) } else { None };
    (header, records.into_iter().filter_map(name).collect())
}

#[test]
fn ascii_files_have_one_output_and_a_readable_name_for_everything() {
    for name in example_names() {
        let (folder, stated) = example(&name);
        for number in 1..=stated.len() {
            for bound in ["", "-k 3"] {
                let run = folder.episat(&format!("emit model.ispl --formula {number} {bound} -o out.aag"));
                if run.code == Some(2) {
                    assert!(lacks_circuit(&run.stderr), "{run}");
                    continue;
                }
                let (header, names) = read_aag(&folder, "out.aag");
                assert_eq!((header.o, header.m), (1, header.i + header.l + header.a), "{name}: {run}");
                assert!(bound.is_empty() || header.l == 0, "{name}: {run}");
                assert_eq!(names.iter().collect::<HashSet<_>>().len(), header.i + header.l + 1, "{name}: {names:?}");
                assert!(names.iter().all(|name| name.bytes().all(|byte| byte.is_ascii_graphic())), "{names:?}");
            }
        }
    }
}

#[test]
fn names_are_those_of_the_model() {
    let folder = clock(&[TRUE_WITHOUT_WITNESS]);
    folder.episat("emit model.ispl -o out.aag").exits(0);
    let (_, names) = read_aag(&folder, "out.aag");
    for wanted in ["level0.Clock.n[1]", "level1.Watcher.heard", "level1.Clock.Action=tick"] {
        assert!(names.iter().any(|name| name == wanted), "no {wanted} in {names:?}");
    }
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    let (folder, _) = example("bit-transmission.ispl");
    for options in ["--formula 6", "--formula 6 --aiger-1.9", "--formula 6 -k 3", "--system"] {
        for file in ["out.aig", "out.aag"] {
            let [first, second] = [(); 2].map(|()| {
                folder.episat(&format!("emit model.ispl {options} -o {file}")).exits(0);
                fs::read(folder.path(file)).unwrap()
            });
            assert!(first == second && first.starts_with(&file.as_bytes()[4..]), "{options} {file}");
        }
    }
}

/// Every witness of an example fits the bound.
fn check_examples(bound: &str) {
    let mut counts = [0, 0];
    for name in example_names() {
        let (folder, stated) = example(&name);
        let bounded = folder.episat("check model.ispl --engine bmc --max-bound 8 --json").formulas();
        for (at, entry) in bounded.iter().enumerate() {
            let has_memory = ["SYNC", "RECALL"].iter().any(|word| entry["text"].as_str().unwrap().starts_with(word));
            if has_memory || entry["reason"].as_str().is_some_and(lacks_circuit) {
                continue;
            }
            for dialect in DIALECTS {
                let emit = format!("emit model.ispl --formula {} {bound} {dialect} -o out.aig", at + 1);
                folder.episat(&emit).exits(0);
                let is_unsafe = folder.model_check("out.aig", dialect, "answer");
                assert_eq!(is_unsafe, verdict(entry).is_some(), "{name}: {emit}");
                let run = folder.episat("decode out.aig answer --json").exits(if is_unsafe { 10 } else { 20 });
                let decoded = verdict(&run.json());
                match (is_unsafe, bound) {
                    (false, "") => assert_eq!(decoded, stated[at], "{name}: {run}"),
                    (false, _) => assert_eq!(decoded, None, "{name}: {run}"),
                    // One witness does not speak for several initial states.
                    (true, _) => assert_eq!(decoded.unwrap_or(true), stated[at].unwrap(), "{name}: {run}"),
                }
                if is_unsafe {
                    folder.write("report.json", &run.stdout);
                    folder.episat("replay model.ispl report.json").exits(0);
                }
                counts[usize::from(is_unsafe)] += 1;
            }
        }
    }
    assert!(counts.iter().all(|&count| count >= 10), "{counts:?}");
}

#[test]
fn abc_proves_and_refutes_the_examples() {
    check_examples("");
}

#[test]
fn abc_finds_the_bounded_witnesses_of_the_examples() {
    check_examples("-k 8");
}

#[test]
fn a_bounded_circuit_is_unsafe_from_the_least_bound_on() {
    let folder = clock(&[FALSE_AT_3]);
    for (bound, code) in [(0, 20), (2, 20), (3, 10)] {
        folder.episat(&format!("emit model.ispl -k {bound} -o out.aig")).exits(0);
        folder.model_check("out.aig", "", "answer");
        folder.episat("decode out.aig answer").exits(code);
    }
}

#[test]
fn an_output_of_the_system_is_reached_exactly_when_its_proposition_is() {
    // Only an illegal start gives `unheard`, and only an illegal step gives `top`.
    let text = CLOCK
        .replace("end Evaluation", "unheard if Clock.n = 2 and Watcher.heard = false; end Evaluation")
        .replace("Other : {tick,", "n = 2 : {wait}; Other : {tick,")
        .replace("InitStates Clock.n = 0", "InitStates (Clock.n = 0 or Clock.n = 1)");
    let folder = Folder::with_model(text);
    folder.episat("emit model.ispl --system -o out.aag").exits(0);
    let (header, names) = read_aag(&folder, "out.aag");
    assert_eq!(names[names.len() - header.o..], ["one", "top", "heard", "unheard", "level0.valid"]);
    assert_eq!(folder.files(), ["model.ispl", "out.aag"]);
    for (dialect, fold) in DIALECTS.into_iter().zip(["", "fold;"]) {
        folder.episat(&format!("emit model.ispl --system {dialect} -o out.aig")).exits(0);
        for (output, is_reachable) in [true, false, true, false].into_iter().enumerate() {
            let run = folder.abc(&format!("read out.aig; {fold} cone -s -O {output}; pdr"));
            run.prints(if is_reachable { "was asserted" } else { "Property proved" });
        }
    }
}

#[test]
fn the_circuit_grows_linearly_with_nested_untils() {
    let [small, medium, large] = [8, 16, 32].map(|depth| {
        let formula =
            (0..depth).fold("top".to_owned(), |inner, at| format!("A({} U {inner})", ["one", "heard"][at % 2]));
        let folder = clock(&[&formula]);
        folder.episat("emit model.ispl -o out.aag").exits(0);
        read_aag(&folder, "out.aag").0.m
    });
    // The second difference is twice the first if growth is linear, and four times if it is quadratic.
    assert!(small < medium && 10 * (large - medium) <= 22 * (medium - small), "{small}, {medium}, {large}");
}
