//! A set of values that lie close together, as one bit for each.

use super::direct_address::DirectAddressing;
use crate::program::Value;

pub struct Bitmap {
    addressing: DirectAddressing,
    words: Box<[u32]>,
}

impl Bitmap {
    /// `None` if it would take more than two words for each value. It leaves a margin on both
    /// sides, so that a growing set is seldom made again.
    pub fn of(values: impl Iterator<Item = Value> + Clone) -> Option<Bitmap> {
        let (addressing, span) = DirectAddressing::of(values.clone().map(Value::bits));
        let (count, slots) = (values.clone().count(), addressing.slots_in(span));
        let margin = slots / 4;
        let words = (slots as usize + 2 * margin as usize) / 32 + 1;
        // With its margins, a wider span could wrap around.
        if words > 2 * count || span >= 1 << 30 {
            return None;
        }
        let mut bitmap = Bitmap {
            addressing: addressing.starting_earlier(margin),
            words: vec![0; words].into(),
        };
        values.for_each(|value| _ = bitmap.insert(value));
        Some(bitmap)
    }

    #[inline(always)]
    pub fn contains(&self, value: Value) -> bool {
        let slot = self.addressing.slot(value.bits());
        (self.words.get(slot as usize / 32)).is_some_and(|word| word >> (slot % 32) & 1 == 1)
    }

    /// Whether the value was new, or `None` if there is no room for it.
    #[inline(always)]
    pub fn insert(&mut self, value: Value) -> Option<bool> {
        let slot = self.addressing.slot(value.bits());
        let (word, bit) = (self.words.get_mut(slot as usize / 32)?, 1 << (slot % 32));
        Some(std::mem::replace(word, *word | bit) & bit == 0)
    }

    pub fn values(&self) -> Vec<Value> {
        let mut values = Vec::new();
        for (&(mut word), first) in self.words.iter().zip((0_u32..).step_by(32)) {
            while word != 0 {
                let key = self.addressing.key(first + word.trailing_zeros());
                values.push(Value::from_bits(key));
                word &= word - 1;
            }
        }
        values
    }
}
