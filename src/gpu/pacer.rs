//! Keeps launches short. A long one freezes the desktop, and after two seconds Windows resets the card.

use std::time::{Duration, Instant};

const LAUNCH: Duration = Duration::from_millis(100);
/// Terms, before anything is known of the device.
const FIRST_ALLOWANCE: f64 = 1e6;
const MOST_GROWTH: f64 = 4.0;

pub struct Pacer {
    /// The terms that take about [`LAUNCH`]. No more are queued at once.
    pub allowance: f64,
    /// Since the last wait.
    queued: u64,
    since: Instant,
}

impl Pacer {
    pub fn new() -> Pacer {
        Pacer { allowance: FIRST_ALLOWANCE, queued: 0, since: Instant::now() }
    }

    /// Whether the queue should be emptied before so many terms more.
    pub fn is_full_for(&self, terms: u64) -> bool {
        self.queued > 0 && (self.queued + terms) as f64 > self.allowance
    }

    pub fn add(&mut self, terms: u64) {
        if self.queued == 0 {
            self.since = Instant::now();
        }
        self.queued += terms;
    }

    /// The queue has just been found empty.
    pub fn emptied(&mut self) {
        let queued = std::mem::take(&mut self.queued) as f64;
        self.adapt(queued, self.since.elapsed());
    }

    fn adapt(&mut self, terms: f64, time: Duration) {
        // A little work, done quickly, shows only the cost of a launch.
        let is_telling = terms >= self.allowance / MOST_GROWTH || terms > 0.0 && time > LAUNCH;
        if is_telling {
            self.allowance =
                (terms * LAUNCH.div_duration_f64(time)).min(MOST_GROWTH * self.allowance.max(terms));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn launches_settle_near_a_tenth_of_a_second_on_any_device() {
        for terms_a_second in [1e6, 1e8, 1e11] {
            let mut pacer = Pacer::new();
            let time_of = |terms: f64| Duration::from_secs_f64(1e-3 + terms / terms_a_second);
            // The first launch also compiles the kernel.
            pacer.adapt(pacer.allowance, Duration::from_secs(5));
            for _ in 0..20 {
                assert!(time_of(pacer.allowance) < 2 * LAUNCH);
                pacer.adapt(pacer.allowance, time_of(pacer.allowance));
                pacer.adapt(10.0, time_of(10.0));
            }
            assert!(time_of(pacer.allowance).abs_diff(LAUNCH) < LAUNCH / 20);
        }
    }
}
