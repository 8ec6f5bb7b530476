//! Finds a join of two sets of trends on their points, under a fold of their distance per pair of trends. This is the
//! COMPARE paper's R5. The join is then never listed.
//!
//! ```text
//! aggregate sum((x.v - y.v) * (x.v - y.v)) by x.city, y.city       filter x.city < y.city
//!   join on x.day = y.day AND x.city < y.city                  →     compare sum over diff(2)
//! ```

use std::rc::Rc;

use rqc_values::{Type, Value};

use crate::plan::{
    Aggregate, Arithmetic, Column, Compare, Comparison, Expr, JoinKind, Op, Plan, Query, Reducer, Renaming, Trends,
};

/// Trends that must agree on a key of so few values are still scored as aligned vectors, and filtered afterwards.
const FEW_BLOCKS: f64 = 8.0;

pub fn apply(plan: &mut Plan) {
    plan.transform(&mut |node| {
        if let Plan::Aggregate { input, keys, aggregates } = node
            && let Some(found) = recognise(input, keys, aggregates)
        {
            *node = found;
        }
    });
}

fn recognise(input: &Plan, keys: &[Column], aggregates: &[(Column, Aggregate)]) -> Option<Plan> {
    let (core, definitions) =
        if let Plan::Map { input, definitions } = input { (&**input, &definitions[..]) } else { (input, &[][..]) };
    let Plan::Join(join) = core else { return None };
    let (counts, folds): (Vec<_>, Vec<_>) = aggregates.iter().partition(|(_, aggregate)| aggregate.counts_rows());
    let [(score, Aggregate { reducer: fold @ (Reducer::Sum | Reducer::Min | Reducer::Max), args, filter: None, .. })] =
        folds[..]
    else {
        return None;
    };
    let mut distance = args[0].clone();
    distance.inline(definitions);
    let (a, b, power) = as_distance(&distance)?;
    let side_columns = [join.left.columns(), join.right.columns()];
    let measures = if a.uses_only(&side_columns[0]) { [a, b] } else { [b, a] };
    let is_of = |side: usize, expr: &Expr| expr.as_column().is_some_and(|column| side_columns[side].contains(&column));
    let (mut points, mut conditions) = ([Vec::new(), Vec::new()], Vec::new());
    for test in &join.conditions {
        let equality =
            test.as_comparison(|a| is_of(0, a), |b| is_of(1, b)).filter(|found| found.1 == Comparison::Equal);
        match equality.and_then(|(a, _, b)| a.as_column().zip(b.as_column())) {
            Some((a, b)) if !test.uses_only(keys) || join.left.groups(&[a]) > FEW_BLOCKS => {
                points[0].push(a);
                points[1].push(b);
            }
            _ if test.uses_only(keys) => conditions.push(test.clone()),
            _ => return None,
        }
    }
    let side = |at: usize, plan: &Plan| {
        let keys: Vec<Column> = keys.iter().copied().filter(|key| side_columns[at].contains(key)).collect();
        let (measure, points) = (measures[at], points[at].clone());
        // A pair whose common points all lack a measure would need a row with no score.
        let is_sure = !measure.can_fail() && !measure.is_nullable(&|column| plan.is_nullable(column));
        (measure.uses_only(&side_columns[at]) && is_sure && plan.is_unique(&[&keys[..], &points].concat())).then(|| {
            let nullable = points.iter().filter(|point| plan.is_nullable(**point));
            let mut input =
                plan.clone().filter(nullable.map(|point| Expr::from(*point).null_test().negation()).collect());
            Trends { measure: input.define("measure", measure.clone()), input, keys, points }
        })
    };
    let compare = Compare {
        sides: vec![side(0, &join.left)?, side(1, &join.right)?],
        mirrored: Vec::new(),
        fold: *fold,
        power,
        score: *score,
        count: counts.first().map_or_else(|| Column::new("points", Type::BigInt), |(column, _)| *column),
        conditions: Vec::new(),
        goal: None,
    };
    let fits =
        join.kind == JoinKind::Inner && counts.len() <= 1 && !keys.is_empty() && compare.keys().len() == keys.len();
    (fits && !points[0].is_empty()).then(|| Plan::Compare(Box::new(compare)).filter(conditions))
}

/// `a`, `b` and `p`, if the expression is |a − b|^p in floats.
fn as_distance(expr: &Expr) -> Option<(&Expr, &Expr, f64)> {
    let is = |expr: &Expr, wanted| matches!(expr.op(), Some(Op::Arithmetic(op, _)) if op == wanted);
    let (base, power) = match (expr.op()?, expr.args()) {
        (_, [a, b]) if is(expr, Arithmetic::Multiply) && a == b => (a, 2.0),
        (Op::Function(kernel, _), [base, power]) if kernel.0.names[0] == "pow" => match power.as_literal()? {
            Value::Float(power @ f64::MIN_POSITIVE..=f64::MAX) => (base, power),
            _ => return None,
        },
        _ => (expr, 1.0),
    };
    let difference = if is(base, Arithmetic::Abs) { &base.args()[0] } else { (power % 2.0 == 0.0).then_some(base)? };
    match difference.args() {
        [a, b] if is(difference, Arithmetic::Subtract) && difference.ty == Type::Double => Some((a, b, power)),
        _ => None,
    }
}

/// Drops a right side that is the left over again, so that each pair is scored once for both of its orders.
pub fn mirror(plan: &mut Plan) {
    plan.transform(&mut |node| {
        if let Plan::Compare(compare) = node
            && let [left, right] = &compare.sides[..]
            && let (Some(a), Some(b)) = (Reading::of(left), Reading::of(right))
            && Rc::ptr_eq(a.query, b.query)
            && (&a.points, &a.measure) == (&b.points, &b.measure)
            && a.conditions.iter().all(|test| b.conditions.contains(test))
            && b.conditions.iter().all(|test| a.conditions.contains(test))
            && a.keys.len() == b.keys.len()
            && let Some(mirrored) = a
                .keys
                .iter()
                .map(|key| Some(right.keys[b.keys.iter().position(|other| other == key)?]))
                .collect::<Option<Vec<_>>>()
            && right.keys.iter().all(|key| mirrored.contains(key))
        {
            compare.mirrored = mirrored;
            compare.sides.truncate(1);
        }
    });
}

/// A side in terms of the columns of the shared query that it reads.
struct Reading<'a> {
    query: &'a Rc<Query>,
    conditions: Vec<Expr>,
    keys: Vec<Expr>,
    points: Vec<Expr>,
    measure: Expr,
}

impl Reading<'_> {
    fn of(side: &Trends) -> Option<Reading<'_>> {
        let (mut plan, mut conditions, mut definitions) = (&side.input, Vec::new(), Vec::new());
        let (query, columns) = loop {
            match plan {
                Plan::Shared { query, columns } => break (query, columns),
                Plan::Filter { conditions: tests, .. } => conditions.extend(tests.iter().cloned()),
                Plan::Map { definitions: defined, .. } => drop(definitions.splice(..0, defined.iter().cloned())),
                _ => return None,
            }
            plan = plan.inputs()[0];
        };
        let renaming = Renaming(columns.iter().map(|(column, at)| (*column, query.outputs[*at].1)).collect());
        let spelt = |mut expr: Expr| {
            expr.inline(&definitions);
            renaming.expr(&expr)
        };
        let all = |columns: &[Column]| columns.iter().map(|column| spelt((*column).into())).collect();
        let (keys, points, measure) = (all(&side.keys), all(&side.points), spelt(side.measure.into()));
        Some(Reading { query, conditions: conditions.into_iter().map(spelt).collect(), keys, points, measure })
    }
}
