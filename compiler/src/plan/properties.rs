//! What is certain about a plan's result: its columns, which can be NULL, which are keys, and how large it can be.

use rqc_store::{Statistics, Table};

use super::{
    Aggregate, Column, Comparison, Expr, Join, JoinKind, Op, Plan, Reducer, Scan, Side, Tuples, WindowFunction,
};

impl Plan {
    pub fn columns(&self) -> Vec<Column> {
        let passed = match self {
            Plan::Aggregate { keys, .. } => keys.clone(),
            Plan::Sets(sets) => sets.keys(),
            Plan::Compare(compare) => compare.sides.iter().flat_map(|side| side.keys.clone()).collect(),
            Plan::Package(package) => package.input.columns(),
            Plan::Union { .. } | Plan::Reach(_) | Plan::Recursion(_) | Plan::Online(_) => Vec::new(),
            Plan::Join(join) if !join.kind.keeps_right() => join.left.columns(),
            _ => self.inputs().into_iter().flat_map(Plan::columns).collect(),
        };
        passed.into_iter().chain(self.made().into_iter().copied()).collect()
    }

    /// The node's scan, if it is one.
    pub fn scan(&self) -> Option<&Scan> {
        if let Plan::Scan(scan) = self { Some(scan) } else { None }
    }

    /// The stored column whose values a column has, if it was not computed.
    pub fn origin(&self, column: Column) -> Option<(&Table, usize)> {
        match self {
            Plan::Shared { query, columns } => {
                let (_, output) = columns.iter().find(|(read, _)| *read == column)?;
                query.plan.origin(query.outputs[*output].1)
            }
            Plan::Scan(scan) | Plan::Tuples(Tuples { scan, .. }) => {
                Some((&scan.relation.table, scan.position(column)?))
            }
            Plan::Reach(reach) => reach.source(column).and_then(|(plan, key)| plan.origin(key)),
            _ => self.inputs().into_iter().find_map(|input| input.origin(column)),
        }
    }

    /// Whether `column` is all of a stored column, and `part` of `other` has only values of that or NULL.
    pub fn holds_all(&self, column: Column, other: &Plan, part: Column) -> bool {
        let contents = |(table, at): (&Table, usize)| {
            (table.schema.name.clone(), table.rows, table.columns[at], table.domains[at])
        };
        let whole = self.scan().and(self.origin(column)).map(contents);
        whole.is_some() && whole == other.origin(part).map(contents) && column.ty == part.ty
    }

    pub fn statistics(&self, column: Column) -> Option<&Statistics> {
        self.origin(column).map(|(table, position)| &table.statistics[position])
    }

    /// Whether a column can be NULL in the result. One of an enclosing query can.
    pub fn is_nullable(&self, column: Column) -> bool {
        self.nullability(column).unwrap_or(true)
    }

    /// `None` if the column is not made within this plan.
    fn nullability(&self, column: Column) -> Option<bool> {
        let rejected = |conditions: &[Expr]| conditions.iter().any(|condition| condition.rejects_null(&[column]));
        let Some(at) = self.made().into_iter().position(|made| *made == column) else {
            return match self {
                Plan::Filter { input, conditions } => Some(input.nullability(column)? && !rejected(conditions)),
                Plan::Join(join) => {
                    let right = || Some(join.right.nullability(column)? || join.kind.is_outer());
                    let filters = matches!(join.kind, JoinKind::Inner | JoinKind::Semi);
                    Some(join.left.nullability(column).or_else(right)? && !(filters && rejected(&join.conditions)))
                }
                _ => self.inputs().into_iter().find_map(|input| input.nullability(column)),
            };
        };
        Some(match self {
            Plan::Scan(_) => self.statistics(column).is_none_or(|known| known.nulls > 0),
            Plan::Tuples(_) => self.statistics(column).is_some_and(|known| known.nulls > 0),
            Plan::Values { rows, .. } => rows.iter().any(|row| row[at].is_nullable(&|_| true)),
            Plan::Shared { query, columns } => query.plan.is_nullable(query.outputs[columns[at].1].1),
            Plan::Map { definitions, .. } => definitions[at].1.is_nullable(&|other| self.is_nullable(other)),
            Plan::Aggregate { input, keys, aggregates } => aggregates[at].1.is_nullable(input, keys.is_empty()),
            Plan::Sets(sets) => {
                sets.aggregates.get(at).is_some_and(|(_, aggregate)| aggregate.is_nullable(&sets.input, false))
            }
            Plan::Compare(compare) => {
                at < compare.mirrored.len() && compare.sides[0].input.is_nullable(compare.sides[0].keys[at])
            }
            Plan::Union { inputs, .. } => inputs.iter().any(|(input, columns)| input.is_nullable(columns[at])),
            Plan::Window(window) => !matches!(
                window.calls[at].1.function,
                WindowFunction::DenseRank | WindowFunction::Aggregate { reducer: Reducer::Count, .. }
            ),
            Plan::Recursion(_) | Plan::Latest(_) | Plan::Online(_) | Plan::Start => true,
            Plan::Series { .. } | Plan::Numbered { .. } | Plan::Join(_) | Plan::Reach(_) => false,
            Plan::Intersect { .. } | Plan::Filter { .. } | Plan::Package(_) | Plan::Order(_) => false,
        })
    }

    /// Whether no two rows agree on all of `columns`, counting NULL as a value.
    pub fn is_unique(&self, columns: &[Column]) -> bool {
        match self {
            Plan::Scan(scan) => scan.is_unique(columns),
            Plan::Values { rows, .. } => rows.len() <= 1,
            Plan::Shared { query, columns: read } => {
                let inner = read.iter().filter(|(column, _)| columns.contains(column));
                query.plan.is_unique(&inner.map(|(_, output)| query.outputs[*output].1).collect::<Vec<_>>())
            }
            Plan::Series { input, column, .. } => columns.contains(column) && input.is_unique(columns),
            Plan::Filter { input, conditions } => input.is_unique(&determined(columns, conditions)),
            Plan::Map { input, .. } => input.is_unique(columns),
            Plan::Order(order) => order.input.is_unique(columns),
            Plan::Numbered { input, column } => columns.contains(column) || input.is_unique(columns),
            Plan::Window(window) => window.input.is_unique(columns),
            Plan::Aggregate { keys, .. } => keys.iter().all(|key| columns.contains(key)),
            Plan::Join(join) if join.kind == JoinKind::Inner || join.kind == JoinKind::Left => {
                let is_inner = join.kind == JoinKind::Inner;
                let known = if is_inner { determined(columns, &join.conditions) } else { columns.to_vec() };
                let fixes = |first: &Plan, second: &Plan| {
                    let with_first = || determined(&[&known[..], &first.columns()].concat(), &join.conditions);
                    first.is_unique(&known) && second.is_unique(&with_first())
                };
                fixes(&join.left, &join.right) || (is_inner && fixes(&join.right, &join.left))
            }
            Plan::Join(join) => join.left.is_unique(columns),
            Plan::Compare(compare) => compare.keys().iter().all(|key| columns.contains(key)),
            Plan::Reach(_) => self.made().into_iter().all(|made| columns.contains(made)),
            Plan::Recursion(recursion) => {
                recursion.is_distinct && recursion.columns.iter().all(|made| columns.contains(made))
            }
            Plan::Online(online) => online.keys.iter().all(|key| columns.contains(key)),
            Plan::Latest(_) | Plan::Start => false,
            Plan::Tuples(_) | Plan::Intersect { .. } | Plan::Union { .. } | Plan::Sets(_) | Plan::Package(_) => false,
        }
    }

    /// A bound on the number of rows. It decides how wide a count or a sum must be.
    pub fn most_rows(&self) -> f64 {
        match self {
            Plan::Scan(scan) => scan.relation.most_rows() as f64,
            Plan::Tuples(tuples) => tuples.number() as f64,
            Plan::Values { rows, .. } => rows.len() as f64,
            Plan::Shared { query, .. } => query.plan.most_rows(),
            Plan::Series { input, count, .. } => {
                input.most_rows() * count.as_integer().map_or(1e19, |n| n.max(0) as f64)
            }
            Plan::Filter { input, conditions } => self.most_matches(input, conditions),
            Plan::Map { input, .. } | Plan::Numbered { input, .. } => input.most_rows(),
            Plan::Window(window) => window.input.most_rows(),
            Plan::Order(order) => order.input.most_rows(),
            Plan::Reach(reach) => {
                reach.ends.iter().filter(|end| !end.made.is_empty()).map(|end| end.plan.most_rows().min(1e10)).product()
            }
            Plan::Online(online) if online.keys.is_empty() => 1.0,
            Plan::Recursion(_) | Plan::Latest(_) | Plan::Online(_) | Plan::Start => 1e10,
            Plan::Package(package) => package.input.most_rows() * package.most_copies(),
            Plan::Aggregate { keys, .. } if keys.is_empty() => 1.0,
            Plan::Aggregate { input, keys, .. } => input.most_groups(keys),
            Plan::Sets(sets) => sets.sets.iter().map(|keys| sets.input.most_groups(keys)).sum(),
            Plan::Compare(compare) => compare.product(|side| side.input.most_groups(&side.keys)),
            Plan::Join(join) if join.kind == JoinKind::Inner || join.kind == JoinKind::Left => {
                let each = self.most_matches(&join.right, &join.conditions).max(1.0);
                (join.left.most_rows() * each).min(1e300)
            }
            Plan::Join(join) => join.left.most_rows(),
            Plan::Intersect { input, sides } => {
                let longest =
                    |side: &Side| self.most_matches(&side.plan, &[side.key.clone().equals(side.first.into())]);
                (input.most_rows() * sides.iter().map(longest).product::<f64>()).min(1e300)
            }
            Plan::Union { inputs, .. } => inputs.iter().map(|(input, _)| input.most_rows()).sum(),
        }
    }

    /// A bound on the rows that agree on `keys`.
    pub fn most_in_group(&self, keys: &[Column]) -> f64 {
        let known = keys.iter().filter(|_| self.is_one_table()).filter_map(|key| self.statistics(*key));
        known.fold(self.most_rows(), |most, known| most.min(known.most_repeats.max(known.nulls) as f64))
    }

    fn most_groups(&self, keys: &[Column]) -> f64 {
        let values = |key: &Column| self.statistics(*key).filter(|known| known.dense).map(|known| known.distinct + 1);
        self.most_rows().min(keys.iter().map(|key| values(key).map_or(1e19, |n| n as f64)).product())
    }

    /// A bound on the rows of `side` that pass `conditions` for one row of anything else.
    fn most_matches(&self, side: &Plan, conditions: &[Expr]) -> f64 {
        let given = side.columns();
        let is_given = |expr: &Expr| expr.as_column().is_some_and(|column| given.contains(&column));
        let equalities =
            conditions.iter().filter_map(|test| test.as_comparison(is_given, |other| !other.uses_any(&given)));
        let fixed: Vec<Column> =
            equalities.filter(|found| found.1 == Comparison::Equal).filter_map(|found| found.0.as_column()).collect();
        if side.is_unique(&fixed) {
            return 1.0;
        }
        let repeats = |column: &Column| side.as_scan().and(side.statistics(*column)).map(|known| known.most_repeats);
        fixed.iter().filter_map(repeats).fold(side.most_rows(), |most, repeats| most.min(repeats as f64))
    }
}

impl Aggregate {
    fn is_nullable(&self, input: &Plan, may_be_empty: bool) -> bool {
        let may_skip = || self.args.iter().any(|arg| arg.is_nullable(&|other| input.is_nullable(other)));
        match self.reducer {
            Reducer::Count => false,
            Reducer::Sum | Reducer::Min | Reducer::Max => may_be_empty || self.filter.is_some() || may_skip(),
            Reducer::Library(_) => true,
        }
    }
}

impl Join {
    /// The right side's columns that the conditions make equal to something on the left.
    pub fn right_keys(&self) -> Vec<Column> {
        let right = self.right.columns();
        determined(&self.left.columns(), &self.conditions).into_iter().filter(|column| right.contains(column)).collect()
    }

    /// Whether a left row has at most one match.
    pub fn is_to_one(&self) -> bool {
        self.right.is_unique(&self.right_keys())
    }
}

impl Scan {
    fn is_unique(&self, columns: &[Column]) -> bool {
        let table = &self.relation.table;
        let known: Vec<usize> = columns.iter().filter_map(|column| self.position(*column)).collect();
        let covers = |key: &[usize]| key.iter().all(|at| known.contains(at) && table.statistics[*at].nulls == 0);
        let is_key = |at: &usize| table.statistics[*at].most_repeats <= 1 && table.statistics[*at].nulls <= 1;
        let mut pairs = table.indexes.iter().filter(|index| index.declared && index.distinct);
        self.relation.most_rows() <= 1
            || known.iter().any(is_key)
            || table.schema.keys().any(|key| covers(key))
            || pairs.any(|index| covers(&[index.key.first, index.key.then.unwrap_or(index.key.first)]))
    }
}

/// `columns`, and those that `conditions` make equal to them or to constants.
pub(super) fn determined(columns: &[Column], conditions: &[Expr]) -> Vec<Column> {
    let mut known = columns.to_vec();
    let equalities =
        conditions.iter().filter(|test| matches!(test.op(), Some(Op::Compare(Comparison::Equal) | Op::Same)));
    let pairs = equalities.flat_map(|test| [(&test.args()[0], &test.args()[1]), (&test.args()[1], &test.args()[0])]);
    while let Some(column) = pairs.clone().find_map(|(operand, other)| {
        operand.as_column().filter(|column| !known.contains(column) && other.uses_only(&known))
    }) {
        known.push(column);
    }
    known
}
