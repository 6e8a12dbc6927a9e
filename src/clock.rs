//! Clocks that stand still while the process is suspended or the machine sleeps.

use cpu_time::{ProcessTime, ThreadTime};
use std::time::{Duration, Instant};

/// A stopwatch is looked at many times a second, so a longer gap means that the process stood still.
const LONGEST_GAP: Duration = Duration::from_millis(500);

/// The processor time that this thread has had.
pub fn thread_time() -> Duration {
    ThreadTime::now().as_duration()
}

/// The processor time that all threads of this process have had.
pub fn process_time() -> Duration {
    ProcessTime::now().as_duration()
}

/// Measures wall time without suspensions.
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
