//! Binds expressions.

use rqc_values::{Type, Value, cast, parse};

use super::Binder;
use super::coerce::{condition, convert, decimal, unify};
use super::function::{concatenate, function};
use super::operator::{arithmetic, comparable, compare, compare_rows};
use super::overload::overload;
use crate::error::{Error, Result};
use crate::plan::{Comparison, Expr, ExprKind, Op};
use crate::source::Span;
use crate::syntax::ast;

/// A longer list after IN is joined as a table, not tested item by item.
const LONGEST_TESTED_LIST: usize = 24;

/// The type of a parameter whose use does not tell it.
pub fn parameter_type(text: &str) -> Type {
    let is_number = text.starts_with(|c: char| c.is_ascii_digit() || c == '-') && text.parse::<f64>().is_ok();
    match text.parse::<i64>().map(|whole| whole.to_string() == text) {
        Ok(true) => Type::BigInt,
        Err(_) if is_number => Type::Double,
        _ => Type::Text,
    }
}

impl Binder<'_> {
    /// An expression whose type is known, for a place that says nothing about it.
    pub(super) fn value(&mut self, expr: &ast::Expr) -> Result<Expr> {
        let mut bound = self.expr(expr)?;
        self.settle(&mut bound);
        Ok(bound)
    }

    /// Gives a parameter that is still without a type the one that its value has.
    pub(super) fn settle(&self, expr: &mut Expr) {
        if let (ExprKind::Parameter(name, _), Type::Null) = (&expr.kind, expr.ty) {
            expr.ty = parameter_type(self.tables.parameter(name).unwrap_or_default());
        }
    }

    pub(super) fn condition(&mut self, expr: &ast::Expr) -> Result<Expr> {
        condition(self.expr(expr)?, expr.span)
    }

    /// The expressions of one call. If none has a type, the parameters among them take their values' types.
    pub(super) fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e ast::Expr>) -> Result<Vec<Expr>> {
        let mut bound = exprs.into_iter().map(|expr| self.expr(expr)).collect::<Result<Vec<_>>>()?;
        if bound.iter().all(|expr| expr.ty == Type::Null) {
            bound.iter_mut().for_each(|expr| self.settle(expr));
        }
        Ok(bound)
    }

    /// The values of a row, or the one value of anything else.
    pub(super) fn row(&mut self, expr: &ast::Expr) -> Result<Vec<Expr>> {
        match &expr.kind {
            ast::ExprKind::Row(items) => items.iter().map(|item| self.expr(item)).collect(),
            _ => Ok(vec![self.expr(expr)?]),
        }
    }

    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Result<Expr> {
        let bound = self.unmeasured(expr)?;
        bound.check_size().map_err(|error| error.or_at(expr.span))?;
        Ok(bound)
    }

    fn unmeasured(&mut self, expr: &ast::Expr) -> Result<Expr> {
        let span = expr.span;
        match &expr.kind {
            ast::ExprKind::Null => Ok(Expr::null(Type::Null)),
            ast::ExprKind::Boolean(truth) => Ok(Expr::truth(*truth)),
            ast::ExprKind::Number(digits) => number(digits, span),
            ast::ExprKind::Text(text) => Ok(Expr::literal(rqc_values::keep(text), Type::Text)),
            ast::ExprKind::Parameter(name) if let (Some(call), Ok(number)) = (self.expansions.last(), name.parse()) => {
                call.numbered(number, span)
            }
            ast::ExprKind::Parameter(name) => {
                Ok(Expr { kind: ExprKind::Parameter(rqc_values::keep(name), span), ty: Type::Null })
            }
            ast::ExprKind::Column { table, name } => self.column(table.as_ref(), name, span),
            ast::ExprKind::Operator(symbol, args) => self.operator(symbol, args, span),
            ast::ExprKind::Call(call) => self.call(call, span),
            ast::ExprKind::Cast { expr, ty, or_null } => self.cast(expr, *ty, *or_null, span),
            ast::ExprKind::Case { operand, branches, otherwise } => {
                self.case(operand.as_deref(), branches, otherwise.as_deref(), span)
            }
            ast::ExprKind::Subquery(query) => self.scalar_subquery(query, span),
            ast::ExprKind::Exists(query) => self.exists(query),
            ast::ExprKind::Row(_) => Err(Error::unsupported(span, "a row of values outside of a comparison")),
            ast::ExprKind::Quantified { .. } => Err(Error::at(span, "ANY and ALL stand on the right of a comparison")),
        }
    }

    fn call(&mut self, call: &ast::Call, span: Span) -> Result<Expr> {
        if let Some(window) = &call.over {
            return self.window(call, window, span);
        }
        if let Some(result) = self.defined_call(call, span)? {
            return Ok(result);
        }
        if let Some(result) = self.vector_call(call, span)? {
            return Ok(result);
        }
        if let Some(result) = self.aggregate(call, span)? {
            return Ok(result);
        }
        if let Some(result) = self.series_call(call, span)? {
            return Ok(result);
        }
        let args = call.args.iter().map(|arg| self.expr(arg)).collect::<Result<Vec<_>>>()?;
        let result = self.with_caveats(args, span, |args| function(&call.name.text, args, span))?;
        if call.is_qualified() {
            return Err(Error::at(
                span,
                format!("DISTINCT, ORDER BY and FILTER need an aggregate; {} is none", call.name.text),
            ));
        }
        // Such as coalesce($a, $b), where nothing tells the type.
        if result.ty == Type::Null || call.name.text == "typeof" {
            let args = call.args.iter().map(|arg| self.value(arg)).collect::<Result<_>>()?;
            return function(&call.name.text, args, span);
        }
        Ok(result)
    }

    /// Where text that the importer was unsure of meets a date or fails as an argument, says why it is text.
    fn with_caveats(&self, args: Vec<Expr>, span: Span, bind: impl FnOnce(Vec<Expr>) -> Result<Expr>) -> Result<Expr> {
        let caveat = args.iter().find_map(|arg| self.caveat(arg));
        let is_time = |ty: Type| matches!(ty, Type::Date | Type::Timestamp);
        let beside_time = args.iter().any(|arg| is_time(arg.ty));
        match (caveat, bind(args)) {
            (Some(caveat), Err(error)) => Err(error.help(caveat)),
            (Some(caveat), Ok(bound))
                if bound.op().is_some_and(|op| matches!(op, Op::Cast(_) | Op::TryCast)) && is_time(bound.ty)
                    || beside_time =>
            {
                Err(Error::at(span, format!("this text cannot be used as a date: {caveat}")))
            }
            (_, result) => result,
        }
    }

    fn cast(&mut self, expr: &ast::Expr, ty: Type, or_null: bool, span: Span) -> Result<Expr> {
        let mut value = self.expr(expr)?;
        if or_null && matches!(value.kind, ExprKind::Parameter(..)) {
            value.ty = Type::Text;
        }
        self.with_caveats(vec![value], span, |mut args| match args.remove(0) {
            value if or_null && value.ty != ty && value.ty != Type::Null && cast::exists(value.ty, ty) => {
                Ok(Expr::call(Op::TryCast, vec![value], ty))
            }
            value => convert(value, ty, span),
        })
    }

    fn case(
        &mut self,
        operand: Option<&ast::Expr>,
        branches: &[(ast::Expr, ast::Expr)],
        otherwise: Option<&ast::Expr>,
        span: Span,
    ) -> Result<Expr> {
        let operand = operand.map(|operand| self.expr(operand)).transpose()?;
        let mut tests = Vec::new();
        for (when, _) in branches {
            tests.push(match &operand {
                Some(operand) => compare(operand.clone(), Comparison::Equal, self.expr(when)?, when.span)?,
                None => self.condition(when)?,
            });
        }
        let mut values = self.exprs(branches.iter().map(|(_, then)| then).chain(otherwise))?;
        values.resize(branches.len() + 1, Expr::null(Type::Null));
        let (mut values, ty) = unify(values, "CASE", span)?;
        let otherwise = values.pop();
        let args = tests.into_iter().zip(values).flat_map(<[Expr; 2]>::from).chain(otherwise);
        Ok(Expr::call(Op::Case, args.collect(), ty))
    }

    fn operator(&mut self, symbol: &str, args: &[ast::Expr], span: Span) -> Result<Expr> {
        if let (Some(comparison), [left, right]) = (Comparison::of_symbol(symbol), args) {
            return self.comparison(left, comparison, right, span);
        }
        let mut conditions = || args.iter().map(|arg| self.condition(arg)).collect::<Result<Vec<_>>>();
        match symbol {
            "AND" | "ALL OF" => return conditions().map(Expr::all),
            "OR" => return conditions().map(Expr::any),
            "NOT" => return conditions().map(|conditions| Expr::test(Op::Not, conditions)),
            "IN" => return self.in_list(&args[0], &args[1..], span),
            "IN NAME" => return self.in_name(&args[0], &args[1], span),
            "ESCAPE" => return Err(Error::at(span, "ESCAPE belongs after a LIKE pattern")),
            _ => {}
        }
        let args = self.exprs(args)?;
        self.with_caveats(args, span, |mut args| match symbol {
            "IS NULL" => Ok(Expr::test(Op::IsNull, args)),
            "IS NOT DISTINCT FROM" => comparable(args.remove(0), args.remove(0), span).map(|(a, b)| a.same(b)),
            "BETWEEN" => Ok(Expr::all(vec![
                compare(args[0].clone(), Comparison::AtLeast, args.remove(1), span)?,
                compare(args.remove(0), Comparison::AtMost, args.remove(0), span)?,
            ])),
            "||" => concatenate(args.remove(0), args.remove(0), span),
            "&" | "|" | "<<" | ">>" => overload(symbol, args, span),
            _ => arithmetic(symbol, args, span),
        })
    }

    fn comparison(&mut self, left: &ast::Expr, comparison: Comparison, right: &ast::Expr, span: Span) -> Result<Expr> {
        match (&left.kind, &right.kind) {
            (_, ast::ExprKind::Quantified { all, query }) => {
                let (values, query) = (self.row(left)?, self.query(query)?);
                let any = self.any(values, if *all { comparison.negated() } else { comparison }, query, span)?;
                Ok(if *all { any.negation() } else { any })
            }
            (ast::ExprKind::Row(_), _) => compare_rows(self.row(left)?, comparison, self.row(right)?, span),
            _ => {
                let both = self.exprs([left, right])?;
                self.with_caveats(both, span, |mut both| compare(both.remove(0), comparison, both.remove(0), span))
            }
        }
    }

    fn in_list(&mut self, value: &ast::Expr, items: &[ast::Expr], span: Span) -> Result<Expr> {
        let values = self.row(value)?;
        let is_literal = |item: &ast::Expr| matches!(item.kind, ast::ExprKind::Number(_) | ast::ExprKind::Text(_));
        if items.len() > LONGEST_TESTED_LIST && items.iter().all(is_literal) {
            let rows: Vec<_> = items.iter().map(|item| vec![item.clone()]).collect();
            let table = self.values(&rows, &[])?;
            return self.any(values, Comparison::Equal, table, span);
        }
        let test = |item| compare_rows(values.clone(), Comparison::Equal, self.row(item)?, item.span);
        items.iter().map(test).collect::<Result<_>>().map(Expr::any)
    }
}

/// A number has the narrowest exact type that holds it, unless it has an exponent.
fn number(text: &str, span: Span) -> Result<Expr> {
    let unsigned = text.trim_start_matches('-');
    let exact: Vec<Type> = match unsigned.split_once('.') {
        _ if text.contains(['e', 'E']) => Vec::new(),
        None if span.source.is_aquery() => vec![Type::BigInt, Type::HugeInt],
        None => vec![Type::Integer, Type::BigInt, Type::HugeInt],
        Some((before, after)) if before.len() + after.len() <= 38 => {
            vec![decimal(before.len() as u8, after.len() as u8)]
        }
        Some(_) => Vec::new(),
    };
    match exact.into_iter().find_map(|ty| Some((parse::whole(text, ty).ok()?, ty))) {
        Some((value, ty)) => Ok(Expr::literal(Value::Int(value), ty)),
        None => parse::double(text)
            .map(|value| Expr::literal(value, Type::Double))
            .map_err(|fault| Error::at(span, fault.0)),
    }
}
