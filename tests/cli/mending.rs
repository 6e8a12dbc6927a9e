//! Wrong shares and faulty machines.

use crate::harness::Folder;
use serde_json::json;

/// A finished total of order 5, whose steps 40, 41 and 300 hold wrong shares.
const WRONG: &[u8] = include_bytes!("../data/v2-wrong-shares.state");
const COUNT: &str = "321690584";

#[test]
fn a_recheck_mends_wrong_shares_in_shards_and_resumes() {
    let folder = Folder::new();
    folder.write("s", WRONG);
    folder.run("verify s --seed 1").exits(1).says("pass 3 leaves 14,767").says("--recheck --state s");
    let ran = folder.run("total --order 5 --state s --primes 5 --time-limit 0s -q").exits(75);
    assert!(ran.err.starts_with("warning: pass 1 is complete, but") && ran.err.contains("--recheck"));

    folder.write("s", WRONG);
    let recheck = "total --order 5 --state s --recheck --json";
    let even = folder.run(&format!("{recheck} --shard 0/2")).exits(0).says("step 40 (").says("step 300 (");
    assert_eq!(even.says("(unknown origin) was wrong").lines()[0]["steps_confirmed"], 292);
    let stopped =
        folder.run(&format!("{recheck} --time-limit 0s")).exits(75).says("292 of 584 steps are confirmed");
    assert!(stopped.lines()[0]["steps_confirmed"].as_u64() < Some(584));
    let mended = folder.json("total --order 5 --state s --recheck");
    assert_eq!((&mended["count"], &mended["steps_confirmed"]), (&json!(COUNT), &json!(584)));
    assert_eq!(mended["contributions"][0]["steps"], 584 + 3);

    folder.write("old", WRONG);
    assert_eq!(folder.json("merge old s")["digest"], mended["digest"]);
    folder.run("verify s").exits(0);
    folder.run("total --order 5 --state absent --recheck").exits(1).says("nothing to recheck");
    assert!(!folder.path("absent").exists());
}

#[test]
fn states_that_disagree_give_disputed_steps_which_the_next_run_settles() {
    let folder = Folder::new();
    folder.json("total --order 5 --shard 0/20 --pool pool");
    folder.write("pool/wrong.state", WRONG);
    let merged = folder.run("merge pool --state merged --json").exits(1).lines().remove(0);
    assert_eq!((&merged["disputed"], &merged["steps_done"]), (&json!([40, 300]), &json!(582)));
    assert_eq!((&merged["steps_confirmed"], &merged["count"]), (&json!(28), &json!(null)));
    folder.run("verify merged").exits(1).says("differ on 2 steps");
    folder.run("status merged").exits(0).says("2 steps (40,300)");

    // Nobody disputes step 41. It is found because its contribution has been outvoted elsewhere.
    let settled = folder.run("total --order 5 --pool pool --json").exits(0);
    let settled = settled.says("wrong.state was wrong, with 1150").says("step 41 (").lines().remove(0);
    assert_eq!((&settled["disputed"], &settled["count"]), (&json!([]), &json!(COUNT)));
    assert_eq!(folder.read("pool/wrong.state"), WRONG);
}

#[cfg(target_os = "linux")]
mod weak_bit {
    use crate::harness::{Folder, finish, signal, wait_until};
    use std::fs::{self, File};
    use std::os::unix::fs::FileExt;
    use std::process::Child;

    /// Wherever these bytes stand in a child's memory, flips the lowest bit of the one at `offset`.
    fn flip(child: &Child, bytes: &[u8], offset: usize) {
        let memory =
            File::options().read(true).write(true).open(format!("/proc/{}/mem", child.id())).unwrap();
        let maps = fs::read_to_string(format!("/proc/{}/maps", child.id())).unwrap();
        let mut flips = 0;
        for span in maps.lines().filter_map(|line| Some(line.split_once(" rw-p ")?.0)) {
            let (start, end) = span.split_once('-').unwrap();
            let [start, end] = [start, end].map(|bound| u64::from_str_radix(bound, 16).unwrap());
            let mut region = vec![0; (end - start) as usize];
            let _ = memory.read_exact_at(&mut region, start);
            for (at, _) in region.windows(bytes.len()).enumerate().filter(|(_, window)| *window == bytes) {
                memory.write_all_at(&[bytes[offset] ^ 1], start + (at + offset) as u64).unwrap();
                flips += 1;
            }
        }
        assert!(flips > 0, "the table was not found");
    }

    fn check(run: &str, table: &[u8], offset: usize) {
        let folder = Folder::new();
        let child =
            folder.spawn(&format!("{run} --simd scalar -t 1 --state s --checkpoint-every 50ms --json"));
        wait_until(|| folder.steps_done("s") > Some(0));
        signal(&child, "STOP");
        flip(&child, table, offset);
        signal(&child, "CONT");
        let ran = finish(child).exits(0).says("warning: this machine erred");
        assert_eq!(ran.lines()[0]["digest"], folder.json(run)["digest"]);
    }

    #[test]
    fn a_bit_that_flips_in_a_table_of_total_spoils_nothing() {
        // The first powers of ω = g^((p−1)/55). The least primitive root is 12.
        let p = 16_061u32;
        let omega = (0..(p - 1) / 55).fold(1, |power, _| power * 12 % p);
        let powers = std::iter::successors(Some(1), |power| Some(power * omega % p)).take(8);
        let table = Vec::from_iter(powers.flat_map(u32::to_ne_bytes));
        check("total --order 5 --primes 1", &table, 4);
    }

    #[test]
    fn a_bit_that_flips_in_a_table_of_count_spoils_nothing() {
        let ids = Vec::from_iter((5590..5600u32).flat_map(u32::to_ne_bytes));
        check("count --order 5 --engine hash --ids 5000-5599", &ids, 0);
    }
}
