//! The states of windows that are computed as the rows of a partition pass by in order.

/// A state for each code.
pub fn fresh_states<S: Default + Clone>(slots: usize) -> Vec<S> {
    vec![S::default(); slots]
}

/// The aggregate of the last rows. Each row is entered, added to, and settled before the value is read.
#[derive(Clone, Default)]
pub struct Sliding<G> {
    /// The first `filled` hold one recent row each. The others hold the older rows from theirs on.
    ring: Vec<G>,
    filled: usize,
    /// All the recent rows.
    back: G,
}

impl<G: Default + Clone> Sliding<G> {
    /// An empty group for the next row. `width` is at least 1, and the same each time.
    #[inline]
    pub fn enter(&mut self, width: usize, merge: impl Fn(&mut G, G)) -> &mut G {
        if self.filled == width {
            self.flip(merge);
        }
        match self.ring.get_mut(self.filled) {
            Some(oldest) => *oldest = G::default(),
            None => self.ring.push(G::default()),
        }
        self.filled += 1;
        &mut self.ring[self.filled - 1]
    }

    #[inline]
    fn flip(&mut self, merge: impl Fn(&mut G, G)) {
        let mut later = G::default();
        for group in self.ring[1..].iter_mut().rev() {
            merge(group, later);
            later = group.clone();
        }
        (self.filled, self.back) = (0, G::default());
    }

    #[inline]
    pub fn settle(&mut self, merge: impl Fn(&mut G, G)) {
        merge(&mut self.back, self.ring[self.filled - 1].clone());
    }

    /// The rows that the value is of.
    #[inline]
    pub fn rows(&self) -> i64 {
        self.ring.len() as i64
    }

    #[inline]
    pub fn value(&self, merge: impl Fn(&mut G, G)) -> G {
        let Some(mut group) = self.ring.get(self.filled).cloned() else { return self.back.clone() };
        merge(&mut group, self.back.clone());
        group
    }
}

/// The value of some rows ago.
#[derive(Clone)]
pub struct Delay<T> {
    last: Option<T>,
    due: Option<T>,
    /// The values between those two, with the oldest at `next`.
    ring: Vec<T>,
    next: usize,
}

impl<T> Default for Delay<T> {
    #[inline]
    fn default() -> Self {
        Delay { last: None, due: None, ring: Vec::new(), next: 0 }
    }
}

impl<T: Copy> Delay<T> {
    /// `distance` is at least 1, and the same each time.
    #[inline]
    pub fn push(&mut self, distance: usize, value: T) {
        match self.last.replace(value) {
            Some(previous) if self.ring.len() + 1 < distance => self.ring.push(previous),
            Some(previous) if distance > 1 => {
                self.due = Some(std::mem::replace(&mut self.ring[self.next], previous));
                self.next = if self.next + 1 == self.ring.len() { 0 } else { self.next + 1 };
            }
            previous => self.due = previous,
        }
    }

    /// The value `distance` rows before the last.
    #[inline]
    pub fn value(&self) -> Option<T> {
        self.due
    }
}
