use super::opencl::Argument;
use super::program::{options, sources};
use super::schedule::Schedule;
use super::table::Table;
use super::total::field;
use super::total::meetings::{MOST_PIECE_SUMS, PIECE_TERMS};
use super::variant::Arithmetic;
use super::*;
use crate::fourier::{self, Fixed, PlanKind};
use crate::modular::{Plan, batches, primes};
use crate::sets::Classes;
use std::io::Write;
use std::sync::Arc;

/// The size of a settled residue, as `kernels/residues.cl` states it.
const SETTLED: i64 = 8200;

fn of_residues() -> &'static [Variant] {
    Arithmetic::Residues.variants()
}

/// Runs a test on the first usable device. Without one it fails in CI, and elsewhere says that it was skipped.
fn on_a_device(name: &str, test: impl FnOnce(&Queue, &Device)) {
    match devices().unwrap_or_default().iter().find(|device| device.obstacle.is_none()) {
        Some(device) => test(&Queue::open(device, Default::default()).unwrap(), device),
        None if std::env::var_os("SEMIMAGIC_NEEDS_DEVICE").is_some() => panic!("there is no OpenCL device"),
        // The test runner would hide what `eprintln!` prints.
        None => _ = writeln!(std::io::stderr(), "skipped, for want of an OpenCL device: {name}"),
    }
}

/// Compares some steps of a plan with the processor's, in each of these programs.
fn check<E: Engine>(plan: &E, steps: &[u32], programs: &[Program], queue: &Queue, device: &Device) {
    let flat = plan.flatten();
    let loaded = Loaded::new(queue, device, &flat, programs[0].variant).unwrap();
    let expected = plan.on_the_processor(steps, Simd::best()).unwrap();
    for program in programs {
        let mut runner = Runner::new(queue, program, &flat, &loaded).unwrap();
        let mut found = E::Output::default();
        plan.on_a_device(&mut runner, steps, &mut found).unwrap();
        assert_eq!(
            plan.difference(steps, &found, &expected),
            None,
            "order {}, {}",
            plan.order(),
            program.variant
        );
        runner.check_tables().unwrap();
    }
}

fn build_all(arithmetic: Arithmetic, queue: &Queue, device: &Device) -> Vec<Program> {
    arithmetic.variants().iter().map(|&variant| Program::build(queue, device, variant).unwrap()).collect()
}

/// What a run would do on this device: the variant that it takes, and its output for these steps.
fn as_a_run<E: Engine>(plan: &E, device: &Device, steps: &[u32]) -> (Variant, E::Output) {
    let mut outcome = None;
    start(plan, Arc::new(plan.flatten()), device, &Arc::default(), Simd::best(), |runner, _| {
        let mut found = E::Output::default();
        plan.on_a_device(runner, steps, &mut found)?;
        outcome = Some((runner.variant(), found));
        Ok(())
    })
    .unwrap();
    outcome.unwrap()
}

/// A card that has so much memory of its own.
fn with_memory(device: &Device, memory_bytes: u64) -> Device {
    Device { memory_bytes, largest_buffer_bytes: memory_bytes, shares_host_memory: false, ..device.clone() }
}

#[test]
fn every_variant_gives_the_processors_shares_at_orders_3_to_5() {
    on_a_device("every variant of total against the processor", |queue, device| {
        let programs = build_all(Arithmetic::Residues, queue, device);
        for order in Order::SMALL {
            // Every prime, and both the first batch and the last, which is not full.
            let steps =
                Vec::from_iter((0..8).map(|turn| turn * batches(order) + turn * (batches(order) - 1) / 7));
            check(&Plan::new(order), &steps, &programs, queue, device);
        }
    });
}

#[test]
fn every_variant_gives_the_processors_sums_by_both_plans_at_orders_3_to_5() {
    on_a_device("every variant of count against the processor", |queue, device| {
        let programs = build_all(Arithmetic::Complex, queue, device);
        for (order, stride) in Order::SMALL.into_iter().flat_map(|order| [(order, 1), (order, 13)]) {
            let ids = Vec::from_iter((0..Classes::of(order).count()).step_by(stride));
            let steps = Vec::from_iter((0..=10).map(|turn| turn * (fourier::batches(order) - 1) / 10));
            for kind in [PlanKind::Listed, PlanKind::Sweep] {
                check(&fourier::Plan::new(order, &ids, kind), &steps, &programs, queue, device);
            }
        }
    });
}

#[test]
fn a_stretch_of_any_length_gives_the_processors_sums() {
    on_a_device("stretches of lists", |queue, device| {
        // Two teams are less than a squad, and the longest stretch is more than a whole stage.
        let programs = [(16, 100), (64, 1000), (64, 1 << 24)].map(|(group, stretch_terms)| {
            let variant = Variant { orbits: 8, group, stretch_terms, ..Arithmetic::Complex.variants()[0] };
            Program::build(queue, device, variant).unwrap()
        });
        let (plan, steps) = fourier::Plan::small(Order::SMALL[2]);
        check(&plan, &steps, &programs, queue, device);
    });
}

#[test]
fn a_sum_that_is_off_is_a_difference() {
    let (plan, steps) = fourier::Plan::small(Order::SMALL[2]);
    let expected = plan.on_the_processor(&steps, Simd::best()).unwrap();
    let mut found = expected.clone();
    found[5] += 100;
    assert!(plan.difference(&steps, &found, &expected).unwrap().contains("on 1 of"));
}

/// Checks some batches of order 6 class by class, and the first of them against a separate C++ program of ours.
fn check_a_count_of_order_6(
    ids: &[u32],
    memory_bytes: u64,
    batches: &[u32],
    known_share: f64,
    device: &Device,
) -> Variant {
    let plan = fourier::Plan::new(Order::SIX, ids, PlanKind::for_classes(ids.len()));
    let flat = plan.flatten();
    let device = with_memory(device, memory_bytes);
    let placed = load(&device, &Arc::default(), &flat).unwrap();
    assert!(placed.loaded.buffer_bytes().sum::<usize>() as u64 <= memory_bytes);
    let program = Program::build(&placed.queue, &device, placed.variants[0]).unwrap();
    let mut runner = Runner::new(&placed.queue, &program, &flat, &placed.loaded).unwrap();
    for (number, batch) in batches.chunks(1).enumerate() {
        let mut found = Vec::new();
        plan.on_a_device(&mut runner, batch, &mut found).unwrap();
        assert_eq!(
            plan.difference(batch, &found, &plan.on_the_processor(batch, Simd::best()).unwrap()),
            None
        );
        let share = found.iter().map(|&sum| i128::from(sum)).sum::<i128>() as f64 * Fixed::STEP;
        assert!(number > 0 || (share / known_share - 1.0).abs() < 1e-6, "{share}");
    }
    program.variant
}

#[test]
#[ignore = "slow"]
fn batches_of_job_7_are_right_within_2_gb() {
    on_a_device("batches of job 7", |_, device| {
        let ids = Vec::from_iter((7..Classes::of(Order::SIX).count()).step_by(100));
        // The first batches have by far the largest shares, and so the largest round-off.
        let variant =
            check_a_count_of_order_6(&ids, 2_000_000_000, &[1000, 0, 1, 318_151], 1.7118489500e+08, device);
        assert!(variant.listed, "{variant}");
    });
}

#[test]
#[ignore = "slowest"]
fn slowest_a_batch_of_all_classes_is_right_within_4_gb_and_with_lists() {
    on_a_device("a batch of all classes", |_, device| {
        let ids = Vec::from_iter(0..Classes::of(Order::SIX).count());
        for (memory_bytes, is_listed) in [(4_000_000_000, false), (16_000_000_000, true)] {
            let variant = check_a_count_of_order_6(&ids, memory_bytes, &[0], 3.9353174030e+17, device);
            assert_eq!(variant.listed, is_listed);
        }
    });
}

/// The share of batch 8950 in the first pass of order 6, as our own run has it.
const STORED_SHARE: u32 = 2657;

#[test]
#[ignore = "slowest"]
fn slowest_a_batch_of_order_6_gives_its_stored_share_within_the_memory_promised() {
    on_a_device("a batch of order 6", |_, device| {
        let plan = Plan::new(Order::SIX);
        let flat = plan.flatten();
        let cases = [(2 << 30, false, 1200e6, 1_000_000_000), (8 << 30, true, 5000e6, 1_400_000_000)];
        for (memory_bytes, is_listed, most_bytes, most_in_a_buffer) in cases {
            let device =
                Device { largest_buffer_bytes: memory_bytes / 2, ..with_memory(device, memory_bytes) };
            let start::Placed { loaded, queue, variants } = load(&device, &Arc::default(), &flat).unwrap();
            assert_eq!((variants[0].orbits, variants[0].listed), (64, is_listed));
            assert!(loaded.buffer_bytes().sum::<usize>() as f64 <= most_bytes);
            assert!(loaded.buffer_bytes().all(|bytes| bytes <= most_in_a_buffer));
            if is_listed {
                let bytes_of = |&it: &Variant| {
                    Schedule::new(&flat, &loaded, it).bytes_loaded as f64 * it.rounds_a_batch()
                };
                let bytes = Vec::from_iter(of_residues().iter().map(bytes_of));
                assert!(bytes.iter().all(|&other| bytes[0] <= other), "{bytes:?}");
            }
            let program = Program::build(&queue, &device, variants[0]).unwrap();
            let mut shares = Vec::new();
            plan.on_a_device(
                &mut Runner::new(&queue, &program, &flat, &loaded).unwrap(),
                &[8950],
                &mut shares,
            )
            .unwrap();
            assert_eq!(shares, [STORED_SHARE]);
        }
    });
}

#[test]
#[ignore = "slow"]
fn a_run_of_order_6_times_the_variants_and_takes_one_that_is_right() {
    on_a_device("the choice of a variant", |_, device| {
        let plan = fourier::Plan::new(Order::SIX, &[0, 9478, 9_366_137], PlanKind::Listed);
        let steps = Vec::from_iter(0..300);
        let (_, found) = as_a_run(&plan, device, &steps);
        assert_eq!(
            plan.difference(&steps, &found, &plan.on_the_processor(&steps, Simd::best()).unwrap()),
            None
        );
    });
}

#[test]
fn the_bounds_that_the_kernels_state_hold() {
    let largest_sum = SETTLED + Arithmetic::Residues.most_products() as i64 * SETTLED * SETTLED;
    assert!(largest_sum + SETTLED <= i32::MAX.into() && largest_sum + SETTLED * SETTLED > i32::MAX.into());
    let piece_times_weight = i128::from(PIECE_TERMS as i64 * SETTLED.pow(3));
    assert!(
        of_residues()
            .iter()
            .all(|it| piece_times_weight * (it.lanes * MOST_PIECE_SUMS) as i128 <= i64::MAX.into())
    );
    assert!(of_residues().iter().all(|it| it.joining_group << 14 <= i32::MAX as usize));

    on_a_device("the largest sums", |queue, device| {
        let settle_all = "kernel void settle_all(int prime, int reciprocal, global Sum *sums) {
            const Field field = {prime, reciprocal};
            sums[get_global_id(0)] = settle(sums[get_global_id(0)], field);
        }";
        let [kernel] = queue
            .build(
                &[sources(of_residues()[0], device)[0], settle_all],
                &options(of_residues()[0]),
                [c"settle_all"],
            )
            .unwrap();
        // Every residue, where the quotient's error is largest and where it is least.
        let starts = [-largest_sum, -(1 << 15), largest_sum + 1 - (1 << 16)];
        let sums = Vec::from_iter(
            starts.into_iter().flat_map(|start| start..start + (1 << 16)).map(|sum| sum as i32),
        );
        for prime in (3..=6).filter_map(Order::new).flat_map(primes) {
            let buffer = Table::upload(queue, &sums).unwrap().buffer;
            let arguments = [
                Argument::Signed(field(prime)[0]),
                Argument::Signed(field(prime)[1]),
                Argument::Buffer(&buffer),
            ];
            let group = 8.min(device.largest_group);
            // SAFETY: there is a work-item for each vector of sums.
            unsafe { queue.launch(&kernel, &arguments, sums.len() / of_residues()[0].lanes / group, group) }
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
            let variant = Variant { by_bytes, ..of_residues()[0] };
            let sources = [sources(variant, device), vec![longest_list]].concat();
            let [kernel] = queue.build(&sources, &options(variant), [c"longest_list"]).unwrap();
            let buffer = Table::upload::<[i32; 8]>(queue, &[firsts, seconds]).unwrap().buffer;
            let arguments = [
                Argument::Signed(field(prime)[0]),
                Argument::Signed(field(prime)[1]),
                Argument::Buffer(&buffer),
            ];
            // SAFETY: the kernel uses two vectors of eight lanes.
            unsafe { queue.launch(&kernel, &arguments, 1, 1) }.unwrap();
            let mut sums = [0i32; 8];
            queue.read(&buffer, &mut sums).unwrap();
            for lane in 0..8 {
                let exact =
                    Arithmetic::Residues.most_list_terms() as i64 * i64::from(firsts[lane] * seconds[lane]);
                assert_eq!(prime.residue(i64::from(sums[lane])), prime.residue(exact), "{variant}");
            }
        }
    });
}

#[test]
fn a_flipped_bit_in_any_table_on_the_device_is_found() {
    on_a_device("flipped bits", |queue, device| {
        let plan = Plan::new(Order::SMALL[2]);
        let flat = plan.flatten();
        let loaded = Loaded::new(queue, device, &flat, of_residues()[0]).unwrap();
        let program = Program::build(queue, device, of_residues()[0]).unwrap();
        let runner = Runner::new(queue, &program, &flat, &loaded).unwrap();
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
        let flat = plan.flatten();
        let largest_buffer_bytes = u64::from(flat.values) * 100;
        let small = Device { largest_group: 100, largest_buffer_bytes, ..device.clone() };
        let (variant, shares) = as_a_run(&plan, &small, &[7]);
        assert_eq!((variant.orbits, variant.group, variant.joining_group), (32, 64, 64));
        assert_eq!(shares, plan.on_the_processor(&[7], Simd::best()).unwrap());

        let tiny = with_memory(device, 100_000);
        assert!(load(&tiny, &Arc::default(), &flat).err().unwrap().to_string().contains("too little memory"));
        let broken = queue.build(&["kernel void k() { nonsense; }"], "", [c"k"]).err().unwrap().to_string();
        assert!(broken.contains("update the driver") && broken.contains("nonsense"), "{broken}");
    });
}
