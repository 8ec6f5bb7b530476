//! Writes a table's groups to files, and opens their maps.

use std::borrow::Cow;

use rayon::prelude::*;
use rqc_runtime::storage::{Array, TupleMap};

use super::{Encoded, Source};
use crate::coding::{Coded, Codes};
use crate::encode::{encode, encode_plain, encode_ua, ua_bytes};
use crate::{Database, Encoding, Error, Group, GroupEncoding, Stored, Transaction};

impl Transaction<'_> {
    /// Groups those of the `offered` columns that gain by it. Gives the groups, and the place of each grouped column.
    pub(crate) fn store_groups(
        &self,
        columns: &[Coded],
        offered: &[usize],
    ) -> Result<(Vec<Group>, Vec<Option<Stored>>), Error> {
        let rows = columns.first().map_or(0, |column| column.codes.len());
        let widths = offered.iter().map(|column| ua_bytes(&columns[*column].codes)).collect();
        let read = |at: usize| Cow::Borrowed(&columns[offered[at]].codes);
        let write = |(number, Encoded { members, counts, map }): (usize, Encoded)| {
            let (encoding, bytes) = map_file(&map, rows);
            let (map, tuples, counts) = (self.put(&bytes)?, counts.len(), self.put(&encode_plain(&counts))?);
            let (mut group, mut places) = (Group { columns: Vec::new(), tuples, encoding, map, counts }, Vec::new());
            for (at, codes) in members {
                let (bytes, bits) = encode_ua(&match columns[offered[at]].codes {
                    Codes::Narrow(_) => Codes::Narrow(codes.into_iter().map(|code| code as u32).collect()),
                    Codes::Wide(_) => Codes::Wide(codes),
                });
                group.columns.push(offered[at]);
                places.push(Stored::Member { group: number, file: self.put(&bytes)?, bits });
            }
            Ok((group, places))
        };
        let groups = Source { rows, widths, read: &read }.groups();
        let written: Vec<_> = groups.into_par_iter().enumerate().map(write).collect::<Result<_, Error>>()?;
        let mut stored = vec![None; columns.len()];
        for (group, places) in &written {
            group.columns.iter().zip(places).for_each(|(column, place)| stored[*column] = Some(*place));
        }
        Ok((written.into_iter().map(|(group, _)| group).collect(), stored))
    }
}

fn map_file(map: &TupleMap, rows: usize) -> (GroupEncoding, Vec<u8>) {
    let dense = |tuples: Vec<u32>| (GroupEncoding::Ddc, encode(&tuples, Encoding::Ua).0);
    let sparse = |encoding| (encoding, Array::assemble(rows, 16, map.sections()));
    match map {
        TupleMap::Ddc8(tuples) => dense(tuples.iter().copied().map(u32::from).collect()),
        TupleMap::Ddc16(tuples) => dense(tuples.iter().copied().map(u32::from).collect()),
        TupleMap::Sdc { .. } => sparse(GroupEncoding::Sdc),
        TupleMap::Ole { .. } => sparse(GroupEncoding::Ole),
        TupleMap::Rle { .. } => sparse(GroupEncoding::Rle),
    }
}

impl Database {
    pub(crate) fn tuple_map(&self, group: &Group) -> Result<TupleMap, Error> {
        let mapping = self.map(group.map)?;
        // SAFETY: the map is copied out.
        let array = unsafe { mapping.array() };
        let map = match group.encoding {
            GroupEncoding::Ddc => TupleMap::open_ddc(array, group.tuples),
            GroupEncoding::Sdc => TupleMap::open_sdc(array),
            GroupEncoding::Ole => TupleMap::open_ole(array, group.tuples),
            GroupEncoding::Rle => TupleMap::open_rle(array, group.tuples),
        };
        Ok(map.into_owned())
    }
}
