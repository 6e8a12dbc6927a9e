use crate::harness::{Folder, with_wrong_sums};

#[test]
fn one_bad_shard_is_found() {
    let (all, third) = (Vec::from_iter(0..90), Vec::from_iter((1..90).step_by(3)));
    for (engine, places, error, symptom) in
        [("fourier", all, 300_000, "semimagic verify"), ("hash", third, 1, "mismatch")]
    {
        let folder = Folder::new();
        for shard in 0..3 {
            folder
                .run(&format!("count --order 4 --engine {engine} --shard {shard}/3 --state s{shard}"))
                .exits(0);
        }
        folder.run("verify s0 s1 s2 --simd scalar").exits(0).says("3 checks passed");
        folder.write("s1", with_wrong_sums(&folder.read("s1"), &places, error));
        folder.run("merge s0 s1 s2").exits(1).says(symptom);
        let checks = folder.run("verify s0 s1 s2 --json").exits(1).says("1 check failed: s1").lines();
        assert_eq!(
            checks.iter().map(|check| check["passed"] == true).collect::<Vec<_>>(),
            [true, false, true]
        );
    }
}

#[test]
fn unfinished_states_are_verified_over_their_steps() {
    let folder = Folder::new();
    folder.write("hash", include_bytes!("../data/v1-hash.state"));
    folder.write("fourier", include_bytes!("../data/v1-fourier.state"));
    folder.run("verify hash fourier --sample 2").exits(0).says("2 of 200 classes recomputed");
    folder.run("verify hash absent").exits(1).says("1 check failed: absent");
}

#[test]
fn the_per_class_file_reads_the_same_after_a_spreadsheet() {
    let folder = Folder::new();
    folder.run("count --order 5 --ids 0-19 --per-class clean").exits(0);
    let clean = String::from_utf8(folder.read("clean")).unwrap();
    let rejoined = |line: &dyn Fn(Vec<&str>) -> String| {
        clean.lines().map(|l| line(l.split('\t').collect())).collect::<String>()
    };
    let forms = [
        clean.clone().into_bytes(),
        format!(
            "\u{FEFF}Counts, order 5,,\r\n,,\r\n{}",
            rejoined(&|c| format!("{},\"{}\",{}\r\n", c[0], c[1], c[2]))
        )
        .into(),
        rejoined(&|cells| format!("\"{}\";\n\n", cells.join("\";\""))).into(),
        rejoined(&|c| format!("{};note;{};{}\n", c[2], c[1], c[0])).into(),
        clean.replace('\t', ",").into(),
        clean.split_once('\n').unwrap().1.into(),
        format!("\u{FEFF}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for form in forms {
        folder.write("saved", form);
        folder.run("verify --per-class saved --sample 20").exits(0).says("20 of 20 classes recomputed");
    }
    let (front, last) = clean.trim_end().rsplit_once('\t').unwrap();
    let faults = [
        (format!("{front}\t{last}0"), "class 19 holds"),
        (format!("{front}\t1.3E+12"), "line 21: the count '1.3E+12' was rounded"),
        (format!("{front}\t"), "line 21: the count is missing"),
        (clean.replace("\n19\t", "\n20\t"), "line 21: the set is not that of class 20"),
        (clean.repeat(2), "line 23: class 0 is there twice"),
        (String::new(), "no header"),
    ];
    for (text, cause) in faults {
        folder.write("saved", text);
        folder.run("verify --per-class saved --sample 20").exits(1).says(cause);
    }
}

#[test]
#[ignore = "slowest"]
fn slowest_without_files_it_tests_this_machine_by_every_engine() {
    let folder = Folder::new();
    let checks = folder.run("verify --json").exits(0).lines();
    assert!(checks.iter().all(|check| check["passed"] == true) && folder.files().is_empty());
    for name in [
        "order 5, hash",
        "order 5, fourier",
        "order 5, modular",
        "class 9478",
        "sweep batch",
        "batch of order 6",
    ] {
        assert!(checks.iter().any(|check| check["check"].as_str().unwrap().contains(name)), "{name}");
    }
}
