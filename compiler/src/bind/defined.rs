//! Binds the calls of functions that CREATE FUNCTION made. A body in SQL takes the place of its call.

use rqc_store::same_name;
use rqc_values::Type;

use super::Binder;
use super::built_in::{built_in_names, is_built_in};
use super::coerce::convert;
use super::scope::Scope;
use crate::console::counted;
use crate::error::{Error, Result};
use crate::plan::{Column, Expr, ExprKind, Native, Op};
use crate::source::{Source, Span};
use crate::syntax::ast::{self, FunctionBody, Name};
use crate::syntax::parse_function;

/// Bodies that use an argument or a function twice double in size with each level of calls.
const MOST_PARTS: usize = 20_000;
const MOST_CALLS: usize = 2_000;

/// A call whose body is being bound.
#[derive(Clone)]
pub struct Expansion {
    function: String,
    arguments: Vec<(Option<String>, Expr)>,
    /// For a FUNCTION, whose body is bound in the frame of its call: the number of frames there.
    pub home: Option<usize>,
}

impl Expansion {
    /// The same call, as a view within it sees it.
    pub fn without_arguments(&self) -> Expansion {
        Expansion { function: self.function.clone(), arguments: Vec::new(), home: None }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.arguments.iter().filter_map(|(name, _)| name.as_deref())
    }

    /// `x`, or `f.x`.
    pub fn named(&self, function: Option<&Name>, name: &Name) -> Option<Expr> {
        let is_meant =
            |argument: &Option<String>| argument.as_ref().is_some_and(|argument| same_name(argument, &name.text));
        let found = self.arguments.iter().rfind(|(argument, _)| is_meant(argument))?;
        function.is_none_or(|function| same_name(&function.text, &self.function)).then(|| found.1.clone())
    }

    /// `$1` is the first.
    pub fn numbered(&self, number: usize, span: Span) -> Result<Expr> {
        let found = number.checked_sub(1).and_then(|at| self.arguments.get(at));
        found.map(|(_, value)| value.clone()).ok_or_else(|| {
            let count = counted(self.arguments.len(), "argument");
            Error::at(span, format!("there is no ${number}: `{}` has {count}", self.function))
        })
    }
}

fn signature(function: &ast::Function) -> String {
    let spell = |(name, ty): &(Option<Name>, Type)| match (name, ty) {
        (Some(name), Type::Null) => name.text.clone(),
        (Some(name), _) => format!("{} {ty}", name.text),
        (None, _) => ty.to_string(),
    };
    format!("{}({})", function.name.text, function.arguments.iter().map(spell).collect::<Vec<_>>().join(", "))
}

/// A body must treat a literal as it would a column: not cast it ahead of the CASE that guards the cast, for one.
fn opaque(value: Expr) -> Expr {
    match (&value.kind, value.ty) {
        (ExprKind::Literal(_) | ExprKind::Parameter(..), ty) => Expr::call(Op::Coalesce, vec![value], ty),
        _ => value,
    }
}

impl Binder<'_> {
    /// Checks a new function, and gives what is to be linked if it is in C.
    pub fn definition(&mut self, function: &ast::Function) -> Result<Option<&'static Native>> {
        let Name { text, span } = &function.name;
        // Its arguments have no types until it is called. It lasts for one file, so it may hide a built-in function.
        if matches!(function.body, FunctionBody::Vector { .. }) {
            return Ok(None);
        }
        if is_built_in(&text.to_ascii_lowercase()) {
            return Err(Error::at(*span, format!("`{text}` is a built-in function")).help("choose another name"));
        }
        if let FunctionBody::C { file, symbol } = &function.body {
            return self.native(function, file, symbol, None, *span).map(Some);
        }
        let args = function.arguments.iter().map(|(_, ty)| Column::new("argument", *ty).into()).collect();
        self.within(Scope::default(), |binder| binder.apply(function, None, args, *span)).map(|_| None)
    }

    /// The result of a defined function, or `None` if the function is a built-in one.
    pub(super) fn defined_call(&mut self, call: &ast::Call, span: Span) -> Result<Option<Expr>> {
        let name = &call.name.text;
        if let Some(first) = self.expansions.iter().position(|outer| same_name(&outer.function, name)) {
            let between = self.expansions[first + 1..].iter().map(|outer| format!(", through `{}`", outer.function));
            let error = Error::at(span, format!("the function `{name}` calls itself{}", between.collect::<String>()));
            return Err(error.help("a function in SQL cannot be recursive; one in C can"));
        }
        let mut defined = self.tables.functions();
        let Some(at) = defined.iter().position(|stored| same_name(&stored.name, name)) else {
            if is_built_in(name) {
                return Ok(None);
            }
            let known =
                defined.iter().map(|stored| &*stored.name).chain(built_in_names().map(|built_in| -> &str { built_in }));
            let error = Error::at(span, format!("there is no function `{name}`"));
            return Err(error.help("docs/functions.md lists them").suggest(name, known));
        };
        let stored = defined.swap_remove(at);
        let function = parse_function(Source::new(format!("the function {}", stored.name), stored.definition))?;
        if call.is_qualified() {
            return Err(Error::at(span, format!("DISTINCT, ORDER BY and FILTER need an aggregate; {name} is none")));
        }
        if call.args.len() != function.arguments.len() {
            let (wanted, given) = (counted(function.arguments.len(), "argument"), call.args.len());
            let error = Error::at(span, format!("{name} takes {wanted}, but is given {given}"));
            return Err(error.help(format!("there is {}", signature(&function))));
        }
        let mut args = Vec::new();
        for (arg, (_, ty)) in call.args.iter().zip(&function.arguments) {
            if *ty == Type::Null {
                args.push(self.expr(arg)?);
                continue;
            }
            let passed = convert(self.expr(arg)?, *ty, arg.span);
            args.push(passed.map_err(|error| error.help(format!("there is {}", signature(&function))))?);
        }
        self.apply(&function, stored.file.as_deref(), args, span).map(Some)
    }

    /// `args` have the declared types. `remembered` is where the file of a stored function was.
    fn apply(
        &mut self,
        function: &ast::Function,
        remembered: Option<&str>,
        args: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        match &function.body {
            FunctionBody::C { file, symbol } => {
                let native = self.native(function, file, symbol, remembered, span)?;
                Ok(Expr::call(Op::Native(native), args, function.result))
            }
            FunctionBody::Sql(body) if function.strict && !args.is_empty() => {
                let has_null = Expr::any(args.iter().cloned().map(Expr::null_test).collect());
                Ok(has_null.choose(Expr::null(function.result), self.expand(function, body, args, span)?))
            }
            FunctionBody::Sql(body) => self.expand(function, body, args, span),
            FunctionBody::Vector { steps, result } => {
                self.enter(function, args, Some(self.frames.len()));
                let result = self.steps(function, steps, result, span);
                self.expansions.pop();
                result
            }
        }
    }

    fn enter(&mut self, function: &ast::Function, args: Vec<Expr>, home: Option<usize>) {
        let names = function.arguments.iter().map(|(name, _)| name.as_ref().map(|name| name.text.clone()));
        self.expanded_calls = if self.expansions.is_empty() { 0 } else { self.expanded_calls + 1 };
        self.expansions.push(Expansion {
            function: function.name.text.clone(),
            arguments: names.zip(args).collect(),
            home,
        });
    }

    fn steps(
        &mut self,
        function: &ast::Function,
        steps: &[(Name, ast::Expr)],
        result: &ast::Expr,
        span: Span,
    ) -> Result<Expr> {
        for (name, step) in steps {
            let value = self.expr(step).and_then(|value| self.not_too_large(value, function, span))?;
            self.expansions
                .last_mut()
                .into_iter()
                .for_each(|expansion| expansion.arguments.push((Some(name.text.clone()), value.clone())));
        }
        self.expr(result).and_then(|value| self.not_too_large(value, function, span))
    }

    fn not_too_large(&self, value: Expr, function: &ast::Function, span: Span) -> Result<Expr> {
        let mut parts = 0;
        value.visit(&mut |_| parts += 1);
        if parts > MOST_PARTS || self.expanded_calls > MOST_CALLS {
            let error = Error::at(span, format!("this call of `{}` is too large once written out", function.name.text));
            return Err(error.help("compute the inner calls in a subquery, and pass their columns"));
        }
        Ok(value)
    }

    /// A body sees its arguments and the tables, and nothing of the query that calls it.
    fn expand(&mut self, function: &ast::Function, body: &ast::Expr, args: Vec<Expr>, span: Span) -> Result<Expr> {
        self.enter(function, args.into_iter().map(opaque).collect(), None);
        let outside = (std::mem::take(&mut self.frames), std::mem::take(&mut self.ctes));
        let bind = |binder: &mut Self| binder.without_aggregates("the body of a function", |binder| binder.expr(body));
        let bound = self.within(Scope::default(), bind);
        (self.frames, self.ctes) = outside;
        self.expansions.pop();

        let (value, frame) = bound?;
        let value = self.not_too_large(value, function, span)?;
        self.frame().attachments.extend(frame.attachments);
        convert(value, function.result, body.span)
    }

    fn native(
        &mut self,
        function: &ast::Function,
        file: &Name,
        symbol: &str,
        remembered: Option<&str>,
        span: Span,
    ) -> Result<&'static Native> {
        let (name, result) = (function.name.text.clone(), function.result);
        let params: Vec<Type> = function.arguments.iter().map(|(_, ty)| *ty).collect();
        let passes = |ty: &Type| ty.is_integer() || matches!(ty, Type::Boolean | Type::Double | Type::Text);
        if let Some(ty) = params.iter().chain([&result]).find(|ty| !passes(ty)) {
            let error = Error::at(span, format!("a function in C cannot take or return {ty}"));
            return Err(error.help("it can have BOOLEAN, the integer types, DOUBLE and TEXT"));
        }
        let path = self.tables.native_source(&name, &file.text, remembered).map_err(|error| error.or_at(span))?;
        let contents = std::fs::read(&path).map_err(|cause| Error::io("read", &path, cause).or_at(span))?;
        // The path has no part in the name, so that a program is the same wherever it is built.
        let identity = [format!("{params:?} {result} {}", file.text).into_bytes(), contents].concat();
        let entry = format!("rqc_{symbol}_{:016x}", xxhash_rust::xxh3::xxh3_64(&identity));
        Ok(rqc_values::keep_owned(Native { name, symbol: symbol.into(), entry, path, params, result, span }))
    }
}
