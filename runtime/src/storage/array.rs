//! The container that every data file uses: a header and up to five aligned sections.

use bytemuck::Pod;

use crate::block::{BLOCK, Block, Span};

/// The version of the database format, in every file.
pub const FORMAT_VERSION: u32 = 1;
/// The code of NULL in a column of floats: a NaN that no stored value uses.
pub const NULL_FLOAT: u64 = u64::MAX;
/// A column notes its least and greatest code for each zone of this many rows.
pub const ZONE: usize = 16 * BLOCK;

const MAGIC: &[u8; 4] = b"RQCA";
const HEADER: usize = 128;
const ALIGNMENT: usize = 64;

const _: () = assert!(cfg!(target_endian = "little"), "the files are little-endian and are read in place");

/// A reader that is made from a file.
pub trait Open {
    fn open(array: Array) -> Self;
}

#[derive(Clone, Copy)]
pub struct Array {
    /// The number of rows or entries.
    pub len: usize,
    /// The bits of the widest code.
    pub width: u32,
    sections: [&'static [u8]; Array::SECTIONS],
}

impl Array {
    pub const SECTIONS: usize = 5;
    /// The section that holds a column's zones.
    pub const ZONES: usize = 4;

    /// The bytes of a file.
    pub fn assemble(len: usize, width: u32, sections: [&[u8]; Array::SECTIONS]) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(HEADER + sections.iter().map(|s| s.len() + ALIGNMENT).sum::<usize>());
        bytes.extend(MAGIC.iter().chain(&FORMAT_VERSION.to_le_bytes()));
        let sizes = sections.iter().map(|section| section.len() as u64);
        bytes.extend([len as u64, width.into()].into_iter().chain(sizes).flat_map(u64::to_le_bytes));
        bytes.resize(HEADER, 0);
        for section in sections {
            bytes.resize(bytes.len().next_multiple_of(ALIGNMENT), 0);
            bytes.extend_from_slice(section);
        }
        bytes
    }

    /// Reads a copy of `bytes`, which is kept until the process ends.
    pub fn copy_of(bytes: &[u8]) -> Option<Array> {
        let room = vec![0; bytes.len() + ALIGNMENT].leak();
        let start = room.as_ptr().align_offset(ALIGNMENT);
        let copy = &mut room[start..start + bytes.len()];
        copy.copy_from_slice(bytes);
        Array::of(copy)
    }

    /// `None` if the bytes are not those of a file, or do not start on a multiple of 64.
    pub fn of(bytes: &'static [u8]) -> Option<Array> {
        let bytes = Some(bytes).filter(|bytes| bytes.as_ptr().addr().is_multiple_of(ALIGNMENT))?;
        let (words, _) = bytes.get(..HEADER)?.as_chunks::<8>();
        if words[0][..4] != *MAGIC || words[0][4..] != FORMAT_VERSION.to_le_bytes() {
            return None;
        }
        let word = |index: usize| u64::from_le_bytes(words[index]) as usize;
        let (mut sections, mut end) = ([&bytes[..0]; Array::SECTIONS], HEADER);
        for (index, section) in sections.iter_mut().enumerate() {
            let start = end.next_multiple_of(ALIGNMENT);
            end = start.checked_add(word(3 + index))?;
            *section = bytes.get(start..end)?;
        }
        Some(Array { len: word(1), width: word(2) as u32, sections })
    }

    #[inline]
    pub(crate) fn section<T: Pod>(&self, index: usize) -> &'static [T] {
        let bytes = self.sections[index];
        // A section starts on a multiple of 64 bytes, so it is aligned for any number.
        bytemuck::cast_slice(&bytes[..bytes.len() - bytes.len() % size_of::<T>()])
    }
}

impl Open for Array {
    fn open(array: Array) -> Self {
        array
    }
}

/// The number of rows of a table that was not known when the program was compiled.
#[derive(Clone, Copy)]
pub struct Extent {
    pub rows: usize,
}

impl Open for Extent {
    fn open(array: Array) -> Self {
        Extent { rows: array.len }
    }
}

/// The least and the greatest code in each zone of a column, by which a scan skips blocks.
#[derive(Clone, Copy)]
pub struct Zones(&'static [[u64; 2]]);

impl Open for Zones {
    fn open(array: Array) -> Self {
        Zones(array.section(Array::ZONES).as_chunks().0)
    }
}

impl Zones {
    #[inline(always)]
    pub fn may_hold<T: Into<u64>>(self, block: Block, span: Span<T>) -> bool {
        let [least, greatest] = self.0[block.index / (ZONE / BLOCK)];
        least <= span.greatest.into() && greatest >= span.least.into()
    }
}
