//! A batch of walks, as a program takes them, and the rows that they reach.

use std::ops::Range;

use fastrand::Rng;

use super::census;

/// Which walks these are decides their random choices, so it does not matter which thread takes them.
pub struct Walks {
    numbers: Range<u64>,
    rng: Rng,
    course: Course,
}

/// How a walk makes its next draw.
#[derive(Clone, Copy, PartialEq)]
enum Course {
    Random,
    /// In a census: by its number.
    First,
    Later,
}

#[derive(Clone, Copy)]
pub struct Walk {
    number: u64,
    seed: u64,
    weight: f64,
    course: Course,
}

/// An item, and the walk that has taken it.
#[derive(Clone, Copy)]
pub struct Drawn<T> {
    pub walk: Walk,
    pub item: T,
}

impl Walks {
    pub(super) fn new(seed: u64, numbers: Range<u64>) -> Walks {
        let mixed = |seed: u64| Rng::with_seed(seed).u64(..);
        Walks { rng: Rng::with_seed(mixed(mixed(seed) ^ numbers.start)), numbers, course: Course::Random }
    }

    /// Each starts from the row that has its number.
    pub(super) fn in_turn(numbers: Range<u64>) -> Walks {
        Walks { course: Course::First, ..Walks::new(0, numbers) }
    }
}

impl Iterator for Walks {
    type Item = Walk;

    #[inline]
    fn next(&mut self) -> Option<Walk> {
        Some(Walk { number: self.numbers.next()?, seed: self.rng.u64(..), weight: 1.0, course: self.course })
    }
}

impl Walk {
    /// One of the items, each as likely as any other. The walk fails if there is none.
    #[inline(always)]
    pub fn draw<I: IntoIterator<IntoIter: Clone>>(self, items: I) -> Option<Drawn<I::Item>> {
        let (mut items, mut rng) = (items.into_iter(), Rng::with_seed(self.seed));
        let count = Some(items.clone().count()).filter(|count| *count > 0)?;
        let (at, course) = match self.course {
            Course::Random => (rng.usize(..count), Course::Random),
            own => (census::place(self.number, own == Course::First, count), Course::Later),
        };
        let walk = Walk { seed: rng.get_seed(), weight: self.weight * count as f64, course, ..self };
        Some(Drawn { walk, item: items.nth(at)? })
    }
}

/// The rows of one walk follow each other. It has several only if it went through an outer join.
#[derive(Default)]
pub(super) struct Rows {
    walks: Vec<(u64, f64)>,
    values: Vec<Option<f64>>,
}

impl Rows {
    /// Each row's walk, its weight, and its value for each statistic.
    pub fn iter(&self) -> impl Iterator<Item = (u64, f64, &[Option<f64>])> {
        let width = (self.values.len() / self.walks.len().max(1)).max(1);
        self.walks.iter().zip(self.values.chunks(width)).map(|(&(walk, weight), values)| (walk, weight, values))
    }
}

pub struct Findings<K> {
    pub(super) keys: Vec<K>,
    pub(super) rows: Rows,
}

impl<K> Default for Findings<K> {
    fn default() -> Self {
        Findings { keys: Vec::new(), rows: Rows::default() }
    }
}

impl<K> Findings<K> {
    #[inline]
    pub fn add<const N: usize>(&mut self, walk: Walk, keys: K, values: [Option<f64>; N]) {
        self.keys.push(keys);
        self.rows.walks.push((walk.number, walk.weight));
        self.rows.values.extend(values);
    }
}
