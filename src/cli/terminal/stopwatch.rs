//! Wall time, less the time in which the process was suspended or the machine slept.

use std::time::{Duration, Instant};

/// Its user looks many times a second, so a longer gap means that the process stood still.
const LONGEST_GAP: Duration = Duration::from_millis(500);

pub struct Stopwatch {
    last_look: Instant,
    awake: Duration,
}

impl Stopwatch {
    pub fn start() -> Stopwatch {
        Stopwatch { last_look: Instant::now(), awake: Duration::ZERO }
    }

    pub fn look(&mut self) -> Duration {
        let now = Instant::now();
        self.awake += (now - self.last_look).min(LONGEST_GAP);
        self.last_look = now;
        self.awake
    }
}
