//! Every way to a CNF or a QBF gives a file that keeps the rules of the competitions.

use std::collections::BTreeSet;

use crate::examples::example;
use crate::fixtures::*;
use crate::support::{Folder, Run};

/// Of DIMACS or QDIMACS. Gives the number of declared variables that no clause has.
#[track_caller]
fn assert_accepted(text: &str) -> usize {
    let mut body = text.lines().skip_while(|line| line.starts_with('c'));
    assert!(text.contains("c episat variable 1:") || !body.any(|line| line.starts_with('c')), "{text}");
    let mut lines = text.lines().filter(|line| !line.starts_with('c'));
    let header = lines.next().unwrap().strip_prefix("p cnf ").unwrap();
    let [variables, count] = header.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<usize>>()[..] else {
        panic!("bad header: {header}")
    };
    let (prefix, clauses): (Vec<&str>, Vec<&str>) = lines.partition(|line| line.starts_with(['a', 'e']));
    assert!(prefix.last().is_none_or(|block| block.starts_with('e')), "the innermost block is universal:\n{text}");
    assert_eq!(clauses.len(), count);
    let mut used = BTreeSet::new();
    for clause in clauses {
        let literals = Vec::from_iter(clause.split(' ').map(|word| word.parse::<isize>().unwrap().unsigned_abs()));
        assert_eq!(BTreeSet::from_iter(&literals).len(), literals.len(), "a variable occurs twice in {clause}");
        used.extend(literals.into_iter().filter(|&variable| variable != 0));
    }
    assert!(used.last() <= Some(&variables));
    variables - used.len()
}

#[test]
fn emitted_files_are_accepted_in_every_style() {
    let (folder, _) = example("attacking-generals.ispl");
    let styles = ["", "--annotate", "--shuffle 7", "--encoding penczek-lomuscio", "--format qdimacs", "--no-simplify"];
    for formula in [1, 2, 4] {
        for style in styles {
            let run = folder.episat(&format!("emit model.ispl --formula {formula} -k 3 {style} -o -")).exits(0);
            assert!(assert_accepted(&run.stdout) == 0 || style == "--no-simplify", "a variable is unused: {run}");
        }
    }
}

#[test]
fn kept_files_and_benchmark_sets_are_accepted() {
    let folder = clock(&[FALSE_AT_3, "AG (heard -> K(Watcher, !top))"]);
    for engine in ["bmc", "umc"] {
        folder.episat(&format!("check model.ispl --engine {engine} --keep kept")).exits(1);
    }
    folder.write("set.toml", "[[instances]]\nmodel = 'model.ispl'\nbounds = [4]\nformats = ['cnf', 'qdimacs']\n");
    let obligations = "[[instances]]\nmodel = 'model.ispl'\nobligations = 'all'\nshuffle = 3";
    folder.write("set.toml", folder.read("set.toml") + obligations);
    folder.episat("bench make set.toml -o set").exits(0);
    let texts = |name: &str| {
        let mut files = file_names(&folder.path(name));
        files.retain(|file| [".cnf", ".qdimacs", ".xz"].iter().any(|ending| file.ends_with(ending)));
        let text = |file| Run::of(folder.command("xz").arg("-dcf").arg(folder.path(name).join(file))).exits(0).stdout;
        Vec::from_iter(files.iter().map(text))
    };
    for texts in [texts("kept"), texts("set")] {
        assert!(texts.len() >= 4);
        texts.iter().for_each(|text| _ = assert_accepted(text));
    }
}

#[test]
fn a_qbf_that_is_one_universal_choice_is_accepted_and_false() {
    let folder = Folder::with_model(clock_text(&["heard"]).replace(" and Watcher.heard = false", ""));
    folder.episat("emit model.ispl -k 1 -o f.qdimacs").exits(0);
    assert!(folder.read("f.qdimacs").contains("\na 1 0\n"), "{}", folder.read("f.qdimacs"));
    assert_eq!(assert_accepted(&folder.read("f.qdimacs")), 0);
    folder.episat("decode f.qdimacs --solver depqbf").exits(20);
}

#[test]
fn the_set_for_a_competition_is_accepted_and_has_the_sizes_of_its_table() {
    let (folder, page) =
        (Folder::with_model(""), std::fs::read_to_string(in_repository("docs/competition.md")).unwrap());
    folder.write("set.toml", std::fs::read_to_string(in_repository("docs/competition-set.toml")).unwrap());
    folder.episat("bench make set.toml -o set").exits(0);
    let (entries, table) = (crate::bench_make::entries(&folder), page.replace(',', ""));
    assert_eq!(entries.len(), 20);
    for entry in entries {
        let file = folder.path("set").join(entry["file"].as_str().unwrap());
        assert_eq!(assert_accepted(&Run::of(folder.command("xz").arg("-dc").arg(file)).exits(0).stdout), 0);
        let cells = format!("| {} | {} | {} |", entry["bound"], entry["variables"], entry["clauses"]);
        assert!(table.contains(&cells), "the times were measured on another instance than {entry}");
    }
}
