//! Files that earlier releases wrote must keep opening. Never regenerate them; a new version gets a new folder.

use crate::fixtures::in_repository;
use crate::support::{Folder, Run};

fn samples(version: &str) -> Folder {
    let (source, folder) = (in_repository("tests/samples").join(version), Folder::with_model(""));
    Run::of(folder.command("cp").arg("-R").arg(source.join(".")).arg(".")).exits(0);
    folder
}

#[test]
fn a_version_1_map_decodes() {
    let folder = samples("version-1");
    assert_eq!(folder.read_json("instance.cnf.map.json")["version"], 1);
    folder.episat("decode instance.cnf instance.answer --trace trace.json").exits(10).prints("formula 2 is false");
    folder.episat("replay model.ispl trace.json").exits(0);
}

#[test]
fn a_version_1_witness_with_every_kind_of_link_replays() {
    let folder = samples("version-1");
    let witness = folder.read_json("witness.json");
    assert_eq!(witness["version"], 1);
    let paths = witness["paths"].as_array().unwrap();
    for kind in ["continues", "looks_alike", "green", "leads_to"] {
        assert!(paths.iter().any(|path| path["link"]["kind"] == kind), "the sample has no link `{kind}`");
    }
    assert!(paths.iter().any(|path| path["loop"].is_u64()));
    folder.episat("replay model.ispl witness.json").exits(0).prints("formula 1 holds");
}

#[test]
fn a_version_1_map_of_a_circuit_decodes() {
    let folder = samples("version-1");
    let map = folder.read_json("circuit.aig.map.json");
    assert!(map["version"] == 1 && map["kind"] == "aiger");
    folder.episat("decode circuit.aig circuit.answer --trace trace.json").exits(10).prints("formula 2 is false");
    folder.episat("replay model.ispl trace.json").exits(0);
}

#[test]
fn version_1_paths_to_hazards_replay() {
    let folder = samples("version-1");
    for kind in ["deadlock", "overflow"] {
        assert_eq!(folder.read_json(&format!("{kind}.json"))["version"], 1);
        folder.episat(&format!("replay hazards.ispl {kind}.json")).exits(0).prints(kind);
    }
}

#[test]
fn a_version_2_map_decodes_into_single_steps() {
    let folder = samples("version-2");
    let map = folder.read_json("parallel.cnf.map.json");
    assert!(map["version"] == 2 && map["parallel_steps"] == true && map["bound"] == 3);
    folder.episat("decode parallel.cnf parallel.answer --trace trace.json").exits(10).prints("formula 1 is false");
    assert!(folder.read_json("trace.json")["paths"][0]["actions"].as_array().unwrap().len() > 3);
    folder.episat("replay parallel.ispl trace.json").exits(0);
}

#[test]
fn version_2_explanations_with_every_kind_of_claim_replay() {
    let folder = samples("version-2");
    let report = folder.read("explanations.json");
    for word in ["subformula", "in_fairness", "fair_path", "prevents_fairness", "answers", "end", "strategy", "assumed"]
    {
        assert!(report.contains(&format!("\"{word}\"")), "the sample has no `{word}`");
    }
    let run = folder.episat("replay explained.ispl explanations.json").exits(0);
    assert_eq!(run.stdout.matches("valid as an explanation").count(), 4, "{run}");
}

/// `explain` and `audit` make the clauses again, so they need the form that the map's version had.
#[test]
fn stored_clauses_of_every_version_are_explained_and_audited() {
    let files = [
        ("version-1", "instance.cnf"),
        ("version-1", "set/ftc-n2-f1-k2-path-sets-s1.cnf.xz"),
        ("version-1", "annotated.cnf"),
        ("version-2", "parallel.cnf"),
        ("version-3", "strict.cnf"),
    ];
    for (version, file) in files {
        let folder = samples(version);
        folder.episat(&format!("explain {file} --clause 1")).exits(0).prints("Clause 1");
        folder.episat(&format!("audit {file}")).exits(0);
    }
}

#[test]
fn a_version_3_map_decodes() {
    let folder = samples("version-3");
    assert_eq!(folder.read_json("strict.cnf.map.json")["version"], 3);
    folder.episat("decode strict.cnf strict.answer").exits(10).prints("formula 2 is false");
}

#[test]
fn version_1_files_with_clocks_or_strategies_decode_and_replay() {
    let folder = samples("version-1");
    folder.episat("decode timed.cnf.xz timed.answer").exits(10).prints("wait ");
    folder.episat("replay timed.ispl timed.json").exits(0);
    folder.episat("decode strategy.qdimacs strategy.answer").exits(10).prints("by this strategy");
}

#[test]
fn a_version_1_description_and_solver_file_are_read() {
    let folder = samples("version-1");
    folder.episat("bench make set.toml -o again").exits(0).prints("3 instances, 3 with a known answer");
    folder.episat("solvers --solver-file solvers.toml --test plain").exits(0).prints("a proof");
}

#[test]
fn a_version_1_set_runs_and_its_campaign_is_reported() {
    let folder = samples("version-1");
    folder.episat("bench run set -o new --solver picosat --solver abc").exits(0);
    folder.episat("bench task results results/slurm/array.json 0").exits(0);
    let report = folder.episat("bench report results --json").exits(0).json();
    assert_eq!(report["runs"].as_array().unwrap().len(), 5);
    assert!(report["runs"].as_array().unwrap().iter().all(|run| run["status"] == "solved"), "{report}");
}

#[test]
fn a_version_2_set_runs_and_its_description_is_read() {
    let folder = samples("set-2");
    assert_eq!(folder.read_json("set/index.json")["version"], 2);
    folder.episat("bench run set -o results --solver picosat").exits(0).reports("[2/2]");
    folder.episat("bench make set/picked.toml -o again").exits(0).prints("2 instances, 2 with a known answer");
}

#[test]
fn a_version_2_campaign_is_reported() {
    let folder = samples("campaign-2");
    assert_eq!(folder.read_json("results/campaign.json")["version"], 2);
    folder.episat("bench report results --runs-csv -").exits(0).prints("a.cnf,picosat,solved,satisfiable,satisfiable");
}

#[test]
fn version_4_maps_of_games_decode() {
    let folder = samples("version-4");
    for map in ["nim.qdimacs.map.json", "nim.aag.map.json"] {
        assert_eq!(folder.read_json(map)["version"], 4);
    }
    folder.episat("decode nim.qdimacs nim.answer").exits(10).prints("first move: Ann: one");
    folder.with_input("decode nim.aag -", "UNREALIZABLE\n").exits(20).prints("formula 2 is true");
}

#[test]
fn version_1_certificates_of_every_kind_verify() {
    let folder = samples("certificate-1");
    assert_eq!(folder.read_json("proof.json")["version"], 1);
    let entries = folder.episat("verify model.ispl proof.json --json").exits(0).formulas();
    for kind in ["witness", "claims", "strategies"] {
        assert!(entries.iter().any(|entry| entry["evidence"] == kind), "the sample has no {kind}");
    }
    let entries = folder.episat("verify model.ispl invariant.json --json").exits(0).formulas();
    assert!(entries.len() == 2 && entries.iter().all(|entry| entry["evidence"] == "invariant"), "{entries:?}");
}

#[test]
fn version_1_strategies_replay_and_their_certificates_hold() {
    let folder = samples("strategy-1");
    for (file, options) in [("memoryless.json", ""), ("machine.json", ""), ("protocols.json", "--uniform-protocols")] {
        assert_eq!(folder.read_json(file)["version"], 1);
        let model = if options.is_empty() { "model.ispl" } else { "plain.ispl" };
        folder.episat(&format!("replay {model} {file} {options}")).exits(0).prints("valid: with these strategies");
    }
    folder.episat("verify model.ispl proof.json").exits(0);
    folder.episat("verify plain.ispl protocols-proof.json --uniform-protocols").exits(0);
}

#[test]
fn a_version_3_witness_replays_and_certificates_with_memory_hold() {
    let folder = samples("memory-1");
    assert_eq!(folder.read_json("witness.json")["version"], 3);
    folder.episat("replay model.ispl witness.json").exits(0);
    for (model, kept) in [("model", "records"), ("channel", "automata")] {
        assert!(folder.read(&format!("{kept}.json")).contains(&format!("\"{kept}\"")));
        folder.episat(&format!("verify {model}.ispl {kept}.json")).exits(0);
    }
}
