//! Quad-tree partitioning: a group that is too large or too wide is cut at its centroid until none is left.

use std::ops::Range;

/// The most attributes that one cut takes. Cutting many at once would leave one row in each part.
const WIDEST_CUT: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    /// The most rows in a group, at least 1.
    pub size: usize,
    /// The furthest that a row may lie from its group's centroid, in any attribute.
    pub radius: f64,
}

#[derive(Debug, PartialEq)]
pub(super) struct Partitioning {
    /// Every row once: group by group, and rising within a group.
    pub rows: Vec<u32>,
    /// Where each group ends in `rows`.
    pub ends: Vec<u32>,
}

/// What a group's rows have in one attribute.
#[derive(Clone, Copy)]
struct Extent {
    least: f64,
    mean: f64,
    most: f64,
}

impl Extent {
    fn of(values: &[f64], rows: &[u32]) -> Extent {
        let (mut least, mut mean, mut most) = (f64::INFINITY, 0.0, f64::NEG_INFINITY);
        // Each value is scaled before it is added, as a sum of large values could overflow.
        let share = 1.0 / rows.len() as f64;
        for &row in rows {
            let value = values[row as usize];
            least = if value < least { value } else { least };
            most = if value > most { value } else { most };
            mean += value * share;
        }
        Extent { least, mean: mean.max(least).min(most), most }
    }

    fn radius(self) -> f64 {
        (self.most - self.mean).max(self.mean - self.least)
    }

    /// Rows above this go to one side. Rounding can put the mean on the largest value, which would part nothing.
    fn boundary(self) -> f64 {
        if self.mean < self.most { self.mean } else { self.least }
    }
}

/// One coordinate of the centroid of `rows`. Where they all have one value, it is exactly that value.
pub(super) fn mean(values: &[f64], rows: &[u32]) -> f64 {
    Extent::of(values, rows).mean
}

impl Partitioning {
    pub fn new(count: u32, attributes: &[&[f64]], limits: Limits) -> Partitioning {
        let (mut rows, mut ends): (Vec<u32>, _) = ((0..count).collect(), Vec::new());
        let mut scales: Option<Vec<f64>> = None;
        let mut pending: Vec<Range<usize>> = Vec::from_iter((count > 0).then_some(0..count as usize));
        while let Some(group) = pending.pop() {
            let members = &mut rows[group.clone()];
            if members.len() <= limits.size && limits.radius == f64::INFINITY {
                ends.push(group.end as u32);
                continue;
            }
            let extents: Vec<Extent> = attributes.iter().map(|values| Extent::of(values, members)).collect();
            let scales = scales.get_or_insert_with(|| extents.iter().map(|extent| extent.radius()).collect());
            let chosen = attributes_to_cut(&extents, scales, members.len(), limits);
            if chosen.is_empty() {
                // Either the group is within its limits, or its rows are identical and any division will do.
                ends.extend(group.clone().step_by(limits.size).skip(1).chain([group.end]).map(|end| end as u32));
                continue;
            }
            let parts = cut(members, chosen.iter().map(|&at| (attributes[at], extents[at].boundary())));
            pending.extend(parts.into_iter().rev().map(|part| group.start + part.start..group.start + part.end));
        }
        Partitioning { rows, ends }
    }

    /// The same groups with only the rows that `stays` accepts. Those left with none are dropped.
    pub fn filtered(&self, stays: impl Fn(u32) -> bool) -> Partitioning {
        let (mut rows, mut ends) = (Vec::new(), Vec::new());
        for group in self.groups() {
            let before = rows.len();
            rows.extend(group.iter().filter(|&&row| stays(row)));
            ends.extend((rows.len() > before).then_some(rows.len() as u32));
        }
        Partitioning { rows, ends }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn group(&self, group: usize) -> &[u32] {
        let start = group.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.rows[start as usize..self.ends[group] as usize]
    }

    pub fn groups(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|group| self.group(group))
    }
}

/// The attributes in which a group is widest, for their scale over all rows, and no more than its limits call for.
fn attributes_to_cut(extents: &[Extent], scales: &[f64], size: usize, limits: Limits) -> Vec<usize> {
    let halvings = size.div_ceil(limits.size).next_power_of_two().ilog2() as usize;
    let (allowed, wanted) = if halvings > 0 { (0.0, halvings) } else { (limits.radius, WIDEST_CUT) };
    let mut chosen: Vec<usize> = (0..extents.len()).filter(|&at| extents[at].radius() > allowed).collect();
    let width = |at: usize| extents[at].radius() / scales[at];
    chosen.sort_by(|&a, &b| width(b).total_cmp(&width(a)));
    chosen.truncate(wanted.min(WIDEST_CUT));
    chosen
}

/// Sorts `rows` stably by their side of each boundary, and gives the parts that are not empty.
fn cut<'a>(rows: &mut [u32], boundaries: impl Iterator<Item = (&'a [f64], f64)>) -> Vec<Range<usize>> {
    let mut quadrants = vec![0u8; rows.len()];
    for (values, boundary) in boundaries {
        for (quadrant, &row) in quadrants.iter_mut().zip(&*rows) {
            *quadrant = *quadrant << 1 | u8::from(values[row as usize] > boundary);
        }
    }
    let mut sizes = [0; 1 << WIDEST_CUT];
    quadrants.iter().for_each(|&quadrant| sizes[usize::from(quadrant)] += 1);
    let mut end = 0;
    let parts = sizes.map(|size| {
        end += size;
        end - size..end
    });
    let mut next = parts.clone().map(|part| part.start);
    let unsorted = rows.to_vec();
    for (row, quadrant) in unsorted.into_iter().zip(quadrants) {
        rows[next[usize::from(quadrant)]] = row;
        next[usize::from(quadrant)] += 1;
    }
    parts.into_iter().filter(|part| !part.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn random_attribute(rng: &mut Rng, count: u32) -> Vec<f64> {
        let kind = rng.u32(..6);
        let value = |_| match kind {
            0 => 0.1,
            1 => f64::from(rng.u32(..3)),
            2 => 2f64.powi(rng.i32(-300..300)),
            3 => f64::from_bits(0.3f64.to_bits() + rng.u64(..2)),
            4 => f64::MAX * (rng.f64() * 2.0 - 1.0),
            _ => rng.f64() * 20.0 - 10.0,
        };
        (0..count).map(value).collect()
    }

    #[test]
    fn each_row_is_in_one_group_within_the_limits() {
        for seed in 0..400 {
            let rng = &mut Rng::with_seed(seed);
            let (count, width) = (rng.u32(..400), rng.choice([0, 1, 2, 3, 5, 70]).unwrap());
            let columns: Vec<Vec<f64>> = (0..width).map(|_| random_attribute(rng, count)).collect();
            let attributes: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
            let limits = Limits { size: rng.usize(1..60), radius: rng.choice([f64::INFINITY, 0.0, 0.6, 4.0]).unwrap() };
            let partitioning = Partitioning::new(count, &attributes, limits);

            let mut seen: Vec<u32> = partitioning.groups().flatten().copied().collect();
            seen.sort_unstable();
            assert!(seen.into_iter().eq(0..count), "seed {seed}");
            for group in partitioning.groups() {
                assert!((1..=limits.size).contains(&group.len()) && group.is_sorted(), "seed {seed}");
                for values in &attributes {
                    let origin = values[group[0] as usize] / 2.0;
                    let halves = || group.iter().map(|&row| values[row as usize] / 2.0 - origin);
                    let centre: f64 = halves().map(|half| half / group.len() as f64).sum();
                    let near = |half: f64| (half - centre).abs() * 2.0 <= limits.radius * (1.0 + 1e-9);
                    assert!(halves().all(near), "seed {seed}");
                }
            }
        }
    }

    #[test]
    fn a_square_is_cut_into_its_quadrants() {
        let x = [0.0, 9.0, 0.0, 9.0, 1.0, 8.0, 1.0, 8.0];
        let y = [0.0, 0.0, 9.0, 9.0, 1.0, 1.0, 8.0, 8.0];
        let partitioning = Partitioning::new(8, &[&x, &y], Limits { size: 2, radius: f64::INFINITY });
        assert_eq!(partitioning.groups().collect::<Vec<_>>(), [[0, 4], [2, 6], [1, 5], [3, 7]]);
        assert_eq!(mean(&x, partitioning.group(2)), 8.5);
    }

    #[test]
    fn many_attributes_do_not_shatter_the_groups() {
        let rng = &mut Rng::with_seed(1);
        let columns: Vec<Vec<f64>> = (0..40).map(|_| (0..5000).map(|_| rng.f64()).collect()).collect();
        let attributes: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
        assert!(Partitioning::new(5000, &attributes, Limits { size: 100, radius: f64::INFINITY }).len() <= 150);
    }
}
