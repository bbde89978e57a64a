//! A set of values that lie close together, as one bit for each.

use crate::program::Value;

/// Has room for the values from `least` on, in steps of `2^shift`.
pub struct Bitmap {
    least: u32,
    shift: u8,
    words: Box<[u32]>,
}

impl Bitmap {
    /// `None` if it would take more than two words for each value. It leaves a margin on both
    /// sides, so that a growing set is seldom made again.
    pub fn of(values: impl Iterator<Item = Value> + Clone) -> Option<Bitmap> {
        let bits = values.clone().map(Value::bits);
        let least = bits.clone().min()?;
        let (count, span, differences) = bits.fold((0, 0, 0), |(count, span, all), bits| {
            (
                count + 1,
                u32::max(span, bits - least),
                all | (bits - least),
            )
        });
        let shift = differences.trailing_zeros().min(4);
        let margin = span >> shift >> 2;
        let words = ((span >> shift) as usize + 2 * margin as usize) / 32 + 1;
        // With its margins, a wider span could wrap around.
        if words > 2 * count || span >= 1 << 30 {
            return None;
        }
        let mut bitmap = Bitmap {
            least: least.wrapping_sub(margin << shift),
            shift: shift as u8,
            words: vec![0; words].into(),
        };
        values.for_each(|value| _ = bitmap.insert(value));
        Some(bitmap)
    }

    /// The rotation sends a value between two steps far past the end.
    #[inline(always)]
    fn step(&self, value: Value) -> u32 {
        (value.bits().wrapping_sub(self.least)).rotate_right(self.shift.into())
    }

    #[inline(always)]
    pub fn contains(&self, value: Value) -> bool {
        let step = self.step(value);
        (self.words.get(step as usize / 32)).is_some_and(|word| word >> (step % 32) & 1 == 1)
    }

    /// Whether the value was new, or `None` if there is no room for it.
    #[inline(always)]
    pub fn insert(&mut self, value: Value) -> Option<bool> {
        let step = self.step(value);
        let (word, bit) = (self.words.get_mut(step as usize / 32)?, 1 << (step % 32));
        Some(std::mem::replace(word, *word | bit) & bit == 0)
    }

    pub fn values(&self) -> Vec<Value> {
        let mut values = Vec::new();
        for (&(mut word), first) in self.words.iter().zip((0_u32..).step_by(32)) {
            while word != 0 {
                let offset = (first + word.trailing_zeros()).rotate_left(self.shift.into());
                values.push(Value::from_bits(self.least.wrapping_add(offset)));
                word &= word - 1;
            }
        }
        values
    }
}
