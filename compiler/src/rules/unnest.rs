//! Removes the dependence of a join's right side on its left, by the method of Neumann and Kemper.
//!
//! The right side is computed once for the domain: the distinct values of the columns that it takes from the left.
//! Where it only filters by them, those conditions simply move into the join.

use crate::plan::{Column, Expr, Join, JoinKind, Plan, Reducer, Renaming};

pub fn apply(plan: &mut Plan) {
    plan.transform(&mut |node| {
        node.update(|node| match node {
            Plan::Join(join) => unnest(*join),
            other => other,
        });
    });
}

fn depends(plan: &Plan, outer: &[Column]) -> bool {
    plan.has(&|node| node.used().iter().any(|column| outer.contains(column)))
}

fn same(a: &[Column], b: &[Column]) -> Vec<Expr> {
    a.iter().zip(b).map(|(a, b)| Expr::from(*a).same((*b).into())).collect()
}

fn unnest(Join { kind, mut left, right, mut conditions }: Join) -> Plan {
    let outer: Vec<Column> =
        right.free_columns().into_iter().filter(|column| left.columns().contains(column)).collect();
    if outer.is_empty() {
        return left.join(kind, right, conditions);
    }
    let (mut lifted, mut tests) = (right.clone(), Vec::new());
    lift(&mut lifted, &outer, &mut tests);
    if !depends(&lifted, &outer) && !matches!(kind, JoinKind::AsOf { .. }) {
        return left.join(kind, lifted, [tests, conditions].concat());
    }
    let within = |right| unnest(Join { kind, left: left.clone(), right, conditions: Vec::new() });
    match right {
        Plan::Map { input, definitions } if kind == JoinKind::Inner => {
            within(*input).map(definitions).filter(conditions)
        }
        Plan::Filter { input, conditions: tests } if kind == JoinKind::Inner => {
            within(*input).filter(tests).filter(conditions)
        }
        right => {
            // Two copies of a LIMIT or of a float sum might disagree.
            if left.has(&|node| {
                matches!(node, Plan::Order(_) | Plan::Aggregate { .. } | Plan::Window(_) | Plan::Online(_))
            }) {
                left.share();
            }
            left.share_if_large();
            let domain = Domain { plan: left.clone().distinct(outer.clone()), outer: &outer };
            if kind == JoinKind::Inner && is_grand_total(&right) {
                return domain.total(left, &outer, right).filter(conditions);
            }
            let (right, copies) = domain.push(right);
            conditions.append(&mut same(&outer, &copies));
            left.join(kind, right, conditions)
        }
    }
}

/// Takes the conditions that use `outer` from the top of a plan, as far down as they commute with what is above them.
fn lift(plan: &mut Plan, outer: &[Column], tests: &mut Vec<Expr>) {
    let is_blocked = match &*plan {
        Plan::Filter { .. } | Plan::Map { .. } | Plan::Join(_) => {
            // What can fail must not meet the rows that a lifted condition would have dropped.
            let can_fail = plan.exprs().iter().any(|expr| expr.can_fail() && !expr.uses_any(outer));
            can_fail || matches!(plan, Plan::Join(join) if matches!(join.kind, JoinKind::Single(_)))
        }
        _ => true,
    };
    let filters = match plan {
        _ if is_blocked => return,
        Plan::Filter { input, conditions } => {
            lift(input, outer, tests);
            conditions
        }
        Plan::Join(join) if join.kind == JoinKind::Inner => {
            lift(&mut join.left, outer, tests);
            lift(&mut join.right, outer, tests);
            &mut join.conditions
        }
        _ => return lift(plan.inputs_mut().remove(0), outer, tests),
    };
    tests.extend(filters.extract_if(.., |test| test.uses_any(outer)));
    plan.update(|plan| match plan {
        Plan::Filter { input, conditions } => input.filter(conditions),
        other => other,
    });
}

fn is_grand_total(plan: &Plan) -> bool {
    matches!(plan, Plan::Aggregate { keys, .. } if keys.is_empty())
}

struct Domain<'a> {
    plan: Plan,
    outer: &'a [Column],
}

impl Domain<'_> {
    fn copy(&self) -> (Plan, Vec<Column>) {
        let (plan, renaming) = self.plan.copy();
        (plan, renaming.columns(self.outer))
    }

    /// Each row of `left`, whose `columns` are in the domain, with the one row of an aggregation that has no keys.
    fn total(&self, left: Plan, columns: &[Column], mut total: Plan) -> Plan {
        let mut counts = Vec::new();
        if let Plan::Aggregate { aggregates, .. } = &mut total {
            for (column, _) in aggregates.iter_mut().filter(|(_, aggregate)| aggregate.reducer == Reducer::Count) {
                let wanted = std::mem::replace(column, column.renewed());
                counts.push((wanted, Expr::from(*column).or_else(Expr::integer(0))));
            }
        }
        let (groups, copies) = self.push_into_input(total);
        left.join(JoinKind::Left, groups, same(columns, &copies)).map(counts)
    }

    /// The rows of `plan` for each row of the domain, and the columns that say which.
    fn push(&self, plan: Plan) -> (Plan, Vec<Column>) {
        match plan {
            _ if !depends(&plan, self.outer) => {
                let (domain, copies) = self.copy();
                (domain.join(JoinKind::Inner, plan, Vec::new()), copies)
            }
            _ if is_grand_total(&plan) => {
                let (domain, copies) = self.copy();
                (self.total(domain, &copies, plan), copies)
            }
            Plan::Values { columns, rows } => {
                let branch = |row: Vec<Expr>| {
                    let copies: Vec<Column> = columns.iter().map(|column| column.renewed()).collect();
                    (Plan::unit().map(copies.iter().copied().zip(row).collect()), copies)
                };
                let inputs = rows.into_iter().map(branch).collect();
                self.push(Plan::Union { columns, inputs })
            }
            Plan::Union { columns, inputs } => {
                let copies: Vec<Column> = self.outer.iter().map(|column| column.renewed()).collect();
                let branch = |(input, columns): (Plan, Vec<Column>)| {
                    let (input, more) = self.push(input);
                    let columns = Renaming::pairs(self.outer, &more).columns(&columns);
                    (input, [columns, more].concat())
                };
                (
                    Plan::Union {
                        columns: [&columns[..], &copies].concat(),
                        inputs: inputs.into_iter().map(branch).collect(),
                    },
                    copies,
                )
            }
            Plan::Join(join) if depends(&join.right, self.outer) => {
                let Join { kind, left, right, conditions } = *join;
                let (right, mut copies) = self.push(right);
                let (left, mut tests) = if kind == JoinKind::Inner && !depends(&left, self.outer) {
                    (left, Vec::new())
                } else {
                    let (left, columns) = self.push(left);
                    (left, same(&std::mem::replace(&mut copies, columns), &copies))
                };
                let renaming = Renaming::pairs(self.outer, &copies);
                tests.extend(conditions.iter().map(|condition| renaming.expr(condition)));
                (left.join(kind, right, tests), copies)
            }
            other => self.push_into_input(other),
        }
    }

    fn push_into_input(&self, mut plan: Plan) -> (Plan, Vec<Column>) {
        let (input, copies) = self.push(std::mem::replace(plan.inputs_mut().remove(0), Plan::unit()));
        *plan.inputs_mut().remove(0) = input;
        plan.rename_used(&Renaming::pairs(self.outer, &copies));
        let keys = match &mut plan {
            Plan::Aggregate { keys, .. } => keys,
            Plan::Order(order) if !order.keeps_all() => &mut order.per,
            Plan::Window(window) => &mut window.partition,
            _ => return (plan, copies),
        };
        keys.retain(|key| !copies.contains(key));
        keys.extend(&copies);
        (plan, copies)
    }
}
