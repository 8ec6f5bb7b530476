//! Finds the distinct tuples of some rows: those of the sample while planning, and all of them afterwards.

use std::cmp::Reverse;

use hashbrown::HashMap;
use rqc_runtime::storage::SEGMENT;

use crate::coding::Codes;

/// Distinct keys, numbered in the order in which they first appear.
pub struct Numbering {
    pub of_row: Vec<u16>,
    pub keys: Vec<u64>,
}

impl Numbering {
    /// `None` if there are more than `most` distinct keys. None is above `greatest`.
    fn new(keys: impl ExactSizeIterator<Item = u64>, greatest: u64, most: usize) -> Option<Numbering> {
        if greatest < keys.len().clamp(SEGMENT, 16 * SEGMENT) as u64 {
            let mut numbers = vec![u32::MAX; greatest as usize + 1];
            Numbering::by(keys, most, |key, next| {
                let number = &mut numbers[key as usize];
                if *number == u32::MAX {
                    *number = next;
                }
                *number
            })
        } else {
            let mut numbers = HashMap::new();
            Numbering::by(keys, most, |key, next| *numbers.entry(key).or_insert(next))
        }
    }

    /// `number` gives a key's number, which is its second argument if the key is new.
    fn by(
        keys: impl ExactSizeIterator<Item = u64>,
        most: usize,
        mut number: impl FnMut(u64, u32) -> u32,
    ) -> Option<Numbering> {
        let (mut of_row, mut distinct) = (vec![0; keys.len()], Vec::new());
        for (slot, key) in of_row.iter_mut().zip(keys) {
            let found = number(key, distinct.len() as u32);
            if found as usize == distinct.len() {
                if distinct.len() == most {
                    return None;
                }
                distinct.push(key);
            }
            *slot = found as u16;
        }
        Some(Numbering { of_row, keys: distinct })
    }

    /// The keys are the codes. `None` if a group cannot hold so many.
    pub fn of_codes(codes: &Codes) -> Option<Numbering> {
        match codes {
            Codes::Narrow(codes) => {
                let greatest = codes.iter().copied().max().unwrap_or(0);
                Numbering::new(codes.iter().map(|code| u64::from(*code)), greatest.into(), SEGMENT)
            }
            Codes::Wide(codes) => Numbering::new(codes.iter().copied(), u64::MAX, SEGMENT),
        }
    }

    /// The pairs of this one's and the other's numbers, unless there are more than `most`. A pair's key is the first
    /// number times the count of the other's keys, plus the second.
    pub fn pairs(&self, other: &Numbering, most: usize) -> Option<Numbering> {
        let radix = other.keys.len() as u64;
        let keys = self.of_row.iter().zip(&other.of_row).map(|(a, b)| u64::from(*a) * radix + u64::from(*b));
        Numbering::new(keys, self.keys.len() as u64 * radix, most)
    }

    pub fn counts(&self) -> Vec<u32> {
        count(&self.of_row, self.keys.len())
    }
}

/// The rows of each tuple.
fn count(of_row: &[u16], tuples: usize) -> Vec<u32> {
    // Neighbours often have the same tuple, and would wait for each other on one counter.
    let mut counts = vec![[0u32; 4]; tuples];
    let (fours, rest) = of_row.as_chunks::<4>();
    for four in fours {
        four.iter().enumerate().for_each(|(lane, tuple)| counts[usize::from(*tuple)][lane] += 1);
    }
    rest.iter().for_each(|tuple| counts[usize::from(*tuple)][0] += 1);
    counts.iter().map(|lanes| lanes.iter().sum()).collect()
}

/// Numbers the tuples anew, the more frequent first, and gives the former number and the rows of each. Those with no
/// row go, unless none would be left.
pub fn rank(of_row: &mut [u16], tuples: usize) -> (Vec<usize>, Vec<u32>) {
    let mut ranked: Vec<(usize, u32)> = count(of_row, tuples).into_iter().enumerate().collect();
    ranked.sort_by_key(|(_, count)| Reverse(*count));
    ranked.truncate(ranked.partition_point(|(_, count)| *count > 0).max(1));
    let mut ranks = vec![0; tuples];
    ranked.iter().enumerate().for_each(|(rank, (tuple, _))| ranks[*tuple] = rank as u16);
    of_row.iter_mut().for_each(|tuple| *tuple = ranks[usize::from(*tuple)]);
    ranked.into_iter().unzip()
}
