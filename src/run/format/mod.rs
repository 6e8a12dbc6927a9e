//! The state file's bytes, as docs/state-file.md describes them.

mod fields;
mod header;
mod v1;
mod v2;
mod v3;

pub use header::Header;

use crate::run::state::{CountState, RunState, TotalState};
use crate::text::Shown;
use anyhow::{Context, Result};
use fields::Fields;
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

pub const MAGIC: &[u8; 8] = b"SEMIMAGC";
const NEWEST: u32 = 3;
pub const MOST_BYTES: u64 = 100_000_000;
const HASH_BYTES: usize = 32;

/// The checksum that ends a file, and so tells it from any other.
pub type FileHash = [u8; HASH_BYTES];

/// Why a file gave no state.
#[derive(Debug, thiserror::Error)]
pub enum Unusable {
    #[error("{0}")]
    Io(io::Error),
    /// It may be a state that was cut short or altered, or no state at all.
    #[error("{0}")]
    Damaged(&'static str),
    #[error("it has format version {0}, from a newer semimagic; this one reads up to version {NEWEST}")]
    Newer(u32),
    /// It is not of the run that was wanted.
    #[error("{0}")]
    Foreign(String),
}

const NOT_A_STATE: Unusable = Unusable::Damaged("it is not a semimagic state file, or its start is damaged");
const INCONSISTENT: Unusable = Unusable::Damaged("it is damaged: its fields contradict each other");

/// What a file may hold.
pub enum State {
    Count(CountState),
    Total(TotalState),
}

/// A state that can be kept in a file.
pub trait Stored: RunState {
    /// Appends the fields that follow the magic number.
    fn write(&self, bytes: &mut Vec<u8>);

    /// What a file holds, if it is of this kind. The error describes a state of the other kind.
    fn from_any(state: State) -> Result<Self, String>;
}

impl Stored for CountState {
    fn write(&self, bytes: &mut Vec<u8>) {
        v1::write(self, bytes);
    }

    fn from_any(state: State) -> Result<CountState, String> {
        match state {
            State::Count(count) => Ok(count),
            State::Total(total) => Err(total.describe()),
        }
    }
}

impl Stored for TotalState {
    fn write(&self, bytes: &mut Vec<u8>) {
        v3::write(self, bytes);
    }

    fn from_any(state: State) -> Result<TotalState, String> {
        match state {
            State::Count(count) => Err(count.describe()),
            State::Total(total) => Ok(total),
        }
    }
}

pub fn encode(state: &impl Stored) -> Vec<u8> {
    let mut bytes = MAGIC.to_vec();
    state.write(&mut bytes);
    let hash = Sha256::digest(&bytes);
    bytes.extend(hash);
    bytes
}

pub fn decode(bytes: &[u8]) -> Result<State, Unusable> {
    if bytes.is_empty() {
        return Err(Unusable::Damaged("it is empty, so it is damaged or not a state file"));
    }
    if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
        return Err(NOT_A_STATE);
    }
    let (body, hash) = bytes.split_at(bytes.len().saturating_sub(HASH_BYTES));
    let mut fields = Fields(body.get(MAGIC.len()..).unwrap_or_default());
    let found: FileHash = Sha256::digest(body).into();
    let is_whole = found == hash;
    let state = match (fields.u32(), is_whole) {
        (Some(1), true) => v1::read(&mut fields).filter(|count| count.check_sums().is_ok()).map(State::Count),
        (Some(2), true) => v2::read(&mut fields, &found).map(State::Total),
        (Some(3), true) => v3::read(&mut fields).map(State::Total),
        (Some(version), true) if version > NEWEST => return Err(Unusable::Newer(version)),
        (Some(version), false) if version > NEWEST => {
            return Err(Unusable::Damaged(
                "it is damaged: it claims a newer format version, and its checksum is wrong",
            ));
        }
        _ => return Err(Unusable::Damaged("it is damaged (truncated or altered): its checksum is wrong")),
    };
    state.filter(|_| fields.0.is_empty()).ok_or(INCONSISTENT)
}

pub fn load(path: &Path) -> Result<State, Unusable> {
    // Checked before opening, which would block on a named pipe.
    let metadata = path.metadata().map_err(Unusable::Io)?;
    if !metadata.is_file() {
        return Err(Unusable::Io(io::Error::other("it is not a regular file")));
    }
    if metadata.len() > MOST_BYTES {
        return Err(Unusable::Damaged(
            "it is not a state file, or is damaged: no state is larger than 100 MB",
        ));
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes)).map_err(Unusable::Io)?;
    decode(&bytes)
}

/// Returns the state in a file, which must have this header.
pub fn load_with<S: Stored>(path: &Path, wanted: Header) -> Result<S, Unusable> {
    let state = load(path)?;
    Header::of(&state).ensure_is(wanted)?;
    S::from_any(state).map_err(Unusable::Foreign)
}

/// Loads a total that must have this header. A file that begins otherwise may be large, so it is read no further.
pub fn load_total(path: &Path, wanted: Header) -> Result<TotalState, Unusable> {
    Header::of_file(path).map_or(Ok(()), |found| found.ensure_is(wanted))?;
    load_with(path, wanted)
}

pub fn read_state(path: &Path) -> Result<State> {
    load(path).with_context(|| format!("cannot use {}", path.shown()))
}

/// Returns a file's closing checksum, or `None` if there is no file. One that is too short is filled up with zeros.
pub fn hash_of(path: &Path) -> io::Result<Option<FileHash>> {
    if !path.is_file() {
        return Ok(None);
    }
    let mut file = File::open(path)?;
    let length = file.metadata()?.len();
    let start = file.seek(SeekFrom::Start(length.saturating_sub(HASH_BYTES as u64)))?;
    let mut hash = FileHash::default();
    file.read_exact(&mut hash[..(length - start) as usize])?;
    Ok(Some(hash))
}

/// Returns a regular file's first bytes, as many as the magic number has.
pub fn start_of(path: &Path) -> io::Result<Vec<u8>> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut start = Vec::new();
    File::open(path)?.take(MAGIC.len() as u64).read_to_end(&mut start)?;
    Ok(start)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;
    use proptest::sample::Index;

    const FILES: [&[u8]; 6] = [
        include_bytes!("../../../tests/data/v1-hash.state"),
        include_bytes!("../../../tests/data/v1-fourier.state"),
        include_bytes!("../../../tests/data/v2-modular.state"),
        include_bytes!("../../../tests/data/v3-semi-magic.state"),
        include_bytes!("../../../tests/data/v3-associative.state"),
        include_bytes!("../../../tests/data/v3-magic.state"),
    ];

    fn written_again(state: &State) -> Vec<u8> {
        match state {
            State::Count(count) => encode(count),
            State::Total(total) => encode(total),
        }
    }

    fn rehashed(mut bytes: Vec<u8>) -> Vec<u8> {
        bytes.truncate(bytes.len().saturating_sub(HASH_BYTES));
        let hash = Sha256::digest(&bytes);
        [&bytes[..], &hash[..]].concat()
    }

    fn mutants() -> impl Strategy<Value = Vec<u8>> {
        let edits = prop::collection::vec((any::<Index>(), any::<u8>(), 0..6u8), 1..4);
        (0..FILES.len(), edits).prop_map(|(file, edits)| {
            let mut bytes = FILES[file].to_vec();
            for (place, byte, kind) in edits {
                let (at, in_header) = (place.index(bytes.len()), place.index(bytes.len().min(96)));
                match kind {
                    0 => bytes.truncate(at.max(1)),
                    1 => bytes.insert(at, byte),
                    2 => bytes[at] ^= 1 << (byte % 8),
                    3 => bytes[in_header] = 0xFF,
                    _ => bytes[in_header] = byte,
                }
            }
            bytes
        })
    }

    #[test]
    fn files_of_versions_1_and_3_are_written_as_they_are_read() {
        for file in [FILES[0], FILES[1], FILES[3]] {
            assert_eq!(written_again(&decode(file).unwrap()), file);
        }
    }

    #[test]
    fn a_file_of_version_2_is_one_contribution_and_loses_nothing_in_version_3() {
        let file = FILES[2];
        let Ok(State::Total(state)) = decode(&written_again(&decode(file).unwrap())) else {
            panic!("no total")
        };
        let [(id, contribution)] = Vec::from_iter(state.contributions())[..] else { panic!("not one") };
        let (body, hash) = file.split_at(file.len() - HASH_BYTES);
        assert!(hash.starts_with(&id.0) && contribution.origin.is_none() && state.passes == 4);
        assert_eq!(
            [contribution.wall_seconds, contribution.seconds].map(f64::to_le_bytes).concat(),
            body[32..48]
        );
        let shares = Vec::from_iter(state.shares().flat_map(|share| (share.value as u16).to_le_bytes()));
        assert!(state.shares().map(|share| share.step).eq(0..178) && body.ends_with(&shares));
    }

    #[test]
    fn a_newer_version_is_told_from_damage() {
        let mut bytes = FILES[0].to_vec();
        bytes[MAGIC.len()] = 4;
        assert!(matches!(decode(&bytes), Err(Unusable::Damaged(_))));
        assert!(matches!(decode(&rehashed(bytes)), Err(Unusable::Newer(4))));
    }

    proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn no_mutation_is_accepted(bytes in mutants()) {
            prop_assert_eq!(decode(&bytes).is_ok(), FILES.contains(&&bytes[..]));
        }

        /// With the checksum made right again, the fields' own checks still bound what is allocated.
        #[test]
        fn no_rehashed_mutation_panics_or_grows_without_bound(bytes in mutants()) {
            if let Ok(state) = decode(&rehashed(bytes)) {
                prop_assert!(written_again(&state).len() as u64 <= MOST_BYTES);
                let steps = match state {
                    State::Count(count) => count.steps(),
                    State::Total(total) => total.steps(),
                };
                prop_assert!(steps.done <= steps.asked);
            }
        }
    }
}
