use super::batch::reciprocal;
use super::flat::{MOST_PIECE_SUMS, MOST_PRODUCTS, PIECE_TERMS};
use super::opencl::Argument;
use super::program::{SOURCES, options};
use super::*;
use crate::modular::{Plan, Worker, batches, primes};
use crate::sets::Order;
use crate::simd::Simd;
use std::io::Write;

/// The size of a settled residue, as `kernels/values.cl` states it.
const SETTLED: i64 = 8200;
const LARGEST_SUM: i64 = SETTLED + MOST_PRODUCTS as i64 * SETTLED * SETTLED;

/// Runs a test on the first usable device. Without one it fails in CI, and elsewhere says that it was skipped.
fn on_a_device(name: &str, test: impl FnOnce(&Queue, &Device)) {
    match devices().unwrap_or_default().iter().find(|device| device.obstacle.is_none()) {
        Some(device) => test(&Queue::open(device, Cancel::default()).unwrap(), device),
        None if std::env::var_os("SEMIMAGIC_NEEDS_DEVICE").is_some() => panic!("there is no OpenCL device"),
        // The test runner would hide what `eprintln!` prints.
        None => _ = writeln!(std::io::stderr(), "skipped, for want of an OpenCL device: {name}"),
    }
}

#[test]
fn every_variant_gives_the_processors_shares_at_orders_3_to_5() {
    on_a_device("every variant against the processor", |queue, device| {
        let programs = VARIANTS.map(|variant| Program::build(queue, device, variant).unwrap());
        for order in Order::SMALL {
            let plan = Plan::new(order);
            let flat = Flat::new(&plan);
            let loaded = Loaded::new(queue, device, &flat).unwrap();
            let mut worker = Worker::new(&plan, Simd::best()).unwrap();
            // Every prime, and both the first batch and the last, which is not full.
            let steps =
                (0..).zip(primes(order)).map(|(turn, prime)| (prime, turn * (batches(order) - 1) / 7));
            let expected =
                Vec::from_iter(steps.map(|(prime, batch)| (prime, batch, worker.share(prime, batch))));
            for program in &programs {
                let mut runner = Runner::new(queue, program, &plan, &flat, &loaded).unwrap();
                for &(prime, batch, share) in &expected {
                    assert_eq!(
                        runner.share(prime, batch).unwrap(),
                        share,
                        "order {order}, {}",
                        program.variant
                    );
                }
                runner.check_tables().unwrap();
            }
        }
    });
}

#[test]
#[ignore = "slow"]
fn a_batch_of_order_6_gives_its_stored_share_within_the_memory_promised() {
    on_a_device("a batch of order 6", |queue, device| {
        let stored = include_str!("../../docs/results/total-pass1.tsv")
            .lines()
            .find_map(|line| line.strip_prefix("16033\t8950\t"));
        let plan = Plan::new(Order::SIX);
        let flat = Flat::new(&plan);
        let bytes = VARIANTS.map(|variant| variant.bytes_loaded(&flat));
        assert!(bytes.iter().all(|&other| bytes[0] <= other), "{bytes:?}");
        let loaded = Loaded::new(queue, device, &flat).unwrap();
        assert!(
            loaded.buffer_bytes().all(|bytes| bytes <= 1_000_000_000)
                && loaded.buffer_bytes().sum::<usize>() < 2 << 30
        );
        let program = Program::build(queue, device, VARIANTS[0]).unwrap();
        let mut runner = Runner::new(queue, &program, &plan, &flat, &loaded).unwrap();
        assert_eq!(runner.share(primes(Order::SIX)[0], 8950).unwrap().to_string(), stored.unwrap());
    });
}

#[test]
fn the_bounds_that_the_kernels_state_hold() {
    assert!(LARGEST_SUM + SETTLED <= i32::MAX.into() && LARGEST_SUM + SETTLED * SETTLED > i32::MAX.into());
    let piece_times_weight = i128::from(PIECE_TERMS as i64 * SETTLED.pow(3));
    assert!(
        VARIANTS
            .iter()
            .all(|it| piece_times_weight * (it.lanes * MOST_PIECE_SUMS) as i128 <= i64::MAX.into())
    );
    assert!(VARIANTS.iter().all(|it| it.group << 14 <= i32::MAX as usize));

    on_a_device("the largest sums", |queue, device| {
        let settle_all = "kernel void settle_all(int prime, int reciprocal, global Sum *sums) {
            const Field field = {prime, reciprocal};
            sums[get_global_id(0)] = settle(sums[get_global_id(0)], field);
        }";
        let [kernel] =
            queue.build(&[SOURCES[0], settle_all], &options(VARIANTS[0]), [c"settle_all"]).unwrap();
        // Every residue, where the quotient's error is largest and where it is least.
        let starts = [-LARGEST_SUM, -(1 << 15), LARGEST_SUM + 1 - (1 << 16)];
        let sums = Vec::from_iter(
            starts.into_iter().flat_map(|start| start..start + (1 << 16)).map(|sum| sum as i32),
        );
        for prime in (3..=6).filter_map(Order::new).flat_map(primes) {
            let buffer = queue.upload(&sums).unwrap();
            let arguments = [
                Argument::Signed(prime.get() as i32),
                Argument::Signed(reciprocal(prime)),
                Argument::Buffer(&buffer),
            ];
            let group = 8.min(device.largest_group);
            // SAFETY: there is a work-item for each vector of sums.
            unsafe { queue.launch(&kernel, &arguments, sums.len() / VARIANTS[0].lanes / group, group) }
                .unwrap();
            let mut settled = vec![0i32; sums.len()];
            queue.read(&buffer, &mut settled).unwrap();
            for (&sum, settled) in sums.iter().zip(settled) {
                assert!(prime.residue(sum) == prime.residue(settled) && i64::from(settled).abs() <= SETTLED);
            }
        }
    });
}

#[test]
fn a_flipped_bit_in_any_table_on_the_device_is_found() {
    on_a_device("flipped bits", |queue, device| {
        let plan = Plan::new(Order::SMALL[2]);
        let flat = Flat::new(&plan);
        let loaded = Loaded::new(queue, device, &flat).unwrap();
        let program = Program::build(queue, device, VARIANTS[0]).unwrap();
        let runner = Runner::new(queue, &program, &plan, &flat, &loaded).unwrap();
        for (bit, table) in [0, 7, 15, 16, 30, 31].into_iter().zip(loaded.tables()) {
            let mut words = vec![0u32; table.buffer.bytes / 4];
            queue.read(&table.buffer, &mut words).unwrap();
            for is_whole in [false, true] {
                *words.last_mut().unwrap() ^= 1 << bit;
                queue.write(&table.buffer, 0, &words).unwrap();
                assert_eq!(
                    runner.check_tables().err().map(|error| error.is::<Disagrees>()),
                    (!is_whole).then_some(true)
                );
            }
        }
    });
}

#[test]
fn a_small_device_takes_fewer_orbits_and_smaller_groups_or_is_refused() {
    on_a_device("a small device", |queue, device| {
        let plan = Plan::new(Order::SMALL[2]);
        let flat = Flat::new(&plan);
        let largest_buffer_bytes = u64::from(flat.values) * 100;
        let small = Device { largest_group: 100, largest_buffer_bytes, ..device.clone() };
        let loaded = Loaded::new(queue, &small, &flat).unwrap();
        let variant = prepare(queue, &small, &plan, &flat, &loaded, Simd::best()).unwrap().variant;
        assert_eq!((variant.orbits, variant.group), (32, 64));

        let tiny = Device { memory_bytes: 100_000, ..device.clone() };
        assert!(Loaded::new(queue, &tiny, &flat).err().unwrap().to_string().contains("too little memory"));
        let broken = queue.build(&["kernel void k() { nonsense; }"], "", [c"k"]).err().unwrap().to_string();
        assert!(broken.contains("update the driver") && broken.contains("nonsense"), "{broken}");
    });
}
