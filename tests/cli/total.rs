use crate::harness::{Folder, resealed, sha256};
#[cfg(unix)]
use crate::harness::{finish, signal, wait_until};
use serde_json::{Value, json};

const TOTALS: [(u32, usize, &str, &str); 3] =
    [(3, 1, "2", "9"), (4, 2, "954", "68688"), (5, 4, "321690584", "579043051200")];

/// In tests/data/v2-modular.state: the first pass of order 5, and the start of the second.
const STORED_STEPS: u64 = 178;

fn passes(result: &Value) -> &[Value] {
    result["passes"].as_array().unwrap()
}

/// As a faulty processor would leave it: the last share off by one, and both checksums content.
fn with_wrong_share(state: &[u8], step: u64) -> Vec<u8> {
    resealed(state, |body| {
        let last = body.len() - 2;
        let error: i64 = if body[last] & 1 == 1 { -1 } else { 1 };
        body[last] ^= 1;
        let checksum = i64::from_le_bytes(body[48..56].try_into().unwrap()) + (2 * step as i64 + 1) * error;
        body[48..56].copy_from_slice(&checksum.to_le_bytes());
    })
}

#[test]
fn totals_of_orders_3_to_5_on_every_instruction_set_whole_and_merged() {
    for (order, primes, count, squares) in TOTALS {
        let folder = Folder::new();
        let whole = folder.json(&format!("total --order {order} --per-batch whole.tsv"));
        assert_eq!(folder.files(), ["whole.tsv"], "a short run leaves no state");
        assert_eq!((&whole["count"], &whole["squares"]), (&json!(count), &json!(squares)));
        assert_eq!((&whole["engine"], &whole["proved"]), (&json!("modular"), &json!(true)));
        assert_eq!(whole["digest"], sha256(&folder.read("whole.tsv")));
        assert_eq!(passes(&whole).len(), primes);
        assert!(
            passes(&whole)
                .iter()
                .all(|pass| pass["complete"] == true && pass["residue"] == pass["published"])
        );

        let simds = folder.simds();
        // At order 5, the shards below are enough.
        for simd in simds[1..].iter().filter(|_| order < 5) {
            let result = folder.json(&format!("total --order {order} --simd {simd} --threads 3"));
            assert_eq!(result["digest"], whole["digest"], "{simd}");
        }
        for (shard, simd) in (0..3).zip(simds.iter().cycle()) {
            folder.json(&format!("total --order {order} --shard {shard}/3 --simd {simd}"));
        }
        let names = [2, 0, 1].map(|shard| format!("semimagic-order{order}-total-shard{shard}of3.state"));
        let merged = folder.json(&format!("merge {} --per-batch merged.tsv --state all", names.join(" ")));
        let saved = folder.json("status all");
        for field in ["count", "squares", "proved", "passes", "digest", "complete", "steps", "steps_done"] {
            assert_eq!((&merged[field], &saved[field]), (&whole[field], &whole[field]), "{field}");
        }
        assert_eq!(folder.read("merged.tsv"), folder.read("whole.tsv"));
    }
}

#[test]
fn more_primes_go_on_from_a_state_and_fewer_keep_it() {
    let folder = Folder::new();
    let one = folder.run("total --order 4 --primes 1 --state s --json").exits(0).says("Pass 1 is complete");
    let one = one.lines().remove(0);
    assert_eq!((&one["complete"], &one["count"], &one["proved"]), (&json!(true), &Value::Null, &Value::Null));
    let pass = json!({"prime": 16381, "batches_done": 3, "complete": true, "residue": 954, "published": 954});
    assert_eq!(passes(&one), [pass]);

    let raised = folder.run("total --order 4 --primes 5 --state s").exits(0).says("3 of 15 steps are done");
    assert!(!raised.says("Pass 5 is complete").says("68,688 (matches").says("proved").err.contains("Pass 1"));
    assert_eq!(folder.json("status s")["digest"], folder.json("total --order 4 --primes 5")["digest"]);

    let bytes = folder.read("s");
    let again = folder.json("total --order 4 --primes 1 --state s --per-batch first.tsv");
    assert_eq!((&again["digest"], &again["steps_done"]), (&one["digest"], &json!(3)));
    assert_eq!(folder.read("s"), bytes);
    let table = String::from_utf8(folder.read("first.tsv")).unwrap();
    assert!(table.starts_with("prime\tbatch\tshare\n16381\t0\t") && table.lines().count() == 4);
}

#[test]
fn a_merge_takes_the_fewest_passes_and_keeps_the_rest() {
    let folder = Folder::new();
    folder.json("total --order 4 --primes 2 --shard 0/2 --state s0");
    folder.json("total --order 4 --primes 4 --shard 1/2 --state s1");
    let merged = folder.json("merge s1 s0 --state all");
    assert_eq!((passes(&merged).len(), &merged["count"]), (2, &json!("954")));
    folder.run("total --order 4 --primes 4 --state all").exits(0).says("9 of 12 steps are done");
    let left = folder.run("merge s1 --per-batch some.tsv").exits(1).says("missing shards of 2: 0");
    left.says("pass 4").says("2 of 3 batches done");
    assert_eq!(folder.read("some.tsv").iter().filter(|&&byte| byte == b'\n').count(), 1 + 6);
}

#[test]
fn what_does_not_belong_is_refused_with_the_cause() {
    let folder = Folder::new();
    folder.json("total --order 4 --state total");
    folder.json("total --order 3 --state small");
    folder.json("count --order 4 --state count");
    assert_eq!((folder.read("count")[8], folder.read("total")[8]), (1, 3), "the format versions");
    let cases = [
        ("merge total count", 1, "a state of `count`, not of `total`"),
        ("merge count total", 1, "a state of `total`, not of `count`"),
        ("merge total small", 1, "its order is 3, not 4"),
        ("merge count --primes 1", 2, "--primes is for states of `total`"),
        ("count --order 4 --state total", 1, "belongs to another run"),
        ("total --order 4 --state count", 1, "belongs to another run"),
        ("total --order 4 --state small", 1, "belongs to another run"),
        ("merge total --per-class x", 2, "knows no classes"),
        ("merge count --per-batch x", 2, "use --per-class"),
        ("total --primes 9", 2, "from 1 to 8"),
        ("total --state x --per-batch x", 2, "different files"),
        ("total --per-batch missing/x", 1, "cannot write the per-batch file"),
    ];
    for (args, code, cause) in cases {
        folder.run(args).exits(code).says(cause);
    }
}

#[test]
fn a_wrong_share_is_warned_of_fails_the_run_and_is_found() {
    let folder = Folder::new();
    folder.json("total --order 4 --primes 1 --state s");
    folder.run("verify s --simd scalar").exits(0).says("3 of 3 batches recomputed");
    folder.write("s", with_wrong_share(include_bytes!("../data/v2-order4.state"), 2));
    folder.run("status s").exits(1).says("DOES NOT MATCH the published total, which leaves 954");
    folder.run("verify s").exits(1).says("batch 2 modulo 16381 holds");
    let result =
        folder.run("total --order 4 --primes 3 --state s --json").exits(1).says("residues are damaged");
    let result = result.lines().remove(0);
    assert_eq!((&result["complete"], &result["count"]), (&json!(true), &Value::Null));

    // The pass ends in this run, and the later ones are still done.
    folder.write("stored", with_wrong_share(include_bytes!("../data/v2-modular.state"), STORED_STEPS - 1));
    let ran = folder.run("total --order 5 --primes 3 --state stored").exits(1);
    ran.says("warning: pass 2 is complete").says("Pass 3 is complete").says("error: mismatch");
}

#[test]
fn a_version_2_state_resumes() {
    let folder = Folder::new();
    folder.write("s", include_bytes!("../data/v2-modular.state"));
    let status = folder.json("status s");
    assert_eq!((&status["steps_done"], &status["total_steps"]), (&json!(STORED_STEPS), &json!(584)));
    assert_eq!((&passes(&status)[0]["complete"], &passes(&status)[3]["residue"]), (&json!(true), &json!(0)));
    assert_eq!(folder.json("total --order 5 --state s")["count"], "321690584");
}

#[test]
#[cfg(unix)]
#[ignore = "slow"]
fn order_6_saves_by_itself_and_stops_like_any_run() {
    const STATE: &str = "semimagic-order6-total.state";
    let folder = Folder::new();
    let child = folder.spawn("total --primes 1 --per-batch done.tsv --checkpoint-every 1ms");
    wait_until(|| folder.steps_done(STATE) > Some(0));
    signal(&child, "TERM");
    finish(child).exits(143).says(&format!("Saved to {STATE}")).says("modulo 16,033: ");
    assert!(folder.read("done.tsv").starts_with(b"prime\tbatch\tshare\n16033\t0\t5269\n"));
}

#[test]
fn a_dry_run_plans_every_pass_and_count_points_to_total() {
    let folder = Folder::new();
    let plan = folder.json("total --order 5 --primes 6 --shard 1/2 --dry-run");
    assert_eq!(
        (&plan["engine"], &plan["steps"], &plan["total_steps"]),
        (&json!("modular"), &json!(438), &json!(876))
    );
    assert!(folder.files().is_empty());
    folder
        .run("count --engine hash --shard 9366137/9366138")
        .exits(0)
        .says("use `semimagic total`. On a typical processor it is projected at");
}
