//! Hash aggregation. Each part groups its own rows; its groups are then merged, by partition and in the order of
//! the parts, so that neither a float sum nor the order of the groups depends on the threads.

use std::sync::Mutex;

use crate::failure::fail;
use crate::parallel::{Part, Queue, lock};

/// Open addressing. A slot holds the low half of a hash above the group's position plus one.
struct Slots(Vec<u64>);

impl Slots {
    #[cold]
    fn grow(&mut self) {
        if self.0.len() > u32::MAX as usize {
            fail("the query has more than two billion groups in one partition", "");
        }
        let mut slots = vec![0; self.0.len() * 4];
        for entry in self.0.iter().filter(|entry| **entry != 0) {
            let mut at = (entry >> 32) as usize & (slots.len() - 1);
            while slots[at] != 0 {
                at = (at + 1) & (slots.len() - 1);
            }
            slots[at] = *entry;
        }
        self.0 = slots;
    }
}

/// Groups in the order of their first rows.
pub struct Groups<G> {
    slots: Slots,
    groups: Vec<(u64, G)>,
}

impl<G> Default for Groups<G> {
    fn default() -> Self {
        Groups { slots: Slots(vec![0; 64]), groups: Vec::new() }
    }
}

impl<G> Groups<G> {
    /// The group that `is_it` recognises, made by `new` if there is none.
    #[inline(always)]
    pub fn entry(&mut self, hash: u64, is_it: impl Fn(&G) -> bool, new: impl FnOnce() -> G) -> &mut G {
        let position = self.position(hash, is_it, new);
        &mut self.groups[position].1
    }

    /// The same group's place among all.
    #[inline(always)]
    pub(crate) fn position(&mut self, hash: u64, is_it: impl Fn(&G) -> bool, new: impl FnOnce() -> G) -> usize {
        self.find(hash, is_it).unwrap_or_else(|slot| self.insert(slot, hash, new()))
    }

    pub(crate) fn count(&self) -> usize {
        self.groups.len()
    }

    pub fn finish(self) -> Vec<G> {
        self.groups.into_iter().map(|(_, group)| group).collect()
    }

    /// The group's position, or the empty slot where it belongs.
    #[inline(always)]
    fn find(&self, hash: u64, is_it: impl Fn(&G) -> bool) -> Result<usize, usize> {
        let mask = self.slots.0.len() - 1;
        let mut at = hash as u32 as usize & mask;
        loop {
            let entry = self.slots.0[at];
            let Some(position) = (entry as u32 as usize).checked_sub(1) else { return Err(at) };
            if (entry >> 32) as u32 == hash as u32 && is_it(&self.groups[position].1) {
                return Ok(position);
            }
            at = (at + 1) & mask;
        }
    }

    #[inline]
    fn insert(&mut self, slot: usize, hash: u64, group: G) -> usize {
        self.groups.push((hash, group));
        self.slots.0[slot] = hash << 32 | self.groups.len() as u64;
        if self.groups.len() * 2 > self.slots.0.len() {
            self.slots.grow();
        }
        self.groups.len() - 1
    }
}

/// The merged groups. Each partition has its own queue, so that threads merge at the same time.
pub struct Partitions<G, S, M> {
    partitions: Vec<(Queue, Mutex<Groups<G>>)>,
    same: S,
    merge: M,
}

impl<G: Send + 'static, S: Fn(&G, &G) -> bool, M: Fn(&mut G, G)> Partitions<G, S, M> {
    pub fn new(count: usize, same: S, merge: M) -> Self {
        let mut partitions = Vec::new();
        partitions.resize_with(count, Default::default);
        Partitions { partitions, same, merge }
    }

    /// Takes a part's groups, and leaves its table empty for the next part.
    pub fn add(&self, part: Part, found: &mut Groups<G>) {
        let mut pieces: Vec<Vec<(u64, G)>> = Vec::new();
        let count = self.partitions.len();
        pieces.resize_with(count, || Vec::with_capacity(found.groups.len() / count * 9 / 8));
        for (hash, group) in found.groups.drain(..) {
            pieces[((hash >> 32) as usize * count) >> 32].push((hash, group));
        }
        found.slots.0.fill(0);
        for (piece, (queue, total)) in pieces.into_iter().zip(&self.partitions) {
            queue.add(part.index, Box::new(piece), &|piece| {
                if let Ok(piece) = piece.downcast() {
                    self.absorb(&mut lock(total), *piece);
                }
            });
        }
    }

    fn absorb(&self, total: &mut Groups<G>, piece: Vec<(u64, G)>) {
        for (hash, group) in piece {
            match total.find(hash, |other| (self.same)(other, &group)) {
                Ok(position) => (self.merge)(&mut total.groups[position].1, group),
                Err(slot) => drop(total.insert(slot, hash, group)),
            }
        }
    }

    pub fn finish(self) -> Vec<G> {
        let mut all = Vec::with_capacity(self.partitions.iter().map(|(_, total)| lock(total).groups.len()).sum());
        for (_, total) in self.partitions {
            all.extend(std::mem::take(&mut lock(&total).groups).into_iter().map(|(_, group)| group));
        }
        all
    }
}
