//! Reads bound expressions over aggregates as the linear constraints of a package, or says why they are none.
//!
//! AVG, MIN and MAX against a constant become counts and sums. Over no rows they are NULL, so that a bound on them
//! fails, and so does its negation.

use rqc_values::Type;

use crate::bind::aggregate::BoundAggregate;
use crate::bind::coerce::convert;
use crate::error::{Error, Result};
use crate::plan::{Arithmetic, Column, Combination, Comparison, Expr, ExprKind, Linear, Op, Plan, Reducer, Test};
use crate::source::Span;

pub struct Reader<'a> {
    input: &'a Plan,
    aggregates: &'a [BoundAggregate],
    results: Vec<Column>,
    pub constants: Vec<Expr>,
    pub sums: Vec<(Expr, Span)>,
    pub labels: Vec<Expr>,
}

fn not_linear(span: Span, why: &str) -> Error {
    Error::at(span, format!("this is not linear: {why}"))
        .help("add and subtract COUNT and SUM, and scale them by constants; compare AVG, MIN or MAX with a constant")
}

/// The expression below the casts that change no value.
fn uncast(expr: &Expr) -> &Expr {
    let holds = |from: Type, to: Type| match (from, to) {
        (_, Type::Double) => from.is_numeric(),
        (Type::Date, Type::Timestamp) => true,
        _ => from.is_numeric() && from != Type::Double && to.is_numeric() && from.scale() <= to.scale(),
    };
    match (expr.op(), expr.args()) {
        (Some(Op::Cast(_)), [inner]) if holds(inner.ty, expr.ty) => uncast(inner),
        _ => expr,
    }
}

fn position<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|other| *other == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

fn compared(a: Linear, comparison: Comparison, b: Linear) -> Test {
    match comparison {
        Comparison::Less => Test::Less(a, b),
        Comparison::AtMost => Test::AtMost(a, b),
        Comparison::Equal => Test::Equal(a, b),
        Comparison::Greater | Comparison::AtLeast => compared(b, comparison.flipped(), a),
        Comparison::NotEqual => Test::Any(vec![Test::Less(a.clone(), b.clone()), Test::Less(b, a)]),
    }
}

impl<'a> Reader<'a> {
    pub fn new(input: &'a Plan, aggregates: &'a [BoundAggregate]) -> Reader<'a> {
        let results = aggregates.iter().map(|total| total.column).collect();
        Reader { input, aggregates, results, constants: Vec::new(), sums: Vec::new(), labels: Vec::new() }
    }

    pub fn constant(&mut self, value: Expr) -> usize {
        position(&mut self.constants, value)
    }

    fn is_constant(&self, expr: &Expr) -> bool {
        !expr.uses_any(&self.results)
    }

    fn aggregate(&self, expr: &Expr) -> Option<&'a BoundAggregate> {
        let column = uncast(expr).as_column()?;
        self.aggregates.iter().find(|total| total.column == column)
    }

    pub fn test(&mut self, expr: &Expr, is_negated: bool, span: Span) -> Result<Test> {
        if self.is_constant(expr) {
            let holds = if is_negated { expr.clone().negation() } else { expr.clone() };
            return Ok(Test::Less(Linear::Zero, Linear::Constant(self.constant(indicator(holds)))));
        }
        match (expr.op(), expr.args()) {
            (Some(Op::Not), [inner]) => self.test(inner, !is_negated, span),
            (Some(op @ (Op::And | Op::Or)), parts) => {
                let parts = parts.iter().map(|part| self.test(part, is_negated, span)).collect::<Result<_>>()?;
                Ok(if (op == Op::And) != is_negated { Test::All(parts) } else { Test::Any(parts) })
            }
            (Some(Op::Compare(comparison)), [a, b]) => {
                let comparison = if is_negated { comparison.negated() } else { comparison };
                match self.is_constant(a) {
                    true => self.comparison(b, comparison.flipped(), a, span),
                    false => self.comparison(a, comparison, b, span),
                }
            }
            (None, _) => self.test(&expr.clone().equals(Expr::truth(true)), is_negated, span),
            _ => Err(not_linear(span, "a constraint is made of comparisons, AND, OR and NOT")),
        }
    }

    fn comparison(&mut self, a: &Expr, comparison: Comparison, b: &Expr, span: Span) -> Result<Test> {
        if self.is_constant(b) {
            match self.aggregate(a) {
                Some(total) if matches!(total.aggregate.reducer, Reducer::Min | Reducer::Max) => {
                    return Ok(self.extreme(total, a, comparison, b));
                }
                Some(total) if total.distinct && total.aggregate.reducer == Reducer::Count => {
                    return Ok(compared(self.distinct(total)?, comparison, self.linear(b, span)?));
                }
                _ => {}
            }
            if let (Some(Op::Arithmetic(Arithmetic::Divide, _)), [sum, count]) = (uncast(a).op(), uncast(a).args())
                && uncast(a).ty == Type::Double
                && self.aggregate(count).is_some_and(|total| total.aggregate.reducer == Reducer::Count)
            {
                let (sum, count) = (self.linear(sum, span)?, self.linear(count, span)?);
                let bound = self.linear(b, span)?.with(Combination::Times, count.clone());
                return Ok(Test::All(vec![Test::Less(Linear::Zero, count), compared(sum, comparison, bound)]));
            }
        }
        Ok(compared(self.linear(a, span)?, comparison, self.linear(b, span)?))
    }

    /// A bound on MIN or MAX: some row must meet it and, if it is on the far side, no row may break it.
    fn extreme(&mut self, total: &BoundAggregate, side: &Expr, comparison: Comparison, bound: &Expr) -> Test {
        let mut pair = |a, b| vec![self.extreme(total, side, a, bound), self.extreme(total, side, b, bound)];
        let is_upper = match comparison {
            Comparison::Equal => return Test::All(pair(Comparison::AtLeast, Comparison::AtMost)),
            Comparison::NotEqual => return Test::Any(pair(Comparison::Less, Comparison::Greater)),
            other => matches!(other, Comparison::Less | Comparison::AtMost),
        };
        let mut value = side.clone();
        value.inline(&[(total.column, total.aggregate.args[0].clone())]);
        let mut count = |comparison| self.count(total, Some(value.clone().compare(comparison, bound.clone())));
        let some = Test::Less(Linear::Zero, count(comparison));
        if is_upper == (total.aggregate.reducer == Reducer::Max) {
            Test::All(vec![some, Test::AtMost(count(comparison.negated()), Linear::Zero)])
        } else {
            some
        }
    }

    pub fn linear(&mut self, expr: &Expr, span: Span) -> Result<Linear> {
        if !expr.ty.is_numeric() && expr.ty != Type::Null {
            return Err(not_linear(span, &format!("it has {} where a number must be", expr.ty)));
        }
        let expr = uncast(expr);
        if self.is_constant(expr) {
            // A parameter beside COUNT or a sum of integers may still be a fraction.
            let number = match expr.kind {
                ExprKind::Parameter(..) => Expr { ty: Type::Double, ..expr.clone() },
                _ => convert(expr.clone(), Type::Double, span)?,
            };
            return Ok(Linear::Constant(self.constant(number)));
        }
        if let Some(total) = self.aggregate(expr) {
            return self.total(total);
        }
        let (operation, span, args) = match (expr.op(), expr.args()) {
            (Some(Op::Arithmetic(operation, span)), args) => (operation, span, args),
            // Neither a count nor a sum is NULL here.
            (Some(Op::Coalesce), [first, ..]) if self.aggregate(first).is_some() => return self.linear(first, span),
            (Some(Op::Function(_, at) | Op::Round(.., at) | Op::Cast(at)), _) => {
                return Err(not_linear(at, "it applies a function to an aggregate"));
            }
            _ => return Err(not_linear(span, "it applies a function to an aggregate")),
        };
        let combination = match operation {
            Arithmetic::Negate => return Ok(Linear::Zero.with(Combination::Minus, self.linear(&args[0], span)?)),
            Arithmetic::Add => Combination::Plus,
            Arithmetic::Subtract => Combination::Minus,
            Arithmetic::Multiply if args.iter().any(|arg| self.is_constant(arg)) => Combination::Times,
            Arithmetic::Multiply => return Err(not_linear(span, "it multiplies two aggregates")),
            Arithmetic::Divide if !self.is_constant(&args[1]) => {
                return Err(not_linear(span, "an average or a ratio can only be compared with a constant"));
            }
            Arithmetic::Divide if expr.ty == Type::Double => Combination::Over,
            Arithmetic::Divide | Arithmetic::Remainder => return Err(not_linear(span, "it rounds an aggregate")),
            Arithmetic::Abs => return Err(not_linear(span, "it applies a function to an aggregate")),
        };
        Ok(self.linear(&args[0], span)?.with(combination, self.linear(&args[1], span)?))
    }

    fn total(&mut self, total: &BoundAggregate) -> Result<Linear> {
        let (span, first) = (total.aggregate.span, total.aggregate.args.first().cloned());
        match (total.aggregate.reducer, first) {
            (Reducer::Count, _) if total.distinct => {
                Err(not_linear(span, "COUNT(DISTINCT) can only be compared with a constant"))
            }
            (_, _) if total.distinct => Err(not_linear(span, "only COUNT takes DISTINCT")),
            (Reducer::Count, value) => {
                let nullable = value.filter(|value| value.is_nullable(&|column| self.input.is_nullable(column)));
                Ok(self.count(total, nullable.map(|value| value.null_test().negation())))
            }
            (Reducer::Sum, Some(value)) => {
                let (value, zero) = (convert(value, Type::Double, span)?, Expr::literal(0.0, Type::Double));
                let share = match total.aggregate.filter.clone() {
                    Some(filter) => filter.choose(value.or_else(zero.clone()), zero),
                    None => value.or_else(zero),
                };
                Ok(Linear::Sum(position(&mut self.sums, (share, span))))
            }
            (Reducer::Min | Reducer::Max, _) => {
                Err(not_linear(span, "MIN and MAX can only be compared with a constant"))
            }
            _ => Err(not_linear(span, "the aggregates of a package are COUNT, SUM, AVG, MIN and MAX")),
        }
    }

    /// The number of the aggregate's rows that pass `test`.
    fn count(&mut self, total: &BoundAggregate, test: Option<Expr>) -> Linear {
        let tests: Vec<Expr> = total.aggregate.filter.iter().cloned().chain(test).collect();
        if tests.is_empty() {
            return Linear::Count;
        }
        Linear::Sum(position(&mut self.sums, (indicator(Expr::all(tests)), total.aggregate.span)))
    }

    fn distinct(&mut self, total: &BoundAggregate) -> Result<Linear> {
        let [value] = &total.aggregate.args[..] else {
            return Err(Error::unsupported(total.aggregate.span, "COUNT(DISTINCT) of several columns in a package"));
        };
        let label = total.aggregate.filter.iter().fold(value.clone(), |value, filter| {
            let null = Expr::null(value.ty);
            filter.clone().choose(value, null)
        });
        Ok(Linear::Distinct(position(&mut self.labels, label)))
    }
}

fn indicator(test: Expr) -> Expr {
    test.choose(Expr::literal(1.0, Type::Double), Expr::literal(0.0, Type::Double))
}
