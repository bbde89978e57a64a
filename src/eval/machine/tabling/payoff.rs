//! Whether a recursion's tables are worth their time and memory. It is decided by counts, as the
//! program runs, so it is the same in every run.
//!
//! A recursion starts with tables, and keeps them for good if it meets a loop. Otherwise they are
//! reviewed from time to time, and given up unless they have saved far more work than they took.
//! Without them a sample of the calls is watched, and if nearly all are repeats then tables are
//! probed: they come back for a while, and for good if they then pay.

use rustc_hash::FxHashMap;

use crate::eval::store::mixed;

/// Costs are in nodes of terms put in the store. These are a call's and an answer's, beside those.
pub const CALL_COST: u64 = 8;
pub const ANSWER_COST: u64 = 3;
/// So many nodes can be looked up in the store for the cost of putting one there.
pub const LOOK_UPS: u64 = 8;
/// What tables may cost before their first review.
pub const FIRST_ALLOWANCE: u64 = 4096;
/// How many steps they must save for each unit of cost. Time alone would ask for about eight.
const LEAST_GAIN: u64 = 128;
/// The mean number of calls between samples, beside four for each cell that a sample reads.
const GAP: u64 = 64;
const SAMPLES_PER_VERDICT: u64 = 128;
/// Fewer will do, where they have taken this many steps.
const FEWEST_SAMPLES: u64 = 8;
const STEPS_PER_VERDICT: u64 = 1 << 18;
const MOST_FINGERPRINTS: usize = 2048;

#[derive(Default)]
pub struct Payoff {
    /// How many more calls may go without a table before one is looked at.
    pub countdown: u32,
    /// The step at which the next call is looked at in any case, as calls may be far apart.
    due: u64,
    mode: Mode,
    /// How often tables have come back in vain, and the step from which they next may.
    failures: u32,
    next_probe: u64,
    /// The steps of its first sample and of its last.
    began: u64,
    latest: u64,
    /// Whether a call that has no table may be under way.
    pub has_trials: bool,
    pub suspect: Option<Suspect>,
}

/// A call that may be [in a loop](super::suspect).
#[derive(Clone, Copy)]
pub struct Suspect {
    /// Those of its trial.
    pub choice: usize,
    pub frame: u32,
    pub started: u64,
    pub deadline: u64,
}

/// A call or an answer that has been looked at.
pub struct Sample {
    pub fingerprint: u64,
    /// How many cells that took.
    pub cells: u64,
    pub steps: u64,
    /// How many recursions share the time that there is for looking.
    pub rivals: u64,
}

#[derive(Default)]
enum Mode {
    #[default]
    New,
    Probing(Ledger),
    Needed,
    Direct(Box<Sampler>),
}

#[derive(Default)]
struct Ledger {
    allowance: u64,
    cost: u64,
    saved: u64,
    answers: u64,
    merges: u64,
    /// Whether this is the first review since tables came back.
    is_probe: bool,
}

/// Counts distinct calls in bounded memory, by keeping only the fingerprints that end in `level`
/// zeros (Flajolet, 1990).
#[derive(Default)]
struct Sampler {
    /// Each with the step at which it was last seen.
    fingerprints: FxHashMap<u64, u64>,
    level: u32,
    /// Since the last verdict: the samples, an estimate of the new ones, and the cells read.
    samples: u64,
    fresh: u64,
    cells: u64,
    /// At this step it starts afresh, so that a short loop after a long run is seen.
    expiry: u64,
    last_verdict: u64,
}

impl Payoff {
    pub fn is_direct(&self) -> bool {
        matches!(self.mode, Mode::Direct(_))
    }

    /// Whether calls that went without tables are to be made again with them. It says so once.
    pub fn recalls_trials(&mut self) -> bool {
        matches!(self.mode, Mode::Needed) && std::mem::take(&mut self.has_trials)
    }

    /// Whether its calls have been seen to repeat.
    pub fn has_repeats(&self) -> bool {
        self.began != 0 && !self.is_direct()
    }

    pub fn need_tables(&mut self) {
        (self.mode, self.countdown) = (Mode::Needed, 0);
    }

    /// What tables may still cost before they are reviewed. `None` if they will not be.
    pub fn room(&mut self, first_allowance: u64) -> Option<u64> {
        if matches!(self.mode, Mode::New) {
            self.probe(first_allowance, false);
        }
        let ledger = self.ledger()?;
        Some(ledger.allowance - ledger.cost)
    }

    fn probe(&mut self, allowance: u64, is_probe: bool) {
        self.countdown = 0;
        self.mode = Mode::Probing(Ledger {
            allowance,
            is_probe,
            ..Ledger::default()
        });
    }

    fn ledger(&mut self) -> Option<&mut Ledger> {
        match &mut self.mode {
            Mode::Probing(ledger) => Some(ledger),
            _ => None,
        }
    }

    /// Has the next call looked at, if that is due by now.
    pub fn hasten(&mut self, steps: u64) {
        if steps >= self.due {
            self.countdown = 0;
        }
    }

    pub fn charge(&mut self, cost: u64) {
        let Some(ledger) = self.ledger() else { return };
        ledger.cost += cost;
        if ledger.is_probe && ledger.saved >= LEAST_GAIN * ledger.cost.max(FIRST_ALLOWANCE) {
            return self.need_tables();
        } else if ledger.cost <= ledger.allowance {
            return;
        }
        // A repeated answer would have had all that follows the call run again.
        if ledger.saved >= LEAST_GAIN * ledger.cost || 4 * ledger.merges > ledger.answers {
            let allowance = 2 * ledger.allowance;
            return self.probe(allowance, false);
        }
        if ledger.is_probe {
            (self.failures, self.next_probe) = (
                self.failures + 1,
                self.latest + 3 * (self.latest - self.began),
            );
        }
        (self.mode, self.has_trials) = (Mode::Direct(Box::default()), true);
    }

    pub fn note_saving(&mut self, steps: u64) {
        if let Some(ledger) = self.ledger() {
            ledger.saved = ledger.saved.saturating_add(steps);
        }
    }

    pub fn note_answer(&mut self, is_new: bool) {
        if let Some(ledger) = self.ledger() {
            (ledger.answers, ledger.merges) =
                (ledger.answers + 1, ledger.merges + u64::from(!is_new));
        }
    }

    /// The step at which a call was last sampled, if that is still known.
    pub fn last_seen(&self, fingerprint: u64) -> Option<u64> {
        match &self.mode {
            Mode::Direct(sampler) => sampler.fingerprints.get(&scrambled(fingerprint)).copied(),
            _ => None,
        }
    }

    /// `size` gives the call's whole size, unless that is more than it is told.
    pub fn take(&mut self, sample: Sample, size: impl FnOnce(u64) -> Option<u64>) {
        let Mode::Direct(sampler) = &mut self.mode else {
            return;
        };
        let Sample {
            fingerprint,
            cells,
            steps,
            rivals,
        } = sample;
        if self.began == 0 {
            self.began = steps;
        }
        // The gaps vary, so that they do not keep step with a loop.
        let gap = (mixed(steps, steps) >> 32) % (2 * (GAP + 4 * cells));
        // Calls that come in a burst, after a long while without any, use up the time of that while.
        let pause = 4 * rivals * gap;
        self.due = (self.due.max(self.began) + pause).min(steps + pause);
        (self.countdown, self.latest) = (gap.min(u32::MAX.into()) as u32, steps);
        if steps >= self.due {
            self.countdown = 0;
        }
        if steps >= sampler.expiry {
            **sampler = Sampler {
                expiry: steps + 3 * (steps - self.began).max(4 * GAP * SAMPLES_PER_VERDICT),
                ..Sampler::default()
            };
        }
        if let Some(cost) = sampler.take(scrambled(fingerprint), cells, steps)
            && steps >= self.next_probe
            && let Some(size) = size(steps)
        {
            let least = FIRST_ALLOWANCE << (self.failures / 2).min(32);
            self.probe(least + 2 * cost + 8 * size, true);
        }
    }
}

/// The upper half is the better mixed, and the sampler reads from the bottom.
fn scrambled(fingerprint: u64) -> u64 {
    mixed(fingerprint, 0).rotate_left(32)
}

impl Sampler {
    /// If nearly all the calls of late were repeats: about what their tables would cost.
    fn take(&mut self, fingerprint: u64, cells: u64, steps: u64) -> Option<u64> {
        (self.samples, self.cells) = (self.samples + 1, self.cells + cells);
        if fingerprint.trailing_zeros() >= self.level
            && self.fingerprints.insert(fingerprint, steps).is_none()
        {
            self.fresh += 1 << self.level;
            if self.fingerprints.len() > MOST_FINGERPRINTS {
                self.level += 1;
                (self.fingerprints).retain(|own, _| own.trailing_zeros() >= self.level);
            }
        }
        let is_late = steps >= self.last_verdict + STEPS_PER_VERDICT;
        if self.samples
            < if is_late && self.level == 0 {
                FEWEST_SAMPLES
            } else {
                SAMPLES_PER_VERDICT << self.level
            }
        {
            return None;
        }
        self.last_verdict = steps;
        let [samples, fresh, cells] =
            [&mut self.samples, &mut self.fresh, &mut self.cells].map(std::mem::take);
        let distinct = (self.fingerprints.len() as u64) << self.level;
        (16 * fresh <= samples).then(|| distinct * (CALL_COST + ANSWER_COST + cells / samples))
    }
}
