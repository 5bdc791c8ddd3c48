//! The generated families have the state counts and the verdicts that their papers give.

use std::process::Command;

use tempfile::NamedTempFile;

fn episat(arguments: &[&str]) -> (i32, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_episat")).args(arguments).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

/// The output of a command on the synchronous and on the interleaved model.
fn on_both_forms(family: &str, size: u32, command: &[&str]) -> [String; 2] {
    [family.to_owned(), format!("{family}-interleaved")].map(|name| {
        let (code, text) = episat(&["gen", &name, "-n", &size.to_string()]);
        assert_eq!(code, 0, "{name}");
        let model = NamedTempFile::new().unwrap();
        std::fs::write(&model, text).unwrap();
        episat(&[command, &[model.path().to_str().unwrap()]].concat()).1
    })
}

fn assert_count(family: &str, size: u32, expected: u64) {
    for count in on_both_forms(family, size, &["count"]) {
        assert_eq!(count.trim(), expected.to_string(), "{family} {size}");
    }
}

#[test]
fn state_counts_are_those_of_the_papers() {
    (2..=7).for_each(|trains| assert_count("ftc", trains, 3 * u64::from(trains + 1) * 2u64.pow(trains - 2)));
    (1..=3).for_each(|nodes| assert_count("fgpp", nodes, 4 * 3u64.pow(2 * nodes)));
    assert_count("dc", 2, 165);
    assert_count("dc", 3, 1307);
}

#[test]
fn verdicts_are_those_that_the_list_promises() {
    let cases: [(&str, u32, &[&str]); 6] = [
        ("train-gate-controller", 3, &["true", "true"]),
        ("ftc", 3, &["false"]),
        ("ftc-pairs", 3, &["false"]),
        ("fgpp", 2, &["false"; 4]),
        ("dc", 3, &["false"; 3]),
        ("muddy", 4, &["true", "true", "false"]),
    ];
    for (family, size, expected) in cases {
        for report in on_both_forms(family, size, &["check", "--json"]) {
            let report: serde_json::Value = serde_json::from_str(&report).unwrap();
            let formulas = report["formulas"].as_array().unwrap();
            let verdicts: Vec<&str> = formulas.iter().map(|entry| entry["verdict"].as_str().unwrap()).collect();
            assert_eq!(verdicts, expected, "{family}");
        }
    }
}

#[test]
fn every_listed_family_generates_and_bad_requests_are_refused() {
    let (_, list) = episat(&["gen", "--list"]);
    assert_eq!(list.lines().count(), 15);
    for name in list.lines().filter_map(|line| line.split_whitespace().next()) {
        assert_eq!(episat(&["gen", name, "-n", "2"]).0, 0, "{name}");
        assert_eq!(episat(&["gen", name, "-n", "0"]), (2, String::new()), "{name}");
        assert_eq!(episat(&["gen", name, "-n", "999999999999"]), (2, String::new()), "{name}");
    }
    assert_eq!(episat(&["gen", "trams", "-n", "2"]).0, 2);
    assert_eq!(episat(&["gen", "tgc"]).0, 2);
}
