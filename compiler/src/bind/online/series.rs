//! Binds `timeseries`, `TSA` and the functions that take a TSA's result apart.
//!
//! A series is the text of its tree, and a result is a list of the answer and its guarantee.

use rqc_runtime::prelude::{Family, Operation, Sort};
use rqc_values::functions::Function;
use rqc_values::{Type, Value};

use crate::bind::Binder;
use crate::bind::aggregate::{BoundAggregate, Operands};
use crate::bind::coerce::convert;
use crate::bind::frame::Frame;
use crate::bind::function::function;
use crate::bind::overload::overload;
use crate::error::{Error, Result};
use crate::plan::{Aggregate, Column, Expr, Kernel, LibraryReducer, Op, Reducer};
use crate::source::Span;
use crate::syntax::{ast, parse_quoted_expr};

pub const NAMES: [&str; 3] = ["tsa", "approximateanswer", "guarantee"];

const RESULT: Type = Type::List(&Type::Double);
static NAMED: Function = Function::of_runtime(&["named_series"], &[Type::Text, Type::Text], Type::Text);
static TSA: Function = Function {
    nullable: true,
    ..Function::of_runtime(&["tsa"], &[Type::Text, Type::List(&Type::Text), RESULT, Type::Double], RESULT)
};

/// A WITHIN ERROR, while the query that has it is bound.
pub struct Budget {
    error: Expr,
    is_used: bool,
}

/// A TSA expression in postfix order, and its leaves.
#[derive(Default)]
struct Formula {
    words: Vec<String>,
    series: Vec<Expr>,
    numbers: Vec<Expr>,
}

pub fn timeseries(operands: Operands, span: Span, frame: &mut Frame) -> Result<Expr> {
    let Operands { args, distinct, filter, .. } = operands;
    let usage = |fault: &str| Error::at(span, fault).help("for example: timeseries(t, reading, 'p1', 0.5)");
    let Ok([time, value, family, error]) = <[Expr; 4]>::try_from(args) else {
        return Err(usage("timeseries takes a time, a value, a family of functions and the largest error of a leaf"));
    };
    if !time.ty.is_integer() {
        let error =
            Error::at(span, format!("the times of a series are consecutive integers, but these are {}", time.ty));
        return Err(error.help("number the rows in a subquery: row_number() OVER (PARTITION BY ... ORDER BY ...)"));
    }
    if !value.ty.is_numeric() || !error.ty.is_numeric() || family.ty != Type::Text {
        return Err(usage("the values and the error of timeseries are numbers, and its family is text"));
    }
    if [&family, &error].iter().any(|arg| !arg.is_constant() || arg.is_nullable(&|_| true)) {
        return Err(usage("the family and the error of timeseries must be literals or parameters"));
    }
    if let Some(Value::Text(name)) = family.as_literal() {
        Family::named(name).map_err(|fault| Error::at(span, fault))?;
    }
    let double = |arg| convert(arg, Type::Double, span);
    let args = vec![convert(time, Type::BigInt, span)?, double(value)?, family, double(error)?];
    let aggregate = Aggregate { reducer: Reducer::Library(LibraryReducer::new("Series", "tree")), args, filter, span };
    let column = Column::new("tree", Type::Text);
    frame.aggregates.push(BoundAggregate { column, aggregate, distinct, order: Vec::new() });
    let name = *frame.series_name.get_or_insert_with(|| Column::new("series_name", Type::Text));
    Ok(Expr::call(Op::Function(Kernel(&NAMED), span), vec![column.into(), name.into()], Type::Text))
}

/// What follows "the series" in an error, for the group that has these keys.
pub fn series_name(keys: &[Column], span: Span) -> Result<Expr> {
    let text = |text: String| Expr::literal(rqc_values::keep(&text), Type::Text);
    let mut parts = vec![text(String::new())];
    for (at, key) in keys.iter().enumerate() {
        parts.push(text(format!("{} {} = ", if at == 0 { " of" } else { "," }, key.name)));
        parts.push(convert((*key).into(), Type::Text, span)?.or_else(text("NULL".into())));
    }
    function("concat", parts, span)
}

impl Binder<'_> {
    /// Binds a query, within its WITHIN ERROR if that is a budget for TSA.
    pub(in crate::bind) fn budgeted<T>(
        &mut self,
        body: &ast::Body,
        bind: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let ast::Body::Select(select) = body else { return bind(self) };
        let Some(limit) = select.accuracy.error.as_ref().filter(|_| select.accuracy.online.is_none()) else {
            return bind(self);
        };
        let error = self.limit(limit)?;
        let outer = self.budget.replace(Budget { error, is_used: false });
        let result = bind(self);
        let budget = std::mem::replace(&mut self.budget, outer);
        if result.is_ok() && budget.is_some_and(|budget| !budget.is_used) {
            let error = Error::at(limit.span, "WITHIN ERROR has nothing to bound here");
            return Err(error.help("it ends a SELECT ONLINE, or a query with a TSA in it"));
        }
        result
    }

    /// The result of one of [`NAMES`], or `None` for any other function.
    pub(in crate::bind) fn series_call(&mut self, call: &ast::Call, span: Span) -> Result<Option<Expr>> {
        let Some(at) = NAMES.iter().position(|name| *name == call.name.text) else { return Ok(None) };
        let written = call.name.span.text();
        match (&call.args[..], at) {
            _ if call.is_qualified() => Err(Error::at(span, format!("{written} is not an aggregate"))),
            ([ast::Expr { kind: ast::ExprKind::Text(_), span: text }], 0) => {
                self.tsa(&parse_quoted_expr(*text)?, span).map(Some)
            }
            (_, 0) => {
                Err(Error::at(span, "TSA takes one expression in quotes").help("for example: TSA('Corr(a.ts, b.ts)')"))
            }
            ([only], _) if let result @ Expr { ty: RESULT, .. } = self.value(only)? => {
                overload("list_extract", vec![result, Expr::integer(at as i64)], span).map(Some)
            }
            _ => Err(Error::at(span, format!("{written} takes the result of a TSA"))),
        }
    }

    fn tsa(&mut self, expr: &ast::Expr, span: Span) -> Result<Expr> {
        let mut formula = Formula::default();
        if self.term(expr, &mut formula)? == Sort::Series {
            return Err(
                Error::at(expr.span, "a TSA must give a number, and this is a series").help("take its Sum or its Avg")
            );
        }
        let budget = self.budget.as_mut().map_or(Expr::literal(f64::NEG_INFINITY, Type::Double), |budget| {
            budget.is_used = true;
            budget.error.clone()
        });
        let (words, list) = (rqc_values::keep(&formula.words.join(" ")), |items, at: usize| {
            Expr::call(Op::List, items, TSA.params[at])
        });
        let args = vec![Expr::literal(words, Type::Text), list(formula.series, 1), list(formula.numbers, 2), budget];
        Ok(Expr::call(Op::Function(Kernel(&TSA), span), args, RESULT))
    }

    fn term(&mut self, expr: &ast::Expr, formula: &mut Formula) -> Result<Sort> {
        let (word, sort) = match &expr.kind {
            ast::ExprKind::Operator(symbol @ ("+" | "-" | "*" | "/"), args) => {
                if args.len() == 1 {
                    formula.numbers.push(Expr::literal(0.0, Type::Double));
                    formula.words.push("number".into());
                }
                let sorts = args.iter().map(|arg| self.term(arg, formula)).collect::<Result<Vec<_>>>()?;
                if *symbol == "/" && sorts[1] == Sort::Series {
                    return Err(Error::unsupported(expr.span, "dividing by a series"));
                }
                let widest = [Sort::Series, Sort::Number].into_iter().find(|sort| sorts.contains(sort));
                ((*symbol).into(), widest.unwrap_or(Sort::Whole))
            }
            ast::ExprKind::Call(call) => self.operation(call, expr.span, formula)?,
            _ => match self.value(expr)? {
                leaf if leaf.ty == Type::Text && leaf.as_literal().is_none() => {
                    formula.series.push(leaf);
                    ("series".into(), Sort::Series)
                }
                leaf if leaf.ty.is_numeric() || leaf.ty == Type::Null => {
                    formula.numbers.push(convert(leaf, Type::Double, expr.span)?);
                    ("number".into(), Sort::Whole)
                }
                leaf => {
                    return Err(Error::at(
                        expr.span,
                        format!("TSA works on series and numbers, but this is {}", leaf.ty),
                    ));
                }
            },
        };
        formula.words.push(word);
        Ok(sort)
    }

    fn operation(&mut self, call: &ast::Call, span: Span, formula: &mut Formula) -> Result<(String, Sort)> {
        let name = if call.name.text == "serialize" { "constant" } else { &call.name.text };
        let named: Vec<&Operation> =
            Operation::ALL.iter().filter(|operation| operation.name.eq_ignore_ascii_case(name)).collect();
        if named.is_empty() || call.is_qualified() {
            let mut names: Vec<&str> = Operation::ALL.iter().map(|operation| operation.name).collect();
            names.dedup();
            return Err(Error::at(span, "TSA has no such function").help(format!("it has {}", names.join(", "))));
        }
        let sorts = call.args.iter().map(|arg| self.term(arg, formula)).collect::<Result<Vec<_>>>()?;
        let fits =
            |(given, wanted): (&Sort, &Sort)| given == wanted || (*given, *wanted) == (Sort::Whole, Sort::Number);
        let takes = |operation: &&&Operation| {
            operation.operands.len() == sorts.len() && sorts.iter().zip(operation.operands).all(fits)
        };
        named.iter().find(takes).map(|operation| (operation.word(), operation.result)).ok_or_else(|| {
            let word = |sort: &Sort| match sort {
                Sort::Series => "series",
                Sort::Number => "number",
                Sort::Whole => "integer",
            };
            let spell = |sorts: &[Sort]| {
                format!("{}({})", named[0].name, sorts.iter().map(word).collect::<Vec<_>>().join(", "))
            };
            let known: Vec<String> = named.iter().map(|operation| spell(operation.operands)).collect();
            Error::at(span, format!("there is no {}", spell(&sorts))).help(format!("there is {}", known.join(" and ")))
        })
    }
}
