//! Remembers what was made of a field, as files repeat the same few thousand over and over.

use rustc_hash::FxHashMap;

/// A field this short is looked up as three words, with no pointer to follow and no call to compare.
const SHORT_BYTES: usize = 23;

#[derive(Debug)]
pub struct Memo<V> {
    short: FxHashMap<(u64, u64, u64), V>,
    long: FxHashMap<Box<[u8]>, V>,
}

impl<V> Default for Memo<V> {
    fn default() -> Self {
        Self { short: FxHashMap::default(), long: FxHashMap::default() }
    }
}

impl<V: Copy> Memo<V> {
    #[inline(always)]
    pub fn get(&self, field: &[u8]) -> Option<V> {
        if field.len() <= SHORT_BYTES { self.short.get(&words(field)).copied() } else { self.long.get(field).copied() }
    }

    pub fn insert(&mut self, field: &[u8], value: V) -> V {
        if field.len() <= SHORT_BYTES {
            self.short.insert(words(field), value);
        } else {
            self.long.insert(field.into(), value);
        }
        value
    }

    #[inline]
    pub fn get_or(&mut self, field: &str, make: impl FnOnce() -> V) -> V {
        self.get(field.as_bytes()).unwrap_or_else(|| self.insert(field.as_bytes(), make()))
    }
}

/// The first eight bytes, the next eight, and the last seven with the length. They may overlap, and hold every byte.
#[inline]
fn words(field: &[u8]) -> (u64, u64, u64) {
    let word = |start: usize| field[start..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes));
    match field.len() {
        length @ 8.. => (word(0), word(8.min(length - 8)), word(length - 8) & !0xff | length as u64),
        length => (field.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0, length as u64),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_that_differ_in_any_one_byte_are_kept_apart() {
        let fields =
            (0..30).flat_map(|length| (0..=length).map(move |odd| (0..length).map(|at| u8::from(at == odd)).collect()));
        let (fields, mut memo): (Vec<Vec<u8>>, _) = (fields.collect(), Memo::default());
        for (index, field) in fields.iter().enumerate() {
            memo.insert(field, index);
        }
        assert!(fields.iter().enumerate().all(|(index, field)| memo.get(field) == Some(index)));
    }
}
