//! A data file in memory, for as long as it is needed.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use memmap2::Mmap;

use super::Array;

pub struct Mapping {
    array: Array,
    _map: Mmap,
}

impl Mapping {
    /// rqc has checked the file against its checksum.
    pub fn open(path: &Path) -> io::Result<Mapping> {
        // SAFETY: a data file is never changed once it has its name.
        let map = unsafe { Mmap::map(&File::open(path)?)? };
        // A file that is read in large pages is far cheaper to map again, which every later run does.
        #[cfg(target_os = "linux")]
        if map.len() >= 4 << 20 {
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        // SAFETY: the bytes stay where they are while `self` lives, and only `array` lets them out.
        let array = Array::of(unsafe { std::slice::from_raw_parts(map.as_ptr(), map.len()) });
        Ok(Mapping { array: array.ok_or_else(|| io::Error::new(ErrorKind::InvalidData, "it is damaged"))?, _map: map })
    }

    /// # Safety
    /// Neither the array nor anything that is read from it in place is used once the mapping is dropped.
    pub unsafe fn array(&self) -> Array {
        self.array
    }
}
