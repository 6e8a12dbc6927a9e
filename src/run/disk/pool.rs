//! A pool: a folder of states of one total, which several runs share. Each writes its own file and reads the others.

use super::states_in;
use crate::run::format::{self, Header, Unusable};
use crate::run::selected::Shards;
use crate::run::state::{Id, State, Subject, TotalState};
use crate::text::Shown;
use hashbrown::{HashMap, HashSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// All that has been read from a pool. Nothing is forgotten when a file goes away.
#[derive(Clone)]
pub struct Pooled {
    /// Its passes are the most that any file was asked for.
    pub union: TotalState,
    /// For messages: the first file that held each contribution.
    pub files: HashMap<Id, PathBuf>,
}

pub struct Pool {
    pub folder: PathBuf,
    pub pooled: Pooled,
    /// Each file's length and time when it was last read. They are only ever compared for equality.
    stamps: HashMap<PathBuf, (u64, Option<SystemTime>)>,
    /// The files, or the folder, that there has been a note about.
    noted: HashSet<PathBuf>,
}

impl Pool {
    pub fn new(folder: &Path, subject: Subject) -> Pool {
        let pooled = Pooled { union: TotalState::new(subject, 1, Shards::whole()), files: HashMap::new() };
        Pool { folder: folder.into(), pooled, stamps: HashMap::new(), noted: HashSet::new() }
    }

    /// Reads the files that are new or have changed, and returns whether they held anything new.
    pub fn read(&mut self, notes: &mut Vec<String>) -> bool {
        let paths = states_in(&self.folder).unwrap_or_else(|error| {
            if self.noted.insert(self.folder.clone()) {
                let name = self.folder.shown();
                notes.push(format!("Cannot read the pool {name}: {error}. What was read from it is kept."));
            }
            Vec::new()
        });
        let mut has_grown = false;
        for path in paths {
            match self.read_file(&path) {
                Ok(is_news) => has_grown |= is_news,
                // A file may be replaced at any moment.
                Err(Unusable::Io(error)) if error.kind() == ErrorKind::NotFound => {}
                Err(why) if self.noted.insert(path.clone()) => notes.push(skipped(&path, why)),
                Err(_) => {}
            }
        }
        has_grown
    }

    fn read_file(&mut self, path: &Path) -> Result<bool, Unusable> {
        let metadata = path.metadata().map_err(Unusable::Io)?;
        let stamp = (metadata.len(), metadata.modified().ok());
        if self.stamps.get(path) == Some(&stamp) {
            return Ok(false);
        }
        let Pooled { union, files } = &mut self.pooled;
        let loaded = format::load_if(path, Header::of_total(union.subject));
        if !matches!(loaded, Err(Unusable::Io(_))) {
            self.stamps.insert(path.into(), stamp);
        }
        let State::Total(state) = loaded? else { return Ok(false) };
        for (id, _) in state.contributions() {
            files.entry(id).or_insert_with(|| path.into());
        }
        union.passes = union.passes.max(state.passes);
        Ok(union.absorb(&state))
    }
}

/// The note about a file in a folder that could not be used.
pub fn skipped(path: &Path, why: Unusable) -> String {
    format!("Skipped {}: {why}.", path.shown())
}
