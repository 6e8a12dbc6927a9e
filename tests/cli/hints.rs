//! Each command that a message names is run as it is printed.

use crate::harness::{BINARY, Folder, Ran, finish};
use std::fs;

/// The commands in backticks.
fn commands(ran: &Ran) -> Vec<String> {
    let text = format!("{}{}", ran.out, ran.err);
    let quoted = text.split('`').skip(1).step_by(2).filter(|text| text.starts_with("semimagic "));
    quoted.map(|command| command.replace("semimagic ", "\"$0\" ")).collect()
}

fn run(folder: &Folder, script: &str) -> Ran {
    finish(folder.shell(script))
}

/// The last one.
fn follow(folder: &Folder, ran: &Ran) -> Ran {
    run(folder, commands(ran).last().unwrap_or_else(|| panic!("no hint in:\n{}{}", ran.out, ran.err)))
}

#[test]
fn the_hints_of_a_count_lead_from_one_shard_to_the_result() {
    let folder = Folder::new();
    let first = folder.run("count --order 5 --jobs 50 --job 3,9 --engine hash --shard 1/3").exits(0);
    folder.run("count --order 5 --jobs 50 --job 3,9 --engine hash --shard 2/3 --time-limit 0s").exits(75);
    let left = follow(&folder, &first).exits(1);
    assert_eq!(commands(&left).len(), 2);
    for command in commands(&left) {
        run(&folder, &command).exits(0);
    }
    follow(&folder, &first).exits(0).says("job 9");

    folder.run("count --order 5 --ids 0-299 --engine hash --state part --time-limit 0s").exits(75);
    follow(&folder, &folder.run("merge part").exits(1)).exits(0).says("Resuming from part");
}

#[test]
fn the_hints_of_a_total_lead_to_the_count_wherever_its_files_lie() {
    let places = [
        "'my work/a.state'",
        "'my work'",
        "'my work/a.state' 'my work/b.state'",
        "'my work/a.state' ./-c",
        "'my work' --state \"it's all\"",
    ];
    for files in places {
        let folder = Folder::new();
        fs::create_dir(folder.path("my work")).unwrap();
        for (shard, name) in ["'my work/a.state'", "'my work/b.state'", "./-c"].iter().enumerate() {
            run(&folder, &format!("\"$0\" total --order 4 --primes 1 --shard {shard}/3 --state {name}"))
                .exits(0);
        }
        let one_pass = follow(&folder, &run(&folder, &format!("\"$0\" merge {files}")).exits(1)).exits(0);
        let more = commands(&one_pass).into_iter().rfind(|command| command.contains("--primes 2")).unwrap();
        run(&folder, &more).exits(0).says("3 of 6 steps are done").says("68,688");
    }
    let folder = Folder::new();
    folder.json("total --order 4 --shard 0/2");
    follow(&folder, &folder.run("total --order 4 --shard 1/2")).exits(0).says("68,688");
}

#[test]
fn the_command_that_verify_names_mends() {
    let folder = Folder::new();
    folder.write("s", include_bytes!("../data/v2-wrong-shares.state"));
    follow(&folder, &folder.run("verify s").exits(1)).exits(0).says("579,043,051,200");
}

#[test]
fn slurm_is_mentioned_only_under_slurm() {
    for command in ["count", "total"] {
        let folder = Folder::new();
        folder.json(&format!("{command} --order 4 --shard 1/3 --state s"));
        assert!(!folder.run("merge s").exits(1).err.contains("sbatch"));
        let merge = folder.command(BINARY).args(["merge", "s"]).env("SLURM_JOB_ID", "7").spawn().unwrap();
        finish(merge).exits(1).says("sbatch --array=0,2");
    }
}
