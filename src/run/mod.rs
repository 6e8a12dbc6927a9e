//! A run as a whole: what is selected, which engine does it, what is saved, who works, and what comes out.

mod engines;
mod results;
mod saved;
mod selected;
mod work;

pub use engines::{ClassRules, Engine, Noun, Yield, audit_counts, sums_agree};
pub use results::{Audit, Counts, JobTotal, merge, passes, tables};
pub use saved::{Passes, State, Store, TakenOver, peek_engine, read_state, save_aside, states_in};
pub use selected::{MOST_JOBS, Ranges, Selection, Shard};
pub use work::{Event, Layout, Machine, Running, run_to_end};
