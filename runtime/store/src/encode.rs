//! Writes a column's codes in each encoding, and chooses between them. The readers are in `rqc_runtime::storage`.

use std::borrow::Cow;

use bytemuck::Pod;
use rqc_runtime::prelude::BLOCK;
use rqc_runtime::storage::{Array, Offsets, ZONE};

use crate::coding::Codes;
use crate::{Encoding, huffman};

/// Decoders read whole words and vectors, so packed bytes end in this many spare ones.
const SPARE: usize = 32;

/// Appends codes to bytes, lowest bit first.
#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u128,
    count: u32,
}

impl BitWriter {
    #[inline]
    pub fn push(&mut self, bits: u64, width: u32) {
        self.pending |= u128::from(bits) << self.count;
        self.count += width;
        if self.count >= 64 {
            self.bytes.extend((self.pending as u64).to_le_bytes());
            self.pending >>= 64;
            self.count -= 64;
        }
    }

    pub fn position(&self) -> u64 {
        self.bytes.len() as u64 * 8 + u64::from(self.count)
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend((self.pending as u64).to_le_bytes().into_iter().chain([0; SPARE]));
        self.bytes
    }
}

fn width_of(code: u32) -> u32 {
    u32::BITS - code.leading_zeros()
}

fn greatest(codes: &[u32]) -> u32 {
    codes.iter().copied().max().unwrap_or(0)
}

/// The codes in whole blocks. The last code fills the last block, which costs no bits and adds no new value.
pub fn blocks(codes: &[u32]) -> impl Iterator<Item = [u32; BLOCK]> {
    codes.chunks(BLOCK).map(|chunk| {
        let mut block = [chunk[chunk.len() - 1]; BLOCK];
        block[..chunk.len()].copy_from_slice(chunk);
        block
    })
}

/// A block as a base and what is left of each code.
type Framed = (u32, [u32; BLOCK]);

fn from_least(block: [u32; BLOCK]) -> Framed {
    let least = block.iter().copied().min().unwrap_or(0);
    (least, block.map(|code| code - least))
}

fn from_previous(block: [u32; BLOCK], width: u32) -> Framed {
    let mask = ((1u64 << width) - 1) as u32;
    (block[0], std::array::from_fn(|at| block[at].wrapping_sub(block[at.saturating_sub(1)]) & mask))
}

fn zones<T: Copy + Into<u64>>(codes: &[T]) -> Vec<u64> {
    let widen = |(least, most): (u64, u64), code: &T| (least.min((*code).into()), most.max((*code).into()));
    codes.chunks(ZONE).flat_map(|zone| <[u64; 2]>::from(zone.iter().fold((u64::MAX, 0), widen))).collect()
}

fn bytes_of<T: Pod>(values: impl Iterator<Item = T>) -> Vec<u8> {
    bytemuck::cast_slice(&values.collect::<Vec<T>>()).to_vec()
}

/// The file of a column, and the bits of its widest code.
pub fn encode(codes: &[u32], encoding: Encoding) -> (Vec<u8>, u32) {
    let width = width_of(greatest(codes));
    let padded = || blocks(codes).flatten();
    let sections: Vec<Vec<u8>> = match encoding {
        Encoding::Ua => vec![match width {
            ..=8 => padded().map(|code| code as u8).collect(),
            9..=16 => bytes_of(padded().map(|code| code as u16)),
            _ => bytes_of(padded()),
        }],
        Encoding::Bca => {
            let mut packed = BitWriter::default();
            padded().for_each(|code| packed.push(code.into(), width));
            vec![packed.finish()]
        }
        Encoding::Frames => frames(blocks(codes).map(from_least)),
        Encoding::Gaps => frames(blocks(codes).map(|block| from_previous(block, width))),
        Encoding::Bb => byte_aligned(blocks(codes).map(|block| from_previous(block, width))),
        Encoding::Huffman => huffman::sections(codes),
    };
    let zones = zones(codes);
    let mut all: [&[u8]; Array::SECTIONS] = std::array::from_fn(|at| sections.get(at).map_or(&[][..], Vec::as_slice));
    all[Array::ZONES] = bytemuck::cast_slice(&zones);
    (Array::assemble(codes.len(), width, all), width)
}

/// The uncompressed array of any codes, and the bits of its widest code.
pub fn encode_ua(codes: &Codes) -> (Vec<u8>, u32) {
    match codes {
        Codes::Narrow(codes) => encode(codes, Encoding::Ua),
        Codes::Wide(codes) => (encode_wide(codes), 64),
    }
}

/// The bytes of a code in that array.
pub fn ua_bytes(codes: &Codes) -> usize {
    match codes {
        Codes::Narrow(codes) => width_of(greatest(codes)).div_ceil(8).next_power_of_two() as usize,
        Codes::Wide(_) => 8,
    }
}

/// An uncompressed array of 32 bits, however small the codes are.
pub fn encode_plain(codes: &[u32]) -> Vec<u8> {
    Array::assemble(
        codes.len(),
        32,
        [&bytes_of(blocks(codes).flatten()), &[], &[], &[], bytemuck::cast_slice(&zones(codes))],
    )
}

/// Codes of over 32 bits are always an uncompressed array.
pub fn encode_wide(codes: &[u64]) -> Vec<u8> {
    let mut padded = Cow::Borrowed(codes);
    if !codes.len().is_multiple_of(BLOCK) {
        padded.to_mut().resize(codes.len().next_multiple_of(BLOCK), codes[codes.len() - 1]);
    }
    Array::assemble(
        codes.len(),
        64,
        [bytemuck::cast_slice(&padded), &[], &[], &[], bytemuck::cast_slice(&zones(codes))],
    )
}

fn frames(blocks: impl Iterator<Item = Framed>) -> Vec<Vec<u8>> {
    let (mut packed, mut heads) = (BitWriter::default(), Vec::new());
    for (base, rest) in blocks {
        let width = width_of(greatest(&rest));
        heads.extend([(packed.position() / 128) as u32, base]);
        rest.iter().for_each(|code| packed.push((*code).into(), width));
    }
    heads.extend([(packed.position() / 128) as u32, 0]);
    vec![packed.finish(), bytemuck::cast_slice(&heads).to_vec()]
}

fn byte_aligned(blocks: impl Iterator<Item = Framed>) -> Vec<Vec<u8>> {
    let (mut bytes, mut starts, mut firsts) = (Vec::new(), Vec::new(), Vec::new());
    for (first, gaps) in blocks {
        starts.push(bytes.len() as u64);
        firsts.push(first);
        for mut gap in gaps {
            while gap >= 0x80 {
                bytes.push(gap as u8 | 0x80);
                gap >>= 7;
            }
            bytes.push(gap as u8);
        }
    }
    bytes.extend([0; SPARE]);
    vec![bytes, bytemuck::cast_slice(&starts).to_vec(), bytemuck::cast_slice(&firsts).to_vec()]
}

/// The file of an index's offsets, from its sorted key codes, which are all below `codes`; and the bits of a step.
pub fn encode_offsets(keys: &[u32], codes: usize) -> (Vec<u8>, u32) {
    let mut starts = vec![0u32; codes + 1];
    keys.iter().for_each(|key| starts[*key as usize + 1] += 1);
    (1..starts.len()).for_each(|code| starts[code] += starts[code - 1]);
    let bases: Vec<u32> = starts.iter().copied().step_by(Offsets::GROUP).collect();
    let steps = || starts.iter().enumerate().map(|(code, start)| start - bases[code / Offsets::GROUP]);
    let (bits, steps) = match width_of(steps().max().unwrap_or(0)) {
        ..=8 => (8, steps().map(|step| step as u8).collect()),
        9..=16 => (16, bytes_of(steps().map(|step| step as u16))),
        _ => (32, bytes_of(steps())),
    };
    let firsts = bytes_of(keys.iter().copied().step_by(BLOCK).chain(keys.last().copied()));
    let zones = zones(keys);
    (
        Array::assemble(
            keys.len(),
            bits,
            [&steps, bytemuck::cast_slice(&bases), &firsts, &[], bytemuck::cast_slice(&zones)],
        ),
        bits,
    )
}

/// A nanosecond of decoding per row is worth this many bits per row.
const BITS_PER_NANOSECOND: f64 = 2.0;

/// The encoding with the least sum of size and decoding time, for a column read in fragments of `run` rows.
pub fn choose(codes: &[u32], run: f64) -> Encoding {
    let width = width_of(greatest(codes));
    let sample: Vec<_> = blocks(codes).step_by((codes.len() / (BLOCK * 512)) | 1).collect();
    let mean =
        |bits: &dyn Fn([u32; BLOCK]) -> f64| sample.iter().copied().map(bits).sum::<f64>() / sample.len().max(1) as f64;
    let framed = |(_, rest): Framed| f64::from(width_of(greatest(&rest))) + 0.5;
    let groups = |gap: &u32| f64::from(width_of(*gap).div_ceil(7).max(1) * 8);
    // A whole block is decoded to read a short fragment, unless the encoding can read single rows.
    let by_block = |nanoseconds: f64| nanoseconds * (1.0 + BLOCK as f64 / run.max(1.0));
    let cost = |encoding: &Encoding| {
        let (bits, nanoseconds) = match encoding {
            Encoding::Ua => (f64::from(width.next_power_of_two().max(8)), 0.0),
            Encoding::Bca => (f64::from(width), by_block(0.15).min(0.6)),
            Encoding::Frames => (mean(&|block| framed(from_least(block))), by_block(0.2).min(1.0)),
            Encoding::Gaps => (mean(&|block| framed(from_previous(block, width))), by_block(0.3)),
            Encoding::Bb => {
                let bits = mean(&|block| from_previous(block, width).1.iter().map(groups).sum::<f64>() / BLOCK as f64);
                (bits + 0.75, by_block(2.5))
            }
            Encoding::Huffman => (huffman::estimate_bits(sample.as_flattened(), codes.len()), by_block(2.5)),
        };
        bits + BITS_PER_NANOSECOND * nanoseconds
    };
    let costs = Encoding::ALL.map(|encoding| (cost(&encoding), encoding));
    costs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Encoding::Ua, |(_, encoding)| encoding)
}
