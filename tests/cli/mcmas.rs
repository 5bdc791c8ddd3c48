//! `episat mcmas`. The expected lines are those that MCMAS 1.3.0 prints.

use crate::fixtures::*;
use crate::support::{EPISAT, Folder, Run};

const IGNORANT: &str = "AG (one -> K(Watcher, one))";

#[test]
fn the_lines_that_scripts_read_are_there_also_under_the_name_mcmas() {
    let folder = clock(&[IGNORANT, "E(!top U one or top and heard)", "LTL G (one -> F X top)", "Clock.GreenStates"]);
    std::os::unix::fs::symlink(EPISAT, folder.path("mcmas")).unwrap();
    let flags = "-v 3 -k -a -e 1 -o 4 -g 2 -d 0 -nobddcache -u -atlk 1 model.ispl";
    for run in [folder.episat(&format!("mcmas {flags}")), Run::of(folder.command("./mcmas").args(flags.split(' ')))] {
        let expected = "There is no deadlock state in the model!\nVerifying properties...
  Formula number 1: (AG (one -> K(Watcher, one))), is FALSE in the model
  Formula number 2: E((! top) U (one || (top && heard))), is TRUE in the model
  Formula number 3: (A (G (one -> (F (X top))))), is FALSE in the model
  Formula number 4: Clock.GreenStates, is TRUE in the model
done, 4 formulae successfully read and checked\nexecution time = ";
        run.exits(0)
            .prints("model.ispl has been parsed successfully.\n")
            .prints(expected)
            .prints("\nnumber of reachable states = 5\n");
    }
    folder.episat("mcmas -q model.ispl").exits(0).prints("...\nFALSE\nTRUE\nFALSE\nTRUE\nexecution time");
    assert_eq!(folder.files(), ["mcmas", "model.ispl"]);
}

#[test]
fn witnesses_go_to_the_screen_or_to_files() {
    let folder = clock(&[TRUE_WITHOUT_WITNESS, IGNORANT]);
    let state = "------------- State: 1 -----------------\nAgent Clock\n  n = 1\nAgent Watcher\n  heard = true\n";
    folder
        .episat("mcmas -c 1 model.ispl")
        .exits(0)
        .prints("a counterexample for the formula: \n   < 0 1 > \n")
        .prints(state);
    assert_eq!(folder.files(), ["model.ispl"]);
    std::fs::create_dir(folder.path("out")).unwrap();
    assert!(!folder.episat("mcmas -c 2 -p out -exportmodel model.ispl").exits(0).stdout.contains(state));
    assert_eq!(file_names(&folder.path("out")), ["formula2.dot", "formula2.info", "model.dot", "model.info"]);
    let graph = folder.read("out/formula2.dot");
    assert!(
        graph.contains("    0 -> 1[label=\"<tick;listen>\"]")
            && graph.contains("[label=\"Watcher\", arrowhead=none, style=dotted]")
    );
    assert!(folder.read("out/formula2.info").starts_with("-- State 0 --\n  Agent Clock\n    n=0\n"));
    assert_eq!(folder.read("out/model.dot").matches(" -> ").count(), 10);
    folder.episat("mcmas -c 3 -p absent model.ispl").exits(255).reports("cannot write");
}

#[test]
fn deadlocks_and_overflows_are_reported() {
    let folder = Folder::with_model(
        clock_text(&[FALSE_AT_3])
            .replace("n = 0 if n = 3", "n = n + 1 if n = 3")
            .replace("tick, wait}; end", "tick}; end"),
    );
    let run =
        folder.episat("mcmas -k -a model.ispl").exits(0).prints("Attention: there are deadlock states in the model!");
    run.prints("Evolution item 2 in Agent Clock can cause overflow in the following state: \nAgent Clock\n  n = 3\n");
}

#[test]
fn the_flags_for_uniform_strategies_change_the_verdicts() {
    let folder = Folder::with_model(std::fs::read(in_repository("testdata/two-doors.ispl")).unwrap());
    let cases = [
        ("-atlk 0", "TRUE\nTRUE"),
        ("-atlk 2 -uc 5 -f 1 -l 2 -w", "FALSE\nTRUE"),
        ("-uniform", "FALSE\nFALSE"),
        ("-uniform -ufgroup guest -atlk 2", "FALSE\nFALSE"),
        ("-ufgroup guest", "TRUE\nTRUE"),
    ];
    for (flags, verdicts) in cases {
        folder.episat(&format!("mcmas -q {flags} model.ispl")).exits(0).prints(&format!("...\n{verdicts}\nexecution"));
    }
    folder
        .episat("mcmas -atlk 2 model.ispl")
        .exits(0)
        .prints("Formula number 1: (<guest>F found), is FALSE in the model");
    folder.episat("mcmas -w -ufgroup guest model.ispl").reports("-w has no effect").reports("without -uniform");
    folder.episat("mcmas -uniform -ufgroup nobody model.ispl").exits(255).reports("no group `nobody`");
    folder.episat("mcmas -n model.ispl").exits(255).reports("Environment.open cannot be compared");
    clock(&[FALSE_AT_3]).episat("mcmas -n model.ispl").exits(0);
}

#[test]
fn fairness_helps_a_coalition_except_under_atlk_0() {
    let text = clock_text(&["<w>F top"]).replacen(
        "Formulae ",
        "Groups w = {Watcher}; end Groups Fairness top; end Fairness Formulae ",
        1,
    );
    let folder = Folder::with_model(text);
    folder.episat("mcmas -q -atlk 1 model.ispl").prints("...\nTRUE");
    folder.episat("mcmas -q -atlk 0 model.ispl").prints("...\nFALSE");
}

#[test]
fn a_bad_flag_is_refused_by_name() {
    let folder = clock(&[FALSE_AT_3]);
    folder.episat("mcmas -uc model.ispl").fails(255, "-uc needs a number");
    folder.episat("mcmas -zz model.ispl").fails(255, "no flag -zz");
    folder.episat("mcmas -c 4 model.ispl").fails(255, "from 1 to 3");
    folder.episat("mcmas -h").exits(0).prints("-exportmodel");
    Folder::with_model("Agent").episat("mcmas model.ispl").exits(255).prints("model.ispl has error(s).");
}
