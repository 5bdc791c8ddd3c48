//! Past a limit, the refusal says which. None of these could end in any other way while a test runs.

use crate::fixtures::*;
use crate::support::Folder;

#[test]
fn an_encoding_is_refused_by_its_estimate() {
    let folder = clock(&[
        &format!("{}one", "EG ".repeat(30)),
        &format!("LTL {}one", "F K(Watcher, ".repeat(30).to_owned()).replace("one", &format!("one{}", ")".repeat(30))),
    ]);
    for options in [
        "",
        "--encoding penczek-lomuscio",
        "--formula 2",
        "--formula 2 --encoding meski",
        "--annotate",
        "-k 3 --format aig",
    ] {
        folder.episat(&format!("emit model.ispl -o f.cnf {options}")).fails(2, "would have at least");
    }
    for format in ["cnf", "qdimacs"] {
        clock(&[FALSE_AT_3])
            .episat(&format!("emit model.ispl -k 18446744073709551615 -o f.{format}"))
            .fails(2, "would have at least");
    }
    assert_eq!(folder.files(), ["model.ispl"]);
}

#[test]
fn a_huge_file_is_refused_unread() {
    let folder = clock(&[FALSE_AT_3]);
    std::fs::File::create(folder.path("huge.ispl")).unwrap().set_len(5 << 30).unwrap();
    folder.episat("check huge.ispl").fails(2, "limit of 4 GiB");
}

#[test]
fn a_range_has_a_limit() {
    Folder::with_model(long_clock((1 << 53) + 1, &[TRUE_AT_1])).episat("check model.ispl").fails(2, "2^53");
}
