//! What a run has to tell while it works. It prints nothing itself.

use crate::run::disk::DiskEvent;
use crate::run::ledger::News;
use crate::run::workers::Layout;

pub enum Event {
    /// The plan is built, and these workers begin.
    Started(Layout),
    /// A check has failed, and the run has gone back to the last state that passed one.
    MachineErred {
        fault: anyhow::Error,
        steps_dropped: u32,
    },
    /// A GPU cannot do this run, but others can.
    DeviceLeftOut {
        label: String,
        why: String,
    },
    DeviceReady {
        label: String,
        description: String,
    },
    /// A device could not start, or has failed or hung. The steps that it had handed in stand.
    DeviceLost {
        label: String,
        cause: anyhow::Error,
    },
    /// A device has given a wrong result. So many of its steps are now checked, or else done again.
    DeviceErred {
        label: String,
        cause: String,
        steps: u32,
        are_checked: bool,
    },
    /// That check has ended. With a difference, the steps are done again.
    EarlierWorkChecked {
        label: String,
        steps: u32,
        difference: Option<String>,
    },
    Ledger(News),
    Disk(DiskEvent),
}
