//! Reads a table once where it is joined with itself on a key, since both sides are then the same row.
//!
//! ```text
//! join on a.id = b.id
//!   scan t as a           →    scan t as a
//!   scan t as b
//! ```

use super::{Site, change_regions, reads_a_table_twice};
use crate::plan::{Column, Expr, Plan, Query, Renaming};
use crate::rules::joins::region::ones;

pub fn apply(query: &mut Query) {
    change_regions(query, reads_a_table_twice, |site| std::iter::from_fn(|| merge_one(site)).count() > 0);
}

fn merge_one(site: &mut Site) -> Option<()> {
    let inner = ones(site.region.inner());
    let mut pairs =
        inner.clone().flat_map(|gone| inner.clone().filter(move |kept| *kept < gone).map(move |kept| (kept, gone)));
    pairs.find_map(|(kept, gone)| merge(site, kept, gone))
}

fn merge(site: &mut Site, kept: usize, gone: usize) -> Option<()> {
    let members = &site.region.members;
    let ((first, filters), (second, more)) = (members[kept].plan.as_scan()?, members[gone].plan.as_scan()?);
    let is_joined = |(key, at): &&(Column, usize)| {
        site.class_of(*key)
            .is_some_and(|class| second.column_at(*at).and_then(|other| site.class_of(other)) == Some(class))
    };
    let joined: Vec<Column> = first.columns.iter().filter(is_joined).map(|(column, _)| *column).collect();
    (first.relation.is(&second.relation) && !joined.is_empty() && Plan::Scan(first.clone()).is_unique(&joined))
        .then_some(())?;

    let (mut scan, mut heirs) = (first.clone(), Vec::new());
    for (column, position) in &second.columns {
        let heir = scan.column_at(*position).unwrap_or_else(|| scan.columns.push_mut((column.renewed(), *position)).0);
        heirs.push((*column, heir));
    }
    let renaming = Renaming(heirs.iter().copied().collect());
    let filters = filters.iter().cloned().chain(more.iter().map(|test| renaming.expr(test))).collect();
    site.replace(kept, Plan::Scan(scan).filter(filters));
    // The classes are made anew, since the two rows' columns may have been in different ones.
    for class in std::mem::take(&mut site.region.classes) {
        let class = renaming.columns(&class);
        let is_nullable =
            |column| site.region.owner(column).is_none_or(|at| site.region.members[at].plan.is_nullable(column));
        let equal = |pair: &[Column]| match Expr::from(pair[0]) {
            value if pair[0] == pair[1] => is_nullable(pair[0]).then(|| value.null_test().negation()),
            value => Some(value.equals(pair[1].into())),
        };
        let mut equalities = class.windows(2).filter_map(equal).collect();
        site.region.conditions.append(&mut equalities);
    }
    site.remove(1 << gone, &heirs);
    site.region.normalise();
    Some(())
}
