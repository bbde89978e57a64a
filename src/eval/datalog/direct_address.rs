//! Direct addressing: keys that lie close together are numbered, so that an array can stand in
//! for a hash table.

/// The keys from `least` on, in steps of `2^shift`.
#[derive(Clone, Copy, Default)]
pub struct DirectAddressing {
    least: u32,
    shift: u8,
}

impl DirectAddressing {
    /// One that has a slot for each of `keys`, with the distance from the least to the greatest.
    pub fn of(keys: impl Iterator<Item = u32> + Clone) -> (DirectAddressing, u32) {
        let least = keys.clone().min().unwrap_or(0);
        let (span, differences) = keys.fold((0, 0), |(span, all), key| {
            (u32::max(span, key - least), all | (key - least))
        });
        let shift = differences.trailing_zeros().min(4) as u8;
        (DirectAddressing { least, shift }, span)
    }

    pub fn slots_in(self, span: u32) -> u32 {
        span >> self.shift
    }

    pub fn starting_earlier(self, slots: u32) -> DirectAddressing {
        let least = self.least.wrapping_sub(slots << self.shift);
        DirectAddressing { least, ..self }
    }

    /// The rotation sends a key between two slots far past the end.
    #[inline(always)]
    pub fn slot(self, key: u32) -> u32 {
        key.wrapping_sub(self.least).rotate_right(self.shift.into())
    }

    pub fn key(self, slot: u32) -> u32 {
        self.least.wrapping_add(slot.rotate_left(self.shift.into()))
    }
}
