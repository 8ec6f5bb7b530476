//! Types the calls of aggregates.

use rqc_values::{Type, Value};

use super::coerce::convert;
use super::function::function;
use super::operator::arithmetic;
use crate::error::{Error, Result};
use crate::plan::{Aggregate, Column, Expr, LibraryReducer, Op, Reducer, Sorting};
use crate::source::Span;

#[derive(Clone)]
pub struct BoundAggregate {
    pub column: Column,
    pub aggregate: Aggregate,
    pub distinct: bool,
    /// The keys of its ORDER BY. For a count of distinct rows, the values of the row.
    pub order: Vec<Sorting>,
}

impl BoundAggregate {
    pub fn inputs(&self) -> impl Iterator<Item = &Expr> {
        self.aggregate.args.iter().chain(&self.aggregate.filter).chain(self.order.iter().map(|key| &key.expr))
    }

    pub fn inputs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let Aggregate { args, filter, .. } = &mut self.aggregate;
        args.iter_mut().chain(filter).chain(self.order.iter_mut().map(|key| &mut key.expr))
    }
}

/// What stands within the brackets of a call, and its FILTER.
pub struct Operands {
    pub args: Vec<Expr>,
    pub distinct: bool,
    pub order: Vec<Sorting>,
    pub filter: Option<Expr>,
}

impl Operands {
    pub fn of(args: Vec<Expr>) -> Operands {
        Operands { args, distinct: false, order: Vec::new(), filter: None }
    }
}

/// The aggregates that are methods of `Moments` and `CoMoments`, by main name.
const MOMENTS: [&str; 4] = ["var_samp", "var_pop", "stddev_samp", "stddev_pop"];
const CO_MOMENTS: [&str; 6] = ["covar_samp", "covar_pop", "corr", "regr_slope", "regr_intercept", "regr_r2"];
const OTHERS: [&str; 22] = [
    "count",
    "count_if",
    "sum",
    "avg",
    "min",
    "max",
    "bool_and",
    "bool_or",
    "product",
    "median",
    "quantile_cont",
    "quantile_disc",
    "mode",
    "arg_min",
    "arg_max",
    "first",
    "last",
    "any_value",
    "string_agg",
    "list",
    "timeseries",
    "grouping",
];

pub fn aggregate_names() -> impl Iterator<Item = &'static str> {
    MOMENTS.into_iter().chain(CO_MOMENTS).chain(OTHERS)
}

pub fn main_name(name: &str) -> Option<&'static str> {
    let name = match name {
        "variance" => "var_samp",
        "stddev" => "stddev_samp",
        "mean" => "avg",
        "countif" => "count_if",
        "every" => "bool_and",
        "quantile" => "quantile_disc",
        "argmin" | "min_by" => "arg_min",
        "argmax" | "max_by" => "arg_max",
        "arbitrary" => "first",
        "group_concat" | "listagg" => "string_agg",
        "array_agg" => "list",
        "grouping_id" => "grouping",
        other => other,
    };
    aggregate_names().find(|main| *main == name)
}

/// One call, while its aggregates are added to the frame.
struct Call<'a> {
    name: &'static str,
    distinct: bool,
    order: Vec<Sorting>,
    filter: Option<Expr>,
    span: Span,
    known: &'a mut Vec<BoundAggregate>,
}

/// The result of an aggregate by its main name. `known` gains the plain aggregates that it is made of.
pub fn reduce(name: &'static str, operands: Operands, span: Span, known: &mut Vec<BoundAggregate>) -> Result<Expr> {
    let Operands { args, distinct, order, filter } = operands;
    Call { name, distinct, order, filter, span, known }.bind(args)
}

impl Call<'_> {
    fn add(&mut self, reducer: Reducer, args: Vec<Expr>, ty: Type) -> Expr {
        let has_keys = matches!(reducer, Reducer::Library(_)) || self.distinct && args.is_empty();
        let aggregate = Aggregate { reducer, args, filter: self.filter.clone(), span: self.span };
        let distinct = self.distinct && !matches!(reducer, Reducer::Min | Reducer::Max);
        let order = if has_keys { self.order.clone() } else { Vec::new() };
        let is_same = |other: &&BoundAggregate| {
            other.aggregate == aggregate && other.distinct == distinct && other.order == order
        };
        if let Some(same) = self.known.iter().find(is_same) {
            return same.column.into();
        }
        let column = Column::new(if reducer == Reducer::Count { "count" } else { self.name }, ty);
        self.known.push(BoundAggregate { column, aggregate, distinct, order });
        column.into()
    }

    fn add_library(&mut self, reducer: LibraryReducer, args: Vec<Expr>, ty: Type) -> Result<Expr> {
        Ok(self.add(Reducer::Library(reducer), args, ty))
    }

    fn number(&self, arg: Expr) -> Result<Expr> {
        match arg.ty {
            Type::Boolean | Type::Null => convert(arg, Type::Integer, self.span),
            ty if ty.is_numeric() => Ok(arg),
            ty => Err(Error::at(self.span, format!("{} needs numbers, but this is {ty}", self.name))),
        }
    }

    fn doubles(&self, args: Vec<Expr>) -> Result<Vec<Expr>> {
        args.into_iter().map(|arg| convert(self.number(arg)?, Type::Double, self.span)).collect()
    }

    fn sum(&mut self, arg: Expr) -> Result<Expr> {
        let arg = self.number(arg)?;
        let ty = match arg.ty {
            Type::Decimal { scale, .. } => Type::Decimal { precision: Type::MAX_PRECISION, scale },
            Type::Double => Type::Double,
            _ => Type::HugeInt,
        };
        Ok(self.add(Reducer::Sum, vec![arg], ty))
    }

    fn bind(&mut self, mut args: Vec<Expr>) -> Result<Expr> {
        let (name, span, ty) = (self.name, self.span, args.first().map_or(Type::Null, |first| first.ty));
        let extreme = if matches!(name, "min" | "bool_and") { Reducer::Min } else { Reducer::Max };
        let library = LibraryReducer::new;
        let keeping_nulls = |state, finish| library(state, finish).keeping_nulls();
        match (name, args.len()) {
            ("count", 0 | 1) => Ok(self.add(Reducer::Count, args, Type::BigInt)),
            ("count_if", 1) => self.sum(convert(args.remove(0), Type::Boolean, span)?),
            ("sum", 1) => self.sum(args.remove(0)),
            ("avg", 1) if matches!(ty, Type::Date | Type::Timestamp) => self.mean_time(args.remove(0)),
            ("avg", 1) if ty == Type::Interval && !self.distinct => self.mean_interval(args.remove(0)),
            ("avg", 1) => {
                let sum = self.sum(args[0].clone())?;
                arithmetic("/", vec![sum, self.add(Reducer::Count, args, Type::BigInt)], span)
            }
            ("min" | "max", 1) => Ok(self.add(extreme, args, ty)),
            ("bool_and" | "bool_or", 1) => {
                Ok(self.add(extreme, vec![convert(args.remove(0), Type::Boolean, span)?], Type::Boolean))
            }
            ("product", 1) => self.add_library(library("Product", name), self.doubles(args)?, Type::Double),
            (_, 1) if MOMENTS.contains(&name) => {
                self.add_library(library("Moments", name), self.doubles(args)?, Type::Double)
            }
            (_, 2) if CO_MOMENTS.contains(&name) => {
                self.add_library(library("CoMoments", name), self.doubles(args)?, Type::Double)
            }
            ("median", 1) => self.quantile(args.remove(0), &Expr::literal(0.5, Type::Double)),
            ("quantile_cont" | "quantile_disc", 2) => self.quantile(args.remove(0), &args[0]),
            ("mode", 1) => self.add_library(library("Sample", name), args, ty),
            ("arg_min", 2) => self.add_library(library("ArgMin", "value"), args, ty),
            ("arg_max", 2) => self.add_library(library("ArgMax", "value"), args, ty),
            ("any_value", 1) => self.add_library(library("First", "value"), args, ty),
            ("first", 1) => self.add_library(keeping_nulls("First", "value"), args, ty),
            ("last", 1) => self.add_library(keeping_nulls("Last", "value"), args, ty),
            ("list", 1) => self.add_library(keeping_nulls("Items", "list"), args, Type::list_of(ty)),
            ("string_agg", 1 | 2) => {
                args.resize(2, Expr::literal(",", Type::Text));
                let texts = args.into_iter().map(|arg| convert(arg, Type::Text, span)).collect::<Result<_>>()?;
                self.add_library(library("Concat", "text"), texts, Type::Text)
            }
            ("timeseries", _) => Err(Error::unsupported(span, "timeseries as a window function")),
            (_, count) => Err(Error::at(span, format!("{name} cannot take {count} arguments"))),
        }
    }

    /// To the nearest microsecond.
    fn mean_time(&mut self, time: Expr) -> Result<Expr> {
        let span = self.span;
        let (apply, ticks) =
            (|symbol, a, b| arithmetic(symbol, vec![a, b], span), function("epoch_us", vec![time], span)?);
        let (sum, count) = (self.sum(ticks.clone())?, self.add(Reducer::Count, vec![ticks], Type::BigInt));
        let half =
            apply("*", apply("//", count.clone(), Expr::integer(2))?, function("sign", vec![sum.clone()], span)?)?;
        function("make_timestamp", vec![apply("//", apply("+", sum, half)?, count)?], span)
    }

    /// Months, days and microseconds are averaged apart, and what is left over of each goes to the next.
    fn mean_interval(&mut self, interval: Expr) -> Result<Expr> {
        let span = self.span;
        let apply = |symbol, a, b| arithmetic(symbol, vec![a, b], span);
        let units: [(_, _, &[_]); 3] = [
            ("to_months", 0, &[("year", 12), ("month", 1)]),
            ("to_days", 30, &[("day", 1)]),
            ("to_microseconds", 86_400_000_000, &[("hour", 3_600_000_000), ("minute", 60_000_000), ("microsecond", 1)]),
        ];
        let count = self.add(Reducer::Count, vec![interval.clone()], Type::BigInt);
        let (mut mean, mut left_over) = (function("to_days", vec![Expr::integer(0)], span)?, Expr::integer(0));
        for (to_interval, in_larger_unit, parts) in units {
            let mut total = apply("*", left_over, Expr::integer(in_larger_unit))?;
            for (part, size) in parts {
                let sum = self.sum(function(part, vec![interval.clone()], span)?)?;
                total = apply("+", total, apply("*", sum, Expr::integer(*size))?)?;
            }
            left_over = apply("%", total.clone(), count.clone())?;
            mean = apply("+", mean, function(to_interval, vec![apply("//", total, count.clone())?], span)?)?;
        }
        Ok(mean)
    }

    fn quantile(&mut self, value: Expr, fraction: &Expr) -> Result<Expr> {
        if fraction.op() == Some(Op::List) {
            let each =
                fraction.args().iter().map(|one| self.quantile(value.clone(), one)).collect::<Result<Vec<_>>>()?;
            let ty = Type::list_of(each.first().map_or(Type::Null, |first| first.ty));
            let has_none = Expr::all(each.iter().map(|one| one.clone().null_test()).collect());
            return Ok(has_none.choose(Expr::null(ty), Expr::call(Op::List, each, ty)));
        }
        let Some(Value::Float(fraction @ 0.0..=1.0)) = convert(fraction.clone(), Type::Double, self.span)?.as_literal()
        else {
            return Err(Error::at(self.span, "a quantile's fraction must be a literal number from 0 to 1"));
        };
        let (finish, ty) = match value.ty {
            ty if self.name == "quantile_disc" => ("quantile_disc", ty),
            ty @ Type::Decimal { .. } => ("quantile_whole", ty),
            Type::Date | Type::Timestamp => ("quantile_timestamp", Type::Timestamp),
            ty if ty.is_numeric() || ty == Type::Null => ("quantile_cont", Type::Double),
            ty if self.name == "median" && ty != Type::Interval => ("quantile_disc", ty),
            ty => return Err(Error::unsupported(self.span, &format!("{} of {ty}", self.name))),
        };
        let reducer = LibraryReducer { fraction: Some(fraction), ..LibraryReducer::new("Sample", finish) };
        self.add_library(reducer, vec![convert(value, ty, self.span)?], ty)
    }
}
