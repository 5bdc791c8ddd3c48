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
fn a_flag_whose_meaning_we_lack_is_refused_by_name() {
    let folder = clock(&[FALSE_AT_3]);
    for flag in ["-atlk 2", "-uniform", "-ufgroup", "-uc", "-f", "-l", "-w", "-n"] {
        folder.episat(&format!("mcmas {flag} model.ispl")).fails(255, &format!("{flag} is not supported"));
    }
    folder.episat("mcmas -zz model.ispl").fails(255, "no flag -zz");
    folder.episat("mcmas -c 4 model.ispl").fails(255, "from 1 to 3");
    folder.episat("mcmas -h").exits(0).prints("-exportmodel");
    Folder::with_model("Agent").episat("mcmas model.ispl").exits(255).prints("model.ispl has error(s).");
}
