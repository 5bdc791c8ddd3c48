//! Completions, the man page, and the commands and listings of the tutorial.

use std::fs;

use crate::fixtures::*;
use crate::support::{EPISAT, Run};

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

/// Each block marked `console` has commands after `$ `, and what they print.
#[test]
fn the_tutorial_shows_what_the_program_prints() {
    let (folder, tutorial) = (clock(&[]), fs::read_to_string(in_repository("docs/tutorial.md")).unwrap());
    std::os::unix::fs::symlink(in_repository("testdata"), folder.path("testdata")).unwrap();
    let blocks = tutorial.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let sessions = Vec::from_iter(blocks.flat_map(|block| block[2..].split("\n$ ")));
    assert!(sessions.len() >= 5);
    for session in sessions {
        let (command, expected) = session.split_once('\n').unwrap_or((session, ""));
        let script = format!("episat() {{ '{EPISAT}' \"$@\"; }}; exec 2>&1; {command}");
        assert_eq!(Run::of(folder.command("sh").args(["-c", &script])).stdout.trim(), expected.trim(), "{command}");
    }
}
