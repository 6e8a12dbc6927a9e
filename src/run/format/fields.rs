//! The kinds of field that state files are made of. All numbers are little-endian.

use crate::run::selected::{IndexSet, Shard};
use crate::run::state::{MOST_TEXT_BYTES, Subject};
use crate::sets::Kind;

/// Reads fields. Each gives nothing if the bytes run out, or its value cannot be right.
pub struct Fields<'a>(pub &'a [u8]);

impl Fields<'_> {
    pub fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let field;
        (field, self.0) = self.0.split_first_chunk()?;
        Some(*field)
    }

    pub fn u16(&mut self) -> Option<u16> {
        self.bytes().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.bytes().map(u64::from_le_bytes)
    }

    /// In LEB128, so in as few bytes as it needs.
    pub fn small(&mut self) -> Option<u32> {
        leb128::read::unsigned(&mut self.0).ok()?.try_into().ok()
    }

    pub fn text(&mut self) -> Option<String> {
        let length = Some(self.u32()? as usize).filter(|&length| length <= MOST_TEXT_BYTES)?;
        String::from_utf8(self.0.split_off(..length)?.to_vec()).ok()
    }

    /// The order, and then the kind.
    pub fn subject(&mut self) -> Option<Subject> {
        let order = self.u32()?;
        Subject::new(*Kind::ALL.get(self.u32()? as usize)?, order)
    }

    pub fn passes(&mut self, subject: Subject) -> Option<u32> {
        self.u32().filter(|passes| (1..=subject.most_passes()).contains(passes))
    }

    pub fn seconds(&mut self) -> Option<f64> {
        self.u64().map(f64::from_bits).filter(|seconds| (0.0..1e15).contains(seconds))
    }

    pub fn shard(&mut self) -> Option<Shard> {
        let index = self.u32()?;
        let total = self.u32()?;
        (index < total).then_some(Shard { index, total })
    }

    /// A set of indexes below `end`.
    pub fn set(&mut self, end: u32) -> Option<IndexSet> {
        let skipped = self.u32()?;
        let stored = self.u32()?;
        if skipped.checked_add(stored)? > end.div_ceil(64) {
            return None;
        }
        let words = (0..skipped + stored).map(|word| if word < skipped { Some(0) } else { self.u64() });
        Some(IndexSet::from_words(words.collect::<Option<_>>()?)).filter(|set| set.last() < Some(end))
    }

    /// A set of one shard's steps below `end`.
    pub fn steps(&mut self, shard: Shard, end: u32) -> Option<IndexSet> {
        self.set(end).filter(|steps| steps.iter().all(|step| shard.owns(step)))
    }
}

pub fn push_small(bytes: &mut Vec<u8>, number: u32) {
    leb128::write::unsigned(bytes, number.into()).expect("a vector takes any bytes");
}

pub fn push_text(bytes: &mut Vec<u8>, text: &str) {
    bytes.extend((text.len() as u32).to_le_bytes());
    bytes.extend(text.as_bytes());
}

pub fn push_set(bytes: &mut Vec<u8>, set: &IndexSet) {
    let skipped = set.words().iter().take_while(|&&word| word == 0).count();
    let stored = &set.words()[skipped..];
    bytes.extend((skipped as u32).to_le_bytes());
    bytes.extend((stored.len() as u32).to_le_bytes());
    bytes.extend(stored.iter().flat_map(|word| word.to_le_bytes()));
}
