use crate::harness::{Folder, with_wrong_sums};
use serde_json::json;

#[test]
fn shards_from_different_instruction_sets_merge_exactly() {
    for run in ["count --order 5 --engine fourier", "count --order 5 --engine hash --ids 0-99"] {
        let folder = Folder::new();
        for (shard, simd) in (0..3).zip(folder.simds().into_iter().cycle()) {
            assert_eq!(
                folder.json(&format!("{run} --shard {shard}/3 --simd {simd} --state s{shard}"))["complete"],
                false
            );
        }
        let whole = folder.json(&format!("{run} --jobs 4 --per-class whole.tsv"));
        let merged = folder.json("merge s2 s0 s1 --jobs 4 --per-class merged.tsv --state all");
        let saved = folder.json("status all");
        for field in ["count", "squares", "jobs", "digest", "complete", "steps", "steps_done", "classes"] {
            assert_eq!((&merged[field], &saved[field]), (&whole[field], &whole[field]), "{field}");
        }
        assert_eq!(folder.read("merged.tsv"), folder.read("whole.tsv"));
        folder.run("merge s2 s0 s1 --state s1").exits(1).says("belongs to another run");
    }
}

#[test]
fn merge_names_what_is_left_and_refuses_what_does_not_belong() {
    let folder = Folder::new();
    let shard =
        |k: u32| format!("count --order 5 --engine hash --ids 0-899 --shard {k}/9 --threads 1 --state s{k}");
    folder.run(&shard(1)).exits(0);
    folder.run(&format!("{} --time-limit 0s", shard(5))).exits(75);
    let left = folder.run("merge s5 s1 --state all").exits(1).says("missing shards of 9: 0,2-4,6-8");
    left.says("unfinished shards of 9: 5").says("and so on for all of 0,2-8");
    assert!(!folder.path("all").exists());
    folder.run("merge s1 s5 s1").exits(1).says("shard 1/9 is repeated").says("equally far");
    folder.run("merge s5.prev s5").exits(1).says("shard 5/9 is repeated").says("; s5 has got further");
    for other in [
        "--order 4 --engine hash --shard 2/9",
        "--order 5 --engine fourier --ids 0-899 --shard 2/9",
        "--order 5 --engine hash --ids 0-899 --shard 2/900",
    ] {
        folder.run(&format!("count {other} --state {}", other.replace([' ', '/', '-'], ""))).exits(0);
        folder
            .run(&format!("merge s1 {}", other.replace([' ', '/', '-'], "")))
            .exits(1)
            .says("from another run");
    }
}

#[test]
fn shards_without_steps_are_done_at_once_and_have_default_names() {
    let folder = Folder::new();
    let steps =
        [0, 1, 2].map(|shard| folder.json(&format!("count --order 3 --shard {shard}/3"))["steps"].clone());
    assert_eq!(steps, [1, 1, 0]);
    let names = [0, 1, 2].map(|shard| format!("semimagic-order3-all-shard{shard}of3.state"));
    assert_eq!(folder.json(&format!("merge {}", names.join(" ")))["squares"], "9");
    folder.run("count --order 3 --shard 0/3 --engine fourier").exits(0).says("shard0of3-fourier.state");
}

#[test]
fn a_folder_merges_again_with_the_merged_state_in_it() {
    let folder = Folder::new();
    for shard in 0..2 {
        folder.json(&format!("count --order 4 --shard {shard}/2"));
    }
    let first = folder.json("merge . --state merged.state");
    assert_eq!(folder.json("merge .")["digest"], first["digest"]);
}

#[test]
fn separately_run_jobs_give_the_total() {
    let folder = Folder::new();
    for (job, engine) in ["hash", "hash", "fourier", "fourier"].into_iter().enumerate() {
        folder
            .run(&format!("count --order 4 --jobs 4 --job {job} --engine {engine} --state j{job}"))
            .exits(0);
    }
    let whole = folder.json("count --order 4 --jobs 4");
    assert_eq!(folder.json("merge j1 j0 --state front")["engine"], "hash");
    let merged = folder.json("merge j3 front j2 --state all");
    assert_eq!((&merged["squares"], &merged["engine"]), (&json!("68688"), &json!("mixed")));
    assert_eq!((&merged["jobs"], &folder.json("status all")["digest"]), (&whole["jobs"], &whole["digest"]));
    folder.run("merge front j3").exits(0).says("also needs these jobs: 2");
    folder.run("merge front j1").exits(1).says("overlaps an earlier file");
}

#[test]
fn a_count_that_differs_from_the_published_one_exits_1() {
    let folder = Folder::new();
    folder.run("count --order 4 --engine hash --state s").exits(0);
    folder.write("s", with_wrong_sums(&folder.read("s"), &Vec::from_iter(0..90), 1));
    folder.run("count --order 4 --state s").exits(1).says("1,044 (DOES NOT MATCH the published 954)");
    folder.run("verify s --sample 1").exits(1).says("the total is 1044, published as 954");
    folder.run("merge s --state merged").exits(1).says("was not saved");
}

#[test]
fn an_unfinished_state_is_never_said_to_do_as_well_as_a_complete_one() {
    let folder = Folder::new();
    for (run, code) in [("count --order 5 --ids 0-299 --engine hash", 1), ("total --order 5 --primes 1", 0)] {
        folder.run(&format!("{run} --state part{code} --time-limit 0s")).exits(75);
        folder.json(&format!("{run} --state all{code}"));
        for files in [format!("part{code} all{code}"), format!("all{code} part{code}")] {
            let ran = folder.run(&format!("merge {files}")).exits(code);
            assert!(!ran.err.contains("either"));
            ran.says(if code == 0 {
                "matches"
            } else {
                "part1 (order 5, ids 0-299, hash engine) is unfinished"
            });
        }
    }
}
