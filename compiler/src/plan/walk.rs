//! Ways to visit, rename and copy plans.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::{Column, Expr, JoinKind, Plan, Query, Reach};

#[derive(Clone, Default)]
pub struct Renaming(pub BTreeMap<Column, Column>);

impl Renaming {
    pub fn pairs(from: &[Column], to: &[Column]) -> Renaming {
        Renaming(from.iter().copied().zip(to.iter().copied()).collect())
    }

    pub fn column(&self, column: Column) -> Column {
        self.0.get(&column).copied().unwrap_or(column)
    }

    pub fn columns(&self, columns: &[Column]) -> Vec<Column> {
        columns.iter().map(|column| self.column(*column)).collect()
    }

    pub fn apply(&self, expr: &mut Expr) {
        expr.replace(&|expr| expr.as_column().map(|column| self.column(column).into()));
    }

    pub fn expr(&self, expr: &Expr) -> Expr {
        let mut renamed = expr.clone();
        self.apply(&mut renamed);
        renamed
    }
}

/// The parts of a node, for shared and for mutable access alike.
macro_rules! parts {
    ($inputs:ident, $exprs:ident, $made:ident, $named:ident, $iter:ident $(, $mutable:tt)?) => {
        pub fn $inputs(& $($mutable)? self) -> Vec<& $($mutable)? Plan> {
            match self {
                Plan::Scan(_) | Plan::Tuples(_) | Plan::Values { .. } | Plan::Shared { .. } | Plan::Latest(_) => Vec::new(),
                Plan::Start => Vec::new(),
                Plan::Online(online) => online.walks.$iter().map(|walk| & $($mutable)? walk.plan).collect(),
                Plan::Reach(reach) => {
                    let Reach { ends: [from, to], edges, .. } = & $($mutable)? **reach;
                    vec![& $($mutable)? from.plan, edges, & $($mutable)? to.plan]
                }
                Plan::Recursion(recursion) => vec![& $($mutable)? recursion.seed, & $($mutable)? recursion.step],
                Plan::Series { input, .. }
                | Plan::Filter { input, .. }
                | Plan::Map { input, .. }
                | Plan::Numbered { input, .. }
                | Plan::Aggregate { input, .. } => vec![input],
                Plan::Join(join) => vec![& $($mutable)? join.left, & $($mutable)? join.right],
                Plan::Intersect { input, sides } => {
                    [& $($mutable)? **input].into_iter().chain(sides.$iter().map(|side| & $($mutable)? side.plan)).collect()
                }
                Plan::Sets(sets) => vec![& $($mutable)? sets.input],
                Plan::Compare(compare) => compare.sides.$iter().map(|side| & $($mutable)? side.input).collect(),
                Plan::Package(package) => vec![& $($mutable)? package.input, & $($mutable)? package.bounds],
                Plan::Order(order) => vec![& $($mutable)? order.input],
                Plan::Window(window) => vec![& $($mutable)? window.input],
                Plan::Union { inputs, .. } => inputs.$iter().map(|(plan, _)| plan).collect(),
            }
        }

        /// The node's own expressions.
        pub fn $exprs(& $($mutable)? self) -> Vec<& $($mutable)? Expr> {
            match self {
                Plan::Scan(_) | Plan::Tuples(_) | Plan::Shared { .. } => Vec::new(),
                Plan::Union { .. } | Plan::Numbered { .. } => Vec::new(),
                Plan::Reach(_) | Plan::Recursion(_) | Plan::Latest(_) | Plan::Start => Vec::new(),
                Plan::Online(online) => online.target.$iter().map(|(_, value)| value).collect(),
                Plan::Values { rows, .. } => rows.$iter().flatten().collect(),
                Plan::Series { count, .. } => vec![count],
                Plan::Filter { conditions, .. } => conditions.$iter().collect(),
                Plan::Map { definitions, .. } => definitions.$iter().map(|(_, expr)| expr).collect(),
                Plan::Join(join) => join.conditions.$iter().collect(),
                Plan::Intersect { sides, .. } => sides.$iter().map(|side| & $($mutable)? side.key).collect(),
                Plan::Aggregate { aggregates, .. } => {
                    aggregates.$iter().flat_map(|(_, each)| each.args.$iter().chain(each.filter.$iter())).collect()
                }
                Plan::Sets(sets) => {
                    sets.aggregates.$iter().flat_map(|(_, each)| each.args.$iter().chain(each.filter.$iter())).collect()
                }
                Plan::Compare(compare) => {
                    compare.conditions.$iter().chain(compare.goal.$iter().map(|goal| & $($mutable)? goal.count)).collect()
                }
                Plan::Package(package) => package.constants.$iter().collect(),
                Plan::Order(order) => order.limit.$iter().chain(order.offset.$iter()).collect(),
                Plan::Window(window) => window.calls.$iter().flat_map(|(_, call)| call.$exprs()).collect(),
            }
        }

        /// The columns that the node makes.
        pub fn $made(& $($mutable)? self) -> Vec<& $($mutable)? Column> {
            match self {
                Plan::Scan(scan) => scan.columns.$iter().map(|(column, _)| column).collect(),
                Plan::Tuples(tuples) => {
                    tuples.scan.columns.$iter().map(|(column, _)| column).chain([& $($mutable)? tuples.count]).collect()
                }
                Plan::Values { columns, .. } | Plan::Union { columns, .. } => columns.$iter().collect(),
                Plan::Shared { columns, .. } => columns.$iter().map(|(column, _)| column).collect(),
                Plan::Reach(reach) => reach.ends.$iter().flat_map(|end| end.made.$iter()).collect(),
                Plan::Recursion(recursion) => recursion.columns.$iter().collect(),
                Plan::Online(online) => online.keys.$iter().chain(online.estimates.$iter().flat_map(|each| each.columns.$iter())).collect(),
                Plan::Latest(latest) => latest.columns.$iter().collect(),
                Plan::Series { column, .. } | Plan::Numbered { column, .. } => vec![column],
                Plan::Window(window) => window.calls.$iter().map(|(column, _)| column).collect(),
                Plan::Map { definitions, .. } => definitions.$iter().map(|(column, _)| column).collect(),
                Plan::Join(join) => match & $($mutable)? join.kind {
                    JoinKind::Mark(column) => vec![column],
                    _ => Vec::new(),
                },
                Plan::Aggregate { aggregates, .. } => aggregates.$iter().map(|(column, _)| column).collect(),
                Plan::Sets(sets) => {
                    sets.aggregates.$iter().map(|(column, _)| column).chain([& $($mutable)? sets.which]).collect()
                }
                Plan::Compare(compare) => {
                    compare.mirrored.$iter().chain([& $($mutable)? compare.score, & $($mutable)? compare.count]).collect()
                }
                Plan::Filter { .. } | Plan::Intersect { .. } | Plan::Package(_) | Plan::Order(_) | Plan::Start => Vec::new(),
            }
        }

        /// The columns that the node uses outside of its expressions.
        fn $named(& $($mutable)? self) -> Vec<& $($mutable)? Column> {
            match self {
                Plan::Aggregate { keys, .. } => keys.$iter().collect(),
                Plan::Sets(sets) => sets.sets.$iter().flatten().collect(),
                Plan::Compare(compare) => compare
                    .sides
                    .$iter()
                    .flat_map(|side| side.keys.$iter().chain(side.points.$iter()).chain([& $($mutable)? side.measure]))
                    .collect(),
                Plan::Package(package) => {
                    package.sums.$iter().map(|(column, _)| column).chain(package.labels.$iter()).collect()
                }
                Plan::Order(order) => {
                    order.per.$iter().chain(order.keys.$iter().map(|key| & $($mutable)? key.column)).collect()
                }
                Plan::Window(window) => {
                    window.partition.$iter().chain(window.order.$iter().map(|key| & $($mutable)? key.column)).collect()
                }
                Plan::Intersect { sides, .. } => {
                    sides.$iter().flat_map(|side| [& $($mutable)? side.first, & $($mutable)? side.then]).collect()
                }
                Plan::Union { inputs, .. } => inputs.$iter().flat_map(|(_, columns)| columns).collect(),
                Plan::Reach(reach) => reach.ends.$iter().flat_map(|end| end.keys.$iter().chain(end.edge.$iter())).collect(),
                Plan::Online(online) => online.walks.$iter().flat_map(|walk| walk.columns.$iter()).collect(),
                Plan::Recursion(recursion) => recursion.inputs.$iter().flatten().collect(),
                _ => Vec::new(),
            }
        }
    };
}

impl Plan {
    parts!(inputs, exprs, made, named, iter);
    parts!(inputs_mut, exprs_mut, made_mut, named_mut, iter_mut, mut);

    /// The columns that the node itself uses.
    pub fn used(&self) -> BTreeSet<Column> {
        self.exprs().into_iter().flat_map(Expr::columns).chain(self.named().into_iter().copied()).collect()
    }

    /// Visits each node, parents first. Shared queries are not entered.
    pub fn visit<'a>(&'a self, visitor: &mut dyn FnMut(&'a Plan)) {
        visitor(self);
        self.inputs().into_iter().for_each(|input| input.visit(visitor));
    }

    /// Changes each node, children first.
    pub fn transform(&mut self, change: &mut dyn FnMut(&mut Plan)) {
        self.inputs_mut().into_iter().for_each(|input| input.transform(change));
        change(self);
    }

    pub fn has(&self, test: &dyn Fn(&Plan) -> bool) -> bool {
        test(self) || self.inputs().into_iter().any(|input| input.has(test))
    }

    /// The columns of enclosing queries that the plan uses.
    pub fn free_columns(&self) -> Vec<Column> {
        let (mut used, mut made) = (BTreeSet::new(), BTreeSet::new());
        self.visit(&mut |node| {
            used.append(&mut node.used());
            made.extend(node.made().into_iter().copied());
        });
        used.difference(&made).copied().collect()
    }

    /// Renames the columns that the node itself uses.
    pub fn rename_used(&mut self, renaming: &Renaming) {
        self.exprs_mut().into_iter().for_each(|expr| renaming.apply(expr));
        self.named_mut().into_iter().for_each(|column| *column = renaming.column(*column));
    }

    pub fn rename(&mut self, renaming: &Renaming) {
        self.transform(&mut |node| {
            node.rename_used(renaming);
            node.made_mut().into_iter().for_each(|column| *column = renaming.column(*column));
        });
    }

    /// The same plan with columns of its own.
    pub fn copy(&self) -> (Plan, Renaming) {
        let (mut copy, mut renaming) = (self.clone(), Renaming::default());
        self.visit(&mut |node| renaming.0.extend(node.made().into_iter().map(|column| (*column, column.renewed()))));
        copy.rename(&renaming);
        (copy, renaming)
    }

    /// Makes the plan run once for all its copies, unless it depends on an enclosing query.
    pub fn share(&mut self) {
        self.share_only(&self.columns());
    }

    /// Like [`Plan::share`], keeping only some columns.
    pub fn share_only(&mut self, kept: &[Column]) {
        if !matches!(self, Plan::Shared { .. }) && self.free_columns().is_empty() {
            self.update(|plan| {
                let columns: Vec<Column> = plan.columns().into_iter().filter(|column| kept.contains(column)).collect();
                let outputs = columns.iter().map(|column| (column.name.into(), *column)).collect();
                Plan::Shared {
                    query: Rc::new(Query { plan, outputs }),
                    columns: columns.into_iter().zip(0..).collect(),
                }
            });
        }
    }

    /// Shares a plan that is about to be copied, if it is large. Otherwise copies of copies would grow exponentially.
    pub fn share_if_large(&mut self) {
        let mut nodes = 0;
        self.visit(&mut |_| nodes += 1);
        if nodes > 24 {
            self.share();
        }
    }
}

impl Query {
    /// The shared queries that this one reads, at any depth, each after those that it reads itself.
    pub fn shared(&self) -> Vec<&Rc<Query>> {
        fn collect<'a>(plan: &'a Plan, found: &mut Vec<&'a Rc<Query>>) {
            plan.visit(&mut |node| match node {
                Plan::Shared { query, .. } if !found.iter().any(|other| Rc::ptr_eq(other, query)) => {
                    collect(&query.plan, found);
                    found.push(query);
                }
                _ => {}
            });
        }
        let mut found = Vec::new();
        collect(&self.plan, &mut found);
        found
    }

    /// Visits each node of the query and of those that it shares.
    pub fn visit<'a>(&'a self, visitor: &mut dyn FnMut(&'a Plan)) {
        self.shared().into_iter().for_each(|shared| shared.plan.visit(visitor));
        self.plan.visit(visitor);
    }
}
