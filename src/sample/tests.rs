use super::*;
use crate::testing::assert_uniform;

fn draw(n: u32, class: Option<u32>, squares: usize, simd: Simd) -> Result<Vec<Square>> {
    let mut sampler = Sampler::new(Order::new(n).unwrap(), class, 1, simd);
    let mut drawn = Vec::new();
    while drawn.len() < squares {
        drawn.extend(sampler.more()?);
    }
    drawn.truncate(squares);
    Ok(drawn)
}

fn count(order: Order, id: u32) -> usize {
    Counter::new(order, Simd::best()).unwrap().count(Classes::of(order).set(id)).unwrap() as usize
}

#[test]
fn all_squares_of_order_3_are_equally_likely() {
    assert_uniform(draw(3, None, 7200, Simd::best()).unwrap(), 72);
}

#[test]
fn all_canonical_squares_of_order_4_and_all_places_of_a_number_are_equally_likely() {
    let squares = draw(4, None, 954 * 40, Simd::best()).unwrap();
    assert_uniform(squares.iter().map(Square::canonical), 954);
    assert_uniform(squares.iter().map(|square| square.rows().concat().iter().position(|&it| it == 1)), 16);
}

#[test]
fn the_squares_of_a_class_are_equally_likely_and_an_empty_class_is_an_error() {
    let mut empty = 0;
    for (n, id) in (0..90).map(|id| (4, id)).chain([(5, 7861)]) {
        match count(Order::new(n).unwrap(), id) {
            0 => {
                assert!(draw(n, Some(id), 1, Simd::best()).unwrap_err().to_string().contains("is empty"));
                empty += 1;
            }
            squares => {
                let drawn = draw(n, Some(id), (20 * squares).min(2000), Simd::best()).unwrap();
                assert!(drawn.iter().all(|it| it.class().unwrap().0 == id && *it == it.canonical()));
                if (2..=100).contains(&squares) {
                    assert_uniform(drawn, squares);
                }
            }
        }
    }
    assert!(empty > 0);
}

#[test]
fn a_seed_gives_the_same_squares_of_order_6_on_every_instruction_set() {
    let drawn = Vec::from_iter(Simd::available().into_iter().map(|simd| draw(6, None, 2, simd).unwrap()));
    assert!(drawn.iter().all(|squares| *squares == drawn[0] && squares[0] != squares[1]));
}

/// Every square is found with the same chance, so the rate of success measures their number.
#[test]
#[ignore = "slow"]
fn tries_at_order_6_succeed_as_often_as_the_published_total_implies() {
    let knuth = Knuth::new(Simd::best());
    let (rounds, tries) = (512, 1 << 20);
    let found: usize = (0..rounds)
        .into_par_iter()
        .map(|it| knuth.draw_squares(tries, generator(1, it)).unwrap().len())
        .sum();
    let canonical = 94_590_660_245_399_996_601_600.0 * 8.0 / 720.0 / 720.0;
    let outcomes = 2.0 * knuth.frames() as f64 * knuth.draw_factor() as f64 * 41_040.0;
    let expected = canonical / outcomes * rounds as f64 * tries as f64;
    assert!((found as f64 - expected).abs() < 4.0 * expected.sqrt(), "{found} for {expected}");
}
