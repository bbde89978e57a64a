//! Where each of a run of facts is in its source, in about two bytes for each: a range
//! is stored as its distance from the one before (delta encoding).

use std::ops::Range;

/// The most deltas that are added up to find a range.
const MOST_DELTAS: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct DeltaRanges {
    deltas: Vec<Delta>,
    /// The ranges that are given in full, by their index. Their deltas are not used.
    anchors: Vec<(u32, Range<u32>)>,
    end: u32,
}

/// From the end of the range before.
#[derive(Clone, Copy, Debug, Default)]
struct Delta {
    gap: u8,
    length: u8,
}

impl Delta {
    fn between(end: u32, range: &Range<u32>) -> Option<Delta> {
        Some(Delta {
            gap: range.start.checked_sub(end)?.try_into().ok()?,
            length: range.len().try_into().ok()?,
        })
    }

    fn after(self, range: Range<u32>) -> Range<u32> {
        let start = range.end + u32::from(self.gap);
        start..start + u32::from(self.length)
    }
}

impl DeltaRanges {
    pub fn count(&self) -> usize {
        self.deltas.len()
    }

    #[inline]
    pub fn push(&mut self, range: Range<u32>) {
        let index = self.count();
        let delta = Delta::between(self.end, &range).filter(|_| !index.is_multiple_of(MOST_DELTAS));
        self.end = range.end;
        self.deltas.push(delta.unwrap_or_else(|| {
            self.anchors.push((index as u32, range));
            Delta::default()
        }));
    }

    pub fn get(&self, index: usize) -> Range<u32> {
        let after = (self.anchors).partition_point(|anchor| anchor.0 as usize <= index);
        let (anchored, range) = self.anchors[after - 1].clone();
        let deltas = &self.deltas[anchored as usize + 1..index + 1];
        deltas.iter().fold(range, |range, delta| delta.after(range))
    }

    pub fn remove(&mut self, index: usize) {
        let old = std::mem::take(self);
        let (mut anchors, mut range) = (old.anchors.into_iter().peekable(), 0..0);
        for (at, delta) in old.deltas.into_iter().enumerate() {
            let anchor = anchors.next_if(|anchor| anchor.0 as usize == at);
            range = anchor.map_or_else(|| delta.after(range), |anchor| anchor.1);
            if at != index {
                self.push(range.clone());
            }
        }
    }
}

#[test]
fn ranges_come_back_as_they_were_given() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut ranges, mut expected, mut end) = (DeltaRanges::default(), Vec::new(), 1000_u32);
    for _ in 0..1000 {
        let start = end.saturating_add_signed(random.i32(-5..270));
        end = start + random.u32(0..270);
        ranges.push(start..end);
        expected.push(start..end);
        if random.u8(..10) == 0 {
            let index = random.usize(..expected.len());
            ranges.remove(index);
            expected.remove(index);
        }
    }
    let all = Vec::from_iter((0..ranges.count()).map(|index| ranges.get(index)));
    assert_eq!(all, expected);
}
