//! The generator keeps making the kinds of model that the other tests rely on it for.

use crate::formulas::Logic;
use crate::seeds::for_each_seed;

const CONSTRUCTS: [&str; 22] = [
    "= MultiAssignment",
    "= SingleAssignment",
    "= Interleaved",
    "Obsvars",
    "Lobsvars",
    "RedStates:",
    "Actions = {}",
    "};\n  Protocol:\n  end",
    "Other",
    ": boolean",
    ": {",
    " : -",
    " + ",
    " * ",
    " / 0",
    " ^ ",
    " & ",
    " | ",
    "~",
    ".Action <> ",
    "or Bob.Action",
    "Fairness\n  (E",
];

#[test]
fn models_vary() {
    let tally = for_each_seed(300, Logic::Ctlk, |subject, tally| {
        CONSTRUCTS.into_iter().for_each(|construct| tally.add(construct, subject.text.contains(construct)));
        let questions = ["p", "!p", "AG EX true", "AG (AX p or AX !p)"].map(String::from);
        let [always, never, is_live, is_determined] = subject.ask("", &questions).try_into().unwrap();
        tally.add("no initial state", always && never);
        tally.add("initial states that differ", !always && !never);
        tally.add("a deadlock", !is_live);
        tally.add("no deadlock", is_live);
        tally.add("a choice that matters", !is_determined);
    });
    CONSTRUCTS.into_iter().for_each(|construct| tally.require(construct, 1));
    tally.require("no initial state", 1);
    tally.require("initial states that differ", 20);
    tally.require("a deadlock", 30);
    tally.require("a choice that matters", 50);
    tally.require("no deadlock", 100);
}
