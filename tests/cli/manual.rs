//! Completions, the man page, and the commands and listings of the manual.

use std::fs;

use crate::fixtures::*;
use crate::support::{EPISAT, Folder, Run};

#[test]
fn bash_completes_commands_and_options() {
    let folder = clock(&[]);
    folder.write("episat.bash", folder.episat("completions bash").exits(0).stdout);
    for (line, completion) in [("episat sim", "simulate\n"), ("episat bench run --slu", "--slurm\n")] {
        let script = format!(
            "source episat.bash; COMP_WORDS=({line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1));
            _episat episat ${{COMP_WORDS[-1]}} ${{COMP_WORDS[-2]}}; echo ${{COMPREPLY[@]}}"
        );
        assert_eq!(Run::of(folder.command("bash").args(["-c", &script])).stdout, completion);
    }
    ["zsh", "fish"]
        .iter()
        .for_each(|shell| _ = folder.episat(&format!("completions {shell}")).exits(0).prints("no-simplify"));
}

#[test]
fn the_man_page_has_every_command_and_groff_reads_it() {
    let folder = clock(&[]);
    folder.write("episat.1", folder.episat("man").exits(0).stdout);
    let page = Run::of(folder.command("groff").args(["-man", "-Tascii", "-P-cbou", "episat.1"])).exits(0);
    assert_eq!(page.stderr, "");
    page.prints("EPISAT CHECK").prints("EPISAT BENCH REPORT").prints("--no-simplify").prints("Exit code");
}

fn page(name: &str) -> String {
    fs::read_to_string(in_repository(&format!("docs/{name}"))).unwrap()
}

fn blocks<'a>(page: &'a str, mark: &str) -> Vec<&'a str> {
    page.split(&format!("```{mark}\n")).skip(1).map(|rest| rest.split("```").next().unwrap()).collect()
}

/// Each block marked `console` has commands after `$ `, and what they print. They run in one folder, in their order.
fn assert_shows_what_the_program_prints(name: &str) {
    let (folder, page) = (clock(&[]), page(name));
    std::os::unix::fs::symlink(in_repository("testdata"), folder.path("testdata")).unwrap();
    let sessions = Vec::from_iter(blocks(&page, "console").into_iter().flat_map(|block| block[2..].split("\n$ ")));
    assert!(sessions.len() >= 5);
    for session in sessions {
        let (first_line, rest) = session.split_once('\n').unwrap_or((session, ""));
        // A here-document is all command.
        let (command, expected) = if first_line.ends_with("<<'END'") { (session, "") } else { (first_line, rest) };
        let script = format!("episat() {{ '{EPISAT}' \"$@\"; }}; exec 2>&1; {command}");
        assert_eq!(Run::of(folder.command("sh").args(["-c", &script])).stdout.trim(), expected.trim(), "{command}");
    }
}

#[test]
fn the_page_on_explanations_shows_what_the_program_prints() {
    assert_shows_what_the_program_prints("explanations.md");
}

#[test]
fn the_first_tutorial_shows_what_the_program_prints() {
    assert_shows_what_the_program_prints("first-model.md");
}

#[test]
fn the_tutorial_shows_what_the_program_prints() {
    assert_shows_what_the_program_prints("tutorial.md");
}

#[test]
fn the_page_on_reductions_shows_what_the_program_prints() {
    assert_shows_what_the_program_prints("reduction.md");
}

/// The block marked `ispl` is the model. Each line of a block marked `formulas` has its verdict in a comment.
#[test]
fn the_formulas_of_the_language_page_have_the_verdicts_that_it_gives() {
    let page = page("language.md");
    let folder = Folder::with_model(blocks(&page, "ispl")[0]);
    let (mut arguments, mut verdicts) = (vec!["check", "model.ispl", "--json", "--engine", "explicit"], Vec::new());
    for line in blocks(&page, "formulas").into_iter().flat_map(str::lines) {
        let (formula, comment) = line.split_once(';').unwrap();
        arguments.extend(["--spec", formula]);
        verdicts.push(comment.split([' ', ':']).find_map(|word| word.parse::<bool>().ok()));
    }
    assert!(verdicts.len() >= 15 && !verdicts.contains(&None));
    assert_eq!(folder.run(&arguments).verdicts(), verdicts);
}

#[test]
fn the_page_on_certificates_shows_what_the_program_prints() {
    assert_shows_what_the_program_prints("certificates.md");
}

#[test]
fn the_page_on_abilities_shows_what_the_program_prints() {
    assert_shows_what_the_program_prints("abilities.md");
}

#[test]
fn the_page_on_memory_shows_what_the_program_prints() {
    assert_shows_what_the_program_prints("memory.md");
}
