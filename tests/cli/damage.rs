//! Damaged states and hostile names end in the right count or in an error.

use crate::harness::{Folder, made_up_total, resealed};
use serde_json::json;

/// Changes the last of so many sums of a state in format 1, and keeps both checksums content.
fn with_last_sum(state: &[u8], sums: u64, change: impl Fn(i64) -> i64) -> Vec<u8> {
    resealed(state, |body| {
        let field = |body: &[u8], at: usize| i64::from_le_bytes(body[at..at + 8].try_into().unwrap());
        let last = body.len() - 8;
        let (old, new) = (field(body, last), change(field(body, last)));
        let checksum = field(body, 56).wrapping_add((2 * sums as i64 - 1).wrapping_mul(new - old));
        body[last..].copy_from_slice(&new.to_le_bytes());
        body[56..64].copy_from_slice(&checksum.to_le_bytes());
    })
}

#[test]
fn an_impossible_hash_sum_is_refused() {
    let folder = Folder::new();
    folder.json("count --order 4 --ids 0-49 --engine hash --state good");
    for sum in [-1, 1_000_000_000] {
        folder.write("bad", with_last_sum(&folder.read("good"), 50, |_| sum));
        for command in ["merge bad", "status bad", "count --order 4 --ids 0-49 --state bad"] {
            assert!(
                !folder.run(command).exits(1).says("class 49").out.contains("canonical squares"),
                "{command}"
            );
        }
    }
}

#[test]
fn a_fourier_sum_that_is_slightly_off_a_wrong_integer_is_mended() {
    let folder = Folder::new();
    let right = folder.json("count --order 5 --ids 0-1999 --state good");
    // It lies within 0.01 of the count plus 3.
    folder.write("bad", with_last_sum(&folder.read("good"), 2000, |sum| sum + (3 << 20) + 10_000));
    let merged = folder.run("merge bad --state mended --json").exits(0).says("warning").lines().remove(0);
    assert_eq!((&merged["count"], &merged["digest"]), (&right["count"], &right["digest"]));
    assert_eq!(folder.run("status mended").exits(0).err, "");
}

#[test]
fn a_damaged_state_of_count_in_a_folder_fails_the_merge() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("parts")).unwrap();
    for ids in ["0-9", "10-19", "20-29"] {
        folder.json(&format!("count --order 4 --ids {ids} --state parts/{ids}.state"));
    }
    let whole = folder.read("parts/10-19.state");
    for length in [0, 5, 40, whole.len() - 1] {
        folder.write("parts/10-19.state", &whole[..length]);
        assert_eq!(folder.run("merge parts -q").exits(1).says("10-19.state").out, "");
    }
}

#[test]
fn the_command_that_verify_names_mends_a_share_on_which_two_have_agreed() {
    let folder = Folder::new();
    folder.json("total --order 4 --per-batch right.tsv");
    let table = String::from_utf8(folder.read("right.tsv")).unwrap();
    let mut shares =
        Vec::from_iter(table.lines().skip(1).map(|line| line.rsplit('\t').next().unwrap().parse().unwrap()));
    shares[4] ^= 1;
    folder.write("s", made_up_total(4, 0, 2, &[&shares, &shares]));
    let found = folder.run("verify s --sample 6").exits(1).out;
    let command = found.split('`').find_map(|part| part.strip_prefix("semimagic total")).unwrap();
    assert_eq!(folder.json(&format!("total {command}"))["count"], "954");
    folder.run("verify s --sample 6").exits(0);
}

#[test]
fn the_smallest_and_the_largest_class_are_shown_once_a_count_is_complete() {
    let folder = Folder::new();
    let classes = folder.run("class --order 4 0-89 --json").exits(0).lines();
    let key = |class: &&serde_json::Value| class["count"].as_str().unwrap().parse::<i64>().unwrap();
    let shown = |class: &serde_json::Value| json!({"id": class["id"], "count": class["count"]});
    let smallest = shown(classes.iter().min_by_key(key).unwrap());
    let largest = shown(classes.iter().min_by_key(|class| -key(class)).unwrap());
    for command in ["count --order 4 --state s", "status s", "merge s"] {
        let result = folder.json(command);
        assert_eq!((&result["smallest"], &result["largest"]), (&smallest, &largest));
    }
    assert!(folder.json("count --order 4 --shard 0/2")["smallest"].is_null());
}

#[cfg(unix)]
mod names {
    use crate::harness::{BINARY, Folder, finish};

    #[test]
    fn a_name_adds_no_line_to_any_report() {
        let folder = Folder::new();
        std::fs::create_dir(folder.path("states")).unwrap();
        folder.json("total --order 4 --state one");
        folder.write("states/x\nforged 999.state", folder.read("one"));
        folder.write("states/y\nforged 998.state", "");
        for command in ["status states", "verify states", "merge states"] {
            let ran = folder.run(command).says("forged");
            assert!(
                !(ran.out + &ran.err).lines().any(|line| line.trim_start().starts_with("forged")),
                "{command}"
            );
        }
    }

    #[test]
    fn a_hint_names_the_very_file_even_with_a_tab_in_it() {
        let folder = Folder::new();
        let name = "a\tb.state";
        let run = ["total", "--order", "4", "--primes", "1", "--state", name];
        let ran = finish(folder.command(BINARY).args(run).spawn().unwrap()).exits(0);
        let hint = ran.out.split('`').find_map(|part| part.strip_prefix("semimagic ")).unwrap();
        finish(folder.shell(&format!("\"$0\" {hint}"))).exits(0).says("68,688");
        assert_eq!(folder.files(), [name, "a\tb.state.prev"]);
    }
}
