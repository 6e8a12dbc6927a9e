//! The files of a merge. One that is named must fit. One that merely lies in a folder is skipped if it is of another
//! run, or if leaving it out cannot make a result look whole.

use crate::run::disk::{DiskEvent, states_in};
use crate::run::format::{self, Header, Stored, Unusable};
use crate::text::Shown;
use anyhow::{Context, Result, anyhow};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

pub struct Inputs {
    /// Those that were named, then those in folders.
    pub files: Vec<PathBuf>,
    named: usize,
}

impl Inputs {
    pub fn new(paths: &[PathBuf]) -> Result<Inputs> {
        let (folders, mut files): (Vec<PathBuf>, Vec<PathBuf>) =
            paths.iter().cloned().partition(|path| path.is_dir());
        let named = files.len();
        let own_name = |path: &PathBuf| path.canonicalize().unwrap_or_else(|_| path.clone());
        let mut seen: BTreeSet<PathBuf> = files.iter().map(own_name).collect();
        for folder in folders {
            let states = states_in(&folder).with_context(|| format!("cannot list {}", folder.shown()))?;
            files.extend(states.into_iter().filter(|path| seen.insert(own_name(path))));
        }
        Ok(Inputs { files, named })
    }

    /// What is to be merged: what the first named file is, or else what most files are.
    pub(super) fn header(&self) -> Result<Header> {
        let deciding = if self.named > 0 { &self.files[..1] } else { &self.files };
        let mut files_by_header = BTreeMap::<Header, usize>::new();
        for header in deciding.iter().filter_map(|path| Header::of_file(path)) {
            *files_by_header.entry(header).or_default() += 1;
        }
        match files_by_header.into_iter().max_by_key(|&(_, files)| files) {
            Some((header, _)) => Ok(header),
            // Reading the first file tells what is wrong with it.
            None => Ok(Header::of(&format::read_state(self.files.first().context(NOTHING_TO_MERGE)?)?)),
        }
    }

    /// Reads them one at a time, with `load`.
    pub(super) fn states<S: Stored>(
        &self,
        header: Header,
        load: fn(&Path, Header) -> Result<S, Unusable>,
        events: &mut Vec<DiskEvent>,
    ) -> impl Iterator<Item = Result<(&Path, S)>> {
        self.files.iter().enumerate().filter_map(move |(place, path)| {
            let is_named = place < self.named;
            let name = path.shown();
            Some(match load(path, header) {
                Ok(state) => Ok((path.as_path(), state)),
                Err(Unusable::Foreign(difference)) if is_named => {
                    Err(anyhow!("{name} is from another run than {}: {difference}", self.files[0].shown()))
                }
                Err(cause) if is_named => Err(anyhow!("cannot use {name}: {cause}")),
                // A total shows that steps are missing. A count of the other files' classes would look complete.
                Err(cause) if header.is_total || matches!(cause, Unusable::Foreign(_)) => {
                    events.push(DiskEvent::Skipped { path: path.clone(), cause });
                    return None;
                }
                Err(cause) => Err(anyhow!(
                    "cannot use {name}: {cause}. It may be a part of this count: run its command again, or move it \
                     out of the folder"
                )),
            })
        })
    }
}

pub(super) const NOTHING_TO_MERGE: &str = "there is no state file to merge";
