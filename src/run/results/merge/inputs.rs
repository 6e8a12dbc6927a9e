//! The files of a merge. One that is named must fit, and one that merely lies in a folder is skipped if it does not.

use crate::run::disk::{skipped, states_in};
use crate::run::format::{self, Header, read_state};
use crate::run::state::State;
use crate::text::Shown;
use anyhow::{Context, Result, ensure};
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
        let mut seen: BTreeSet<Option<PathBuf>> = files.iter().map(|path| path.canonicalize().ok()).collect();
        for folder in folders {
            let states = states_in(&folder).with_context(|| format!("cannot list {}", folder.shown()))?;
            files.extend(states.into_iter().filter(|path| seen.insert(path.canonicalize().ok())));
        }
        Ok(Inputs { files, named })
    }

    /// What is to be merged: what the first named file is, or else what most files are.
    fn header(&self) -> Option<Header> {
        let deciding = if self.named > 0 { &self.files[..1] } else { &self.files };
        let mut files_by_header = BTreeMap::<Header, usize>::new();
        for header in deciding.iter().filter_map(|path| Header::of_file(path)) {
            *files_by_header.entry(header).or_default() += 1;
        }
        files_by_header.into_iter().max_by_key(|&(_, files)| files).map(|(header, _)| header)
    }

    /// Reads them one at a time. All that come out have one [`Header`].
    pub(super) fn states(&self, notes: &mut Vec<String>) -> impl Iterator<Item = Result<(&Path, State)>> {
        let header = self.header();
        let (named, in_folders) = self.files.split_at(self.named);
        let named = named.iter().map(move |path| {
            let state = read_state(path)?;
            if let Some(difference) = header.and_then(|header| Header::of(&state).difference_from(header)) {
                anyhow::bail!(
                    "{} is from another run than {}: {difference}",
                    path.shown(),
                    self.files[0].shown()
                );
            }
            ensure!(header.is_some(), "{} changed while it was read", path.shown());
            Ok((path.as_path(), state))
        });
        let in_folders = in_folders.iter().filter_map(move |path| {
            let loaded = header.map_or_else(|| format::load(path), |header| format::load_if(path, header));
            loaded.map(|state| Ok((path.as_path(), state))).map_err(|why| notes.push(skipped(path, why))).ok()
        });
        named.chain(in_folders)
    }
}
