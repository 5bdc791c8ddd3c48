//! Decision diagrams on large models, for which closed formulas give the answers.

use std::sync::mpsc;

use episat::{Checker, Control, Engine, Model, Options};

use crate::fixtures::*;
use crate::support::Folder;

/// A bad order ends in `unknown` instead of taking the machine's memory.
const BDD: &str = "model.ispl --engine bdd --memory-limit 300M";

fn assert_count(folder: &Folder, count: u128) {
    assert_eq!(folder.episat(&format!("count {BDD}")).exits(0).stdout, format!("{count}\n"));
}

fn assert_verdicts(folder: &Folder, verdicts: &[bool]) {
    let run = folder.episat(&format!("check {BDD} --json"));
    assert_eq!(run.verdicts(), verdicts.iter().copied().map(Some).collect::<Vec<_>>(), "{run}");
    folder.write("report.json", &run.stdout);
    folder.episat("replay model.ispl report.json").exits(0);
}

#[test]
fn counts_beyond_64_bits_are_exact() {
    for (family, count) in [("tgc -n 70", 72 << 69), ("fgpp -n 25", 4 * 9_u128.pow(25))] {
        let folder = generated(family);
        assert_count(&folder, count);
        assert_eq!(folder.episat("count model.ispl --jobs 1").exits(0).stdout, format!("{count}\n"));
    }
}

#[test]
fn wide_numbers_are_added_and_compared() {
    let folder = Folder::with_model(
        "Agent M
           Vars: x : 0..1048575; y : 0..1048575; z : 0..1048575; end Vars
           Actions = {add};
           Protocol: Other : {add}; end Protocol
           Evolution: z = x + y if Action = add; end Evolution
         end Agent
         Evaluation zero if M.z = 0; sum if M.z - M.y = M.x; far if M.z = 1000003 and M.x > M.y; end Evaluation
         InitStates M.z = 0; end InitStates
         Formulae AG (zero or sum); AG !far; EX true; end Formulae",
    );
    // Every pair is initial. Those whose sum is in range and not 0 have one more state.
    let values = 1_u128 << 20;
    assert_count(&folder, values * values + values * (values + 1) / 2 - 1);
    assert_verdicts(&folder, &[true, false, false]);
    folder.episat(&format!("check {BDD} --overflow --formula 1")).exits(1).prints("out of its range");
}

#[test]
fn idling_for_ever_is_a_witness() {
    let folder = clock(&["EG true", "EF (top and EG true)", "EG !one", "AF false"]);
    assert_verdicts(&folder, &[true, true, true, false]);
    for entry in folder.read_json("report.json")["formulas"].as_array().unwrap() {
        assert!(entry["witness"]["paths"].as_array().unwrap().iter().any(|path| path["loop"].is_u64()), "{entry}");
    }
}

/// Two tapes record the same bits, so they stay equal, though no line relates a cell to its twin. The first order has
/// one tape after the other. In it the reachable states need a node for each word, which is more than the memory limit
/// holds, so only a search that changes the order can end.
#[test]
fn a_bad_order_is_mended_during_the_search() {
    const CELLS: usize = 24;
    let mut text = "Semantics = SingleAssignment;
        Agent Source Vars: on : boolean; end Vars Actions = {one, zero};
        Protocol: Other : {one, zero}; end Protocol
        Evolution: on = true if Action = one; on = false if Action = zero; end Evolution end Agent\n"
        .to_owned();
    let mut initial = "Source.on = false".to_owned();
    for name in ["Left", "Right"] {
        let cells: String = (0..CELLS).map(|at| format!("c{at} : boolean; ")).collect();
        let writes: String =
            (0..CELLS).map(|at| format!("c{at} = true if head = {at} and Source.Action = one; ")).collect();
        text += &format!(
            "Agent {name} Vars: head : 0..{CELLS}; {cells}end Vars
             Actions = {{write}}; Protocol: Other : {{write}}; end Protocol
             Evolution: head = head + 1 if head < {CELLS}; {writes}end Evolution end Agent\n"
        );
        initial += &format!(" and {name}.head = 0");
        initial.extend((0..CELLS).map(|at| format!(" and {name}.c{at} = false")));
    }
    let last = CELLS - 1;
    text += &format!(
        "Evaluation left if Left.c{last} = true; right if Right.c{last} = true; end Evaluation
         InitStates {initial}; end InitStates Formulae AG (left -> K(Left, right)); AG !right; end Formulae"
    );
    let folder = Folder::with_model(&text);
    // Each word of at most that length is a state, and a full one is two, since the source goes on.
    assert_count(&folder, (3 << CELLS) - 1);
    assert_verdicts(&folder, &[true, false]);

    // A first order that was good already would pass all of the above.
    let (sender, activities) = mpsc::channel();
    let mut options = Options::default();
    options.engine = Engine::Bdd;
    options.control = Control::default().with_progress(move |activity| _ = sender.send(activity.to_owned()));
    Checker::new(&Model::parse("tapes", &text).unwrap(), options).unwrap().count().unwrap();
    let activities = Vec::from_iter(activities.try_iter());
    assert!(activities.iter().any(|activity| activity.contains("sifting")), "{activities:?}");
}
