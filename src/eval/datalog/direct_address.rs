//! Numbers keys that lie close together, so that an array can stand in for a hash table.

/// The keys from `least` on, in steps of `2^shift`.
#[derive(Clone, Copy, Default)]
pub struct Spacing {
    least: u32,
    shift: u8,
}

impl Spacing {
    /// One that has a step for each of `keys`, with the distance from the least to the greatest.
    pub fn of(keys: impl Iterator<Item = u32> + Clone) -> (Spacing, u32) {
        let least = keys.clone().min().unwrap_or(0);
        let (span, differences) = keys.fold((0, 0), |(span, all), key| {
            (u32::max(span, key - least), all | (key - least))
        });
        let shift = differences.trailing_zeros().min(4) as u8;
        (Spacing { least, shift }, span)
    }

    pub fn steps_in(self, span: u32) -> u32 {
        span >> self.shift
    }

    pub fn starting_earlier(self, steps: u32) -> Spacing {
        let least = self.least.wrapping_sub(steps << self.shift);
        Spacing { least, ..self }
    }

    /// The rotation sends a key between two steps far past the end.
    #[inline(always)]
    pub fn step(self, key: u32) -> u32 {
        key.wrapping_sub(self.least).rotate_right(self.shift.into())
    }

    pub fn key(self, step: u32) -> u32 {
        self.least.wrapping_add(step.rotate_left(self.shift.into()))
    }
}
