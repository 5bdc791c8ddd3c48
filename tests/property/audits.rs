//! An audit finds no difference in an untouched file of any kind, and it finds and names a change in the formula's part.
//! That a change alters the meaning is the word of another program: its answer for the file is no longer the same.

use crate::configurations::has_instance;
use crate::formulas::Logic;
use crate::games;
use crate::random::Random;
use crate::seeds::{Tally, for_each_model, for_each_seed};
use crate::subject::Subject;
use crate::support::{Folder, Run};

const SEEDS: u64 = 16;
const FORMULAS: usize = 2;

fn audit(subject: &Subject, papers_encoding: &str, tally: &mut Tally) {
    let folder = &subject.folder;
    for case in subject.cases().iter().filter(|case| has_instance(case) && case.modalities <= 3).take(FORMULAS) {
        for encoding in ["path-sets", papers_encoding] {
            let mut answers = Vec::new();
            for style in ["", "--annotate --no-simplify", "--shuffle 1"] {
                let options = format!("--formula {} -k 2 --encoding {encoding} {style}", case.number);
                if folder.episat(&format!("emit model.ispl {options} -o f.cnf")).exits_among(&[0, 2]).code == Some(2) {
                    continue;
                }
                answers.push(folder.episat("decode f.cnf --solver embedded --certify").exits_among(&[10, 20]).code);
                let run = folder.episat("audit f.cnf --limit 2500");
                tally.add(format!("audited {encoding}"), run.code == Some(0));
                assert!(run.code == Some(0) || run.stderr.contains("passes the limit"), "{options}: {run}");
            }
            assert!(answers.windows(2).all(|pair| pair[0] == pair[1]), "formula {}: {answers:?}", case.number);
        }
    }
    tally.add("drawn", folder.episat("graph model.ispl --max-states 12 -o g.svg").exits_among(&[0, 2]).code == Some(0));
    folder.episat("simulate model.ispl --seed 1").exits_among(&[0, 2]);
}

fn audit_in(logic: Logic, papers_encoding: &str) {
    let tally = for_each_seed(SEEDS / 2, logic, |subject, tally| audit(subject, papers_encoding, tally));
    tally.require("audited path-sets", 12);
    tally.require(&format!("audited {papers_encoding}"), 3);
    tally.require("drawn", 1);
}

#[test]
fn ctlk() {
    audit_in(Logic::Ctlk, "penczek-lomuscio");
}

#[test]
fn ltlk() {
    audit_in(Logic::Ltlk, "meski");
}

/// A limit on the work, unlike one on time, skips the same cases on every machine.
const AUDIT: &str = "audit --limit 5000 --timeout 600";

/// The options end in the file's name.
fn audit_untouched(logic: Logic, options: &[&str]) {
    let tally = for_each_seed(SEEDS, logic, |subject, tally| {
        let folder = &subject.folder;
        for case in subject.cases().iter().filter(|case| case.modalities <= 3).take(3) {
            for options in options {
                let emit = format!("emit model.ispl --formula {} {options}", case.number);
                if folder.episat(&emit).exits_among(&[0, 2]).code == Some(0) {
                    let run = folder.episat(&format!("{AUDIT} {}", options.rsplit(' ').next().unwrap()));
                    assert!(run.code == Some(0) || run.stderr.contains("passes the limit"), "{emit}: {run}");
                    tally.add(*options, run.code == Some(0));
                }
            }
        }
    });
    options.iter().for_each(|options| tally.require(options, 10));
}

#[test]
fn untouched_circuits_have_no_difference() {
    audit_untouched(Logic::Ctlk, &["-o f.aig", "--aiger-1.9 --annotate -o f.aag", "-k 2 -o f.aig"]);
    audit_untouched(Logic::CtlStarK, &["-o f.aag", "-k 3 -o f.cnf"]);
}

#[test]
fn untouched_qbfs_have_no_difference() {
    for logic in [Logic::Ctlk, Logic::Past, Logic::Atl] {
        audit_untouched(logic, &["-k 2 --annotate -o f.qdimacs", "-k 1 -o f.qcir"]);
    }
}

#[test]
fn untouched_games_have_no_difference() {
    let tally = for_each_model(SEEDS, Logic::Atl, games::small, |subject, tally| {
        for formula in ["<g>G(!q)", "<h>F(r)", "<g>((p)U(s))"] {
            if subject.folder.episat(&format!("emit model.ispl --spec {formula} --game -o f.aag")).code == Some(0) {
                let run = subject.folder.episat(&format!("{AUDIT} f.aag")).exits(0);
                tally.add(if run.stdout.contains("unrealizable") { "unrealizable" } else { "realizable" }, true);
            }
        }
    });
    tally.require("realizable", 5);
    tally.require("unrealizable", 5);
}

/// A text format, as far as a test has to change it and have it solved.
#[derive(Clone, Copy, PartialEq)]
enum Format {
    Dimacs,
    Aiger,
    Qdimacs,
    Qcir,
}

fn numbers(line: &str) -> Vec<i32> {
    line.split(|letter: char| letter != '-' && !letter.is_ascii_digit()).filter_map(|word| word.parse().ok()).collect()
}

fn spaced(numbers: impl IntoIterator<Item = i32>) -> String {
    Vec::from_iter(numbers.into_iter().map(|number| number.to_string())).join(" ")
}

/// ABC reads only the binary form.
fn binary_aiger(lines: &[String]) -> Vec<u8> {
    let [_, inputs, latches, outputs, gates] = numbers(&lines[0])[..] else { panic!("{}", lines[0]) };
    let (mut bytes, mut rest) = (format!("aig{}\n", &lines[0][3..]).into_bytes(), lines[1 + inputs as usize..].iter());
    for line in rest.by_ref().take((latches + outputs) as usize) {
        bytes.extend(format!("{}\n", numbers(line).last().unwrap()).bytes());
    }
    for gate in rest.take(gates as usize).map(|line| numbers(line)) {
        let (high, low) = (gate[1].max(gate[2]), gate[1].min(gate[2]));
        for mut delta in [gate[0] - high, high - low] {
            while delta >= 128 {
                bytes.push(delta as u8 | 128);
                delta >>= 7;
            }
            bytes.push(delta as u8);
        }
    }
    bytes
}

/// DepQBF reads only clauses.
fn qcir_as_qdimacs(lines: &[String]) -> String {
    let (mut prefix, mut clauses, mut gates) = (String::new(), Vec::new(), Vec::new());
    for line in lines.iter().filter(|line| !line.starts_with('#')) {
        let (own, sign) = (numbers(line), if line.contains("or(") { -1 } else { 1 });
        match &line[..1] {
            "f" => prefix += &format!("a {} 0\n", spaced(own)),
            "e" => prefix += &format!("e {} 0\n", spaced(own)),
            "o" => clauses.push(own),
            _ => {
                gates.push(own[0]);
                clauses.extend(own[1..].iter().map(|operand| vec![-sign * own[0], sign * operand]));
                clauses.push(own[1..].iter().map(|operand| -sign * operand).chain([sign * own[0]]).collect());
            }
        }
    }
    let (header, gates) = (format!("p cnf {} {}", gates.last().unwrap(), clauses.len()), spaced(gates));
    format!("{header}\n{prefix}e {gates} 0\n{}", String::from_iter(clauses.into_iter().map(|own| spaced(own) + " 0\n")))
}

impl Format {
    fn file(self) -> &'static str {
        ["f.cnf", "f.aag", "f.qdimacs", "f.qcir"][self as usize]
    }

    /// For each file. There is none where DepQBF gives up.
    fn answers(self, folder: &Folder, files: &[&[String]]) -> Vec<Option<bool>> {
        if self == Format::Aiger {
            // Starting ABC takes longer than solving, so one run gets them all.
            files.iter().enumerate().for_each(|(at, lines)| folder.write(&format!("{at}.aig"), binary_aiger(lines)));
            let run = folder.abc(&String::from_iter((0..files.len()).map(|at| format!("read {at}.aig; pdr; "))));
            let verdict = |line: &str| {
                line.contains("was asserted in frame")
                    .then_some(true)
                    .or(line.contains("Property proved").then_some(false))
            };
            let answers = Vec::from_iter(run.stdout.lines().filter_map(verdict).map(Some));
            assert_eq!(answers.len(), files.len(), "{run}");
            return answers;
        }
        let answer = |lines: &&[String]| {
            folder.write("other", if self == Format::Qcir { qcir_as_qdimacs(lines) } else { lines.join("\n") + "\n" });
            if self == Format::Dimacs {
                return Some(folder.solve("other", "answer"));
            }
            let run = Run::of(folder.command("depqbf").args(["--max-dec=2000", "other"])).exits_among(&[0, 10, 20]);
            (run.code != Some(0)).then_some(run.code == Some(10))
        };
        files.iter().map(answer).collect()
    }

    /// Negates one operand of the clause or gate with this number. Gives what an audit is to call it.
    fn change(self, lines: &mut [String], number: i32, random: &mut Random) -> Option<String> {
        if matches!(self, Format::Dimacs | Format::Qdimacs) {
            let line =
                lines.iter_mut().filter(|line| !line.starts_with(['c', 'p', 'a', 'e'])).nth(number as usize - 1)?;
            let mut literals = numbers(line);
            let place = random.below(literals.len() - 1);
            literals[place] *= -1;
            *line = spaced(literals);
            return Some(format!("clause {number},"));
        }
        let is_it = |line: &&mut String| match self {
            Format::Qcir => line.starts_with(&format!("{number} = ")),
            _ => line.starts_with(&format!("{number} ")) && numbers(line).len() == 3,
        };
        let line = lines.iter_mut().find(is_it)?;
        let mut own = numbers(line);
        let place = 1 + random.below(own.len() - 1);
        own[place] = if self == Format::Qcir { -own[place] } else { own[place] ^ 1 };
        *line = match line.split_once('(') {
            Some((head, _)) => format!("{head}({})", spaced(own.split_off(1)).replace(' ', ", ")),
            None => spaced(own),
        };
        Some(format!("gate {number},"))
    }
}

/// The numbers of the clauses or gates that `explain` gives to the formula, and not to the model.
fn formulas_part(folder: &Folder, file: &str) -> Vec<i32> {
    let text = folder.episat(&format!("explain {file} --all")).exits(0).stdout;
    let is_formulas = |part: &&str| {
        [": subformula", ": knowledge", ": loops", ": goal"]
            .iter()
            .any(|name| part.lines().next().unwrap_or("").contains(name))
    };
    text.split("Part ")
        .filter(is_formulas)
        .flat_map(str::lines)
        .filter_map(|line| line.get(..6)?.trim().parse().ok())
        .collect()
}

fn change_and_audit(subject: &Subject, format: Format, options: &str, tally: &mut Tally) {
    let (folder, random, file) = (&subject.folder, &mut subject.random(), format.file());
    for case in subject.cases().iter().filter(|case| case.modalities <= 2).take(4) {
        let emit = format!("emit model.ispl --formula {} {options} -o {file}", case.number);
        if folder.episat(&emit).exits_among(&[0, 2]).code == Some(2) {
            continue;
        }
        let lines = Vec::from_iter(std::fs::read_to_string(folder.path(file)).unwrap().lines().map(String::from));
        let mut candidates = formulas_part(folder, file);
        let changes = Vec::from_iter((0..candidates.len().min(12)).filter_map(|_| {
            let (mut changed, number) = (lines.clone(), candidates.swap_remove(random.below(candidates.len())));
            Some((format.change(&mut changed, number, random)?, changed))
        }));
        let files = Vec::from_iter([&lines].into_iter().chain(changes.iter().map(|own| &own.1)).map(Vec::as_slice));
        let answers = format.answers(folder, &files);
        let Some(answer) = answers[0] else { continue };
        for ((name, changed), _) in changes.iter().zip(&answers[1..]).filter(|own| *own.1 == Some(!answer)).take(3) {
            folder.write(file, changed.join("\n") + "\n");
            let run = folder.episat(&format!("audit {file} --timeout 600")).exits(1);
            assert!(run.stdout.contains(&format!("At fault: {name}")), "{emit}, {name} {run}");
            // A changed file may have a true witness that only lies beyond its bound. Then it is the comparison with
            // the encoder's circuit that tells, which does not count here.
            let is_by_semantics =
                ["DIFFERENCE: this ", "DIFFERENCE: the file is "].iter().any(|own| run.stdout.contains(own));
            tally.add("caught", is_by_semantics);
            tally.add(format!("was {answer}"), is_by_semantics);
        }
    }
}

fn catches_changes(format: Format, logic: Logic, options: &str, seeds: u64, least: usize) {
    let tally =
        for_each_model(seeds, logic, games::small, |subject, tally| change_and_audit(subject, format, options, tally));
    tally.require("caught", least);
    tally.require("was true", 1);
    tally.require("was false", 1);
}

#[test]
fn a_changed_clause_of_a_cnf_is_caught() {
    catches_changes(Format::Dimacs, Logic::Ctlk, "-k 2", 24, 30);
}

#[test]
fn a_changed_clause_of_the_papers_encodings_is_caught() {
    catches_changes(Format::Dimacs, Logic::Ctlk, "-k 1 --encoding penczek-lomuscio", 8, 5);
    catches_changes(Format::Dimacs, Logic::Ltlk, "-k 2 --encoding meski", 12, 5);
}

#[test]
fn a_changed_gate_of_a_sequential_circuit_is_caught() {
    catches_changes(Format::Aiger, Logic::Ctlk, "", 24, 30);
}

#[test]
fn a_changed_gate_of_a_bounded_circuit_is_caught() {
    catches_changes(Format::Aiger, Logic::Ctlk, "-k 2", 18, 8);
}

#[test]
fn a_changed_clause_of_a_qbf_is_caught() {
    catches_changes(Format::Qdimacs, Logic::Ctlk, "-k 2", 24, 30);
}

#[test]
fn a_changed_gate_of_a_qbf_is_caught() {
    catches_changes(Format::Qcir, Logic::Atl, "-k 2", 18, 8);
}
