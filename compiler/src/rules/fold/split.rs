//! Splits an aggregate in two: a partial one over some members of a join, and the one that finishes it over the rest.

use std::collections::BTreeSet;

use rqc_values::Type;

use crate::plan::{Aggregate, Arithmetic, Column, Expr, Op, Plan, Range, Reducer};
use crate::rules::joins::region::Region;
use crate::source::Span;

/// An argument is not multiplied out into more products than this.
const MOST_PRODUCTS: usize = 8;
/// Whole numbers up to this size leave their sums room within 38 digits.
const LARGEST_TERM: f64 = 1e26;
/// A product of floats within this size, and above its reciprocal, is far from overflow and from underflow.
const LARGEST_PRODUCT: f64 = 1e280;

pub struct Split<'a> {
    region: &'a Region,
    /// The columns of the members that are aggregated first.
    inner: Vec<Column>,
    /// The results of earlier factors.
    weights: &'a [Column],
    pub partials: Vec<(Column, Aggregate)>,
}

#[derive(Clone)]
struct Factor {
    expr: Expr,
    divides: bool,
}

#[derive(Clone)]
struct Product {
    is_negative: bool,
    factors: Vec<Factor>,
}

fn single(expr: &Expr) -> Vec<Product> {
    vec![Product { is_negative: false, factors: vec![Factor { expr: expr.clone(), divides: false }] }]
}

fn widest(scale: u8) -> Type {
    if scale == 0 { Type::HugeInt } else { Type::Decimal { precision: Type::MAX_PRECISION, scale } }
}

fn arithmetic(op: Arithmetic, args: Vec<Expr>, span: Span) -> Expr {
    let ty = match (args[0].ty, op) {
        (Type::Double, _) => Type::Double,
        (first, Arithmetic::Multiply) => widest(first.scale() + args[1].ty.scale()),
        (first, _) => widest(first.scale()),
    };
    Expr::call(Op::Arithmetic(op, span), args, ty)
}

fn as_double(expr: Expr, span: Span) -> Expr {
    if expr.ty == Type::Double { expr } else { Expr::call(Op::Cast(span), vec![expr], Type::Double) }
}

fn multiply(factors: impl IntoIterator<Item = Factor>, span: Span) -> Option<Expr> {
    factors.into_iter().fold(None, |product, Factor { expr, divides }| {
        Some(match product.or(divides.then(|| Expr::literal(1.0, Type::Double))) {
            Some(product) => {
                arithmetic(if divides { Arithmetic::Divide } else { Arithmetic::Multiply }, vec![product, expr], span)
            }
            None => expr,
        })
    })
}

impl<'a> Split<'a> {
    pub fn new(region: &'a Region, inner: Vec<Column>, weights: &'a [Column]) -> Split<'a> {
        Split { region, inner, weights, partials: Vec::new() }
    }

    fn plan_of(&self, column: Column) -> Option<&Plan> {
        self.region.owner(column).map(|at| &*self.region.members[at].plan)
    }

    fn is_nullable(&self, expr: &Expr) -> bool {
        let member = |column| self.region.owner(column).map(|at| &self.region.members[at]);
        expr.is_nullable(&|column| {
            member(column).is_none_or(|owner| !owner.is_inner() || owner.plan.is_nullable(column))
        })
    }

    fn range(&self, expr: &Expr) -> Range {
        expr.range(&|column| self.plan_of(column).map_or(Range::ANY, |plan| plan.range(column)))
    }

    fn range_of_factor(&self, factor: &Factor) -> Range {
        if factor.divides { Range(1.0, 1.0).over(self.range(&factor.expr)) } else { self.range(&factor.expr) }
    }

    fn range_of_product(&self, product: &Product) -> Range {
        let sign = if product.is_negative { -1.0 } else { 1.0 };
        product.factors.iter().fold(Range(sign, sign), |range, factor| range.times(self.range_of_factor(factor)))
    }

    /// Whether floats may cancel when they are added. Sums that were taken apart would lose the digits that are left.
    fn may_cancel(&self, terms: &[Product]) -> bool {
        let ranges: Vec<Range> = terms.iter().map(|term| self.range_of_product(term)).collect();
        ranges.iter().any(|range| range.0 < 0.0) && ranges.iter().any(|range| range.1 > 0.0)
    }

    /// Whether it gives the same errors when it is computed on other rows or in another order: none. Arithmetic on
    /// weights is no part of the query, and may fail only where a count or a sum passes 38 digits.
    fn is_safe(&self, expr: &Expr) -> bool {
        let is_on_weights = |part: &Expr| {
            matches!(part.op(), Some(Op::Arithmetic(op, _)) if !matches!(op, Arithmetic::Divide | Arithmetic::Remainder))
                && part.ty == widest(part.ty.scale())
                && part.uses_any(self.weights)
        };
        !expr.can_fail_within(&|column| self.plan_of(column)?.bounds(column), &is_on_weights)
    }

    /// Whether it can be computed by the partial aggregation.
    fn is_inner(&self, expr: &Expr) -> bool {
        expr.uses_any(&self.inner) && expr.uses_only(&self.inner) && self.is_safe(expr)
    }

    fn partial(&mut self, reducer: Reducer, args: Vec<Expr>, tests: &[Expr], span: Span) -> Expr {
        let (name, ty) = match (reducer, args.first().map_or(Type::BigInt, |arg| arg.ty)) {
            (Reducer::Count, ty) => ("paths", ty),
            (Reducer::Sum, ty) => ("weight", if ty == Type::Double { ty } else { widest(ty.scale()) }),
            (_, ty) => ("extreme", ty),
        };
        let aggregate =
            Aggregate { reducer, args, filter: (!tests.is_empty()).then(|| Expr::all(tests.to_vec())), span };
        if let Some((known, _)) = self.partials.iter().find(|(_, other)| *other == aggregate) {
            return (*known).into();
        }
        self.partials.push((Column::new(name, ty), aggregate));
        self.partials[self.partials.len() - 1].0.into()
    }

    /// The number of inner rows that pass the tests, or NULL if none does.
    fn paths(&mut self, tests: &[Expr], span: Span) -> Expr {
        let (reducer, args) =
            if tests.is_empty() { (Reducer::Count, Vec::new()) } else { (Reducer::Sum, vec![Expr::integer(1)]) };
        self.partial(reducer, args, tests, span)
    }

    /// The aggregate that gives the same result from the partial ones. A count becomes a sum, which may be NULL for 0.
    pub fn finishing(&mut self, aggregate: &Aggregate) -> Option<Aggregate> {
        let (span, mut tests) =
            (aggregate.span, aggregate.filter.iter().cloned().flat_map(Expr::conjuncts).collect::<Vec<_>>());
        if aggregate.reducer == Reducer::Count {
            aggregate.args.iter().for_each(|arg| self.add_presence(arg, &mut tests));
        }
        // A test that can fail may be guarded by the others.
        let may_move = tests.iter().chain(&aggregate.args).all(|expr| self.is_safe(expr));
        let (mut inner, outer): (Vec<Expr>, Vec<Expr>) =
            tests.iter().cloned().partition(|test| may_move && self.is_inner(test));
        let (reducer, arg, tests) = match aggregate.reducer {
            Reducer::Count => (Reducer::Sum, self.paths(&inner, span), outer),
            Reducer::Sum => (Reducer::Sum, self.sum(&aggregate.args[0], &mut inner, span)?, outer),
            Reducer::Min | Reducer::Max => match self.extreme(&aggregate.args[0], aggregate.reducer, &inner, span) {
                Some(arg) => (aggregate.reducer, arg, outer),
                None => (aggregate.reducer, aggregate.args[0].clone(), tests),
            },
            Reducer::Library(_) => return None,
        };
        Some(Aggregate { reducer, args: vec![arg], filter: (!tests.is_empty()).then(|| Expr::all(tests)), span })
    }

    /// Adds tests that all pass just when `expr` is not NULL.
    fn add_presence(&self, expr: &Expr, tests: &mut Vec<Expr>) {
        if matches!(expr.op(), Some(Op::Arithmetic(..) | Op::Cast(_))) && self.is_safe(expr) {
            return expr.args().iter().for_each(|arg| self.add_presence(arg, tests));
        }
        let test = expr.clone().null_test().negation();
        if (self.is_nullable(expr) || !self.is_safe(expr)) && !tests.contains(&test) {
            tests.push(test);
        }
    }

    /// The argument as a sum of products of factors, each of which is inner, outer, or cannot be split further.
    fn products(&self, expr: &Expr, span: Span) -> Vec<Product> {
        if !expr.uses_any(&self.inner) || expr.uses_only(&self.inner) || !self.is_safe(expr) {
            return single(expr);
        }
        let of = |at: usize| self.products(&expr.args()[at], span);
        let negated = |products: Vec<Product>| {
            products.into_iter().map(|product| Product { is_negative: !product.is_negative, ..product })
        };
        let times = |left: Vec<Product>, right: Vec<Product>| {
            let pair = |a: &Product, b: &Product| Product {
                is_negative: a.is_negative != b.is_negative,
                factors: [&a.factors[..], &b.factors].concat(),
            };
            left.iter().flat_map(|a| right.iter().map(move |b| pair(a, b))).collect::<Vec<_>>()
        };
        let products = match expr.op() {
            Some(Op::Arithmetic(Arithmetic::Add, _)) => [of(0), of(1)].concat(),
            Some(Op::Arithmetic(Arithmetic::Subtract, _)) => of(0).into_iter().chain(negated(of(1))).collect(),
            Some(Op::Arithmetic(Arithmetic::Negate, _)) => negated(of(0)).collect(),
            Some(Op::Arithmetic(Arithmetic::Multiply, _)) => times(of(0), of(1)),
            Some(Op::Arithmetic(Arithmetic::Divide, _)) if expr.ty == Type::Double => times(
                of(0),
                vec![Product {
                    is_negative: false,
                    factors: vec![Factor { expr: expr.args()[1].clone(), divides: true }],
                }],
            ),
            Some(Op::Cast(_)) if expr.ty == Type::Double && of(0).len() == 1 && expr.args()[0].ty.is_numeric() => {
                let mut products = of(0);
                products[0].factors.iter_mut().for_each(|factor| factor.expr = as_double(factor.expr.clone(), span));
                products
            }
            _ => single(expr),
        };
        let is_sum = matches!(expr.op(), Some(Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, _)));
        let loses_digits = is_sum && expr.ty == Type::Double && self.may_cancel(&products);
        if products.len() > MOST_PRODUCTS || loses_digits { single(expr) } else { products }
    }

    /// Whether sums of floats can be taken before the products: no order of the factors meets an infinity or a
    /// vanishing number that another does not.
    fn distributes(&self, products: &[Product]) -> bool {
        let rows: f64 = self.region.members.iter().map(|member| member.plan.most_rows().max(1.0)).product();
        let is_tame = |factors: &[&Factor]| {
            let sizes = factors.iter().map(|factor| self.range_of_factor(factor).size()).filter(|size| *size > 0.0);
            sizes.clone().map(|size| size.max(1.0)).product::<f64>() * rows.min(1e38) <= LARGEST_PRODUCT
                && sizes.map(|size| size.min(1.0)).product::<f64>() * LARGEST_PRODUCT >= 1.0
        };
        if let [only] = products {
            // An infinity times a sum of positive numbers is the sum of its products.
            let (inner, outer): (Vec<&Factor>, Vec<&Factor>) =
                only.factors.iter().partition(|factor| self.is_inner(&factor.expr));
            let is_positive = inner.iter().all(|factor| self.range_of_factor(factor).0 > 0.0) && is_tame(&inner);
            if is_positive && outer.len() == 1 && inner.len() <= 1 {
                return true;
            }
        }
        products.iter().all(|product| is_tame(&product.factors.iter().collect::<Vec<_>>()))
    }

    /// Whether a partial sum of whole numbers cannot overflow by their size, where the query's own sum would not.
    fn has_room(&self, product: &Product) -> bool {
        let written = product.factors.iter().filter(|factor| !factor.expr.uses_any(self.weights));
        let size =
            |factor: &Factor| (self.range(&factor.expr).size() * 10f64.powi(factor.expr.ty.scale().into())).max(1.0);
        written.map(size).product::<f64>() <= LARGEST_TERM
    }

    fn sum(&mut self, arg: &Expr, tests: &mut Vec<Expr>, span: Span) -> Option<Expr> {
        let is_float = arg.ty == Type::Double;
        let products = Some(self.products(arg, span))
            .filter(|products| !is_float || self.distributes(products))
            .unwrap_or_else(|| single(arg));
        if !is_float && !products.iter().all(|product| self.has_room(product)) {
            return None;
        }
        // A NULL in one product makes the whole argument NULL, so each partial sum must skip the same rows.
        for factor in products
            .iter()
            .flat_map(|product| &product.factors)
            .filter(|factor| products.len() > 1 && self.is_inner(&factor.expr))
        {
            self.add_presence(&factor.expr, tests);
        }
        let mut total: Option<Expr> = None;
        for Product { is_negative, factors } in products {
            let (inner, outer): (Vec<Factor>, Vec<Factor>) =
                factors.into_iter().partition(|factor| self.is_inner(&factor.expr));
            let weight = match multiply(inner, span) {
                Some(product) => self.partial(Reducer::Sum, vec![product], tests, span),
                None if is_float => as_double(self.paths(tests, span), span),
                None => self.paths(tests, span),
            };
            let first = Factor { expr: weight.clone(), divides: false };
            let term = multiply([first].into_iter().chain(outer), span).unwrap_or(weight);
            total = Some(match (total, is_negative) {
                (None, false) => term,
                (None, true) => arithmetic(Arithmetic::Negate, vec![term], span),
                (Some(total), false) => arithmetic(Arithmetic::Add, vec![total, term], span),
                (Some(total), true) => arithmetic(Arithmetic::Subtract, vec![total, term], span),
            });
        }
        total
    }

    /// The argument with its inner part replaced by that part's extreme, if it is monotone in it.
    fn extreme(&mut self, expr: &Expr, reducer: Reducer, tests: &[Expr], span: Span) -> Option<Expr> {
        if self.is_inner(expr) {
            return Some(self.partial(reducer, vec![expr.clone()], tests, span));
        }
        let args = expr.args();
        let at = args.iter().position(|arg| arg.uses_any(&self.inner))?;
        if args[at + 1..].iter().any(|arg| arg.uses_any(&self.inner))
            || !self.is_safe(expr)
            || !self.range(expr).is_finite()
        {
            return None;
        }
        let rises = match (expr.op()?, at) {
            (Op::Cast(_), _) if args[0].ty.is_numeric() && expr.ty.is_numeric() => true,
            (Op::Arithmetic(Arithmetic::Add, _), _) | (Op::Arithmetic(Arithmetic::Subtract, _), 0) => true,
            (Op::Arithmetic(Arithmetic::Subtract | Arithmetic::Negate, _), _) => false,
            (Op::Arithmetic(Arithmetic::Multiply, _), _) | (Op::Arithmetic(Arithmetic::Divide, _), 0) => {
                match self.range(&args[1 - at]) {
                    Range(least, _) if least >= 0.0 => true,
                    Range(_, greatest) if greatest <= 0.0 => false,
                    _ => return None,
                }
            }
            _ => return None,
        };
        let inner_reducer = if (reducer == Reducer::Min) == rises { Reducer::Min } else { Reducer::Max };
        let mut result = expr.clone();
        result.args_mut()[at] = self.extreme(&args[at], inner_reducer, tests, span)?;
        Some(result)
    }
}

/// The columns that some aggregates use.
pub fn columns_of(aggregates: &[(Column, Aggregate)]) -> BTreeSet<Column> {
    aggregates
        .iter()
        .flat_map(|(_, aggregate)| aggregate.args.iter().chain(&aggregate.filter))
        .flat_map(Expr::columns)
        .collect()
}
