//! The state file's bytes, as docs/state-file.md describes them.

use crate::run::selected::IndexSet;
use crate::run::{Engine, MOST_JOBS, Selection, Shard, State};
use crate::sets::{Classes, Order};
use anyhow::{Context, Result};
use sha2::{Digest, Sha256};
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub const MAGIC: &[u8; 8] = b"SEMIMAGC";
const VERSION: u32 = 1;
/// The engine field of a state that was merged from different engines.
const MIXED: u32 = 2;
const MOST_BYTES: u64 = 100_000_000;
const SEAL_BYTES: usize = 32;

/// Why a file gave no state.
#[derive(Debug)]
pub enum Unusable {
    Io(io::Error),
    /// It may be a state that was cut short or altered, or no state at all.
    Damaged(&'static str),
    Newer(u32),
}

impl fmt::Display for Unusable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Unusable::Io(error) => error.fmt(f),
            Unusable::Damaged(why) => f.write_str(why),
            Unusable::Newer(version) => {
                write!(
                    f,
                    "it has format version {version}, from a newer semimagic; this one reads version {VERSION}"
                )
            }
        }
    }
}

impl std::error::Error for Unusable {}

const NOT_A_STATE: Unusable = Unusable::Damaged("it is not a semimagic state file, or its start is damaged");
const INCONSISTENT: Unusable = Unusable::Damaged("it is damaged: its fields contradict each other");

pub fn encode(state: &State) -> Vec<u8> {
    let selection = &state.selection;
    let engine = if state.mixed { MIXED } else { state.engine.rules().file_code() };
    let mut bytes = MAGIC.to_vec();
    bytes.extend(VERSION.to_le_bytes());
    bytes.extend(selection.order.n().to_le_bytes());
    bytes.extend(engine.to_le_bytes());
    bytes.extend(selection.jobs.unwrap_or(0).to_le_bytes());
    bytes.extend(state.shard.index.to_le_bytes());
    bytes.extend(state.shard.total.to_le_bytes());
    bytes.extend(state.seconds.to_le_bytes());
    bytes.extend(state.core_seconds.to_le_bytes());
    bytes.extend(state.orbit_sizes.to_le_bytes());
    bytes.extend(state.checksum.to_le_bytes());
    push_set(&mut bytes, &selection.ids);
    push_set(&mut bytes, &state.done);
    bytes.reserve_exact(8 * stored_places(state).count() + SEAL_BYTES);
    for place in stored_places(state) {
        bytes.extend(state.sums[place].to_le_bytes());
    }
    let seal = Sha256::digest(&bytes);
    bytes.extend(seal);
    bytes
}

fn push_set(bytes: &mut Vec<u8>, set: &IndexSet) {
    let skipped = set.words().iter().take_while(|&&word| word == 0).count();
    let stored = &set.words()[skipped..];
    bytes.extend((skipped as u32).to_le_bytes());
    bytes.extend((stored.len() as u32).to_le_bytes());
    bytes.extend(stored.iter().flat_map(|word| word.to_le_bytes()));
}

fn stored_places(state: &State) -> impl Iterator<Item = usize> {
    let rules = state.engine.rules();
    (0..state.sums.len()).filter(move |&place| rules.holds(state, place))
}

pub fn decode(bytes: &[u8]) -> Result<State, Unusable> {
    if bytes.is_empty() {
        return Err(Unusable::Damaged("it is empty, so it is damaged or not a state file"));
    }
    if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
        return Err(NOT_A_STATE);
    }
    let (body, seal) = bytes.split_at(bytes.len().saturating_sub(SEAL_BYTES));
    let mut fields = Fields(body.get(MAGIC.len()..).unwrap_or_default());
    match (fields.u32(), Sha256::digest(body)[..] == *seal) {
        (Some(VERSION), true) => fields.state().ok_or(INCONSISTENT),
        (Some(version), true) if version > VERSION => Err(Unusable::Newer(version)),
        (Some(version), false) if version > VERSION => Err(Unusable::Damaged(
            "it is damaged: it claims a newer format version, and its checksum is wrong",
        )),
        _ => Err(Unusable::Damaged("it is damaged (truncated or altered): its checksum is wrong")),
    }
}

struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let field;
        (field, self.0) = self.0.split_first_chunk()?;
        Some(*field)
    }

    fn u32(&mut self) -> Option<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> Option<u64> {
        self.bytes().map(u64::from_le_bytes)
    }

    fn seconds(&mut self) -> Option<f64> {
        self.u64().map(f64::from_bits).filter(|seconds| (0.0..1e15).contains(seconds))
    }

    /// A set of indexes below `end`.
    fn set(&mut self, end: u32) -> Option<IndexSet> {
        let skipped = self.u32()?;
        let stored = self.u32()?;
        if skipped.checked_add(stored)? > end.div_ceil(64) {
            return None;
        }
        let words = (0..skipped + stored).map(|word| if word < skipped { Some(0) } else { self.u64() });
        Some(IndexSet::from_words(words.collect::<Option<_>>()?)).filter(|set| set.last() < Some(end))
    }

    fn state(mut self) -> Option<State> {
        let order = Order::new(self.u32()?)?;
        let code = self.u32()?;
        let mixed = code == MIXED;
        let named = Engine::ALL.into_iter().find(|engine| engine.rules().file_code() == code);
        let engine = if mixed { Engine::OF_MIXED_RUNS } else { named? };
        let jobs = self.u32().filter(|&jobs| jobs <= MOST_JOBS)?;
        let shard = Some(Shard { index: self.u32()?, total: self.u32()? }).filter(|s| s.index < s.total)?;
        let seconds = self.seconds()?;
        let core_seconds = self.seconds()?;
        let orbit_sizes = self.u64()?;
        let checksum = self.u64()?;
        let ids = self.set(Classes::of(order).count()).filter(|ids| ids.len() > 0)?;
        let selection = Selection { order, ids, jobs: (jobs > 0).then_some(jobs) };
        let done = self
            .set(engine.rules().steps(&selection))
            .filter(|done| done.iter().all(|step| shard.owns(step)))?;

        let empty = State::new(selection, engine, shard);
        let mut state = State { mixed, done, orbit_sizes, checksum, seconds, core_seconds, ..empty };
        let mut sums = vec![0; state.sums.len()];
        for place in stored_places(&state) {
            sums[place] = self.u64()? as i64;
        }
        state.sums = sums;
        (self.0.is_empty() && state.check_sums().is_ok()).then_some(state)
    }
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

pub fn read_state(path: &Path) -> Result<State> {
    load(path).with_context(|| format!("cannot use {}", path.display()))
}

/// A regular file's first bytes, as many as the magic number has.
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

    const FILES: [&[u8]; 2] = [
        include_bytes!("../../../tests/data/v1-hash.state"),
        include_bytes!("../../../tests/data/v1-fourier.state"),
    ];

    fn resealed(mut bytes: Vec<u8>) -> Vec<u8> {
        bytes.truncate(bytes.len().saturating_sub(SEAL_BYTES));
        let seal = Sha256::digest(&bytes);
        [&bytes[..], &seal[..]].concat()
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
    fn version_1_files_are_written_as_they_are_read() {
        for file in FILES {
            assert_eq!(encode(&decode(file).unwrap()), file);
        }
    }

    #[test]
    fn a_newer_version_is_told_from_damage() {
        let mut bytes = FILES[0].to_vec();
        bytes[MAGIC.len()] = 2;
        assert!(matches!(decode(&bytes), Err(Unusable::Damaged(_))));
        assert!(matches!(decode(&resealed(bytes)), Err(Unusable::Newer(2))));
    }

    proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn no_mutation_is_accepted(bytes in mutants()) {
            prop_assert_eq!(decode(&bytes).is_ok(), FILES.contains(&&bytes[..]));
        }

        /// With the checksum made right again, the fields' own checks still bound what is allocated.
        #[test]
        fn no_resealed_mutation_panics_or_grows_without_bound(bytes in mutants()) {
            if let Ok(state) = decode(&resealed(bytes)) {
                prop_assert!(state.sums.len() <= Classes::of(state.selection.order).count() as usize);
                prop_assert!(state.done.len() <= state.steps());
            }
        }
    }
}
