//! Writing a table to a file, and its digest.

use crate::run::saved::format::{MAGIC, start_of};
use anyhow::{Context, Result, ensure};
use sha2::{Digest, Sha256};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub trait Table {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()>;
}

/// A path that was found to be writable. What is there stays until the new file is whole.
pub struct Destination {
    /// For messages: "per-class" or "per-batch".
    kind: &'static str,
    path: PathBuf,
    /// Where the file is made. A device or a pipe is written directly.
    draft: Option<PathBuf>,
}

impl Destination {
    pub fn check(kind: &'static str, path: &Path) -> Result<Destination> {
        let check = || {
            ensure!(!path.is_dir() && !path.as_os_str().as_encoded_bytes().ends_with(b"/"), "it is a folder");
            if path.exists() && !path.is_file() {
                return Ok(Destination { kind, path: path.into(), draft: None });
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
            Ok(Destination { kind, path, draft: Some(draft.into()) })
        };
        check().with_context(|| format!("cannot write the {kind} file {}", path.display()))
    }

    /// Writes the file and returns its digest.
    pub fn write(&self, table: &dyn Table) -> Result<String> {
        let write = || -> io::Result<String> {
            let Some(draft) = &self.draft else { return write_hashed(table, File::create(&self.path)?) };
            let mut file = File::create(draft)?;
            let digest = write_hashed(table, &mut file)?;
            file.sync_all()?;
            fs::rename(draft, &self.path).map(|()| digest)
        };
        let outcome = write().inspect_err(|_| drop(self.draft.as_ref().map(fs::remove_file)));
        outcome.with_context(|| format!("cannot write the {} file {}", self.kind, self.path.display()))
    }
}

/// The SHA-256 of a table's file, without writing it.
pub fn digest(table: &dyn Table) -> Result<String> {
    Ok(write_hashed(table, io::sink())?)
}

fn write_hashed(table: &dyn Table, out: impl Write) -> io::Result<String> {
    let mut hashing = Hashing { out, hasher: Sha256::new() };
    table.write_to(&mut hashing)?;
    Ok(hex(&hashing.hasher.finalize()))
}

struct Hashing<W> {
    out: W,
    hasher: Sha256,
}

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.hasher.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
