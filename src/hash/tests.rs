use super::*;
use crate::published;
use crate::sets::Classes;
use crate::testing::{brute_force_counts, on_threads};

#[test]
fn every_class_of_orders_3_and_4_matches_brute_force() {
    for order in [Order::SMALL[0], Order::SMALL[1]] {
        let expected = brute_force_counts(order);
        for simd in Simd::available() {
            let mut counter = Counter::new(order, simd).unwrap();
            let classes = Classes::of(order);
            let counts: Vec<u64> =
                (0..classes.count()).map(|id| counter.count(classes.set(id)).unwrap()).collect();
            assert_eq!(counts, expected, "order {order}, {}", simd.name());
        }
    }
    assert_eq!(brute_force_counts(Order::SMALL[1]).iter().filter(|&&count| count == 0).count(), 21);
}

#[test]
fn published_classes_match() {
    let mut counter = Counter::new(Order::SIX, Simd::best()).unwrap();
    for class in published::classes().filter(|class| [0, 511018, 5475946].contains(&class.id)) {
        assert_eq!(counter.count(class.set).unwrap(), class.count, "class {}", class.id);
    }
}

#[test]
fn threads_and_instruction_sets_give_the_same_count() {
    let class = published::classes().last().unwrap();
    for (simd, threads) in Simd::available().into_iter().zip([1, 3, 8]) {
        let count = on_threads(threads, || Counter::new(Order::SIX, simd).unwrap().count(class.set).unwrap());
        assert_eq!(count, class.count, "{} on {threads} threads", simd.name());
    }
}
