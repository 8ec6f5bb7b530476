//! The build side of a hash join.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::Rows;
use crate::failure::fail;
use crate::parallel::{Part, threads};

/// Rows chained by hash. A chain is in the order of its rows.
pub struct JoinTable<R> {
    rows: Vec<R>,
    chains: Chains,
}

struct Chains {
    /// Per bucket, 32 bits that summarise its hashes, above its first row plus one. Most misses end at the summary.
    heads: Vec<AtomicU64>,
    /// Per row, the next row of its bucket plus one.
    next: Vec<AtomicU32>,
}

#[inline(always)]
fn summary(hash: u64) -> u64 {
    1 << (32 + (hash >> 59)) | 1 << (32 + (hash >> 54 & 31))
}

impl Chains {
    fn new(hashes: &[u64]) -> Chains {
        if hashes.len() >= u32::MAX as usize {
            fail("one side of a hash join has more than four billion rows", "");
        }
        let buckets = hashes.len().max(256).next_power_of_two();
        let heads: Vec<_> = std::iter::repeat_with(AtomicU64::default).take(buckets).collect();
        let next: Vec<_> = std::iter::repeat_with(AtomicU32::default).take(hashes.len()).collect();
        // Each thread owns a range of buckets, so no two write to one place.
        Part::spread(if hashes.len() < 1 << 16 { 1 } else { threads() }, &|parts| {
            for own in parts.map(|part| part.share(0..buckets)) {
                for (row, &hash) in hashes.iter().enumerate().rev() {
                    let bucket = hash as usize & (buckets - 1);
                    if own.contains(&bucket) {
                        let head = heads[bucket].load(Relaxed);
                        next[row].store(head as u32, Relaxed);
                        heads[bucket].store(head >> 32 << 32 | summary(hash) | (row as u64 + 1), Relaxed);
                    }
                }
            }
        });
        Chains { heads, next }
    }
}

impl<R> JoinTable<R> {
    pub fn new(rows: Vec<R>, hash: impl Fn(&R) -> u64) -> Self {
        let hashes: Vec<u64> = rows.iter().map(hash).collect();
        JoinTable { chains: Chains::new(&hashes), rows }
    }

    /// The rows that may have this hash. The caller compares their keys.
    #[inline(always)]
    pub fn candidates(&self, hash: u64) -> impl Iterator<Item = &R> + Clone {
        let head = self.chains.heads[hash as usize & (self.chains.heads.len() - 1)].load(Relaxed);
        let mut link = if head & summary(hash) == summary(hash) { head as u32 } else { 0 };
        std::iter::from_fn(move || {
            let row = link.checked_sub(1)? as usize;
            link = self.chains.next[row].load(Relaxed);
            Some(&self.rows[row])
        })
    }
}

impl<R> Rows for JoinTable<R> {
    fn rows(&self) -> usize {
        self.rows.len()
    }
}
