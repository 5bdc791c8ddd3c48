//! Files as people save them, standard input, and formulas from the command line.

use crate::fixtures::*;
use crate::support::Folder;

/// The same text as other editors save it. `comment` opens a comment line.
fn variants(text: &str, comment: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(unit));
    let (marked, windows) = (format!("\u{FEFF}{text}"), format!("\u{FEFF}{}", text.replace('\n', "\r\n")));
    let plain = [&marked, &text.replace('\n', "\r"), text.trim_end(), &text.replace(' ', "\u{A0}").replace("->", "→")];
    let latin = [comment.as_bytes(), b" M\xEAski\n", text.as_bytes()].concat();
    plain
        .map(Vec::from)
        .into_iter()
        .chain([utf16(&windows, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), latin])
        .collect()
}

#[test]
fn a_model_gives_the_same_result_from_a_file_or_standard_input() {
    let text = clock_text(&["AG (one -> top)", TRUE_AT_1]);
    let (folder, options) = (Folder::with_model(&text), "--json --engine explicit");
    let expected = folder.episat(&format!("check model.ispl {options}")).exits(1).stdout;
    for variant in variants(&text, "--") {
        folder.write("model.ispl", &variant);
        assert_eq!(folder.episat(&format!("check model.ispl {options}")).stdout, expected);
        assert_eq!(folder.with_input(&format!("check - {options}"), variant).stdout, expected);
    }
    folder.with_input("count -", "agent").reports("standard input:1:1").fails(2, "wrong case");
}

#[test]
fn an_answer_gives_the_same_witness() {
    let folder = clock(&[FALSE_AT_3]);
    folder.episat("emit model.ispl -k 4 -o f.cnf").exits(0);
    folder.solve("f.cnf", "answer");
    let (text, expected) = (folder.read("answer"), folder.episat("decode f.cnf answer").exits(10).stdout);
    for variant in variants(&text, "c") {
        assert_eq!(folder.with_input("decode f.cnf -", variant).exits(10).stdout, expected);
    }
    folder.with_input("decode f.cnf -", "s Unsatisfiable\n").exits(3).reports("wrong case; write `s UNSATISFIABLE`");
}

#[test]
fn toml_files_mean_the_same() {
    let folder = clock(&[FALSE_AT_3]);
    let solvers = "[solvers.mine]\ncommand = \"cadical -q {}\"\n";
    for variant in variants(solvers, "#").into_iter().chain([solvers.replacen('"', "“", 1).replace('"', "”").into()])
    {
        folder.write("solvers.toml", variant);
        folder.episat("check model.ispl --engine bmc --solver-file solvers.toml --solver mine").exits(1);
    }
    for (variant, number) in variants("[[instances]]\nmodel = \"model.ispl\"\n", "#").into_iter().zip(0..) {
        folder.write("set.toml", variant);
        folder.episat(&format!("bench make set.toml -o set{number}")).exits(0);
        assert_eq!(folder.read(&format!("set{number}/index.csv")), folder.read("set0/index.csv"));
    }
}

#[test]
fn a_formula_on_the_command_line_takes_the_place_of_the_files() {
    for text in [clock_text(&["EF nonsense"]), format!("{CLOCK}-- no Formulae")] {
        let folder = Folder::with_model(text);
        let run = folder.run(&[
            "check",
            "model.ispl",
            "--json",
            "--trace",
            "w.json",
            "--spec",
            "EF one;",
            "--spec",
            "AG !top -- no",
        ]);
        assert_eq!(run.exits(1).verdicts(), [Some(true), Some(false)]);
        folder.run(&["replay", "model.ispl", "w.json", "--spec", FALSE_AT_3]).exits(0);
        folder.run(&["emit", "model.ispl", "--spec", FALSE_AT_3, "-o", "f.cnf"]).exits(0);
        folder.episat("decode f.cnf --solver embedded").exits(10);
        folder.run(&["check", "model.ispl", "--spec", "EF tops"]).reports("--spec:1:4").fails(2, "tops");
        folder.run(&["check", "model.ispl", "--spec", ""]).fails(2, "--spec");
    }
}
