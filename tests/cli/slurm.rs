//! `bench run --slurm`, on the cluster that `scripts/slurm` starts. `.ci/run` runs these with `--ignored`.

use std::process::Stdio;

use crate::bench_make::made;
use crate::bench_run::{RUN, THIRTEEN, outcomes};
use crate::faulty_solvers::wait_until;
use crate::solver_files::{DENIER, HONEST};
use crate::support::{EPISAT, Folder, Run};

/// These tests cancel jobs, so they must not reach a cluster that people use.
fn require_test_cluster(folder: &Folder) {
    let configuration = Run::of(folder.command("scontrol").args(["show", "config"])).exits(0).stdout;
    assert!(configuration.lines().any(|line| line.starts_with("ClusterName") && line.ends_with("= episat")));
}

#[test]
#[ignore = "needs the cluster of scripts/slurm"]
fn slurm_gives_the_local_results_in_several_arrays_whatever_the_names() {
    let (folder, results) = (made(THIRTEEN), "a b;$(touch hit)'%j");
    require_test_cluster(&folder);
    folder.define_solver("$(touch hit)", DENIER, "");
    let run = |more: &[&str]| {
        Run::of(folder.command(EPISAT).args(RUN.split(' ')).args(["--solver", "$(touch hit)"]).args(more))
    };
    run(&["-o", "local"]).exits(4);
    let on_slurm = run(&["-o", results, "--slurm", "--memory-limit", "1G", "--sbatch=--partition=all"]).exits(4);
    on_slurm.reports("with 10 jobs").reports("with 3 jobs");
    std::fs::rename(folder.path(results), folder.path("cluster")).unwrap();
    assert_eq!(outcomes(&folder, "cluster"), outcomes(&folder, "local"));
    assert!(!folder.path("hit").exists());
}

#[test]
#[ignore = "needs the cluster of scripts/slurm"]
fn slurm_jobs_that_are_pre_empted_or_lost_run_again_also_after_the_submitter_is_killed() {
    let folder = made("[[instances]]\nmodel = 'model.ispl'\nformulas = 1");
    require_test_cluster(&folder);
    // The first two calls tell their jobs, and hang.
    let hang = "for n in 1 2; do mkdir turn$n && echo $SLURM_ARRAY_JOB_ID $SLURM_ARRAY_TASK_ID > job$n && exec sleep 600; done";
    folder.define_solver("mine", &format!("{hang}; {HONEST}"), "");
    let command = format!("{RUN} -o results --solver mine --slurm");
    let start =
        || folder.command(EPISAT).args(command.split(' ')).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let job = |file: &str| {
        wait_until("a job starts", || std::fs::read(folder.path(file)).is_ok_and(|text| text.ends_with(b"\n")));
        folder.read(file).trim().replace(' ', "_")
    };
    let (mut first, pre_empted) = (start(), job("job1"));
    first.kill().unwrap();
    first.wait().unwrap();
    let mut second = start();
    // Slurm pre-empts a job by putting it back in the queue, where it would wait two minutes.
    Run::of(folder.command("scontrol").args(["requeue", &pre_empted])).exits(0);
    Run::of(folder.command("scancel").arg(job("job2"))).exits(0);
    wait_until("the job may start again", || {
        Run::of(folder.command("scontrol").args(["update", &format!("JobId={pre_empted}"), "StartTime=now"]));
        second.try_wait().unwrap().is_some()
    });
    assert_eq!(second.wait().unwrap().code(), Some(0));
    assert!(outcomes(&folder, "results").iter().all(|outcome| outcome[2] == "solved"));
}

#[test]
fn a_missing_slurm_is_named() {
    let folder = made("[[instances]]\nmodel = 'model.ispl'\nformulas = 1");
    let arguments = "bench run set -o results --solver embedded --slurm".split(' ');
    Run::of(folder.command(EPISAT).env("PATH", folder.path(".")).args(arguments)).fails(2, "cannot run Slurm's");
}
