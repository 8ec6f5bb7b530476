//! Ranks the keys of the few rows that a chunk's frames cover, which mostly fit in the cache.

use std::ops::Range;

use super::chunks::reset;
use super::{Keys, NO_ROW};

/// Rows count from the start of the span that was loaded.
#[derive(Default)]
pub(super) struct Local {
    keys: Vec<u64>,
    pub(super) present: Vec<bool>,
    /// The rows that have a key, by key and then by position. Each is the low half of its item.
    pub(super) sorted: Vec<u64>,
    spare: Vec<u64>,
    /// A number for each row that sorts as its key does; `NO_ROW` for NULL.
    pub(super) codes: Vec<u32>,
}

impl Local {
    fn load(&mut self, keys: &dyn Keys, span: Range<usize>) {
        self.keys.resize(span.len(), 0);
        self.present.resize(span.len(), false);
        keys.read(span, &mut self.keys, &mut self.present);
    }

    fn sort(&mut self) {
        let rows = 0..self.keys.len() as u64;
        self.sorted.clear();
        self.sorted.extend(rows);
        if !self.present.iter().fold(true, |all, present| all & present) {
            let mut kept = 0;
            for (row, present) in self.present.iter().enumerate() {
                self.sorted[kept] = row as u64;
                kept += usize::from(*present);
            }
            self.sorted.truncate(kept);
        }
        sort_rows(&mut self.sorted, &self.keys, &mut self.spare);
        reset(&mut self.codes, self.keys.len(), NO_ROW);
    }

    /// Gives each row a code of its own, which is its place in `sorted`. Returns how many there are.
    pub(super) fn rank(&mut self, keys: &dyn Keys, span: Range<usize>) -> usize {
        self.load(keys, span);
        self.sort();
        let codes = &mut self.codes[..];
        self.sorted.iter().zip(0..).for_each(|(item, rank)| codes[*item as u32 as usize] = rank);
        self.sorted.len()
    }

    /// Gives equal keys the same code. Returns a number above all codes.
    pub(super) fn encode(&mut self, keys: &dyn Keys, span: Range<usize>) -> usize {
        self.load(keys, span);
        let rows =
            || self.keys.iter().zip(&self.present).map(|(key, present)| (*key, u64::from(*present).wrapping_neg()));
        let (min, max) =
            rows().fold((u64::MAX, 0), |(min, max), (key, mask)| (min.min(key | !mask), max.max(key & mask)));
        if max.saturating_sub(min) < (2 * self.keys.len() as u64).min(1 << 31) {
            self.codes.clear();
            self.codes.extend(rows().map(|(key, mask)| (key.wrapping_sub(min) | !mask) as u32));
            return max.saturating_sub(min) as usize + 1;
        }
        self.sort();
        let (mut code, mut last) = (0, min);
        for row in self.sorted.iter().map(|item| *item as u32 as usize) {
            code += u32::from(self.keys[row] != last);
            (self.codes[row], last) = (code, self.keys[row]);
        }
        code as usize + 1
    }
}

const DIGIT: u32 = 11;

/// A stable sort by key of the rows in the items' low halves. The high halves are its own to use.
///
/// It sorts by just enough leading bits to tell most keys apart, and then each run that those leave out of order.
pub(super) fn sort_rows(items: &mut [u64], keys: &[u64], spare: &mut Vec<u64>) {
    let key = |item: u64| keys[item as u32 as usize];
    if items.len() <= 24 {
        for next in 1..items.len() {
            let (item, mut place) = (items[next], next);
            while place > 0 && key(items[place - 1]) > key(item) {
                items[place] = items[place - 1];
                place -= 1;
            }
            items[place] = item;
        }
        return;
    }
    let (min, max) = items.iter().fold((u64::MAX, 0), |(min, max), item| (min.min(key(*item)), max.max(key(*item))));
    let Some(needed) = (max - min).checked_ilog2().map(|top| top + 1) else { return };
    let length = items.len().ilog2();
    let passes = if needed <= DIGIT.min(length + 1) { 1 } else { needed.min(length + 4).div_ceil(DIGIT).clamp(2, 3) };
    let digit = needed.div_ceil(passes).min(DIGIT).min(if passes == 1 { DIGIT } else { (length - 1).max(5) });
    let shift = needed.saturating_sub((passes * digit).min(32));
    items.iter_mut().for_each(|item| *item = (key(*item) - min) >> shift << 32 | *item & 0xffff_ffff);
    if spare.len() < items.len() {
        spare.resize(items.len(), 0);
    }
    let (mut to, mut from) = (&mut spare[..items.len()], &mut *items);
    for pass in 0..passes {
        distribute(from, to, 32 + pass * digit, digit);
        (from, to) = (to, from);
    }
    if passes % 2 == 1 {
        to.copy_from_slice(from);
    }
    let mut next = if shift == 0 { items.len() } else { 1 };
    while let Some(fall) = items[next - 1..].windows(2).position(|pair| key(pair[0]) > key(pair[1])) {
        let (before, after) = items.split_at(next + fall);
        let is_tied = |item: &&u64| **item >> 32 == after[0] >> 32;
        let start = before.len() - before.iter().rev().take_while(is_tied).count();
        next = before.len() + after.iter().take_while(is_tied).count();
        sort_rows(&mut items[start..next], keys, spare);
        // What the inner sort left in the high halves must not pass for a tie with the next run.
        items[next - 1] &= 0xffff_ffff;
    }
}

/// One pass of a counting sort, by `bits` bits from `shift` up.
fn distribute(from: &[u64], to: &mut [u64], shift: u32, bits: u32) {
    let mut places = [std::mem::MaybeUninit::<u32>::uninit(); 1 << DIGIT];
    let places = &mut places[..1 << bits];
    places.fill(std::mem::MaybeUninit::new(0));
    // SAFETY: they were filled just now.
    let places = unsafe { places.assume_init_mut() };
    let mask = places.len() - 1;
    from.iter().for_each(|item| places[(item >> shift) as usize & mask] += 1);
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    for item in from {
        let place = &mut places[(item >> shift) as usize & mask];
        to[*place as usize] = *item;
        *place += 1;
    }
}
