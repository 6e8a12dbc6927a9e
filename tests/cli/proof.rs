//! From residues to a count, at the orders that no test can run. The shares are made up to leave given residues.

use crate::harness::{Folder, made_up_total, shares_of};
use serde_json::{Value, json};

const SEMI_MAGIC: u32 = 0;
const ASSOCIATIVE: u32 = 1;
const PRIMES: [u32; 5] = [16_033, 15_937, 15_649, 15_361, 15_073];
const BATCHES: usize = 17_277;
const PUBLISHED: u128 = 1_459_732_411_194_444_392;

fn holding(passes: u32, shares: &[u32]) -> Folder {
    let folder = Folder::new();
    folder.write("s", made_up_total(6, SEMI_MAGIC, passes, &[shares]));
    folder
}

#[test]
fn five_passes_are_the_default_and_prove_the_count() {
    let folder = holding(5, &shares_of(PUBLISHED, &PRIMES, BATCHES));
    let result = folder.json("total --state s");
    assert_eq!((&result["count"], &result["proved"]), (&json!(PUBLISHED.to_string()), &json!(true)));
    assert_eq!(result["steps"], 5 * BATCHES);
    let text = folder.run("status s").exits(0).says("proved: no other possible count").out;
    assert!(text.find("94,590,660,245,399,996,601,600").unwrap() < text.find("pass 1").unwrap());
    assert!(!text.contains("confirmed"), "{text}");
}

#[test]
#[ignore = "slow"]
fn a_state_of_four_passes_shows_the_count_that_an_estimate_picks_and_goes_on_to_the_fifth() {
    let folder = holding(4, &shares_of(PUBLISHED, &PRIMES[..4], BATCHES));
    folder.write("copy", folder.read("s"));
    for result in folder.run("status s copy --json").exits(0).lines() {
        assert_eq!((&result["count"], &result["proved"]), (&json!(PUBLISHED.to_string()), &json!(false)));
    }
    let stopped = folder.run("total --state s --time-limit 0s --json").exits(75).lines().remove(0);
    assert!(
        stopped["passes"][4]["batches_done"].as_u64() > Some(0) && stopped["passes"][3]["complete"] == true
    );
}

#[test]
#[ignore = "slow"]
fn residues_that_fit_no_count_give_no_number_and_name_the_pass() {
    let mut shares = shares_of(PUBLISHED, &PRIMES, BATCHES);
    shares[2 * BATCHES + 9] = 1234;
    let ran =
        holding(5, &shares).run("status s --json").exits(1).says("Pass 3 is likely wrong").says("--recheck");
    assert_eq!((&ran.lines()[0]["count"], &ran.lines()[0]["squares"]), (&Value::Null, &Value::Null));
    assert!(!ran.err.contains("1,459,"));
}

#[test]
fn a_count_that_is_rejected_or_that_a_later_pass_contradicts_is_never_printed() {
    const PRIMES: [u32; 6] = [16_273, 13_109, 11_527, 9719, 9041, 8363];
    const BATCHES: usize = 57_933;
    let count = 25_228 * 10u128.pow(23) / 36_864 * 36_864;
    let right = shares_of(count, &PRIMES, BATCHES);
    let mut damaged = right.clone();
    damaged[70_000] = 77;
    let contradicted = [right.clone(), vec![1], vec![0; BATCHES - 1]].concat();
    for (passes, shares, squares) in
        [(6, right, json!(count.to_string())), (6, damaged, Value::Null), (7, contradicted, Value::Null)]
    {
        let folder = Folder::new();
        folder.write("s", made_up_total(8, ASSOCIATIVE, passes, &[&shares]));
        for command in ["merge s --primes 6", "total --kind associative --order 8 --state s"] {
            let ran = folder.run(&format!("{command} --json")).exits(squares.is_null().into());
            assert_eq!(ran.lines()[0]["squares"], squares, "{command}");
        }
    }
}

#[test]
#[ignore = "slowest"]
fn slowest_the_bound_of_order_6_is_the_one_that_the_proof_uses() {
    // The harness would end so long a run.
    let output =
        std::process::Command::new(crate::harness::BINARY).args(["verify", "--bound", "--json"]).output();
    let checks = crate::harness::Ran::from(output.unwrap()).exits(0).lines();
    assert!(
        checks
            .iter()
            .any(|check| check["detail"].as_str().unwrap().contains("B(24)") && check["passed"] == true)
    );
}
