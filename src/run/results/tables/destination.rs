//! Writing a table to a file, and its digest.

use crate::files::{Replacement, Target, ensure_replaceable};
use crate::number::hex;
use crate::run::format::{MAGIC, start_of};
use crate::system::files::open_device;
use crate::text::Shown;
use anyhow::{Context, Result, ensure};
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub trait Table {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()>;
}

/// A path that was found to be writable. What is there stays until the new file is whole.
pub struct Destination {
    /// For messages: "per-class" or "per-batch".
    kind: &'static str,
    /// As the user gave it.
    path: PathBuf,
    target: Target,
}

impl Destination {
    pub fn check(kind: &'static str, path: &Path) -> Result<Destination> {
        let check = || {
            let target = Target::of(path)?;
            if let Target::File(path) = &target {
                if path.try_exists()? {
                    File::options().append(true).open(path)?;
                    ensure!(start_of(path)? != MAGIC, "it is a state file");
                    ensure_replaceable(path)?;
                }
                Replacement::new(path)?;
            }
            Ok(Destination { kind, path: path.into(), target })
        };
        check().with_context(|| format!("cannot write the {kind} file {}", path.shown()))
    }

    /// Writes the file and returns its digest.
    pub fn write(&self, table: &dyn Table) -> Result<String> {
        let outcome = match &self.target {
            Target::Stream(stream) => write_hashed(table, stream),
            Target::Device(path) => open_device(path).and_then(|out| write_hashed(table, out)),
            Target::File(path) => replace(path, table),
        };
        outcome.with_context(|| format!("cannot write the {} file {}", self.kind, self.path.shown()))
    }
}

fn replace(path: &Path, table: &dyn Table) -> io::Result<String> {
    // A run may have been started under this name since it was checked.
    if start_of(path).is_ok_and(|start| start == MAGIC) {
        return Err(io::Error::other("it is a state file"));
    }
    let replacement = Replacement::new(path)?;
    let digest = write_hashed(table, replacement.file())?;
    replacement.sync()?;
    replacement.put_in_place().map(|()| digest)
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
