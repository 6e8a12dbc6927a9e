//! Finding the states in a folder.

use super::recovery::{DAMAGED, PREVIOUS, UNDER_WAY};
use crate::run::format::{MAGIC, start_of};
use std::io;
use std::path::{Path, PathBuf};

/// The files that are states or are named like one, with job 9 before job 10. Spare and unfinished copies
/// are left out, unless a run would resume from them.
pub fn states_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut states = entries_of(folder)?;
    states.retain(|path| is_state(path));
    states.sort_by_cached_key(|path| (with_numbers_padded(&path.to_string_lossy()), path.clone()));
    Ok(states)
}

/// The names in a folder. No file is opened for this.
pub(super) fn entries_of(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let without_dot = |path: PathBuf| path.strip_prefix(".").unwrap_or(&path).to_path_buf();
    folder.read_dir()?.map(|entry| Ok(without_dot(entry?.path()))).collect()
}

pub(super) fn is_state(path: &Path) -> bool {
    match format!(".{}", path.extension().unwrap_or_default().to_string_lossy()).as_str() {
        // A link that leads nowhere may stand for a state on a drive that is not there.
        ".state" => path.is_file() || !path.exists(),
        UNDER_WAY | ".part" => false,
        suffix if suffix.starts_with(DAMAGED) => false,
        PREVIOUS if path.with_extension("").exists() => false,
        _ => start_of(path).is_ok_and(|start| start == MAGIC),
    }
}

/// Every number gets the same width, so that names sort by their numbers' values.
fn with_numbers_padded(name: &str) -> Vec<u8> {
    let mut padded = Vec::new();
    for piece in name.as_bytes().chunk_by(|x, y| x.is_ascii_digit() == y.is_ascii_digit()) {
        if piece[0].is_ascii_digit() {
            padded.extend(std::iter::repeat_n(b'0', 20usize.saturating_sub(piece.len())));
        }
        padded.extend(piece);
    }
    padded
}
