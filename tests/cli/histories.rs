//! `SYNC` and `RECALL`, and the operators `R` and `P`: syntax, witnesses, CNFs and certificates.

use serde_json::{Value, json};

use crate::fixtures::{clock, generated, in_repository, oven};
use crate::support::Folder;

const FORGETS: &str = "SYNC AX AG (tails -> K(Watcher, tails))";
const KNOWS: &str = "RECALL AX AG (tails -> K(Watcher, tails))";

fn flash_text(formulas: &[&str]) -> String {
    let text = std::fs::read_to_string(in_repository("testdata/flash.ispl")).unwrap();
    let (model, formulas) = (text.split_once("Formulae").unwrap().0, formulas.join("; "));
    format!("{model}Groups g = {{Watcher}}; end Groups Formulae {formulas}; end Formulae")
}

fn flash(formulas: &[&str]) -> Folder {
    Folder::with_model(flash_text(formulas))
}

#[test]
fn the_new_words_stay_names() {
    let agent = |name: &str| {
        format!(
            "Agent {name} Vars: x : boolean; end Vars RedStates: x = true; end RedStates Actions = {{R}};
                 Protocol: Other : {{R}}; end Protocol Evolution: x = true if Action = R; end Evolution end Agent\n"
        )
    };
    let cases = [
        ("SYNC", false),
        ("SYNC or RECALL", true),
        ("RECALL -> SYNC", false),
        ("SYNC.GreenStates", true),
        ("AX K(P, P) and !P", true),
        ("GK(GP, DP)", true),
        ("LTL F R", true),
        ("LTL G R U R", false),
        ("LTL F R.RedStates", true),
        ("LTL R R DP", true),
        ("LTL DP R R", false),
        ("P(P, !P)", true),
        ("SYNC SYNC", false),
        ("RECALL AX K(SYNC, SYNC and R)", true),
        ("SYNC RECALL and P(R, RECALL)", true),
    ];
    let (agents, formulas) = (["P", "R", "SYNC"].map(agent).concat(), cases.map(|case| case.0).join("; "));
    let folder = Folder::with_model(format!(
        "{agents} Evaluation P if P.x = true; R if R.x = true; F if R.x = false; SYNC if SYNC.x = true;
         RECALL if SYNC.x = false; DP if P.x = true or P.x = false; end Evaluation
         InitStates P.x = false and R.x = false and SYNC.x = false; end InitStates
         Groups GP = {{P, R}}; end Groups Formulae {formulas}; end Formulae"
    ));
    assert_eq!(folder.episat("check model.ispl --json --cross-check").verdicts(), cases.map(|case| Some(case.1)));
}

#[test]
fn release_and_the_duals_of_knowledge_are_what_they_abbreviate_in_every_format() {
    let pairs = [
        ("LTL tails R X tails", "LTL !((!tails) U (!X tails))"),
        ("LTL false R tails R X tails", "LTL !((!!((!false) U (!tails))) U (!X tails))"),
        ("CTL* E (tails R (X tails))", "CTL* E (!((!tails) U (!(X tails))))"),
        ("EF P(Watcher, tails)", "EF !K(Watcher, !tails)"),
        ("EX (GP(g, tails) and DP(g, !tails))", "EX (!GK(g, !tails) and !DK(g, !!tails))"),
        ("EG GCP(g, tails)", "EG !GCK(g, !tails)"),
        ("LTL G !P(Watcher, F tails)", "LTL G !!K(Watcher, !F tails)"),
    ];
    for (short, long) in pairs {
        let folder = flash(&[short, long]);
        let verdicts = folder.episat("check model.ispl --json --cross-check").verdicts();
        assert!(verdicts[0].is_some() && verdicts[0] == verdicts[1], "{short}: {verdicts:?}");
        for format in ["dimacs", "aag"] {
            let [one, other] = [1, 2].map(|number| {
                let file =
                    folder.episat(&format!("emit model.ispl --formula {number} --format {format} -o -")).exits(0);
                Vec::from_iter(file.stdout.lines().filter(|line| !line.contains("formula")).map(String::from))
            });
            assert_eq!(one, other, "{short} as {format}");
        }
    }
    flash(&["LTL !tails R tails"]).episat("check model.ispl").reports("is read as `!(tails R tails)`");
}

#[test]
fn what_has_no_meaning_at_histories_is_refused() {
    let cases = [
        ("SYNC <g>F K(Watcher, tails)", "a coalition cannot follow"),
        ("RECALL EY tails", "a past operator cannot follow"),
        ("RECALL O(Watcher, tails)", "`O` cannot follow"),
        ("SYNC GK(?Y, tails)", "a group variable cannot follow"),
        ("SYNC LTL G tails", "take no further prefix"),
        ("AG RECALL tails", "can only start a formula"),
        ("RECALL", "expected a formula"),
        ("A(tails R tails)", "needs the prefix"),
        ("P(Watcher)", "needs a name and a formula"),
    ];
    cases.into_iter().for_each(|(formula, message)| flash(&[formula]).episat("check model.ispl").fails(2, message));
    let fair = flash_text(&["tails"]).replace("Formulae tails", "Fairness SYNC tails; end Fairness Formulae tails");
    Folder::with_model(fair).episat("check model.ispl").fails(2, "has no memory");
    oven(&["SYNC true"]).episat("check model.ispl").fails(2, "`SYNC` or `RECALL`");
    let folder = flash(&[FORGETS]);
    for options in ["-o f.aig", "-o f.qdimacs", "-k 3 -o f.aag", "--annotate -o f.qcir"] {
        folder.episat(&format!("emit model.ispl {options}")).fails(2, "or a CNF");
    }
    folder.episat("emit model.ispl -o f.cnf --encoding meski").fails(2, "need the encoding path-sets");
    for engine in ["ic3", "umc", "cegis", "bdd-bmc", "abstraction"] {
        folder.episat(&format!("check model.ispl --engine {engine}")).exits(3).prints("SYNC and RECALL need");
    }
    folder.episat("check model.ispl --uniform-protocols").fails(2, "have one meaning");
}

#[test]
fn without_knowledge_a_prefix_changes_nothing() {
    let folder = clock(&["SYNC AG EF true", "RECALL AX false"]);
    assert_eq!(folder.episat("check model.ispl --json --engine umc").verdicts(), [Some(true), Some(false)]);
}

#[test]
fn a_cnf_is_satisfiable_from_the_length_of_the_histories_on_and_decodes() {
    let folder = flash(&[FORGETS, KNOWS]);
    for (bound, style) in (0..5).zip(["", "--annotate", "--no-simplify", "--annotate", ""]) {
        folder.episat(&format!("emit model.ispl --formula 2 -k {bound} -o f.cnf")).exits(0);
        assert!(!folder.solve("f.cnf", "answer"));
        folder.episat(&format!("emit model.ispl --formula 1 -k {bound} {style} -o f.cnf")).exits(0);
        assert_eq!(folder.solve("f.cnf", "answer"), bound >= 2);
        if bound >= 2 {
            folder.episat("decode f.cnf answer --trace w.json").exits(10).prints("cannot tell these histories apart");
            folder.episat("replay model.ispl w.json").exits(0);
        }
    }
    folder.episat("explain f.cnf").exits(0);
    folder.episat("audit f.cnf").fails(2, "does not cover SYNC and RECALL");
}

#[test]
fn a_witness_is_valid_only_if_its_histories_look_alike() {
    let folder = flash(&[FORGETS, KNOWS, "AX AG (tails -> K(Watcher, tails))"]);
    folder.episat("check model.ispl --formula 1 --engine explicit --trace w.json").exits(1);
    let witness = folder.read_json("w.json");
    assert_eq!(witness["version"], 3);
    let refused = |change: &dyn Fn(&mut Value), message: &str| {
        let mut changed = witness.clone();
        change(&mut changed);
        folder.write("changed.json", changed.to_string());
        folder.episat("replay model.ispl changed.json").exits(1).prints(message);
    };
    let last = witness["paths"].as_array().unwrap().len() - 1;
    let shorten = |own: &mut Value| {
        own["paths"][last]["states"].as_array_mut().unwrap().truncate(1);
        own["paths"][last]["actions"] = json!([]);
    };
    refused(&|own| own["formula"]["text"] = KNOWS.into(), "state 1: Environment.lit tells it from");
    refused(&|own| own["formula"]["text"] = FORGETS[5..].into(), "only a formula with SYNC or RECALL");
    refused(&shorten, "it ends at time 0, but the linked history at time 2");
    // A link between states is right as such, and shows nothing about histories.
    let by_states = |own: &mut Value| {
        own["paths"][last]["link"]["kind"] = "looks_alike".into();
        own["formula"]["text"] = KNOWS.into();
    };
    refused(&by_states, "do not refute the formula");
}

#[test]
fn what_is_never_learnt_has_a_witness_that_loops() {
    let folder = generated("channel-recall -n 2");
    for formula in ["RECALL first -> AF K(Receiver, first)", "SYNC first -> AF GCK(both, first)"] {
        for engine in ["bmc", "bdd", "explicit"] {
            let check = ["check", "model.ispl", "--spec", formula, "--engine", engine, "--trace", "w.json"];
            folder.run(&check).exits(1).prints("for ever").prints("cannot tell these histories apart");
            folder.run(&["replay", "model.ispl", "w.json", "--spec", formula]).exits(0);
        }
    }
}

#[test]
fn common_knowledge_under_recall_is_decided_or_has_a_witness_or_is_unknown() {
    let folder = generated("channel-recall -n 2");
    let check = |formula: &str| folder.run(&["check", "model.ispl", "--spec", formula]);
    check("RECALL AX AX AX !GCK(both, first)").exits(0);
    check("RECALL AG ((first and acknowledged) -> GCK(both, first))").exits(1).prints("Path 3");
    check("RECALL AG !GCK(both, first)").exits(3).prints("undecidable");
    check("RECALL AG (acknowledged -> GCK(both, first or !first))").exits(3).prints("no counterexample up to");
    // Every run comes to rest, so all that is ever seen can be kept.
    flash(&["RECALL AX AG (tails -> GCK(g, tails))"]).episat("check model.ispl").exits(0);
}

#[test]
fn a_certificate_must_prove_that_what_is_kept_is_enough() {
    let refused = |folder: &Folder, change: &dyn Fn(&mut Value), message: &str| {
        folder.episat("check model.ispl --formula 1 --certificate proof.json").exits_among(&[0, 1]);
        folder.episat("verify model.ispl proof.json").exits(0);
        let mut proof = folder.read_json("proof.json");
        change(&mut proof["formulas"][0]["evidence"]["memory"]);
        folder.write("proof.json", proof.to_string());
        folder.episat("verify model.ispl proof.json").exits(1).prints(message);
    };
    let knows = flash(&[KNOWS]);
    refused(&knows, &|own| own["kept"]["records"] = json!({}), "formula1-memory1-");
    refused(&knows, &|own| own["exact"] = json!([]), "does not prove of each knower");
    refused(&knows, &|own| own["kept"]["loops_to"] = 0.into(), "does not loop to a time after the start");
    refused(&knows, &|own| own["kept"]["loops_to"] = 1.into(), "records a value inside the loop");
    refused(&knows, &|own| own["kept"]["records"] = json!({"Watcher.eye": [0]}), "no variable `Watcher.eye`");
    let with_clock = flash(&["SYNC AG EF !K(Watcher, tails)"]);
    refused(&with_clock, &|own| own["kept"]["records"] = json!({"Environment.lit": [1]}), "more than the time");
    refused(&with_clock, &|own| own["kept"] = json!({"last": 1, "loops_to": 1}), "formula1-memory1-");
    let channel = generated("channel-recall -n 2");
    refused(&channel, &|own| own["kept"]["automata"][0]["transitions"] = json!([]), "formula1-memory1-");
}

#[test]
fn a_witness_certifies_no_formula_with_another_prefix() {
    let folder = flash(&["AX AG (tails -> K(Watcher, tails))", FORGETS, KNOWS]);
    for number in [1, 2] {
        folder.episat(&format!("check model.ispl --formula {number} --engine bmc --certificate proof.json")).exits(1);
        let mut proof = folder.read_json("proof.json");
        proof["formulas"][0]["text"] = KNOWS.into();
        folder.write("proof.json", proof.to_string());
        folder.episat("verify model.ispl proof.json").exits(1).prints("its witness is for something else");
    }
}

#[test]
fn the_families_need_their_memory_and_make_benchmarks() {
    let cases = [
        ("muddy-recall", [true, true, false]),
        ("dc-recall", [true, true, false]),
        ("channel-recall", [true, false, false]),
    ];
    for (family, verdicts) in cases {
        let folder = generated(&format!("{family} -n 3"));
        let run = folder.episat("check model.ispl --json --cross-check --max-bound 5");
        assert_eq!((run.verdicts(), run.stderr.as_str()), (verdicts.map(Some).into(), ""), "{family}");
        folder.write(
            "set.toml",
            format!("version = 1\n[[instances]]\nfamily = \"{family}\"\nsizes = 3\nformulas = [1, 3]\nbounds = 5\n"),
        );
        folder.episat("bench make set.toml -o set").exits(0);
        folder.episat("bench run set -o results --solver cadical").exits(0);
        let runs = folder.episat("bench report results --runs-csv -").exits(0);
        runs.prints("solved,satisfiable,satisfiable").prints("solved,unsatisfiable,unsatisfiable");
    }
}
