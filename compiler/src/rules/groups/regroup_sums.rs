//! Puts together the terms of a sum that lie in one column group. Each group's share is then computed per tuple, and
//! a row adds one lookup per group: the product of the compressed matrix with a vector.
//!
//! With a and c in one group, `2 * a - b + 3 * c + 1` becomes `(2 * a + 3 * c + 1) + -b`.
//!
//! It runs before any rule copies an expression, and looks at no estimate, so that a float sum that is written twice is
//! rounded alike in both places.

use std::collections::BTreeMap;

use rqc_values::Type;

use super::{Home, Homes, change_exprs, computes_per_row};
use crate::plan::{Arithmetic, Bounds, Column, Expr, Op, Plan, Range, is_within};
use crate::source::Span;
use crate::tuning::Tuning;

/// Integers this small may join a float sum one by one: they cancel there without taking many of its digits.
const SMALL: Bounds = (-1 << 20, 1 << 20);

/// A term, and whether it is subtracted.
type Signed = (Expr, bool);

struct Regrouping<'a> {
    homes: &'a Homes,
    bounds: &'a dyn Fn(Column) -> Option<Bounds>,
    ranges: &'a dyn Fn(Column) -> Range,
}

pub fn apply(plan: &mut Plan, tuning: &Tuning) {
    let mut homes = Homes::default();
    plan.transform(&mut |node| {
        if let Plan::Scan(scan) = node {
            let rows = scan.relation.table.rows as f64;
            homes.0.extend(Homes::of_scan(scan).0.into_iter().filter(|(_, home)| home.pays(rows, tuning)));
        }
        if homes.0.is_empty() || !computes_per_row(node) {
            return;
        }
        if let Plan::Map { definitions, .. } = node {
            definitions.iter().for_each(|(column, expr)| homes.0.extend(homes.of(expr).map(|home| (*column, home))));
        }
        change_exprs(node, |node, expr| {
            let used = expr.columns().into_iter().filter_map(|column| Some((column, node.bounds(column)?)));
            let known: BTreeMap<Column, Bounds> = used.collect();
            Regrouping {
                homes: &homes,
                bounds: &|column| known.get(&column).copied(),
                ranges: &|column| node.range(column),
            }
            .regroup(expr);
        });
    });
}

/// The type of the partial sums. Their bounds, and not their type, decide how wide they are in the program.
fn widest(ty: Type) -> Type {
    match ty {
        Type::Decimal { scale, .. } => Type::Decimal { precision: Type::MAX_PRECISION, scale },
        Type::Double => ty,
        _ => Type::HugeInt,
    }
}

fn sum(terms: Vec<Signed>, ty: Type, span: Span) -> Option<Expr> {
    let call = |op, args| Expr::call(Op::Arithmetic(op, span), args, ty);
    terms.into_iter().fold(None, |sum, (term, is_subtracted)| {
        let is_alike = (term.ty == Type::Double, term.ty.scale()) == (ty == Type::Double, ty.scale());
        let term = if is_alike { term } else { Expr::call(Op::Cast(span), vec![term], ty) };
        Some(match sum {
            None if is_subtracted => call(Arithmetic::Negate, vec![term]),
            None => term,
            Some(sum) => call(if is_subtracted { Arithmetic::Subtract } else { Arithmetic::Add }, vec![sum, term]),
        })
    })
}

impl Regrouping<'_> {
    fn regroup(&self, expr: &mut Expr) {
        match self.regrouped(expr) {
            Some(regrouped) => *expr = regrouped,
            None => expr.args_mut().iter_mut().for_each(|arg| self.regroup(arg)),
        }
    }

    /// Only a sum that cannot fail is regrouped, and only into one that cannot. It is NULL if any term is, as before.
    fn regrouped(&self, expr: &Expr) -> Option<Expr> {
        let Some(Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, span)) = expr.op() else { return None };
        let (mut terms, mut shares) = (Vec::new(), Vec::<(Option<Home>, Vec<Signed>)>::new());
        self.collect(expr, false, &mut terms);
        if expr.ty == Type::Double && self.may_swamp(&terms) {
            return None;
        }
        let (constants, terms): (Vec<Signed>, Vec<Signed>) = terms.into_iter().partition(|own| own.0.is_constant());
        for (term, is_subtracted) in terms {
            let home = self.homes.of(&term);
            match shares.iter_mut().find(|(other, _)| *other == home) {
                Some((_, own)) => own.push((term, is_subtracted)),
                None => shares.push((home, vec![(term, is_subtracted)])),
            }
        }
        shares.iter_mut().find(|(home, _)| home.is_some())?.1.extend(constants);
        let saves = shares.len() > 1 && shares.iter().any(|(home, own)| home.is_some() && own.len() > 1);
        if !saves || !expr.is_total(self.bounds, true) {
            return None;
        }
        let spanning = shares.iter_mut().filter(|(home, _)| home.is_none()).flat_map(|(_, own)| own);
        spanning.for_each(|(term, _)| self.regroup(term));
        let ty = widest(expr.ty);
        let shares = shares.into_iter().map(|(_, own)| Some((sum(own, ty, span)?, false))).collect::<Option<_>>()?;
        Some(Expr { ty: expr.ty, ..sum(shares, ty, span)? }).filter(|regrouped| regrouped.is_total(self.bounds, true))
    }

    /// Whether some floats are so large, and so much larger than others, that the order of adding them shows.
    fn may_swamp(&self, terms: &[Signed]) -> bool {
        let sizes = terms.iter().map(|(term, _)| term.range(self.ranges).size()).filter(|size| *size > 0.0);
        let (least, greatest) = (sizes.clone().fold(f64::MAX, f64::min), sizes.fold(0.0, f64::max));
        greatest > SMALL.1 as f64 * least.clamp(1.0, 1e280)
    }

    /// The terms of a sum. A part that lies within one group stays whole.
    fn collect(&self, expr: &Expr, is_subtracted: bool, terms: &mut Vec<Signed>) {
        match (expr.op(), expr.args()) {
            _ if expr.is_constant() || self.homes.of(expr).is_some() => terms.push((expr.clone(), is_subtracted)),
            (Some(Op::Arithmetic(op @ (Arithmetic::Add | Arithmetic::Subtract), _)), [a, b]) => {
                self.collect(a, is_subtracted, terms);
                self.collect(b, is_subtracted != (op == Arithmetic::Subtract), terms);
            }
            (Some(Op::Arithmetic(Arithmetic::Negate, _)), [a]) => self.collect(a, !is_subtracted, terms),
            (Some(Op::Cast(_)), [a]) if self.keeps_terms(a, expr.ty) => self.collect(a, is_subtracted, terms),
            _ => terms.push((expr.clone(), is_subtracted)),
        }
    }

    /// Whether a cast rounds neither a number nor any of its terms.
    fn keeps_terms(&self, number: &Expr, to: Type) -> bool {
        let is_large = |part: &Expr| part.bounds(self.bounds).is_some_and(|own| !is_within(own, SMALL));
        match (number.ty, to) {
            (Type::Double, _) => false,
            (from, Type::Double) => from.is_integer() && !number.has(&is_large),
            (from, to) => from.is_numeric() && to.is_numeric() && from.scale() <= to.scale(),
        }
    }
}
