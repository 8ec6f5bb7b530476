//! Binds the calls that have OVER.

use rqc_store::same_name;
use rqc_values::Type;

use super::Binder;
use super::aggregate::{main_name, reduce};
use super::coerce::{align, convert, meet};
use super::function::{WINDOW_FUNCTIONS, function, provided};
use super::operator::{arithmetic, compare};
use super::placement::Windowed;
use crate::error::{Error, Result};
use crate::plan::{Column, Comparison, Edge, Exclusion, Expr, Frame, Sorting, Unit, WindowCall, WindowFunction};
use crate::source::Span;
use crate::syntax::ast::{self, Bound, FrameUnit, Name};

/// One call, while the windows that it is made of are added to the frame.
struct Over<'a> {
    name: &'a str,
    partition: Vec<Expr>,
    order: Vec<Sorting>,
    frame: Frame,
    span: Span,
    known: &'a mut Vec<Windowed>,
}

impl Binder<'_> {
    pub(super) fn name_windows(&mut self, windows: &[(Name, ast::Window)]) -> Result<()> {
        for (name, window) in windows {
            if self.frame().named_windows.iter().any(|(other, _)| same_name(other, &name.text)) {
                return Err(Error::at(name.span, format!("WINDOW names `{}` twice", name.text)));
            }
            let whole = self.completed(window)?;
            self.frame().named_windows.push((name.text.clone(), whole));
        }
        Ok(())
    }

    /// A window with the parts of the one that it builds on.
    fn completed(&mut self, window: &ast::Window) -> Result<ast::Window> {
        let (Some(name), known) = (&window.base, &self.frame().named_windows) else { return Ok(window.clone()) };
        let Some((_, base)) = known.iter().find(|(title, _)| same_name(title, &name.text)) else {
            let error = Error::at(name.span, format!("there is no window `{}`", name.text));
            return Err(error.suggest(&name.text, known.iter().map(|(title, _)| &**title)));
        };
        let clashes = [
            ("PARTITION BY", !window.partition.is_empty()),
            ("ORDER BY", !window.order.is_empty() && !base.order.is_empty()),
            ("frame", window.frame.is_some() && base.frame.is_some()),
        ];
        if let Some((part, _)) = clashes.into_iter().find(|(_, clashes)| *clashes) {
            return Err(Error::at(window.span, format!("a window cannot change the {part} of `{}`", name.text)));
        }
        let (order, frame) = ([&base.order[..], &window.order].concat(), window.frame.clone().or(base.frame.clone()));
        Ok(ast::Window { base: None, partition: base.partition.clone(), order, frame, span: window.span })
    }

    pub(super) fn window(&mut self, call: &ast::Call, window: &ast::Window, span: Span) -> Result<Expr> {
        let frame = self.frame();
        if let Some(clause) = frame.bans_aggregates.or(frame.bans_windows) {
            let error = Error::at(span, format!("a window function cannot stand in {clause}"));
            return Err(error.help(match clause {
                "WHERE" | "HAVING" => "QUALIFY filters on window functions",
                _ => "compute it in a subquery",
            }));
        }
        let name = match &*call.name.text {
            "first_value" => "first",
            "last_value" => "last",
            other => other,
        };
        let aggregate = main_name(name).filter(|name| *name != "grouping");
        check_clauses(call, name, aggregate.is_some(), span)?;
        let window = self.completed(window)?;
        let bound = self.without_windows("another window function", |binder| {
            let partition = window.partition.iter().map(|key| binder.value(key)).collect::<Result<_>>()?;
            let order = binder.sortings(&window.order, window.span)?;
            let frame = binder.window_frame(window.frame.as_ref(), &order)?;
            Ok::<_, Error>((partition, order, frame, binder.operands(call, span)?))
        });
        let ((partition, order, frame, operands), skips_nulls) = (bound?, call.nulls == Some(true));
        let mut over = Over { name, partition, order, frame, span, known: &mut self.frame().windows };
        let Some(aggregate) = aggregate else { return over.bind(operands.args, skips_nulls) };
        let mut parts = Vec::new();
        let mut result = reduce(aggregate, operands, span, &mut parts)?;
        for mut part in parts {
            if skips_nulls {
                part.aggregate.reducer = part.aggregate.reducer.without_nulls();
            }
            let (column, value) = (part.column, over.add(Windowed::of_aggregate(part, over.frame.clone())));
            result.inline(&[(column, value)]);
        }
        Ok(result)
    }

    fn window_frame(&mut self, frame: Option<&ast::Frame>, order: &[Sorting]) -> Result<Frame> {
        let Some(frame) = frame else {
            let end = if order.is_empty() { Edge::Unbounded } else { Edge::current(Unit::Groups) };
            return Ok(Frame::between(Edge::Unbounded, end));
        };
        let exclude = match frame.exclude {
            ast::Exclusion::Nothing => Exclusion::Nothing,
            ast::Exclusion::Row => Exclusion::Row,
            ast::Exclusion::Group => Exclusion::Group,
            ast::Exclusion::Ties => Exclusion::Ties,
        };
        let mut edge = |bound| self.edge(bound, frame.unit, order);
        Ok(Frame { start: edge(&frame.start)?, end: edge(&frame.end)?, exclude })
    }

    fn edge(&mut self, bound: &Bound, unit: FrameUnit, order: &[Sorting]) -> Result<Edge> {
        let counted = if unit == FrameUnit::Rows { Unit::Rows } else { Unit::Groups };
        let (written, following) = match bound {
            Bound::Unbounded => return Ok(Edge::Unbounded),
            Bound::Current => return Ok(Edge::current(counted)),
            Bound::Preceding(offset) => (offset, false),
            Bound::Following(offset) => (offset, true),
        };
        let (offset, span) = (self.expr(written)?, written.span);
        if offset.as_integer().is_some_and(|offset| offset < 0) {
            return Err(Error::at(span, "the offset of a frame cannot be negative"));
        }
        let (unit, offset) = match (unit, order) {
            (FrameUnit::Range, [Sorting { expr, descending, .. }]) => {
                let (key, offset) = measured(expr.clone(), offset, span)?;
                (Unit::Value { key, descending: *descending }, offset)
            }
            (FrameUnit::Range, _) => {
                return Err(Error::at(span, "RANGE with an offset needs exactly one key in ORDER BY"));
            }
            _ => (counted, row_offset(offset, span)?),
        };
        Ok(Edge::Away { unit, offset, following })
    }
}

fn check_clauses(call: &ast::Call, name: &str, is_aggregate: bool, span: Span) -> Result<()> {
    if !is_aggregate && !WINDOW_FUNCTIONS.contains(&name) {
        let error = Error::at(span, format!("OVER needs an aggregate or a window function; {name} is neither"));
        return Err(error.suggest(name, WINDOW_FUNCTIONS.into_iter().chain(super::aggregate::aggregate_names())));
    }
    if !is_aggregate && (call.distinct || call.filter.is_some() || !call.order.is_empty()) {
        return Err(Error::unsupported(span, &format!("DISTINCT, ORDER BY or FILTER within {name}")));
    }
    if call.nulls.is_some() && !matches!(name, "lag" | "lead" | "first" | "last" | "nth_value") {
        return Err(Error::at(span, format!("{name} takes no IGNORE NULLS or RESPECT NULLS")));
    }
    Ok(())
}

/// A number of rows. One past 64 bits reaches as far as any other that is greater than the table.
pub fn row_offset(offset: Expr, span: Span) -> Result<Expr> {
    if offset.ty != Type::Null && offset.ty != Type::Text && !offset.ty.is_numeric() {
        return Err(Error::at(span, format!("a number of rows is needed here, but this is {}", offset.ty)));
    }
    let (least, most) = (Expr::integer(-i64::MAX), Expr::integer(i64::MAX));
    let held = match offset.as_integer() {
        _ if offset.ty != Type::HugeInt => offset,
        Some(number) => Expr::integer(number.clamp((-i64::MAX).into(), i64::MAX.into()) as i64),
        None => {
            let held = function("least", vec![function("greatest", vec![offset.clone(), least], span)?, most], span)?;
            offset.null_test().choose(Expr::null(held.ty), held)
        }
    };
    convert(held, Type::BigInt, span)
}

/// The key and the offset of a RANGE, in types that can be added.
fn measured(key: Expr, offset: Expr, span: Span) -> Result<(Expr, Expr)> {
    match key.ty {
        Type::Date if offset.ty.is_integer() => Ok((key, offset)),
        Type::Date | Type::Timestamp if !offset.ty.is_numeric() => {
            Ok((convert(key, Type::Timestamp, span)?, convert(offset, Type::Interval, span)?))
        }
        Type::Interval if !offset.ty.is_numeric() => Ok((key, convert(offset, Type::Interval, span)?)),
        ty if ty.is_numeric() => {
            let met = meet(&[key.clone(), offset.clone()], "RANGE", span)?;
            Ok((align(key, met, span)?, align(offset, met, span)?))
        }
        ty => Err(Error::at(span, format!("RANGE cannot measure {ty} by {}", offset.ty))
            .help("a number takes a number, and a date or a time an INTERVAL")),
    }
}

impl Over<'_> {
    fn add(&mut self, windowed: Windowed) -> Expr {
        Windowed { partition: self.partition.clone(), order: self.order.clone(), ..windowed }.among(self.known)
    }

    fn call(&mut self, function: WindowFunction, args: Vec<Expr>, frame: Frame) -> Expr {
        let column = Column::new(self.name, args.first().map_or(Type::BigInt, |value| value.ty));
        self.add(Windowed::new(column, WindowCall::new(function, args, frame, self.span)))
    }

    /// The rows of the partition up to an edge.
    fn count(&mut self, end: Edge) -> Expr {
        let call = WindowCall::count(Frame::between(Edge::Unbounded, end), self.span);
        self.add(Windowed::new(Column::new(self.name, Type::BigInt), call))
    }

    fn bind(&mut self, mut args: Vec<Expr>, skips_nulls: bool) -> Result<Expr> {
        let (name, span, one) = (self.name, self.span, Expr::integer(1));
        let apply = |symbol, a, b| arithmetic(symbol, vec![a, b], span);
        let before_peers = Edge::preceding(Unit::Groups, one.clone());
        match (name, args.len()) {
            ("row_number", 0) => Ok(self.count(Edge::current(Unit::Rows))),
            ("rank", 0) => apply("+", self.count(before_peers), one),
            ("dense_rank" | "rank_dense", 0) => Ok(self.call(WindowFunction::DenseRank, args, Frame::whole())),
            ("percent_rank", 0) => {
                let others = apply("-", self.count(Edge::Unbounded), one.clone())?;
                apply("/", self.count(before_peers), function("greatest", vec![others, one], span)?)
            }
            ("cume_dist", 0) => apply("/", self.count(Edge::current(Unit::Groups)), self.count(Edge::Unbounded)),
            ("ntile", 1) => self.tile(row_offset(args.remove(0), span)?),
            ("lag" | "lead", 1..=3) => {
                let otherwise = args.get(2).cloned().unwrap_or(Expr::null(Type::Null));
                let ty = if args[0].ty == Type::Null { otherwise.ty } else { args[0].ty };
                let rows = row_offset(args.get(1).cloned().unwrap_or(one), span)?;
                let ahead = if name == "lag" { arithmetic("-", vec![rows], span)? } else { rows };
                let args = vec![convert(args.remove(0), ty, span)?, ahead, convert(otherwise, ty, span)?];
                Ok(self.call(WindowFunction::Shift { skips_nulls }, args, Frame::whole()))
            }
            ("nth_value", 2) => {
                let args = vec![args.remove(0), row_offset(args.remove(0), span)?];
                Ok(self.call(WindowFunction::Nth { skips_nulls }, args, self.frame.clone()))
            }
            (_, count) => Err(Error::at(span, format!("{name} cannot take {count} arguments"))),
        }
    }

    /// The first tiles have one row more than the others.
    fn tile(&mut self, tiles: Expr) -> Result<Expr> {
        let (span, one) = (self.span, Expr::integer(1));
        let apply = |symbol, a: &Expr, b: &Expr| arithmetic(symbol, vec![a.clone(), b.clone()], span);
        let is_none = compare(tiles.clone(), Comparison::Less, one.clone(), span)?;
        let tiles = provided(is_none, "ntile needs at least one tile", tiles, span)?;
        let (rows, at) = (self.count(Edge::Unbounded), apply("-", &self.count(Edge::current(Unit::Rows)), &one)?);
        let (small, larger) = (apply("//", &rows, &tiles)?, apply("%", &rows, &tiles)?);
        let among_larger = apply("//", &at, &apply("+", &small, &one)?)?;
        let among_small = apply("//", &apply("-", &at, &larger)?, &small)?;
        let is_in_larger = among_larger.clone().compare(Comparison::Less, larger);
        apply("+", &is_in_larger.choose(among_larger, among_small), &one)
    }
}
