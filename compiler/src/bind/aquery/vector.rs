//! Binds AQuery's functions on vectors, each as a window over the rows of its group.

use rqc_values::{Type, Value};

use crate::bind::Binder;
use crate::bind::aggregate::{BoundAggregate, Operands, reduce};
use crate::bind::coerce::convert;
use crate::bind::frame::{Frame, OrderUse};
use crate::bind::function::{function, provided};
use crate::bind::operator::arithmetic;
use crate::bind::placement::Windowed;
use crate::bind::window::row_offset;
use crate::error::{Error, Result};
use crate::plan::{self, Aggregate, Column, Comparison, Edge, Expr, LibraryReducer, Reducer, Unit};
use crate::plan::{WindowCall, WindowFunction};
use crate::source::Span;
use crate::syntax::ast;

/// The running functions, and the aggregate that each one runs.
const RUNNING: [(&str, &str); 8] = [
    ("sums", "sum"),
    ("avgs", "avg"),
    ("mins", "min"),
    ("maxs", "max"),
    ("prds", "product"),
    ("vars", "var_pop"),
    ("stddevs", "stddev_pop"),
    ("medians", "median"),
];
const OTHERS: [&str; 10] = ["prev", "next", "deltas", "ratios", "drop", "fills", "fill", "reverse", "ewma", "moving"];

pub fn vector_names() -> impl Iterator<Item = &'static str> {
    RUNNING.into_iter().map(|(name, _)| name).chain(OTHERS)
}

/// The frame of the last `width` rows.
pub fn last_rows(width: Expr, span: Span) -> Result<plan::Frame> {
    let (width, one) = (row_offset(width, span)?, Expr::integer(1));
    let is_too_small = width.clone().compare(Comparison::Less, one.clone());
    let width = match width.as_integer() {
        Some(..1) => return Err(Error::at(span, "a width must be at least 1")),
        Some(_) => width,
        None => provided(is_too_small, "a width must be at least 1", width, span)?,
    };
    Ok(plan::Frame::trailing(Edge::preceding(Unit::Rows, arithmetic("-", vec![width, one], span)?)))
}

impl Frame {
    fn vector(&mut self, name: &str, ty: Type, call: WindowCall, length: Option<Expr>) -> Expr {
        Windowed { length, ..Windowed::new(Column::new(name, ty), call) }.among(&mut self.vectors)
    }

    /// From 0.
    pub fn position(&mut self, span: Span) -> Result<Expr> {
        let call = WindowCall::count(plan::Frame::trailing(Edge::Unbounded), span);
        arithmetic("-", vec![self.vector("place", Type::BigInt, call, None), Expr::integer(1)], span)
    }

    /// The rows of the group.
    pub fn size(&mut self, span: Span) -> Expr {
        self.vector("size", Type::BigInt, WindowCall::count(plan::Frame::whole(), span), None)
    }

    /// The length of each vector that an expression uses; `None` stands for the whole group.
    fn lengths(&self, expr: &Expr) -> Vec<Option<Expr>> {
        let length = |column: Column| match self.vectors.iter().find(|vector| vector.column == column) {
            Some(vector) => Some(vector.length.clone()),
            None => self.scope.0.iter().any(|entry| entry.column == column).then_some(None),
        };
        expr.columns().into_iter().filter_map(length).collect()
    }

    pub fn is_vector(&self, expr: &Expr) -> bool {
        !self.lengths(expr).is_empty()
    }

    pub fn is_short(&self, expr: &Expr) -> bool {
        self.lengths(expr).iter().any(Option::is_some)
    }

    /// The one length of the vectors in some expressions, if it may be less than the group's.
    pub fn length(&mut self, exprs: &[Expr], span: Span) -> Result<Option<Expr>> {
        let mut all: Vec<Option<Expr>> = Vec::new();
        for length in exprs.iter().flat_map(|expr| self.lengths(expr)) {
            all.extend((!all.contains(&length)).then_some(length));
        }
        if all.len() <= 1 {
            return Ok(all.pop().flatten());
        }
        let all: Vec<Expr> = all.into_iter().map(|length| length.unwrap_or_else(|| self.size(span))).collect();
        let differ = all[1..].iter().map(|other| other.clone().compare(Comparison::NotEqual, all[0].clone()));
        provided(Expr::any(differ.collect()), "these vectors have different lengths", all[0].clone(), span).map(Some)
    }

    /// Whether the current row holds a value of these vectors, if some rows may not.
    pub fn mask(&mut self, exprs: &[Expr], span: Span) -> Result<Option<Expr>> {
        let length = self.length(exprs, span)?;
        length.map(|length| Ok(self.position(span)?.compare(Comparison::Less, length))).transpose()
    }

    /// An expression of aggregates, with each taken over a frame.
    pub fn over(&mut self, mut result: Expr, parts: Vec<BoundAggregate>, frame: &plan::Frame) -> Result<Expr> {
        let inputs: Vec<Expr> = parts.iter().flat_map(|part| part.aggregate.args.clone()).collect();
        for part in parts {
            let (column, length) = (part.column, self.length(&inputs, part.aggregate.span)?);
            let vector = Windowed { length, ..Windowed::of_aggregate(part, frame.clone()) };
            result.inline(&[(column, vector.among(&mut self.vectors))]);
        }
        Ok(result)
    }
}

/// One call, while its windows are added to the frame.
struct Call<'a> {
    name: &'a str,
    frame: &'a mut Frame,
    span: Span,
}

impl Binder<'_> {
    /// Notes that the order of the rows is used, if the clause at hand has one.
    pub(in crate::bind) fn use_order(&mut self, what: &str, span: Span) -> Result<()> {
        let frame = self.frame();
        if !frame.sees_rows() {
            let clause = frame.bans_aggregates.unwrap_or("this place");
            return Err(Error::at(span, format!("{what} needs the rows of a query, so it cannot stand in {clause}")));
        }
        frame.order = frame.order.max(OrderUse::Used);
        Ok(())
    }

    /// The result of a function on vectors, or `None` if the function is not one.
    pub(in crate::bind) fn vector_call(&mut self, call: &ast::Call, span: Span) -> Result<Option<Expr>> {
        let name = &*call.name.text;
        let is_cut = matches!(name, "first" | "last") && call.args.len() == 2;
        // Of text, SQL's `reverse` turns the letters round.
        let is_sql = name == "reverse" && self.frame().order != OrderUse::Assumed && {
            let before = self.frame().attachments.len();
            let types: Vec<Type> = self.exprs(&call.args)?.iter().map(|arg| arg.ty).collect();
            self.frame().attachments.truncate(before);
            matches!(types[..], [Type::Text | Type::Null])
        };
        if !(is_cut || vector_names().any(|known| known == name)) || is_sql {
            return Ok(None);
        }
        if call.is_qualified() {
            return Err(Error::at(span, format!("DISTINCT, ORDER BY and FILTER need an aggregate; {name} is none")));
        }
        self.use_order(name, span)?;
        if name == "moving" {
            return self.moving(&call.args, span).map(Some);
        }
        let args = self.without_windows("a function on vectors", |binder| {
            call.args.iter().map(|arg| binder.expr(arg)).collect::<Result<Vec<_>>>()
        })?;
        Call { name, frame: self.frame(), span }.bind(args).map(Some)
    }
}

impl Call<'_> {
    fn apply(&self, symbol: &str, a: Expr, b: Expr) -> Result<Expr> {
        arithmetic(symbol, vec![a, b], self.span)
    }

    fn bind(&mut self, mut args: Vec<Expr>) -> Result<Expr> {
        let (name, span, count) = (self.name, self.span, args.len());
        if name == "fill" && count == 2 {
            args.reverse();
            return function("coalesce", args, span);
        }
        let is_vector: Vec<bool> = args.iter().map(|arg| self.frame.is_vector(arg)).collect();
        let (scalar, value) = match is_vector[..] {
            [_] => (None, args.remove(0)),
            [false, _] => (Some(args.remove(0)), args.remove(0)),
            [true, false] => (args.pop(), args.remove(0)),
            [true, true] => return Err(Error::at(span, format!("{name} takes one vector and one scalar"))),
            _ => return Err(Error::at(span, format!("{name} cannot take {count} arguments"))),
        };
        let running = plan::Frame::trailing(Edge::Unbounded);
        if let Some((_, aggregate)) = RUNNING.into_iter().find(|(known, _)| *known == name) {
            let (frame, mut parts) = (scalar.map_or(Ok(running), |width| last_rows(width, span))?, Vec::new());
            let result = reduce(aggregate, Operands::of(vec![value]), span, &mut parts)?;
            return self.frame.over(result, parts, &frame);
        }
        let rows = || row_offset(scalar.clone().unwrap_or(Expr::integer(1)), span);
        let back = || arithmetic("-", vec![rows()?], span);
        match (name, count) {
            ("prev", _) => self.shift(value, back()?, None),
            ("next", _) => self.shift(value, rows()?, None),
            ("ratios", _) => {
                let earlier = self.shift(value.clone(), back()?, None)?;
                self.apply("/", value, earlier)
            }
            ("deltas", 1) => {
                let zero = value.ty.is_numeric().then(|| convert(Expr::integer(0), value.ty, span)).transpose()?;
                let earlier = self.shift(value.clone(), back()?, zero)?;
                self.apply("-", value, earlier)
            }
            ("reverse", 1) => {
                let (length, position) = (self.length(&value)?, self.frame.position(span)?);
                let mirrored = self.apply("-", self.apply("-", length, Expr::integer(1))?, position.clone())?;
                self.shift(value, self.apply("-", mirrored, position)?, None)
            }
            ("fills", 1) => self.running(LibraryReducer::new("Last", "value"), value.ty, vec![value]),
            ("ewma", 2) => {
                let args = [self.weight(scalar.unwrap_or(Expr::integer(1)))?, convert(value, Type::Double, span)?];
                self.running(LibraryReducer::new("Ewma", "ewma"), Type::Double, args.into())
            }
            ("first" | "last" | "drop", 2) => self.cut(value, rows()?),
            _ => Err(Error::at(span, format!("{name} cannot take {count} arguments"))),
        }
    }

    fn length(&mut self, value: &Expr) -> Result<Expr> {
        Ok(self.frame.length(std::slice::from_ref(value), self.span)?.unwrap_or_else(|| self.frame.size(self.span)))
    }

    fn running(&mut self, reducer: LibraryReducer, ty: Type, args: Vec<Expr>) -> Result<Expr> {
        let (column, aggregate) =
            (Column::new(self.name, ty), Aggregate::new(Reducer::Library(reducer), args, self.span));
        let part = BoundAggregate { column, aggregate, distinct: false, order: Vec::new() };
        self.frame.over(column.into(), vec![part], &plan::Frame::trailing(Edge::Unbounded))
    }

    fn weight(&self, alpha: Expr) -> Result<Expr> {
        let (alpha, wrong) = (convert(alpha, Type::Double, self.span)?, "the weight of ewma must be from 0 to 1");
        let beyond = |comparison, limit: f64| alpha.clone().compare(comparison, Expr::literal(limit, Type::Double));
        match alpha.as_literal() {
            Some(Value::Float(0.0..=1.0)) => Ok(alpha),
            Some(_) => Err(Error::at(self.span, wrong)),
            None => {
                let is_wrong = Expr::any(vec![beyond(Comparison::Less, 0.0), beyond(Comparison::Greater, 1.0)]);
                provided(is_wrong, wrong, alpha, self.span)
            }
        }
    }

    fn shift(&mut self, value: Expr, ahead: Expr, otherwise: Option<Expr>) -> Result<Expr> {
        let length = self.frame.length(std::slice::from_ref(&value), self.span)?;
        self.shift_into(length, value, ahead, otherwise)
    }

    fn shift_into(&mut self, length: Option<Expr>, value: Expr, ahead: Expr, otherwise: Option<Expr>) -> Result<Expr> {
        let (ty, mask) = (value.ty, self.frame.mask(std::slice::from_ref(&value), self.span)?);
        let value = mask.into_iter().fold(value, |value, mask| mask.choose(value, Expr::null(ty)));
        let args = vec![value, ahead, otherwise.unwrap_or(Expr::null(ty))];
        let call = WindowCall::new(WindowFunction::Shift { skips_nulls: false }, args, plan::Frame::whole(), self.span);
        Ok(self.frame.vector(self.name, ty, call, length))
    }

    /// `first`, `last` and `drop`. A negative count works from the other end.
    fn cut(&mut self, value: Expr, count: Expr) -> Result<Expr> {
        let (span, length, zero) = (self.span, self.length(&value)?, Expr::integer(0));
        let taken = function("least", vec![arithmetic("abs", vec![count.clone()], span)?, length.clone()], span)?;
        let (rest, is_negative) =
            (self.apply("-", length, taken.clone())?, count.compare(Comparison::Less, zero.clone()));
        let (kept, start) = match self.name {
            "first" => (taken, is_negative.choose(rest, zero)),
            "last" => (taken, is_negative.choose(zero, rest)),
            _ => (rest, is_negative.choose(zero, taken)),
        };
        self.shift_into(Some(kept), value, start, None)
    }
}
