//! Finding the states in a folder.

use super::recovery::{DAMAGED, PREVIOUS, UNDER_WAY};
use crate::run::format::{MAGIC, start_of};
use std::io;
use std::path::{Path, PathBuf};

/// The files that are states or are named like one, with job 9 before job 10. Spare and unfinished copies
/// are left out, unless a run would resume from them.
pub fn states_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut states = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.is_file() && is_state(&path) {
            states.push(path.strip_prefix(".").unwrap_or(&path).to_path_buf());
        }
    }
    states.sort_by_cached_key(|path| (with_numbers_padded(&path.to_string_lossy()), path.clone()));
    Ok(states)
}

fn is_state(path: &Path) -> bool {
    match format!(".{}", path.extension().unwrap_or_default().to_string_lossy()).as_str() {
        ".state" => true,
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
