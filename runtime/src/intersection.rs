//! Joins sorted fragments on their common codes: GQ-Fast's intersection, and one level of a leapfrog join.
//!
//! It works on the encoded form: [`Seek`] passes over whole blocks by their first codes without decoding them.

use std::ops::Range;

use crate::marks::Marks;
use crate::storage::Seek;

/// Matches are handed over in batches of about this many.
const BATCH: usize = 512;
/// Past this ratio of lengths, seeking in the longer fragment beats merging the two.
const SKEW: usize = 24;

/// The state of one intersection. It is reused, so that starting one allocates nothing.
#[derive(Default)]
pub struct Intersection {
    rows: Vec<Range<usize>>,
    distinct: bool,
    /// While the combinations of repeated codes are listed: each side's rows of the code, and its current one.
    repeats: Vec<(Range<usize>, usize)>,
    code: u32,
    found: Vec<u32>,
    marks: Marks,
}

impl Intersection {
    /// Starts on one range of rows per side. `distinct` says that no side repeats a code.
    #[inline]
    pub fn start(&mut self, rows: &[Range<usize>], distinct: bool) {
        self.rows.clear();
        self.rows.extend_from_slice(rows);
        self.repeats.clear();
        self.distinct = distinct;
        if let [left, right] = rows {
            self.marks.note([left, right]);
        }
    }

    /// The next matches, each as the code followed by one row per side; `N` is one more than the sides.
    #[inline]
    pub fn next<const N: usize>(&mut self, sides: &mut [&mut dyn Seek]) -> Option<&[[u32; N]]> {
        if self.repeats.is_empty() && self.rows.iter().any(Range::is_empty) {
            return None;
        }
        self.fill(sides);
        Some(self.found.as_chunks().0)
    }

    fn fill(&mut self, sides: &mut [&mut dyn Seek]) {
        self.found.clear();
        match (&mut *sides, &mut self.rows[..]) {
            ([a, b], [left, right]) if self.distinct => {
                match self.marks.side() {
                    Some(0) => return self.marks.probe(0, [*a, *b], right, &mut self.found, 3 * BATCH),
                    Some(_) => return self.marks.probe(1, [*b, *a], left, &mut self.found, 3 * BATCH),
                    None => {}
                }
                while self.found.len() < 3 * BATCH && left.start < left.end && right.start < right.end {
                    pair(*a, left, *b, right, &mut self.found);
                }
            }
            _ => self.leapfrog(sides),
        }
    }

    fn leapfrog(&mut self, sides: &mut [&mut dyn Seek]) {
        while self.found.len() < BATCH * (sides.len() + 1) {
            if self.repeats.is_empty() && !self.align(sides) {
                return;
            }
            self.found.push(self.code);
            self.found.extend(self.repeats.iter().map(|(_, row)| *row as u32));
            let stepped = self.repeats.iter_mut().rev().any(|(rows, row)| {
                *row = if *row + 1 < rows.end { *row + 1 } else { rows.start };
                *row != rows.start
            });
            if !stepped {
                self.repeats.clear();
            }
        }
    }

    /// Finds the next code that every side has, and moves past it.
    fn align(&mut self, sides: &mut [&mut dyn Seek]) -> bool {
        let (mut code, mut agreed) = (0, 0);
        for turn in (0..sides.len()).cycle() {
            let rows = &mut self.rows[turn];
            rows.start = sides[turn].seek(rows.clone(), code as usize);
            if rows.start == rows.end {
                return false;
            }
            let here = sides[turn].piece(rows.clone())[0];
            agreed = if here == code { agreed + 1 } else { 1 };
            code = here;
            if agreed == sides.len() {
                break;
            }
        }
        self.code = code;
        for (side, rows) in sides.iter_mut().zip(&mut self.rows) {
            let end = if self.distinct { rows.start + 1 } else { side.seek(rows.clone(), code as usize + 1) };
            self.repeats.push((rows.start..end, rows.start));
            rows.start = end;
        }
        true
    }
}

/// Advances two sides without repeats by about one block.
fn pair(a: &mut dyn Seek, left: &mut Range<usize>, b: &mut dyn Seek, right: &mut Range<usize>, found: &mut Vec<u32>) {
    if left.len() + right.len() > BATCH {
        right.start = b.seek(right.clone(), a.piece(left.clone())[0] as usize);
        if right.start == right.end {
            return;
        }
    }
    if left.len() > SKEW * right.len() {
        gallop(b, right, a, left, |code, short, long| found.extend([code, long, short]));
    } else if right.len() > SKEW * left.len() {
        gallop(a, left, b, right, |code, short, long| found.extend([code, short, long]));
    } else {
        let (xs, ys) = (a.piece(left.clone()), b.piece(right.clone()));
        let (xs, ys) = (&xs[..xs.len().min(BATCH)], &ys[..ys.len().min(BATCH)]);
        let (i, j) = merge(xs, ys, |i, j| found.extend([xs[i], (left.start + i) as u32, (right.start + j) as u32]));
        left.start += i;
        right.start += j;
    }
}

fn gallop(
    short: &mut dyn Seek,
    short_rows: &mut Range<usize>,
    long: &mut dyn Seek,
    long_rows: &mut Range<usize>,
    mut found: impl FnMut(u32, u32, u32),
) {
    for &code in short.piece(short_rows.clone()).iter().take(BATCH) {
        long_rows.start = long.seek(long_rows.clone(), code as usize);
        if long_rows.start == long_rows.end {
            return;
        }
        if long.piece(long_rows.clone())[0] == code {
            found(code, short_rows.start as u32, long_rows.start as u32);
        }
        short_rows.start += 1;
    }
}

/// Reports the positions of common codes until one slice ends, and says how much of each is done with.
fn merge(xs: &[u32], ys: &[u32], mut found: impl FnMut(usize, usize)) -> (usize, usize) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2.
        return unsafe { merge_by_eights(xs, ys, found) };
    }
    let (mut i, mut j) = (0, 0);
    while i < xs.len() && j < ys.len() {
        let (x, y) = (xs[i], ys[j]);
        if x == y {
            found(i, j);
        }
        i += usize::from(x <= y);
        j += usize::from(y <= x);
    }
    (i, j)
}

/// Compares eight codes with eight at a step, and moves on in the slice whose eight end lower.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn merge_by_eights(xs: &[u32], ys: &[u32], mut found: impl FnMut(usize, usize)) -> (usize, usize) {
    use std::arch::x86_64::*;
    // Past a slice's end its last code is repeated: that cannot make a new match.
    let eight = |codes: &[u32]| {
        let taken = codes.len().min(8);
        let lanes = _mm256_cmpgt_epi32(_mm256_set1_epi32(taken as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
        // SAFETY: a masked load touches only the first `taken` codes, which the slice holds.
        let loaded = unsafe { _mm256_maskload_epi32(codes.as_ptr().cast(), lanes) };
        let last = codes[taken - 1];
        (_mm256_blendv_epi8(_mm256_set1_epi32(last as i32), loaded, lanes), taken, last)
    };
    let bits = |lanes| _mm256_movemask_ps(_mm256_castsi256_ps(lanes)) as u32;
    let against_four = |x, y| {
        let near = _mm256_or_si256(_mm256_cmpeq_epi32(x, y), _mm256_cmpeq_epi32(x, _mm256_shuffle_epi32::<0x39>(y)));
        let far = _mm256_cmpeq_epi32(x, _mm256_shuffle_epi32::<0x4e>(y));
        _mm256_or_si256(near, _mm256_or_si256(far, _mm256_cmpeq_epi32(x, _mm256_shuffle_epi32::<0x93>(y))))
    };
    let (mut i, mut j) = (0, 0);
    while i < xs.len() && j < ys.len() {
        let ((x, x_taken, x_last), (y, y_taken, y_last)) = (eight(&xs[i..]), eight(&ys[j..]));
        let either = _mm256_or_si256(against_four(x, y), against_four(x, _mm256_permute2x128_si256::<1>(y, y)));
        let mut matched = bits(either) & ((1 << x_taken) - 1);
        while matched != 0 {
            let at = i + matched.trailing_zeros() as usize;
            found(at, j + bits(_mm256_cmpeq_epi32(_mm256_set1_epi32(xs[at] as i32), y)).trailing_zeros() as usize);
            matched &= matched - 1;
        }
        i += if x_last <= y_last { x_taken } else { 0 };
        j += if y_last <= x_last { y_taken } else { 0 };
    }
    (i, j)
}
