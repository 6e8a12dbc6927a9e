//! Writing the per-class file, and its digest.

use crate::run::Counts;
use crate::run::saved::format::{MAGIC, start_of};
use crate::sets::{Classes, Set, numbers};
use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use sha2::{Digest, Sha256};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A path that was found to be writable. What is there stays until the new file is whole.
pub struct Destination {
    path: PathBuf,
    /// Where the file is made. A device or a pipe is written directly.
    draft: Option<PathBuf>,
}

impl Destination {
    pub fn check(path: &Path) -> Result<Destination> {
        let check = || {
            ensure!(!path.is_dir() && !path.as_os_str().as_encoded_bytes().ends_with(b"/"), "it is a folder");
            if path.exists() && !path.is_file() {
                return Ok(Destination { path: path.into(), draft: None });
            }
            let path = path.canonicalize().unwrap_or_else(|_| path.into());
            if path.exists() {
                ensure!(start_of(&path)? != MAGIC, "it is a state file");
                File::options().append(true).open(&path)?;
            }
            let mut draft = path.clone().into_os_string();
            draft.push(format!(".{}.part", std::process::id()));
            File::create_new(&draft)?;
            fs::remove_file(&draft)?;
            Ok(Destination { path, draft: Some(draft.into()) })
        };
        check().with_context(|| format!("cannot write the per-class file {}", path.display()))
    }

    /// Writes the file and returns its digest.
    pub fn write(&self, counts: &Counts<'_>) -> Result<String> {
        let write = || -> io::Result<String> {
            let Some(draft) = &self.draft else { return write_to(counts, &mut File::create(&self.path)?) };
            let mut file = File::create(draft)?;
            let digest = write_to(counts, &mut file)?;
            file.sync_all()?;
            fs::rename(draft, &self.path).map(|()| digest)
        };
        let outcome = write().inspect_err(|_| drop(self.draft.as_ref().map(fs::remove_file)));
        outcome.with_context(|| format!("cannot write the per-class file {}", self.path.display()))
    }
}

/// The SHA-256 of the file, without writing it.
pub fn digest(counts: &Counts<'_>) -> Result<String> {
    Ok(write_to(counts, &mut io::sink())?)
}

fn write_to(counts: &Counts<'_>, out: &mut impl Write) -> io::Result<String> {
    let classes = Classes::of(counts.selection.order);
    let mut hasher = Sha256::new();
    let mut rows = counts.iter();
    let lines = |rows: &[(u32, u64)]| -> io::Result<Vec<u8>> {
        let mut text = Vec::with_capacity(80 * rows.len());
        for &(id, count) in rows {
            write!(text, "{id}\t")?;
            push_set(&mut text, classes.set(id));
            writeln!(text, "\t{count}")?;
        }
        Ok(text)
    };
    let mut texts = vec![b"id\tset\tcount\n".to_vec()];
    while !texts.is_empty() {
        for text in &texts {
            hasher.update(text);
            out.write_all(text)?;
        }
        let round: Vec<(u32, u64)> = rows.by_ref().take(1 << 17).collect();
        texts = round.par_chunks(2048).map(lines).collect::<io::Result<_>>()?;
    }
    Ok(hex(&hasher.finalize()))
}

/// Appends a set's numbers, separated by commas.
pub fn push_set(text: &mut Vec<u8>, set: Set) {
    for number in numbers(set).map(|number| number as u8) {
        if number >= 10 {
            text.push(b'0' + number / 10);
        }
        text.extend([b'0' + number % 10, b',']);
    }
    text.pop();
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
