//! Kernels for blocks of bit-packed codes.

use crate::block::BLOCK;

/// The code of `width` bits that starts at `bit`. Packed sections end in spare bytes, so that this may overread.
#[inline(always)]
pub fn code_at(bytes: &[u8], bit: usize, width: u32) -> u32 {
    (window(bytes, bit) & ((1 << width) - 1)) as u32
}

/// At least 57 bits, from `bit` on.
#[inline(always)]
pub fn window(bytes: &[u8], bit: usize) -> u64 {
    let mut word = [0; 8];
    word.copy_from_slice(&bytes[bit / 8..bit / 8 + 8]);
    u64::from_le_bytes(word) >> (bit % 8)
}

/// Unpacks one block and adds `base` to each code.
#[inline(never)]
pub fn unpack(bytes: &[u8], width: u32, base: u32, codes: &mut [u32; BLOCK]) {
    #[cfg(target_arch = "x86_64")]
    if width <= avx2::WIDEST && is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2.
        return unsafe { avx2::unpack::<false>(bytes, width, base, u32::MAX, codes) };
    }
    for (position, code) in codes.iter_mut().enumerate() {
        *code = base.wrapping_add(code_at(bytes, position * width as usize, width));
    }
}

/// Unpacks one block of gaps and sums them from `base`, keeping the bits of `mask`.
#[inline(never)]
pub fn unpack_gaps(bytes: &[u8], width: u32, base: u32, mask: u32, codes: &mut [u32; BLOCK]) {
    #[cfg(target_arch = "x86_64")]
    if width <= avx2::WIDEST && is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2.
        return unsafe { avx2::unpack::<true>(bytes, width, base, mask, codes) };
    }
    let mut sum = base;
    for (position, code) in codes.iter_mut().enumerate() {
        sum = sum.wrapping_add(code_at(bytes, position * width as usize, width));
        *code = sum & mask;
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use crate::block::BLOCK;

    /// A wider code, shifted by up to seven bits, would not fit its lane.
    pub const WIDEST: u32 = 25;

    /// Eight codes take exactly `width` bytes, so one shuffle and one shift serve every eight of a block.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn unpack<const GAPS: bool>(bytes: &[u8], width: u32, base: u32, keep: u32, codes: &mut [u32; BLOCK]) {
        let (step, upper) = (width as usize, width as usize / 2);
        let bytes = &bytes[..16 * step + 32];
        let all = |value: u32| _mm256_set1_epi32(value as i32);
        let bit = _mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), all(width));
        let byte = _mm256_sub_epi32(_mm256_srli_epi32::<3>(bit), _mm256_blend_epi32::<0xf0>(all(0), all(width / 2)));
        let shuffle = _mm256_add_epi32(_mm256_mullo_epi32(byte, all(0x0101_0101)), all(0x0302_0100));
        let (shift, mask, keep) = (_mm256_and_si256(bit, all(7)), all((1 << width) - 1), all(keep));
        let mut base = all(base);
        for (index, eight) in codes.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            // SAFETY: the last load ends at 15 * step + upper + 16, within the slice taken above.
            let raw = unsafe {
                let start = bytes.as_ptr().add(index * step);
                _mm256_loadu2_m128i(start.add(upper).cast(), start.cast())
            };
            let mut lanes = _mm256_and_si256(_mm256_srlv_epi32(_mm256_shuffle_epi8(raw, shuffle), shift), mask);
            let result = if GAPS {
                lanes = _mm256_add_epi32(lanes, _mm256_slli_si256::<4>(lanes));
                lanes = _mm256_add_epi32(lanes, _mm256_slli_si256::<8>(lanes));
                let lower_total = _mm256_shuffle_epi32::<0xff>(lanes);
                lanes = _mm256_add_epi32(lanes, _mm256_permute2x128_si256::<0x08>(lower_total, lower_total));
                let sums = _mm256_and_si256(_mm256_add_epi32(lanes, base), keep);
                base = _mm256_add_epi32(base, _mm256_permutevar8x32_epi32(lanes, all(7)));
                sums
            } else {
                _mm256_add_epi32(lanes, base)
            };
            // SAFETY: `eight` holds 32 bytes.
            unsafe { _mm256_storeu_si256(eight.as_mut_ptr().cast(), result) };
        }
    }
}
