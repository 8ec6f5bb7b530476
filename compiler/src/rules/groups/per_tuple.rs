//! Computes what depends on one column group once per distinct tuple, so that a row only looks it up.
//!
//! With a and b in one group, `filter a > 0 AND c < a * b AND b LIKE 'x%'` becomes
//! `filter per_tuple(a > 0 AND b LIKE 'x%') AND c < per_tuple(a * b)`.

use super::{Home, Homes, change_exprs, computes_per_row};
use crate::plan::{Column, Expr, Op, Plan};
use crate::tuning::Tuning;

/// A definition with more parts is not copied into those that use it, since copies of copies grow exponentially.
const MOST_PARTS: usize = 256;

/// What the loop that gives a node's rows knows of their tuples.
#[derive(Default)]
struct Reach {
    homes: Homes,
    /// The computed columns among them, from stored ones alone.
    definitions: Vec<(Column, Expr)>,
}

pub fn apply(plan: &mut Plan, tuning: &Tuning) {
    mark_node(plan, tuning);
}

fn mark_node(node: &mut Plan, tuning: &Tuning) -> Reach {
    if let Plan::Scan(scan) = node {
        return Reach { homes: Homes::of_scan(scan), definitions: Vec::new() };
    }
    let mut reaches: Vec<Reach> = node.inputs_mut().into_iter().map(|input| mark_node(input, tuning)).collect();
    // It is the first input's loop that goes on.
    reaches.truncate(1);
    let Some(mut reach) = reaches.pop().filter(|reach| !reach.homes.0.is_empty()) else { return Reach::default() };
    if computes_per_row(node) {
        let rows = node.inputs()[0].rows();
        match node {
            Plan::Map { definitions, .. } => definitions.iter().for_each(|(column, expr)| reach.define(*column, expr)),
            Plan::Filter { input, conditions } => reach.gather(conditions, input, rows, tuning),
            _ => {}
        }
        change_exprs(node, |_, expr| expr.replace(&|part| reach.marked(part, rows, tuning)));
    }
    let goes_on = match node {
        Plan::Numbered { input, .. } => input.is_one_table(),
        Plan::Filter { .. } | Plan::Map { .. } | Plan::Series { .. } | Plan::Join(_) | Plan::Intersect { .. } => true,
        _ => false,
    };
    if goes_on { reach } else { Reach::default() }
}

impl Reach {
    fn inlined(&self, expr: &Expr) -> Expr {
        let mut expr = expr.clone();
        let definition = |column| self.definitions.iter().find(|(own, _)| *own == column);
        expr.replace(&|part| Some(definition(part.as_column()?)?.1.clone()));
        expr
    }

    fn define(&mut self, column: Column, expr: &Expr) {
        let Some(home) = self.homes.of(expr) else { return };
        let (inlined, mut parts) = (self.inlined(expr), 0);
        inlined.visit(&mut |_| parts += 1);
        if parts <= MOST_PARTS {
            self.homes.0.insert(column, home);
            self.definitions.push((column, inlined));
        }
    }

    fn marked(&self, expr: &Expr, rows: f64, tuning: &Tuning) -> Option<Expr> {
        expr.op()
            .filter(|op| !matches!(op, Op::Nearest(_)))
            .and_then(|_| self.homes.of(expr))
            .filter(|home| home.pays(rows, tuning))?;
        Some(Expr::call(Op::PerTuple, vec![self.inlined(expr)], expr.ty))
    }

    /// Makes one condition of those on each group, and puts it first. One that can fail keeps its place, behind the
    /// conditions that may guard it.
    fn gather(&self, conditions: &mut Vec<Expr>, input: &Plan, rows: f64, tuning: &Tuning) {
        let (mut gathered, mut rest) = (Vec::<(Home, Vec<Expr>)>::new(), Vec::new());
        for condition in conditions.drain(..) {
            let is_total = || self.inlined(&condition).is_total(&|column| input.bounds(column), false);
            match self.homes.of(&condition).filter(|home| home.pays(rows, tuning) && is_total()) {
                None => rest.push(condition),
                Some(home) => match gathered.iter_mut().find(|(other, _)| *other == home) {
                    Some((_, own)) => own.push(condition),
                    None => gathered.push((home, vec![condition])),
                },
            }
        }
        conditions.extend(gathered.into_iter().map(|(_, own)| Expr::all(own)).chain(rest));
    }
}
