//! Guesses how many rows a plan gives, from the statistics of its columns.

use rqc_values::Value;

use super::{Column, Comparison, Expr, JoinKind, Latest, Op, Plan, Side, Trends};

/// The share of rows that pass a test about which nothing is known.
const UNKNOWN: f64 = 0.25;
const LIKELY_ROUNDS: f64 = 8.0;
/// The rounds after the first mostly have more rows than a small seed.
const LEAST_PER_ROUND: f64 = 16.0;

impl Latest {
    /// The rows of a round in the recursion that starts from `seed`.
    pub fn after(seed: &Plan, mark: Column, columns: Vec<Column>) -> Latest {
        Latest { mark, columns, expected: seed.rows().max(LEAST_PER_ROUND) }
    }
}

impl Plan {
    pub fn rows(&self) -> f64 {
        let rows = match self {
            Plan::Scan(scan) => scan.relation.table.rows as f64,
            Plan::Tuples(tuples) => tuples.number() as f64,
            Plan::Values { rows, .. } => rows.len() as f64,
            Plan::Shared { query, .. } => query.plan.rows(),
            Plan::Series { input, count, .. } => input.rows() * count.as_integer().map_or(1000.0, |count| count as f64),
            Plan::Filter { input, conditions } => input.rows() * selectivity(conditions, &[input]),
            Plan::Map { input, .. } | Plan::Numbered { input, .. } => input.rows(),
            Plan::Window(window) => window.input.rows(),
            Plan::Join(join) => {
                let (left, right) = (join.left.rows(), join.right.rows());
                let share = share(&join.conditions, &[&join.left, &join.right], &|| left.min(right));
                // The columns of a composite key are far from independent.
                let equalities =
                    join.conditions.iter().filter(|test| test.op() == Some(Op::Compare(Comparison::Equal)));
                let table_rows = |arg: &Expr| self.origin(arg.as_column()?).map(|(table, _)| table.rows);
                let smaller = equalities.clone().filter_map(|test| test.args().iter().filter_map(table_rows).min());
                let least = if equalities.clone().count() > 1 {
                    smaller.max().map_or(0.0, |rows| 0.5 / rows.max(1) as f64)
                } else {
                    0.0
                };
                let mut matches = right * share.max(least);
                let keys: Vec<Column> = equalities.flat_map(Expr::args).filter_map(Expr::as_column).collect();
                // Skew cannot make a row meet a key twice.
                let is_key_of = |side: &Plan| !matches!(side, Plan::Join(_)) && side.is_unique(&keys);
                matches = matches.min(if is_key_of(&join.right) { 1.0 } else { right });
                matches = matches.min(if is_key_of(&join.left) { right / left } else { right });
                left * join.kind.rows_per_row(matches)
            }
            Plan::Intersect { input, sides } => {
                let values = sides.iter().skip(1).map(|side| side.plan.spread(side.then).unwrap_or(side.plan.rows()));
                let by_chance = sides.iter().map(Side::length).product::<f64>() / values.product::<f64>().max(1.0);
                // Fragments that a query intersects tend to overlap far more than chance would have it.
                input.rows() * by_chance.max(sides.iter().map(Side::length).reduce(f64::min).unwrap_or(1.0).sqrt())
            }
            Plan::Aggregate { keys, .. } if keys.is_empty() => 1.0,
            Plan::Aggregate { input, keys, .. } => input.groups(keys),
            Plan::Sets(sets) => sets.sets.iter().map(|keys| sets.input.groups(keys)).sum(),
            Plan::Compare(compare) => compare.product(Trends::expected) * selectivity(&compare.conditions, &[self]),
            Plan::Reach(reach) => reach.expected(),
            Plan::Recursion(recursion) => recursion.seed.rows() + LIKELY_ROUNDS * recursion.step.rows(),
            Plan::Online(online) => online.expected(),
            Plan::Start => 1.0,
            Plan::Latest(latest) => latest.expected,
            Plan::Package(package) => package.input.rows().sqrt(),
            Plan::Order(order) => {
                let limit = order.limit.as_ref().map(|limit| limit.as_integer().unwrap_or(100) as f64);
                let groups = if order.per.is_empty() { 1.0 } else { order.input.groups(&order.per) };
                order.input.rows().min(limit.map_or(f64::INFINITY, |limit| limit * groups))
            }
            Plan::Union { inputs, .. } => inputs.iter().map(|(input, _)| input.rows()).sum(),
        };
        rows.clamp(1.0, 1e30)
    }

    /// The distinct combinations of `keys` among the rows.
    pub fn groups(&self, keys: &[Column]) -> f64 {
        let rows = self.rows();
        let values =
            |key: &Column| self.statistics(*key).map_or(rows.sqrt() * 10.0, |known| known.distinct.max(1) as f64);
        distinct_draws(rows, keys.iter().map(values).product())
    }

    /// One over the chance that two rows agree on a column. Under skew it is far below the distinct values.
    pub fn spread(&self, column: Column) -> Option<f64> {
        let Some(at) = self.made().into_iter().position(|made| *made == column) else {
            return self.inputs().into_iter().find_map(|input| input.spread(column));
        };
        let least = |spreads: &mut dyn Iterator<Item = Option<f64>>| spreads.flatten().reduce(f64::min);
        match self {
            Plan::Scan(scan) => {
                let table = &scan.relation.table;
                Some((table.rows as f64 / table.statistics[scan.columns[at].1].mean_repeats.max(1.0)).max(1.0))
            }
            Plan::Reach(reach) => reach.source(column).and_then(|(plan, key)| plan.spread(key)),
            Plan::Tuples(_) => self.statistics(column).map(|known| known.distinct.max(1) as f64),
            Plan::Shared { query, columns } => query.plan.spread(query.outputs[columns[at].1].1),
            Plan::Sets(sets) if column == sets.which => Some(sets.sets.len() as f64),
            Plan::Union { inputs, .. } => least(&mut inputs.iter().map(|(input, outputs)| input.spread(outputs[at]))),
            Plan::Map { definitions, .. } => {
                let expr = definitions[at].1.unmarked();
                let picks =
                    matches!(expr.op(), None | Some(Op::Least | Op::Greatest | Op::Coalesce | Op::Case | Op::Cast(_)));
                least(&mut expr.columns().into_iter().filter(|_| picks).map(|other| self.spread(other)))
            }
            _ => None,
        }
    }
}

/// How many of `values` equally likely ones turn up in `draws` draws.
pub fn distinct_draws(draws: f64, values: f64) -> f64 {
    let values = values.min(1e200);
    (values * -(-draws / values).exp_m1()).max(1.0)
}

impl Side {
    /// The mean length of a fragment.
    pub fn length(&self) -> f64 {
        self.plan.spread(self.first).map_or(1.0, |spread| (self.plan.rows() / spread).max(1.0))
    }
}

impl JoinKind {
    /// The result's rows per left row, when a left row has `matches` in the mean.
    pub fn rows_per_row(self, matches: f64) -> f64 {
        match self {
            JoinKind::Inner => matches,
            JoinKind::Left => matches.max(1.0),
            JoinKind::Semi => matches.min(0.9),
            JoinKind::Anti => (1.0 - matches).max(0.3),
            JoinKind::Single(_) | JoinKind::Mark(_) | JoinKind::AsOf { .. } => 1.0,
        }
    }
}

/// The share of the rows of `inputs`, or of their product, that pass all of `conditions`.
pub fn selectivity(conditions: &[Expr], inputs: &[&Plan]) -> f64 {
    share(conditions, inputs, &|| inputs.iter().map(|input| input.rows()).fold(f64::INFINITY, f64::min))
}

/// `fewest` gives the rows of the smallest input. A join has them at hand; to ask again would double the work per join.
fn share(conditions: &[Expr], inputs: &[&Plan], fewest: &dyn Fn() -> f64) -> f64 {
    let (mut share, mut ranges) = (1.0, Vec::<(Column, f64, f64)>::new());
    for condition in conditions {
        match range(condition, inputs) {
            // Two bounds on one column are not independent.
            Some((column, from, to)) => match ranges.iter_mut().find(|(other, ..)| *other == column) {
                Some(known) => *known = (column, known.1.max(from), known.2.min(to)),
                None => ranges.push((column, from, to)),
            },
            None => share *= single(condition, inputs, fewest),
        }
    }
    share * ranges.iter().map(|(_, from, to)| (to - from).max(0.001)).product::<f64>()
}

/// For a column against a number: the part of the column's range that passes, from 0 to 1.
fn range(condition: &Expr, inputs: &[&Plan]) -> Option<(Column, f64, f64)> {
    let (column, comparison, bound) = condition.as_comparison(|a| a.as_column().is_some(), Expr::is_constant)?;
    let column = column.as_column()?;
    let known = inputs.iter().find_map(|input| input.statistics(column))?;
    let (value, (least, greatest)) = match bound.as_literal()? {
        Value::Int(value) => (value as f64, known.bounds.map(|(least, most)| (least as f64, most as f64 + 1.0))?),
        Value::Float(value) => (value, known.float_bounds?),
        _ => return None,
    };
    let at = Some(((value - least) / (greatest - least)).clamp(0.0, 1.0)).filter(|at| !at.is_nan())?;
    match comparison {
        Comparison::Less | Comparison::AtMost => Some((column, 0.0, at)),
        Comparison::Greater | Comparison::AtLeast => Some((column, at, 1.0)),
        Comparison::Equal | Comparison::NotEqual => None,
    }
}

fn single(condition: &Expr, inputs: &[&Plan], fewest: &dyn Fn() -> f64) -> f64 {
    let args = condition.args();
    let equal = || {
        let spreads = args.iter().filter_map(|arg| inputs.iter().find_map(|input| input.spread(arg.as_column()?)));
        let computed = || match inputs {
            [_, _] if !args.iter().any(Expr::is_constant) => fewest(),
            _ => 20.0,
        };
        1.0 / spreads.reduce(f64::max).unwrap_or_else(computed)
    };
    match condition.op() {
        Some(Op::And | Op::PerTuple) => share(args, inputs, fewest),
        Some(Op::Or) => {
            1.0 - args.iter().map(|arg| 1.0 - share(std::slice::from_ref(arg), inputs, fewest)).product::<f64>()
        }
        Some(Op::Not) => (1.0 - share(args, inputs, fewest)).max(0.01),
        Some(Op::Compare(Comparison::Equal) | Op::Same) => equal(),
        Some(Op::Compare(Comparison::NotEqual)) => (1.0 - equal()).max(0.01),
        Some(Op::Compare(_) | Op::Nearest(_)) => 0.4,
        Some(Op::IsNull) => {
            let origin = args[0].as_column().and_then(|column| inputs.iter().find_map(|input| input.origin(column)));
            origin.map_or(0.1, |(table, at)| (table.statistics[at].nulls as f64 / table.rows.max(1) as f64).max(0.01))
        }
        Some(Op::Function(..)) => 0.05,
        _ => UNKNOWN,
    }
}
