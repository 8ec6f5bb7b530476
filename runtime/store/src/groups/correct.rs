//! Counts a planned group's tuples in all its rows, corrects what the sample got wrong, and encodes it.

use super::cost::{Shape, most_tuples};
use super::tuples::{Numbering, rank};
use super::{Encoded, Source};

/// Some columns, with the tuple of every row.
struct Counted {
    /// Each column, with its code in each tuple.
    members: Vec<(usize, Vec<u64>)>,
    tuples: Numbering,
    /// The number of values of the column that has the most.
    widest: usize,
    width: usize,
    /// The cost of its columns as a group each.
    cost_apart: f64,
}

impl Counted {
    /// `None` if the column is best left uncompressed.
    fn of_column(source: &Source, column: usize) -> Option<Counted> {
        let (tuples, width) = (Numbering::of_codes(&(source.read)(column))?, source.widths[column]);
        let shape = Shape::exact(&tuples.of_row, &tuples.counts(), width);
        let members = vec![(column, tuples.keys.clone())];
        shape.pays().then(|| Counted { members, tuples, widest: shape.tuples, width, cost_apart: shape.cost() })
    }

    /// `None` if together they have too many tuples.
    fn with(&self, other: &Counted) -> Option<Counted> {
        let widest = self.widest.max(other.widest);
        let tuples = self.tuples.pairs(&other.tuples, most_tuples(widest))?;
        let radix = other.tuples.keys.len();
        let (ours, others): (Vec<_>, Vec<_>) =
            tuples.keys.iter().map(|key| (*key as usize / radix, *key as usize % radix)).unzip();
        let members = self.members_in(&ours).chain(other.members_in(&others)).collect();
        let (width, cost_apart) = (self.width + other.width, self.cost_apart + other.cost_apart);
        Some(Counted { members, tuples, widest, width, cost_apart })
    }

    /// Each column, with its codes in the given tuples.
    fn members_in(&self, tuples: &[usize]) -> impl Iterator<Item = (usize, Vec<u64>)> {
        self.members.iter().map(|(column, codes)| (*column, tuples.iter().map(|tuple| codes[*tuple]).collect()))
    }

    /// The group, or its columns if they are better apart.
    fn encode(mut self) -> Result<Encoded, Vec<usize>> {
        let (order, counts) = rank(&mut self.tuples.of_row, self.tuples.keys.len());
        let shape = Shape::exact(&self.tuples.of_row, &counts, self.width);
        if self.members.len() > 1 && (shape.cost() > self.cost_apart || !shape.pays()) {
            return Err(self.members.into_iter().map(|(column, _)| column).collect());
        }
        let mut members: Vec<_> = self.members_in(&order).collect();
        members.sort_by_key(|(column, _)| *column);
        Ok(Encoded { members, counts, map: shape.encode(&self.tuples.of_row) })
    }
}

/// The groups that a planned one turns out to be. The columns that bring too many tuples are dropped from it and tried
/// as a group of their own. A group that does not pay is split in halves.
pub fn build(source: &Source, planned: Vec<usize>) -> Vec<Encoded> {
    let (mut waiting, mut groups) = (vec![planned], Vec::new());
    while let Some(columns) = waiting.pop() {
        let mut counted = columns.into_iter().filter_map(|column| Some((column, Counted::of_column(source, column)?)));
        let Some((_, mut group)) = counted.next() else { continue };
        let mut dropped = Vec::new();
        for (column, next) in counted {
            match group.with(&next) {
                Some(both) => group = both,
                None => dropped.push(column),
            }
        }
        waiting.push(dropped);
        match group.encode() {
            Ok(encoded) => groups.push(encoded),
            Err(columns) => waiting.extend(columns.chunks(columns.len().div_ceil(2)).map(<[usize]>::to_vec)),
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    use std::borrow::Cow;

    use super::super::estimate::{Candidate, sample_rows};
    use super::super::{Source, cocode};
    use crate::coding::Codes;

    const ROWS: usize = 131_073;

    /// The columns of each final group. `code` is given a column, a row, and whether the planner sees that row. The
    /// sample must suggest one group of all three columns.
    fn corrected(mut code: impl FnMut(usize, usize, bool) -> u32) -> Vec<Vec<usize>> {
        let sample = sample_rows(ROWS);
        let is_seen = |row: usize| [row, row + 1].iter().any(|row| sample.binary_search(row).is_ok());
        let columns = [0, 1, 2].map(|at| Codes::Narrow((0..ROWS).map(|row| code(at, row, is_seen(row))).collect()));
        let source = Source { rows: ROWS, widths: vec![4; 3], read: &|column| Cow::Borrowed(&columns[column]) };
        assert_eq!(cocode::merge((0..3).map(|at| Candidate::of_column(&source, at, &sample)).collect()).len(), 1);
        let groups = source.groups();
        for group in &groups {
            let of_row = group.map.decode_all(ROWS);
            for (column, codes) in &group.members {
                assert!(columns[*column].iter().eq(of_row.iter().map(|tuple| codes[usize::from(*tuple)] as usize)));
            }
        }
        groups.iter().map(|group| group.members.iter().map(|(column, _)| *column).collect()).collect()
    }

    #[test]
    fn a_misleading_sample_is_corrected() {
        let mut rng = fastrand::Rng::with_seed(1);
        // One column follows the others only where it is seen.
        let strays =
            |at, row: usize, is_seen: bool| if at == 1 && !is_seen { rng.u32(..200) } else { row as u32 % 200 };
        assert_eq!(corrected(strays), [vec![0, 2], vec![1]]);
        // One looks constant, and has more values than any group can.
        let hides = |at, row: usize, is_seen: bool| if at == 1 && !is_seen { row as u32 } else { 0 };
        assert_eq!(corrected(hides), [vec![0, 2]]);
    }
}
