//! A pool: a folder of states of one total, which several runs share. Each writes its own file and reads the others.
//!
//! Opening a file can block for ever, as when a sync client has evicted it. So each is read on a thread of its
//! own, and none is waited for long.

use super::DiskEvent;
use super::folder::{entries_of, is_state};
use crate::run::format::{self, Header, Unusable};
use crate::run::selected::Shards;
use crate::run::state::{Id, Subject, TotalState};
use crate::threads::Background;
use anyhow::Result;
use hashbrown::HashMap;
use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

/// The next file is begun after this long, even if the last has not been read.
const PATIENCE_WITH_ONE: Duration = Duration::from_millis(50);
/// A reading goes on without the files that take longer than this. They are used once they do come.
const PATIENCE_WITH_ALL: Duration = Duration::from_secs(2);

/// All that has been read from a pool. Nothing is forgotten when a file goes away.
#[derive(Clone)]
pub struct Pooled {
    /// Its passes are the most that any file was asked for.
    pub union: TotalState,
    /// The first file that held each contribution, for messages.
    pub files: HashMap<Id, PathBuf>,
}

/// What one reading of the folder has found.
#[derive(Default)]
pub struct Reading {
    /// All that has been read so far, if any of it is new.
    pub pooled: Option<Pooled>,
    /// The contributions that were read earlier, and that no file holds in full any more.
    pub lost: Vec<Id>,
    pub events: Vec<DiskEvent>,
}

pub struct Pool {
    folder: PathBuf,
    pooled: Pooled,
    files: BTreeMap<PathBuf, PeerFile>,
    /// A listing of the folder that has not come back yet.
    listing: Option<Background<io::Result<Vec<PathBuf>>>>,
    has_noted_folder: bool,
}

/// A file's length and time. They are only ever compared for equality.
type Stamp = (u64, Option<SystemTime>);

#[derive(Default)]
struct PeerFile {
    stamp: Option<Stamp>,
    /// How many shares it had of each of its contributions.
    holds: Vec<(Id, usize)>,
    under_way: Option<Background<Look>>,
    is_noted: bool,
}

enum Look {
    Unchanged,
    NoState,
    Loaded(Option<Stamp>, Result<TotalState, Unusable>),
}

fn look_at(path: &Path, known: Option<Stamp>, wanted: Header) -> Look {
    let stamp = path.metadata().ok().map(|metadata| (metadata.len(), metadata.modified().ok()));
    if !is_state(path) {
        Look::NoState
    } else if stamp.is_some() && stamp == known {
        Look::Unchanged
    } else {
        Look::Loaded(stamp, format::load_total(path, wanted))
    }
}

fn no_answer() -> io::Error {
    io::Error::new(ErrorKind::TimedOut, "it does not answer")
}

impl Pool {
    pub fn new(folder: &Path, subject: Subject) -> Pool {
        let pooled = Pooled { union: TotalState::new(subject, 1, Shards::whole()), files: HashMap::new() };
        Pool { folder: folder.into(), pooled, files: BTreeMap::new(), listing: None, has_noted_folder: false }
    }

    pub fn pooled(&self) -> &Pooled {
        &self.pooled
    }

    /// Whether a file whose name begins like this one's has not answered.
    pub fn is_blocked(&self, path: &Path) -> bool {
        let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        self.files
            .iter()
            .any(|(other, file)| file.under_way.is_some() && name(other).starts_with(&name(path)))
    }

    /// Reads the files that are new or have changed. Only a refused thread is an error.
    pub fn read(&mut self) -> Result<Reading> {
        let mut reading = Reading::default();
        self.list(&mut reading.events)?;

        let wanted = Header::of_total(self.pooled.union.subject);
        let mut has_grown = false;
        let mut slow = Vec::new();
        for (path, file) in &mut self.files {
            let is_new_look = file.under_way.is_none();
            if is_new_look {
                let (path, stamp) = (path.clone(), file.stamp);
                file.under_way = Some(Background::start(move || look_at(&path, stamp, wanted))?);
            }
            let patience = if is_new_look { PATIENCE_WITH_ONE } else { Duration::ZERO };
            has_grown |= file.take_look(path, patience, &mut self.pooled, &mut reading.events);
            if is_new_look && file.under_way.is_some() {
                slow.push((path, file));
            }
        }
        let start = Instant::now();
        for (path, file) in slow {
            let patience = PATIENCE_WITH_ALL.saturating_sub(start.elapsed());
            has_grown |= file.take_look(path, patience, &mut self.pooled, &mut reading.events);
            if file.under_way.is_some() {
                file.note(path, Unusable::Io(no_answer()), &mut reading.events);
            }
        }
        reading.pooled = has_grown.then(|| self.pooled.clone());
        reading.lost = self.lost();
        Ok(reading)
    }

    /// Brings the names in `files` up to date. A folder that cannot be listed has none.
    fn list(&mut self, events: &mut Vec<DiskEvent>) -> Result<()> {
        let folder = self.folder.clone();
        let listing =
            self.listing.take().map_or_else(|| Background::start(move || entries_of(&folder)), Ok)?;
        let listed = listing.wait(PATIENCE_WITH_ALL).unwrap_or_else(|| {
            self.listing = Some(listing);
            Err(no_answer())
        });
        let paths = listed.unwrap_or_else(|cause| {
            if !std::mem::replace(&mut self.has_noted_folder, true) {
                events.push(DiskEvent::PoolUnreadable { folder: self.folder.clone(), cause });
            }
            Vec::new()
        });
        let mut earlier = std::mem::take(&mut self.files);
        for path in paths {
            let file = earlier.remove(&path).unwrap_or_default();
            self.files.insert(path, file);
        }
        Ok(())
    }

    fn lost(&self) -> Vec<Id> {
        let mut most_held = HashMap::<Id, usize>::new();
        for &(id, shares) in self.files.values().flat_map(|file| &file.holds) {
            most_held.entry(id).and_modify(|most| *most = shares.max(*most)).or_insert(shares);
        }
        let contributions = self.pooled.union.contributions();
        contributions
            .filter(|(id, it)| most_held.get(id) < Some(&it.shares().len()))
            .map(|(id, _)| id)
            .collect()
    }
}

impl PeerFile {
    /// Takes in what the look under way has found, if it ends in time. Returns whether that held anything new.
    fn take_look(
        &mut self,
        path: &Path,
        patience: Duration,
        pooled: &mut Pooled,
        events: &mut Vec<DiskEvent>,
    ) -> bool {
        let Some(look) = self.under_way.as_ref().and_then(|look| look.wait(patience)) else { return false };
        self.under_way = None;
        match look {
            Look::Unchanged => {}
            // A file may be replaced at any moment.
            Look::Loaded(_, Err(Unusable::Io(error))) if error.kind() == ErrorKind::NotFound => {}
            Look::Loaded(_, Err(cause @ Unusable::Io(_))) => self.note(path, cause, events),
            Look::NoState => (self.stamp, self.holds) = (None, Vec::new()),
            Look::Loaded(stamp, Err(cause)) => {
                (self.stamp, self.holds) = (stamp, Vec::new());
                self.note(path, cause, events);
            }
            Look::Loaded(stamp, Ok(state)) => {
                self.stamp = stamp;
                self.holds = state.contributions().map(|(id, it)| (id, it.shares().len())).collect();
                for &(id, _) in &self.holds {
                    pooled.files.entry(id).or_insert_with(|| path.into());
                }
                pooled.union.passes = pooled.union.passes.max(state.passes);
                return pooled.union.absorb(&state);
            }
        }
        false
    }

    /// A file costs one note, however often it fails.
    fn note(&mut self, path: &Path, cause: Unusable, events: &mut Vec<DiskEvent>) {
        if !std::mem::replace(&mut self.is_noted, true) {
            events.push(DiskEvent::Skipped { path: path.into(), cause });
        }
    }
}
