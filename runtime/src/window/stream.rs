//! The states of windows that are computed as the rows of a partition pass by in order.

/// A state for each code.
pub fn fresh_states<S: Default + Clone>(slots: usize) -> Vec<S> {
    vec![S::default(); slots]
}

/// The aggregate of the last rows. Nothing is ever taken out of it: once per width, the recent rows become suffixes.
#[derive(Clone, Default)]
pub struct Sliding<G> {
    /// The first `filled` hold one recent row each. The others hold the older rows from theirs on; the last is empty.
    ring: Vec<G>,
    filled: usize,
    /// All the recent rows.
    back: G,
}

impl<G: Default + Clone> Sliding<G> {
    /// Takes in a group of one row, and leaves in it the last `width` rows. `width` is at least 1, and always the same.
    #[inline(always)]
    pub fn slide(&mut self, width: usize, group: &mut G, merge: impl Fn(&mut G, G)) {
        if self.filled + 1 >= self.ring.len() {
            self.make_room(width, &merge);
        }
        let at = self.filled;
        // SAFETY: `make_room` leaves at least two groups from `filled` on.
        let [own, older] = unsafe { self.ring.get_disjoint_unchecked_mut([at, at + 1]) };
        let mut back = std::mem::take(&mut self.back);
        *own = std::mem::replace(group, older.clone());
        merge(&mut back, own.clone());
        merge(group, back.clone());
        (self.filled, self.back) = (at + 1, back);
    }

    #[inline(never)]
    fn make_room(&mut self, width: usize, merge: &impl Fn(&mut G, G)) {
        if self.filled < width.max(1) {
            return self.ring.resize(self.filled + 2, G::default());
        }
        let mut later = G::default();
        for group in self.ring[1..self.filled].iter_mut().rev() {
            merge(group, later);
            later = group.clone();
        }
        (self.filled, self.back) = (0, G::default());
    }

    /// The rows that the last result was of.
    #[inline]
    pub fn rows(&self) -> i64 {
        self.ring.len() as i64 - 1
    }
}

/// The values of the last rows.
#[derive(Clone)]
pub struct Delay<T> {
    /// The oldest is at `next`.
    ring: Vec<T>,
    next: usize,
}

impl<T> Default for Delay<T> {
    #[inline]
    fn default() -> Self {
        Delay { ring: Vec::new(), next: 0 }
    }
}

impl<T: Copy> Delay<T> {
    /// The value `distance` rows before the one that is about to be pushed. `distance` is at least 1, and always the same.
    #[inline]
    pub fn due(&self, distance: usize) -> Option<T> {
        (self.ring.len() == distance).then(|| self.ring[self.next])
    }

    #[inline]
    pub fn push(&mut self, distance: usize, value: T) {
        if self.ring.len() < distance {
            return self.ring.push(value);
        }
        self.ring[self.next] = value;
        self.next = if self.next + 1 == distance { 0 } else { self.next + 1 };
    }
}
