//! Aggregates the distinct tuples of a column group, each weighted by its count, in place of the table's rows.
//!
//! With a, b and c in one group, `sum(a), count(*) by b` of `filter c > 0` of a scan becomes
//! `sum(a * rows), sum(rows) by b` of the same filter of the tuples.

use std::collections::{BTreeMap, BTreeSet};

use rqc_values::Type;

use super::Homes;
use crate::plan::{
    Aggregate, Arithmetic, Column, Expr, JoinKind, Op, Plan, Reducer, Scan, Tuples, is_within, sum_bounds,
};

type Aggregates = Vec<(Column, Aggregate)>;

pub fn apply(plan: &mut Plan) {
    plan.transform(&mut |node| {
        if let Some(counted) = from_counts(node) {
            *node = counted;
        }
    });
}

/// With no keys and no filter, the aggregates of each group are computed on their own, and the single rows joined.
pub fn apart(plan: &mut Plan) {
    plan.transform(&mut |node| {
        if let Plan::Aggregate { input, keys, aggregates } = node
            && keys.is_empty()
            && let Some(joined) = by_group(input, aggregates)
        {
            *node = joined;
        }
    });
}

/// The scan of a table with groups that lies under filters and maps, and the columns that these use.
fn scan_under<'a>(plan: &'a Plan, used: &mut BTreeSet<Column>) -> Option<&'a Scan> {
    match plan {
        Plan::Scan(scan) => Some(scan).filter(|_| scan.index.is_none() && !scan.relation.table.groups.is_empty()),
        Plan::Filter { input, .. } | Plan::Map { input, .. } => {
            scan_under(input, used).inspect(|_| used.append(&mut plan.used()))
        }
        _ => None,
    }
}

/// The same aggregation from the tuples of one group, if it uses nothing else.
fn from_counts(node: &Plan) -> Option<Plan> {
    let (input, aggregates) = match node {
        Plan::Aggregate { input, aggregates, .. } => (&**input, aggregates),
        Plan::Sets(sets) => (&sets.input, &sets.aggregates),
        _ => return None,
    };
    let mut used = node.used();
    let mut scan = scan_under(input, &mut used)?.clone();
    scan.columns.retain(|(column, _)| used.contains(column));
    let groups = &scan.relation.table.groups;
    let group = match scan.columns.is_empty() {
        true => (0..groups.len()).min_by_key(|group| groups[*group].tuples)?,
        false => Homes::of_scan(&scan).of_all(scan.columns.iter().map(|(column, _)| *column))?.group,
    };
    let (count, mut totals, mut all) = (Column::new("rows", Type::BigInt), Vec::new(), Vec::new());
    for (column, aggregate) in aggregates {
        let result = if aggregate.reducer == Reducer::Count { column.renewed() } else { *column };
        totals.extend((result != *column).then(|| (*column, Expr::from(result).or_else(Expr::integer(0)))));
        all.push((result, weighted(aggregate, column.ty, count, input)?));
    }
    let (tuples, mut counted) = (Plan::Tuples(Tuples { scan, group, count }), node.clone());
    counted.transform(&mut |node| match node {
        Plan::Scan(_) => *node = tuples.clone(),
        Plan::Aggregate { aggregates, .. } => aggregates.clone_from(&all),
        Plan::Sets(sets) => sets.aggregates.clone_from(&all),
        _ => {}
    });
    Some(counted.map(totals))
}

/// What gives the result of type `ty` when each row of `input` stands for `count` of them.
fn weighted(aggregate: &Aggregate, ty: Type, count: Column, input: &Plan) -> Option<Aggregate> {
    let arg = match (aggregate.reducer, &aggregate.args[..]) {
        (Reducer::Min | Reducer::Max, _) => return Some(aggregate.clone()),
        (Reducer::Count, []) => count.into(),
        (Reducer::Count, [arg]) => arg.clone().null_test().choose(Expr::integer(0), count.into()),
        (Reducer::Sum, [arg]) => {
            let weight = match arg.bounds(&|column| input.bounds(column)) {
                None => Expr::call(Op::Cast(aggregate.span), vec![count.into()], Type::Double),
                // Where a sum may overflow, the order of the rows decides whether it does.
                Some(each) => is_within(sum_bounds(each, input.most_rows())?, ty.limits()?).then(|| count.into())?,
            };
            Expr::call(Op::Arithmetic(Arithmetic::Multiply, aggregate.span), vec![arg.clone(), weight], ty)
        }
        _ => return None,
    };
    Some(Aggregate { reducer: Reducer::Sum, args: vec![arg], ..aggregate.clone() })
}

fn by_group(input: &Plan, aggregates: &Aggregates) -> Option<Plan> {
    let scan = scan_under(input, &mut BTreeSet::new())?;
    if input.has(&|node| matches!(node, Plan::Filter { .. })) {
        return None;
    }
    let (homes, mut shares, mut rest) = (Homes::of_scan(scan), BTreeMap::<_, Aggregates>::new(), Vec::new());
    for (column, aggregate) in aggregates {
        let mut inlined = aggregate.clone();
        let mut columns = BTreeSet::new();
        for expr in inlined.args.iter_mut().chain(&mut inlined.filter) {
            input.visit(&mut |node| {
                if let Plan::Map { definitions, .. } = node {
                    expr.inline(definitions);
                }
            });
            columns.extend(expr.columns());
        }
        let group = homes.of_all(columns.iter().copied()).map(|home| home.group);
        if (group.is_some() || columns.is_empty()) && !matches!(inlined.reducer, Reducer::Library(_)) {
            shares.entry(group).or_default().push((*column, inlined));
        } else {
            rest.push((*column, aggregate.clone()));
        }
    }
    // An aggregate of no column, such as the count of the rows, goes with any group.
    let of_no_column = shares.remove(&None).unwrap_or_default();
    shares.values_mut().next()?.extend(of_no_column);
    let mut plans = Vec::new();
    for mut share in shares.into_values() {
        let (copy, renaming) = Plan::Scan(scan.clone()).copy();
        let exprs = share.iter_mut().flat_map(|(_, aggregate)| aggregate.args.iter_mut().chain(&mut aggregate.filter));
        exprs.for_each(|expr| renaming.apply(expr));
        plans.push(from_counts(&copy.aggregate(Vec::new(), share))?);
    }
    let of_rows = (!rest.is_empty()).then(|| input.clone().aggregate(Vec::new(), rest));
    of_rows.into_iter().chain(plans).reduce(|left, right| left.join(JoinKind::Inner, right, Vec::new()))
}
