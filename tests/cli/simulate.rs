//! `simulate`.

use crate::fixtures::*;
use crate::support::{EPISAT, Folder, Run};

const PROMPT: &str = "simulate model.ispl";

fn last_state(run: Run) -> String {
    let lines = Vec::from_iter(run.exits(0).stdout.lines().rev().take(2).map(|line| line.trim().to_owned()));
    format!("{}, {}", lines[1], lines[0])
}

#[test]
fn choices_have_a_fixed_order() {
    let expected = "     | initial\n0    Clock.n = 0, Watcher.heard = false  {}\n  \
        [1] Clock: tick, Watcher: listen  =>  Clock.n = 1, Watcher.heard = true\n  \
        [2] Clock: wait, Watcher: listen  =>  nothing changes\n";
    assert_eq!(clock(&[FALSE_AT_3]).episat(PROMPT).exits(0).stdout, expected);
}

#[test]
fn steps_are_taken_by_number_or_by_name_and_taken_back() {
    let folder = clock(&[FALSE_AT_3]);
    for (commands, state) in [
        ("1\n2\ntick\nClock = tick Watcher=listen", "Clock.n = 3, Watcher.heard = true"),
        ("1\n1\n1\nundo 2", "Clock.n = 1, Watcher.heard = true"),
        ("1 -- a comment\n\nundo\nundo", "Clock.n = 0, Watcher.heard = false"),
        ("random 9\nrestart", "Clock.n = 0, Watcher.heard = false"),
    ] {
        folder.write("script", format!("{commands}\nstate\nquit\n1"));
        assert_eq!(last_state(folder.episat(&format!("{PROMPT} --script script"))), state);
        assert_eq!(last_state(folder.with_input(PROMPT, folder.read("script"))), state);
    }
}

#[test]
fn a_bad_command_ends_a_script_but_not_a_session_at_a_terminal() {
    let folder = clock(&[FALSE_AT_3]);
    for (command, fault) in
        [("3", "no choice 3"), ("0", "no choice 0"), ("Clock=fly", "no action"), ("undo x", "one number")]
    {
        folder.with_input(PROMPT, format!("1\n{command}\n")).exits(2).reports("line 2").reports(fault);
    }
    folder.write("input", "fly\n1\nquit\n");
    let mut terminal = folder.command("script");
    terminal
        .args(["-qec", &format!("'{EPISAT}' {PROMPT}"), "/dev/null"])
        .stdin(std::fs::File::open(folder.path("input")).unwrap());
    Run::of(&mut terminal).exits(0).prints("> ").prints("is no command").prints("{one, heard}");
}

#[test]
fn a_seed_fixes_the_run_also_among_very_many_choices() {
    for family in ["tgc", "tgc-interleaved"] {
        let folder = generated(&format!("{family} -n 200"));
        let [one, again, other] = [1, 1, 2]
            .map(|seed| folder.episat(&format!("{PROMPT} --seed {seed} --steps 30")).exits(0).prints("\n30 ").stdout);
        assert!(one == again && one != other);
        folder.with_input(PROMPT, "more\n40\n").exits(0).prints("[40]");
    }
}

#[test]
fn several_initial_states_are_a_choice_and_a_deadlock_is_named() {
    let text = clock_text(&[FALSE_AT_3])
        .replace("Clock.n = 0 and", "Clock.n > 1 and")
        .replace("Other : {tick, wait}", "n < 3 : {tick}");
    let folder = Folder::with_model(text);
    folder
        .with_input(PROMPT, "2\nundo\n")
        .exits(0)
        .prints("[2] initial  =>  Clock.n = 3")
        .prints("deadlock")
        .prints("back at the start");
    folder.with_input(PROMPT, "1\nwait\n").exits(2).reports("the protocol of Clock does not allow `wait`");
    folder.episat(&format!("{PROMPT} --seed 1")).exits(0).prints("deadlock");
}
