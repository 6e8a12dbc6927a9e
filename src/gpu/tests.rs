use super::batch::reciprocal;
use super::flat::lists::MOST_LIST_TERMS;
use super::flat::{MOST_PIECE_SUMS, MOST_PRODUCTS, PIECE_TERMS};
use super::opencl::Argument;
use super::program::{options, sources};
use super::schedule::Schedule;
use super::table::Table;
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
        Some(device) => test(&Queue::open(device, Default::default()).unwrap(), device),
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
            let turns = (0..).zip(primes(order));
            let steps = Vec::from_iter(turns.map(|(turn, prime)| (prime, turn * (batches(order) - 1) / 7)));
            let expected = Vec::from_iter(steps.iter().map(|&(prime, batch)| worker.share(prime, batch)));
            for program in &programs {
                let mut runner = Runner::new(queue, program, &plan, &flat, &loaded).unwrap();
                assert_eq!(runner.shares(&steps).unwrap(), expected, "order {order}, {}", program.variant);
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
        let cases = [(2 << 30, false, 1200e6, 1_000_000_000), (8 << 30, true, 5000e6, 1_400_000_000)];
        for (memory_bytes, is_listed, most_bytes, most_in_a_buffer) in cases {
            let device = Device { memory_bytes, largest_buffer_bytes: memory_bytes / 2, ..device.clone() };
            let loaded = Loaded::new(queue, &device, &flat).unwrap();
            let variant = loaded.variants(&device)[0];
            assert_eq!((variant.orbits, variant.listed), (64, is_listed));
            assert!(loaded.buffer_bytes().sum::<usize>() as f64 <= most_bytes);
            assert!(loaded.buffer_bytes().all(|bytes| bytes <= most_in_a_buffer));
            if is_listed {
                let bytes = VARIANTS.map(|variant| Schedule::new(&flat, &loaded, variant).bytes_loaded);
                assert!(bytes.iter().all(|&other| bytes[0] <= other), "{bytes:?}");
            }
            let program = Program::build(queue, &device, variant).unwrap();
            let mut runner = Runner::new(queue, &program, &plan, &flat, &loaded).unwrap();
            assert_eq!(runner.share(primes(Order::SIX)[0], 8950).unwrap().to_string(), stored.unwrap());
        }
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
    assert!(VARIANTS.iter().all(|it| it.meeting_group << 14 <= i32::MAX as usize));

    on_a_device("the largest sums", |queue, device| {
        let settle_all = "kernel void settle_all(int prime, int reciprocal, global Sum *sums) {
            const Field field = {prime, reciprocal};
            sums[get_global_id(0)] = settle(sums[get_global_id(0)], field);
        }";
        let [kernel] = queue
            .build(&[sources(VARIANTS[0], device)[0], settle_all], &options(VARIANTS[0]), [c"settle_all"])
            .unwrap();
        // Every residue, where the quotient's error is largest and where it is least.
        let starts = [-LARGEST_SUM, -(1 << 15), LARGEST_SUM + 1 - (1 << 16)];
        let sums = Vec::from_iter(
            starts.into_iter().flat_map(|start| start..start + (1 << 16)).map(|sum| sum as i32),
        );
        for prime in (3..=6).filter_map(Order::new).flat_map(primes) {
            let buffer = Table::upload(queue, &sums).unwrap().buffer;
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
fn the_longest_list_of_the_largest_products_overflows_no_sum() {
    on_a_device("the longest list", |queue, device| {
        // It settles as often as `kernels/lists.cl` does.
        let longest_list = "kernel void longest_list(int prime, int reciprocal, global Sum *sums) {
            const Field field = {prime, reciprocal};
            const Stored first = narrow(sums[0]), second = narrow(sums[1]);
            Products products = products_from((Sum)0);
            for (uint pair = 0; pair < MOST_LIST_TERMS / 2; pair++) {
                if (pair % (PRODUCTS_HELD / 4 * 2) == 0) {
                    products = products_from(settle_products(products, field));
                }
                products = add_two_products(products, factors_of(first, first), second, second);
            }
            sums[0] = settle_products(products, field);
        }";
        // Both 8,191 and −7,937 have the largest low byte.
        let firsts = [8200, -8200, 8200, -8200, 8200, -8200, 8200, -8200];
        let seconds = [8191, 8191, -7937, -7937, 8200, 8200, -8200, -8200];
        let prime = primes(Order::SIX)[0];
        for by_bytes in [false, true] {
            let variant = Variant { by_bytes, ..VARIANTS[0] };
            let sources = [sources(variant, device), vec![longest_list]].concat();
            let [kernel] = queue.build(&sources, &options(variant), [c"longest_list"]).unwrap();
            let buffer = Table::upload::<[i32; 8]>(queue, &[firsts, seconds]).unwrap().buffer;
            let arguments = [
                Argument::Signed(prime.get() as i32),
                Argument::Signed(reciprocal(prime)),
                Argument::Buffer(&buffer),
            ];
            // SAFETY: the kernel uses two vectors of eight lanes.
            unsafe { queue.launch(&kernel, &arguments, 1, 1) }.unwrap();
            let mut sums = [0i32; 8];
            queue.read(&buffer, &mut sums).unwrap();
            for lane in 0..8 {
                let exact = MOST_LIST_TERMS as i64 * i64::from(firsts[lane] * seconds[lane]);
                assert_eq!(prime.residue(i64::from(sums[lane])), prime.residue(exact), "{variant}");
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
        for (bit, table) in [0, 7, 15, 16, 30, 31].into_iter().cycle().zip(loaded.tables()) {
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
        assert_eq!((variant.orbits, variant.group, variant.meeting_group), (32, 64, 64));

        let tiny = Device { memory_bytes: 100_000, ..device.clone() };
        assert!(Loaded::new(queue, &tiny, &flat).err().unwrap().to_string().contains("too little memory"));
        let broken = queue.build(&["kernel void k() { nonsense; }"], "", [c"k"]).err().unwrap().to_string();
        assert!(broken.contains("update the driver") && broken.contains("nonsense"), "{broken}");
    });
}
