//! Where each of a run of facts is in its source, in about two bytes for each.

use std::ops::Range;

/// The most steps that are added up to find a place.
const MOST_STEPS: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct Places {
    steps: Vec<Step>,
    /// The places that are given in full, by their index. Their steps are not used.
    anchors: Vec<(u32, Range<u32>)>,
    end: u32,
}

/// From the end of the place before.
#[derive(Clone, Copy, Debug, Default)]
struct Step {
    gap: u8,
    length: u8,
}

impl Step {
    fn between(end: u32, place: &Range<u32>) -> Option<Step> {
        Some(Step {
            gap: place.start.checked_sub(end)?.try_into().ok()?,
            length: place.len().try_into().ok()?,
        })
    }

    fn after(self, place: Range<u32>) -> Range<u32> {
        let start = place.end + u32::from(self.gap);
        start..start + u32::from(self.length)
    }
}

impl Places {
    pub fn count(&self) -> usize {
        self.steps.len()
    }

    #[inline]
    pub fn push(&mut self, place: Range<u32>) {
        let index = self.count();
        let step = Step::between(self.end, &place).filter(|_| !index.is_multiple_of(MOST_STEPS));
        self.end = place.end;
        self.steps.push(step.unwrap_or_else(|| {
            self.anchors.push((index as u32, place));
            Step::default()
        }));
    }

    pub fn get(&self, index: usize) -> Range<u32> {
        let after = (self.anchors).partition_point(|anchor| anchor.0 as usize <= index);
        let (anchored, place) = self.anchors[after - 1].clone();
        let steps = &self.steps[anchored as usize + 1..index + 1];
        steps.iter().fold(place, |place, step| step.after(place))
    }

    pub fn remove(&mut self, index: usize) {
        let old = std::mem::take(self);
        let (mut anchors, mut place) = (old.anchors.into_iter().peekable(), 0..0);
        for (at, step) in old.steps.into_iter().enumerate() {
            let anchor = anchors.next_if(|anchor| anchor.0 as usize == at);
            place = anchor.map_or_else(|| step.after(place), |anchor| anchor.1);
            if at != index {
                self.push(place.clone());
            }
        }
    }
}

#[test]
fn places_come_back_as_they_were_given() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut places, mut expected, mut end) = (Places::default(), Vec::new(), 1000_u32);
    for _ in 0..1000 {
        let start = end.saturating_add_signed(random.i32(-5..270));
        end = start + random.u32(0..270);
        places.push(start..end);
        expected.push(start..end);
        if random.u8(..10) == 0 {
            let index = random.usize(..expected.len());
            places.remove(index);
            expected.remove(index);
        }
    }
    let all = Vec::from_iter((0..places.count()).map(|index| places.get(index)));
    assert_eq!(all, expected);
}
