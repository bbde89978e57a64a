//! Which rows a relation has. Rows are grouped by their first column, and each group is a small
//! table of its own. A join tends to derive rows with one first column together, so the table that
//! it probes stays in the cache, however large the relation. Groups are spread over shards that
//! threads can fill at once.

use hashbrown::HashTable;

use super::group::{Group, NotANumber};
use super::index::spread;
use super::layout::{Keep, Layout, SHARDS};
use crate::program::{Constants, Value};

pub struct RowSet {
    pub keep: Keep,
    pub layout: Layout,
    pub shards: [Shard; SHARDS],
}

#[derive(Default)]
pub struct Shard(HashTable<(u32, Group)>);

impl RowSet {
    pub fn new(arity: usize, keep: Keep) -> RowSet {
        RowSet {
            keep,
            layout: Layout::new(arity, keep),
            shards: Default::default(),
        }
    }

    #[inline(always)]
    fn group(&self, row: &[Value]) -> Option<&Group> {
        self.shards[self.layout.shard(row)].find(self.layout, row)
    }

    #[inline]
    pub fn contains(&self, row: &[Value]) -> bool {
        self.group(row).is_some_and(|group| {
            self.layout.unrolled(
                #[inline(always)]
                |layout| group.contains(layout, layout.stored(row)),
            )
        })
    }

    /// See [`Group::touch`].
    #[inline]
    pub fn touch(&self, row: &[Value]) -> u32 {
        let layout = self.layout;
        (self.group(row)).map_or(0, |group| group.touch(layout, layout.stored(row)))
    }

    /// Moves the rows that it holds to the front, and gives their length.
    pub fn sift(&self, rows: &mut [Value]) -> usize {
        self.layout.unrolled(
            #[inline(always)]
            |layout| sift(layout, rows, |row| self.group(row)),
        )
    }

    /// For a set that keeps all its rows. Says whether the row was new.
    pub fn insert(&mut self, row: &[Value]) -> bool {
        self.layout.unrolled(
            #[inline(always)]
            |layout| {
                let group = self.shards[layout.shard(row)].group(layout, row);
                group.insert(layout, layout.stored(row))
            },
        )
    }

    /// For a set of pairs that keeps all its rows: a test for the second column, given the first.
    #[inline]
    pub fn partners(&self, first: Value) -> impl Fn(Value) -> bool {
        let group = self.group(&[first]);
        move |second| group.is_some_and(|group| group.contains(Layout::PAIRS, &[second]))
    }
}

impl Shard {
    #[inline(always)]
    fn find(&self, layout: Layout, row: &[Value]) -> Option<&Group> {
        let key = layout.key(row);
        Some(&self.0.find(spread(key), |entry| entry.0 == key)?.1)
    }

    #[inline(always)]
    fn group(&mut self, layout: Layout, row: &[Value]) -> &mut Group {
        let key = layout.key(row);
        let entry = (self.0).entry(spread(key), |entry| entry.0 == key, |entry| spread(entry.0));
        &mut entry
            .or_insert_with(|| (key, Group::new(layout)))
            .into_mut()
            .1
    }

    /// As [`RowSet::sift`], for rows of this shard.
    pub fn sift(&self, layout: Layout, rows: &mut [Value]) -> usize {
        layout.unrolled(
            #[inline(always)]
            |layout| sift(layout, rows, |row| self.find(layout, row)),
        )
    }

    /// Adds rows, and copies to `new` those that were new or better.
    pub fn absorb(
        &mut self,
        layout: Layout,
        keep: Keep,
        mut rows: &[Value],
        new: &mut Vec<Value>,
        constants: &Constants,
    ) -> Result<(), NotANumber> {
        layout.unrolled(
            #[inline(always)]
            |layout| {
                while !rows.is_empty() {
                    let (group, run) = (self.group(layout, rows), layout.run(rows));
                    rows = &rows[run.len()..];
                    if layout.identity == layout.width() {
                        group.absorb(layout, run, new);
                    } else {
                        group.absorb_best(layout, keep, run, new, constants)?;
                    }
                }
                Ok(())
            },
        )
    }
}

#[inline(always)]
fn sift<'a>(
    layout: Layout,
    rows: &mut [Value],
    find: impl Fn(&[Value]) -> Option<&'a Group>,
) -> usize {
    let (mut at, mut kept) = (0, 0);
    while at < rows.len() {
        let end = at + layout.run(&rows[at..]).len();
        if let Some(group) = find(&rows[at..]) {
            group.touch_all(layout, &rows[at..end]);
            for row in (at..end).step_by(layout.arity) {
                let is_held = group.contains(layout, layout.stored(&rows[row..]));
                rows.copy_within(row..row + layout.arity, kept);
                kept += usize::from(is_held) * layout.arity;
            }
        }
        at = end;
    }
    kept
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::program::Tag;

    /// The values go from dense to sparse and back, so that groups change their form.
    #[test]
    fn a_set_agrees_with_the_standard_one() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let arity = random.usize(1..=2);
            let (mut set, mut expected) = (RowSet::new(arity, Keep::All), HashSet::new());
            for _ in 0..8 {
                let (reach, is_atom) = (1 << random.u32(2..31), random.u8(..8) < seed as u8 % 9);
                for _ in 0..random.usize(..300) {
                    let mut draw = || match random.i64(-reach..reach) {
                        index if is_atom => {
                            Value::new(Tag::Atom, index.unsigned_abs() as usize % (1 << 27))
                        }
                        number => Value::small(number).unwrap(),
                    };
                    let [added, asked] = [draw(), draw()]
                        .map(|value| [Value::default(), value][2 - arity..].to_vec());
                    assert_eq!(set.insert(&added), expected.insert(added), "seed {seed}");
                    assert_eq!(
                        set.contains(&asked),
                        expected.contains(&asked),
                        "seed {seed}"
                    );
                }
            }
            assert!(expected.iter().all(|row| set.contains(row)), "seed {seed}");
        }
    }
}
