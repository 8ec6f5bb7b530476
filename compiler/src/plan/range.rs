//! The real numbers that an expression can take. They tell its sign, its size, and whether it is finite.

use rqc_values::{Type, Value};

use super::{Arithmetic, Column, Expr, Kernel, Op, Plan, Reducer};

#[derive(Clone, Copy)]
pub struct Range(pub f64, pub f64);

impl Range {
    /// An infinity and NaN are among its values.
    pub const ANY: Range = Range(f64::NEG_INFINITY, f64::INFINITY);

    fn of_type(ty: Type) -> Range {
        ty.limits().map_or(Range::ANY, |limits| Range::of_bounds(limits, ty))
    }

    fn of_bounds((least, greatest): (i128, i128), ty: Type) -> Range {
        let unit = 10f64.powi(ty.scale().into());
        Range(least as f64 / unit, greatest as f64 / unit)
    }

    pub fn is_finite(self) -> bool {
        self.0.is_finite() && self.1.is_finite()
    }

    pub fn has_zero(self) -> bool {
        self.0 <= 0.0 && self.1 >= 0.0
    }

    /// The greatest absolute value.
    pub fn size(self) -> f64 {
        self.0.abs().max(self.1.abs())
    }

    fn hull(self, other: Range) -> Range {
        Range(self.0.min(other.0), self.1.max(other.1))
    }

    /// The range of a function that is monotone in each argument.
    fn of_corners(self, other: Range, apply: fn(f64, f64) -> f64) -> Range {
        let corners = [apply(self.0, other.0), apply(self.0, other.1), apply(self.1, other.0), apply(self.1, other.1)];
        if !self.is_finite() || !other.is_finite() || !corners.iter().all(|corner| corner.is_finite()) {
            return Range::ANY;
        }
        corners.map(|corner| Range(corner, corner)).into_iter().fold(Range(corners[0], corners[0]), Range::hull)
    }

    pub fn times(self, other: Range) -> Range {
        self.of_corners(other, |a, b| a * b)
    }

    pub fn over(self, other: Range) -> Range {
        if other.has_zero() { Range::ANY } else { self.of_corners(other, |a, b| a / b) }
    }
}

impl Expr {
    pub fn range(&self, known: &dyn Fn(Column) -> Range) -> Range {
        let of = |at: usize| self.args()[at].range(known);
        let range = match (self.op(), self.args(), self.as_literal()) {
            _ if let Some(column) = self.as_column() => known(column),
            (.., Some(Value::Null)) => Range(0.0, 0.0),
            (.., Some(Value::Int(number))) => Range::of_bounds((number, number), self.ty),
            (.., Some(Value::Float(number))) => Range(number, number),
            (Some(Op::Cast(_)), [from], _) if from.ty.is_numeric() && self.ty.is_numeric() => {
                let rounds = self.ty != Type::Double && (from.ty == Type::Double || from.ty.scale() > self.ty.scale());
                let own = of(0);
                if rounds { Range(own.0.floor(), own.1.ceil()) } else { own }
            }
            (Some(Op::Arithmetic(op, _)), ..) => match op {
                Arithmetic::Add => of(0).of_corners(of(1), |a, b| a + b),
                Arithmetic::Subtract => of(0).of_corners(of(1), |a, b| a - b),
                Arithmetic::Multiply => of(0).times(of(1)),
                Arithmetic::Divide if self.ty == Type::Double => of(0).over(of(1)),
                Arithmetic::Divide | Arithmetic::Remainder => Range::ANY,
                Arithmetic::Negate => of(0).times(Range(-1.0, -1.0)),
                Arithmetic::Abs => {
                    let own = of(0);
                    Range(own.0.max(-own.1).max(0.0), own.size())
                }
            },
            (Some(Op::Case), args, _) => hull(args.chunks(2).filter_map(<[Expr]>::last).map(|own| own.range(known))),
            (Some(Op::Coalesce | Op::Greatest | Op::Least | Op::PerTuple), args, _) => hull((0..args.len()).map(of)),
            (Some(Op::Function(Kernel(function), _)), [_], _) => match function.names[0] {
                "sqrt" => of(0).of_corners(Range(0.0, 0.0), |x, _| x.sqrt()),
                "exp" => of(0).of_corners(Range(0.0, 0.0), |x, _| x.exp()),
                "ln" => of(0).of_corners(Range(0.0, 0.0), |x, _| x.ln()),
                "log2" => of(0).of_corners(Range(0.0, 0.0), |x, _| x.log2()),
                "log" | "log10" => of(0).of_corners(Range(0.0, 0.0), |x, _| x.log10()),
                _ => Range::ANY,
            },
            _ => Range::ANY,
        };
        if range.is_finite() { range } else { Range::of_type(self.ty) }
    }
}

fn hull(ranges: impl Iterator<Item = Range>) -> Range {
    ranges.reduce(Range::hull).unwrap_or(Range(0.0, 0.0))
}

impl Plan {
    pub fn range(&self, column: Column) -> Range {
        if column.ty != Type::Double {
            return self.bounds(column).map_or(Range::of_type(column.ty), |own| Range::of_bounds(own, column.ty));
        }
        let Some(at) = self.made().into_iter().position(|own| *own == column) else {
            let maker = self.inputs().into_iter().find(|input| input.columns().contains(&column));
            return maker.map_or(Range::ANY, |input| input.range(column));
        };
        match self {
            Plan::Values { rows, .. } => hull(rows.iter().map(|row| row[at].range(&|_| Range::ANY))),
            Plan::Union { inputs, .. } => hull(inputs.iter().map(|(input, own)| input.range(own[at]))),
            Plan::Shared { query, columns } => query.plan.range(query.outputs[columns[at].1].1),
            Plan::Map { definitions, .. } => definitions[at].1.range(&|other| self.range(other)),
            Plan::Aggregate { input, aggregates, .. } => {
                let own = &aggregates[at].1;
                let each = || own.args[0].range(&|other| input.range(other));
                match own.reducer {
                    Reducer::Min | Reducer::Max => each(),
                    Reducer::Sum => each().times(Range(1.0, input.most_rows().max(1.0))),
                    Reducer::Count | Reducer::Library(_) => Range::ANY,
                }
            }
            _ => {
                let known = self.statistics(column).and_then(|known| known.float_bounds);
                known.map_or(Range::ANY, |(least, greatest)| Range(least, greatest))
            }
        }
    }
}
