//! A set of class ids or step numbers, as a bitmap.

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IndexSet {
    /// The last word is never 0, so equal sets have equal words.
    words: Vec<u64>,
    len: u32,
}

impl IndexSet {
    pub fn from_words(mut words: Vec<u64>) -> IndexSet {
        words.truncate(words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1));
        IndexSet { len: words.iter().map(|word| word.count_ones()).sum(), words }
    }

    /// Every index below `end`.
    pub fn below(end: u32) -> IndexSet {
        let mut words = vec![u64::MAX; end as usize / 64];
        words.push((1 << (end % 64)) - 1);
        IndexSet::from_words(words)
    }

    pub fn words(&self) -> &[u64] {
        &self.words
    }

    pub fn len(&self) -> u32 {
        self.len
    }

    pub fn contains(&self, index: u32) -> bool {
        self.words.get(index as usize / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    /// Returns whether the index is new.
    pub fn insert(&mut self, index: u32) -> bool {
        let word = index as usize / 64;
        let fresh = !self.contains(index);
        if word >= self.words.len() {
            self.words.resize(word + 1, 0);
        }
        self.words[word] |= 1 << (index % 64);
        self.len += u32::from(fresh);
        fresh
    }

    /// In rising order.
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        (0..)
            .zip(&self.words)
            .flat_map(|(at, &word)| crate::sets::numbers(word).map(move |bit| 64 * at + bit - 1))
    }

    pub fn last(&self) -> Option<u32> {
        self.words.last().map(|word| 64 * self.words.len() as u32 - 1 - word.leading_zeros())
    }
}

impl FromIterator<u32> for IndexSet {
    fn from_iter<I: IntoIterator<Item = u32>>(indexes: I) -> IndexSet {
        let mut set = IndexSet::default();
        for index in indexes {
            set.insert(index);
        }
        set
    }
}
