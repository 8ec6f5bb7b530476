//! Builds the canonical Huffman code of a column.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use rqc_runtime::storage::Huffman;

use crate::encode::{BitWriter, blocks};

/// Fewer than 2^32 rows cannot make a code longer than 46 bits, and the decoder sees 57 at once.
const LONGEST: usize = 57;

/// Each distinct code and its number of rows, by code.
fn frequencies(codes: &[u32]) -> Vec<(u32, u64)> {
    let mut counts: HashMap<u32, u64> = HashMap::new();
    codes.iter().for_each(|code| *counts.entry(*code).or_default() += 1);
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_unstable();
    counts
}

fn lengths(frequencies: &[(u32, u64)]) -> Vec<usize> {
    let mut parents = vec![0; frequencies.len()];
    let mut trees: BinaryHeap<_> = frequencies.iter().enumerate().map(|(node, (_, n))| Reverse((*n, node))).collect();
    while let (Some(Reverse(a)), Some(Reverse(b))) = (trees.pop(), trees.pop()) {
        (parents[a.1], parents[b.1]) = (parents.len(), parents.len());
        trees.push(Reverse((a.0 + b.0, parents.len())));
        parents.push(0);
    }
    let mut depths = vec![0; parents.len()];
    (0..parents.len().saturating_sub(1)).rev().for_each(|node| depths[node] = depths[parents[node]] + 1);
    depths[..frequencies.len()].iter().map(|depth| 1.max(*depth)).collect()
}

/// The bits per row of a column of `rows` rows that is like `sample`, tables included.
pub fn estimate_bits(sample: &[u32], rows: usize) -> f64 {
    let frequencies = frequencies(sample);
    let coded: u64 = frequencies.iter().zip(lengths(&frequencies)).map(|((_, n), length)| n * length as u64).sum();
    // A symbol that the sample has once stands for the many that it lacks.
    let rare = frequencies.iter().filter(|(_, count)| *count == 1).count() as f64;
    let tables = (64 << Huffman::TABLE_BITS) as f64 + 32.0 * frequencies.len() as f64;
    (coded as f64 + 32.0 * rare) / sample.len().max(1) as f64 + 0.5 + tables / rows.max(1) as f64
}

pub fn sections(codes: &[u32]) -> Vec<Vec<u8>> {
    let frequencies = frequencies(codes);
    let mut symbols: Vec<(usize, u32)> =
        lengths(&frequencies).into_iter().zip(frequencies.iter().map(|f| f.0)).collect();
    symbols.sort_unstable();

    let (mut table, mut counts) = (vec![0u64; 1 << Huffman::TABLE_BITS], vec![0u64; LONGEST + 1]);
    let mut words: HashMap<u32, (u64, u32)> = HashMap::with_capacity(symbols.len());
    let (mut next, mut previous) = (0u64, 0);
    for &(length, symbol) in &symbols {
        next <<= length - previous;
        // Bits are read lowest first, so a code is stored reversed.
        let word = next.reverse_bits() >> (64 - length);
        words.insert(symbol, (word, length as u32));
        counts[length] += 1;
        if length <= Huffman::TABLE_BITS as usize {
            let entries = table.iter_mut().skip(word as usize).step_by(1 << length);
            entries.for_each(|entry| *entry = u64::from(symbol) << 32 | length as u64);
        }
        (next, previous) = (next + 1, length);
    }

    let (mut packed, mut starts) = (BitWriter::default(), Vec::new());
    for block in blocks(codes) {
        starts.push(packed.position());
        block.iter().map(|code| words[code]).for_each(|(word, length)| packed.push(word, length));
    }
    table.extend(counts);
    let symbols: Vec<u32> = symbols.into_iter().map(|(_, symbol)| symbol).collect();
    let rest = [bytemuck::cast_slice(&starts), bytemuck::cast_slice(&table), bytemuck::cast_slice(&symbols)];
    std::iter::once(packed.finish()).chain(rest.map(<[u8]>::to_vec)).collect()
}
