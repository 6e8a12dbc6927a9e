use crate::harness::{Folder, sha256};
use serde_json::{Value, json};

fn check_both_engines(folder: &Folder, order: u32, count: &str, squares: &str) {
    let [hash, fourier] =
        ["hash", "fourier"].map(|engine| folder.json(&format!("count --order {order} --engine {engine}")));
    for result in [&hash, &fourier] {
        assert_eq!(
            (&result["count"], &result["squares"], &result["complete"]),
            (&json!(count), &json!(squares), &json!(true))
        );
    }
    assert_eq!(hash["digest"], fourier["digest"]);
    assert!(hash["max_round_off"].is_null() && fourier["max_round_off"].as_f64().unwrap() < 0.001);
    assert!(folder.files().is_empty(), "a short run leaves no file");
}

#[test]
fn totals_of_orders_3_and_4_by_both_engines() {
    let folder = Folder::new();
    folder.run("count --order 4").exits(0).says("68,688 (matches the published figure)");
    check_both_engines(&folder, 3, "2", "9");
    check_both_engines(&folder, 4, "954", "68688");
}

#[test]
#[ignore = "slowest"]
fn slowest_the_total_of_order_5_by_both_engines() {
    check_both_engines(&Folder::new(), 5, "321690584", "579043051200");
}

#[test]
fn a_published_class_by_id_and_by_set() {
    let folder = Folder::new();
    let class = folder.json("class --id 9478");
    assert_eq!((&class["count"], &class["published"]), (&json!("218686822793"), &json!("218686822793")));
    assert_eq!((&class["upper_partitions"], &class["lower_partitions"]), (&json!(573), &json!(1796)));
    let by_set = folder.run("class --set {29, 28,27 26 25 24 23 22 21 20 19 18 16 15 14 1 2 3}");
    by_set.exits(0).says("Class 9366137").says("25,787,950,205 (matches");
}

#[test]
fn jobs_add_up_to_the_total() {
    let folder = Folder::new();
    let together = folder.json("count --order 4 --jobs 3");
    let count = |result: &Value| result["count"].as_str().unwrap().parse::<u64>().unwrap();
    let apart = [0, 1, 2].map(|job| count(&folder.json(&format!("count --order 4 --jobs 3 --job {job}"))));
    assert_eq!(together["jobs"].as_array().unwrap().iter().map(count).collect::<Vec<_>>(), apart);
    assert_eq!(apart.iter().sum::<u64>(), 954);
    assert_eq!(folder.json("count --order 4 --jobs 3 --job 1 --ids 0-9,4,4")["classes"], 3);
}

#[test]
fn threads_and_instruction_sets_do_not_change_the_result() {
    let folder = Folder::new();
    let expected = folder.json("count --order 5 --ids 100-199 --per-class classes.tsv")["digest"].clone();
    assert_eq!(expected, sha256(&folder.read("classes.tsv")));
    assert!(folder.read("classes.tsv").starts_with(b"id\tset\tcount\n100\t1,2,"));
    for (simd, engine) in folder.simds().into_iter().flat_map(|simd| [(simd, "hash"), (simd, "fourier")]) {
        let on = |threads| {
            folder.json(&format!(
                "count --order 5 --ids 100-199 --simd {simd} --engine {engine} --threads {threads}"
            ))
        };
        let (one, five) = (on(1), on(5));
        assert_eq!((&one["digest"], &five["digest"]), (&expected, &expected));
        assert_eq!(one["partial_sum"], five["partial_sum"]);
    }
}

#[test]
fn a_dry_run_plans_and_leaves_nothing() {
    let folder = Folder::new();
    let plan = folder.json("count --order 5 --dry-run --state s --per-class p");
    assert_eq!(
        (&plan["engine"], &plan["classes"], &plan["steps"]),
        (&json!("fourier"), &json!(7862), &json!(2197))
    );
    assert!(
        plan["memory_bytes"].as_u64().unwrap() > 0 && plan["projected_core_hours"].as_f64().unwrap() > 0.0
    );
    folder
        .run("count --jobs 100 --job 7 --ids 0-300 --dry-run")
        .exits(0)
        .says("hash")
        .says("`semimagic count --jobs 100` counts them together");
    assert!(folder.files().is_empty());
}

#[test]
fn a_shard_of_job_7_gives_its_batch() {
    let shard = Folder::new().json("count --jobs 100 --job 7 --shard 1000/318152");
    assert!((shard["partial_sum"].as_f64().unwrap() / 1.7118489500e+08 - 1.0).abs() < 1e-6);
    assert_eq!(
        (&shard["complete"], &shard["count"], &shard["steps_done"]),
        (&json!(false), &Value::Null, &json!(1))
    );
}

#[test]
fn listings() {
    let folder = Folder::new();
    assert_eq!(folder.json("series"), json!({"order": 6, "count": "32134", "published": "32134"}));
    assert_eq!(folder.json("classes --order 5"), json!({"order": 5, "count": "7862", "published": null}));
    assert_eq!(folder.run("classes --order 3 --list").out, "0\t1,5,9\n1\t1,6,8\n");
    assert_eq!(
        folder.run("series --order 4 --list --json").lines()[85],
        json!({"id": 85, "set": [7, 8, 9, 10]})
    );
}

#[test]
#[cfg(unix)]
fn a_listing_ends_with_its_reader() {
    let piped =
        crate::harness::finish(Folder::new().shell("(\"$0\" classes --list; echo exit $? >&2) | head -n 1"));
    assert_eq!((&*piped.out, &*piped.err), ("0\t1,2,3,4,5,6,7,8,9,28,29,30,31,32,33,34,35,36\n", "exit 0\n"));
}
