//! The inner products of a few columns of a tile with a few others.
//!
//! Doubles are summed in four fixed lanes without fused multiplication, so that every processor gives the same bits,
//! which a general library's product does not. Whole numbers are summed exactly.

use std::array::from_fn;

use super::group::SMALL;

/// The columns on each side. Their sums and operands fit the sixteen registers of AVX2.
pub const SIDE: usize = 3;
const DOUBLES: usize = 256;
const WHOLES: usize = 4 * DOUBLES;
const _: () = assert!(SMALL * SMALL * WHOLES as f64 <= i32::MAX as f64);

type Products = [[f64; SIDE]; SIDE];

/// A column of a tile: doubles, or four times as many whole numbers.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Column([f64; DOUBLES]);

impl Column {
    pub const ZERO: Column = Column([0.0; DOUBLES]);

    /// Multiplies doubles by the weights of their rows. Rows past the last weight are zero.
    pub fn weigh(&self, weights: &[f64], out: &mut Column) {
        out.0.iter_mut().zip(&self.0).zip(weights).for_each(|((out, value), weight)| *out = value * weight);
        out.0[weights.len()..].fill(0.0);
    }

    fn wholes(&self) -> &[i16; WHOLES] {
        bytemuck::cast_ref(&self.0)
    }
}

pub trait Cell: Copy + Send + Sync + bytemuck::Pod {
    const ROWS: usize = size_of::<Column>() / size_of::<Self>();

    fn of(value: f64) -> Self;
    fn products(left: &[Column; SIDE], right: &[Column; SIDE]) -> Products;

    fn cells(column: &mut Column) -> &mut [Self] {
        bytemuck::cast_slice_mut(&mut column.0)
    }
}

impl Cell for f64 {
    #[inline]
    fn of(value: f64) -> f64 {
        value
    }

    #[inline]
    fn products(left: &[Column; SIDE], right: &[Column; SIDE]) -> Products {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { avx2::of_doubles(left, right) };
        }
        of_doubles(left, right)
    }
}

impl Cell for i16 {
    #[inline]
    fn of(value: f64) -> i16 {
        value as i16
    }

    #[inline]
    fn products(left: &[Column; SIDE], right: &[Column; SIDE]) -> Products {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { avx2::of_wholes(left, right) };
        }
        of_wholes(left, right)
    }
}

#[inline]
fn sum_of_lanes([a, b, c, d]: [f64; 4]) -> f64 {
    (a + c) + (b + d)
}

fn of_doubles(left: &[Column; SIDE], right: &[Column; SIDE]) -> Products {
    from_fn(|i| {
        let mut sums = [[0.0; 4]; SIDE];
        for (at, values) in left[i].0.as_chunks::<4>().0.iter().enumerate() {
            for (lanes, other) in sums.iter_mut().zip(right) {
                *lanes = from_fn(|lane| lanes[lane] + values[lane] * other.0[4 * at + lane]);
            }
        }
        sums.map(sum_of_lanes)
    })
}

fn of_wholes(left: &[Column; SIDE], right: &[Column; SIDE]) -> Products {
    let product = |(a, b): (&i16, &i16)| i32::from(*a) * i32::from(*b);
    from_fn(|i| from_fn(|j| left[i].wholes().iter().zip(right[j].wholes()).map(product).sum::<i32>().into()))
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::{Column, DOUBLES, Products, SIDE, sum_of_lanes};

    /// Runs `$step` on each pair of vectors of the same rows, and `$total` on each of the sums.
    macro_rules! products {
        ($left:ident, $right:ident, $zero:expr, |$sum:ident, $a:ident, $b:ident| $step:expr, $total:expr) => {{
            let mut sums = [[$zero; SIDE]; SIDE];
            for at in 0..DOUBLES / 4 {
                for (sums, left) in sums.iter_mut().zip($left) {
                    let $a = cast(left.0.as_chunks::<4>().0[at]);
                    for (sum, right) in sums.iter_mut().zip($right) {
                        let ($sum, $b) = (*sum, cast(right.0.as_chunks::<4>().0[at]));
                        *sum = $step;
                    }
                }
            }
            let mut products = [[0.0; SIDE]; SIDE];
            for (product, $sum) in products.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
                *product = $total;
            }
            products
        }};
    }

    #[target_feature(enable = "avx2")]
    pub fn of_doubles(left: &[Column; SIDE], right: &[Column; SIDE]) -> Products {
        let zero = _mm256_setzero_pd();
        products!(left, right, zero, |sum, a, b| _mm256_add_pd(sum, _mm256_mul_pd(a, b)), sum_of_lanes(cast(*sum)))
    }

    #[target_feature(enable = "avx2")]
    pub fn of_wholes(left: &[Column; SIDE], right: &[Column; SIDE]) -> Products {
        let (zero, total) = (_mm256_setzero_si256(), |lanes: [i32; 8]| f64::from(lanes.iter().sum::<i32>()));
        products!(left, right, zero, |sum, a, b| _mm256_add_epi32(sum, _mm256_madd_epi16(a, b)), total(cast(*sum)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn columns<C: Cell>(mut value: impl FnMut() -> f64) -> [Column; SIDE] {
        let mut columns = [Column::ZERO; SIDE];
        columns.iter_mut().flat_map(C::cells).for_each(|cell| *cell = C::of(value()));
        columns
    }

    #[test]
    fn the_portable_kernels_give_the_same_bits_as_the_chosen_ones() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let [left, right] = from_fn(|_| columns::<f64>(|| rng.f64() - 0.5));
            assert_eq!(f64::products(&left, &right), of_doubles(&left, &right));
            let [left, right] = from_fn(|_| columns::<i16>(|| (2.0 * rng.f64() - 1.0) * SMALL));
            assert_eq!(i16::products(&left, &right), of_wholes(&left, &right));
        }
    }

    #[test]
    fn the_greatest_whole_numbers_do_not_overflow() {
        let products = i16::products(&columns::<i16>(|| SMALL), &columns::<i16>(|| -SMALL));
        assert_eq!(products, [[-SMALL * SMALL * WHOLES as f64; SIDE]; SIDE]);
    }
}
