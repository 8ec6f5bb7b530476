//! Expressions as terms.

mod condition;
mod lookup;
mod number;
mod per_tuple;

pub use condition::is_branch_free;
pub use lookup::code_in;
use rqc_values::functions::Function;
use rqc_values::{Type, Value as Literal};

use super::scope::Scope;
use super::value::{Value, from_optional_dynamic, none, or_fail};
use crate::loops::{Call, Item, Kind, Name, Term, kind_of};
use crate::plan::{Column, Expr, ExprKind, Kernel, Native, Op};
use crate::source::Span;

fn list(items: impl Iterator<Item = Value>) -> Term {
    Term::call(Item::MakeList, [Term::Array(items.map(Value::dynamic).collect()).borrowed()])
}

fn literal(value: Literal, ty: Type) -> Value {
    let term = match value {
        Literal::Null => return Value::null(ty),
        Literal::Int(number) => {
            let bounds = Some((number, number));
            return Value::bounded(Term::Whole(number, Some(kind_of(ty, bounds))), ty, bounds);
        }
        Literal::Bool(flag) => Term::Bool(flag),
        Literal::Float(number) => Term::float(number),
        Literal::Text(text) => Term::Text(text.into()),
        Literal::Interval(interval) => Term::call(Item::IntervalFromBits, [Term::Whole(interval.to_bits(), None)]),
        Literal::List(items) => list(items.iter().map(|item| literal(*item, ty.element()))),
    };
    Value::new(term, ty)
}

impl Scope {
    pub fn define(&mut self, definitions: &[(Column, Expr)]) {
        for (column, expr) in definitions {
            if let Some(other) = expr.as_column() {
                self.slots.insert(*column, self.slot(other));
                continue;
            }
            let mut value = self.value(expr);
            if !expr.can_fail() && self.body.is_hoisted(&value.term) {
                value.term = self.body.hoist(column.name, value.term);
            }
            self.set_value(*column, value);
        }
    }

    /// A constant number of rows. With none, or NULL, it is `otherwise`.
    pub fn row_count(&mut self, count: Option<&Expr>, otherwise: Term) -> Term {
        let Some(count) = count else { return otherwise };
        if let Some(number) = count.as_integer().and_then(|number| usize::try_from(number).ok()) {
            return Term::from(number).cast(Kind::Usize);
        }
        let count = self.optional_count(count);
        self.body.hoist("count", Term::call(Item::RowCount, [count, otherwise]))
    }

    /// A whole number as an option of 64 bits.
    pub fn optional_count(&mut self, count: &Expr) -> Term {
        self.value(count).like(&Value::null(Type::BigInt))
    }

    /// Whether an expression can be computed once, before any row.
    pub fn is_fixed(&self, expr: &Expr) -> bool {
        expr.is_constant() && (!self.is_guarded || expr.op().is_none())
    }

    pub fn value(&mut self, expr: &Expr) -> Value {
        let (op, args) = match &expr.kind {
            ExprKind::Column(column) => return self.slot(*column).value,
            ExprKind::Literal(value) => return literal(*value, expr.ty),
            ExprKind::Parameter(name, _) => {
                let term = Term::Parameter(name, expr.ty, kind_of(expr.ty, None));
                return Value::new(self.body.hoist(name, term), expr.ty);
            }
            ExprKind::Call(op, args) => (*op, args),
        };
        let value = self.call(expr, op, args);
        if self.is_fixed(expr) { value.with(self.body.hoist("constant", value.term.clone())) } else { value }
    }

    pub fn values(&mut self, exprs: &[Expr]) -> Vec<Value> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    /// Applies an operation that gives NULL for a NULL operand. It sees only operands that are not NULL.
    pub fn strict(&mut self, args: Vec<Value>, apply: impl FnOnce(&mut Scope, Vec<Value>) -> Value) -> Value {
        let (options, plain) = self.unwrapped(args);
        let result = apply(self, plain);
        if options.is_empty() {
            return result;
        }
        let branches = [result.clone().option(), none(&result.kind)];
        result.with(Term::IfSome(options, branches.into())).optional(true)
    }

    /// The values as they are seen within an `IfSome` of these options.
    pub fn unwrapped(&mut self, args: Vec<Value>) -> (Vec<(Name, Term)>, Vec<Value>) {
        let mut options = Vec::new();
        let unwrap = |arg: Value| {
            if !arg.nullable {
                return arg;
            }
            let name = self.body.name("known");
            options.push((name, arg.term.clone()));
            arg.with(Term::Var(name)).optional(false)
        };
        let plain = args.into_iter().map(unwrap).collect();
        (options, plain)
    }

    pub fn guarded<T>(&mut self, lower: impl FnOnce(&mut Scope) -> T) -> T {
        let before = std::mem::replace(&mut self.is_guarded, true);
        let result = lower(self);
        self.is_guarded = before;
        result
    }

    fn call(&mut self, expr: &Expr, op: Op, args: &[Expr]) -> Value {
        let nullable = expr.is_nullable(&|column| self.slots[&column].value.nullable);
        let bounds = expr.bounds(&|column| self.known_bounds(column));
        let form = Value::bounded(Term::Bool(false), expr.ty, bounds);
        match op {
            Op::And | Op::Or | Op::Not | Op::PerCode if nullable => {
                let unless = self.has_truth(expr, false).choose(Term::Bool(false).some(), none(&Kind::Bool));
                form.with(self.has_truth(expr, true).choose(Term::Bool(true).some(), unless)).optional(true)
            }
            Op::Compare(comparison) if nullable => {
                let values = self.values(args);
                self.strict(values, |_, plain| form.with(condition::compare(comparison, plain)))
            }
            Op::And | Op::Or | Op::Not | Op::Compare(_) | Op::Same | Op::IsNull | Op::PerCode => {
                form.with(self.has_truth(expr, true))
            }
            Op::Nearest(comparison) => self.value(&Expr::test(Op::Compare(comparison), args.to_vec())),
            Op::Case => self.guarded(|scope| scope.case(args, form)),
            Op::Coalesce => self.guarded(|scope| scope.coalesce(args, form)),
            Op::Greatest | Op::Least => {
                let (name, optional) =
                    (if op == Op::Least { Item::Least } else { Item::Greatest }, form.clone().optional(true));
                let values = self.values(args);
                let nullable = values.iter().all(|value| value.nullable);
                let terms = values.into_iter().map(|value| value.like(&optional));
                let term = terms.reduce(|a, b| Term::call(name, [a, b])).unwrap_or(none(&form.kind));
                form.with(if nullable { term } else { term.method(Call::UnwrapOrDefault, []) }).optional(nullable)
            }
            Op::PerTuple => self.value_per_tuple(&args[0]),
            Op::Now => form.with(Term::call(Item::StartedAt, [])),
            Op::List => form.with(list(self.values(args).into_iter())),
            Op::Function(Kernel(function), span) => self.function(function, args, expr.ty, form, span),
            Op::Native(native) => self.native(native, args),
            Op::Arithmetic(..) | Op::Round(..) | Op::Cast(_) | Op::TryCast => {
                let (values, unchecked) =
                    (self.values(args), expr.unchecked_bounds(&|column| self.known_bounds(column)));
                self.strict(values, |_, plain| number::apply(expr, plain, form, unchecked))
            }
        }
    }

    fn case(&mut self, args: &[Expr], form: Value) -> Value {
        let branch = |pair: &[Expr]| match pair {
            [test, value] => (self.has_truth(test, true), self.value(value)),
            _ => (Term::Bool(true), self.value(&pair[0])),
        };
        let branches: Vec<(Term, Value)> = args.chunks(2).map(branch).collect();
        let form = form.optional(branches.iter().any(|(_, value)| value.nullable));
        let choose = |rest: Option<Term>, (test, value): (Term, Value)| {
            Some(rest.into_iter().fold(value.like(&form), |value, rest| test.clone().choose(value, rest)))
        };
        form.with(branches.into_iter().rfold(None, choose).unwrap_or(none(&form.kind)))
    }

    fn coalesce(&mut self, args: &[Expr], form: Value) -> Value {
        let mut values = self.values(args);
        values.truncate(values.iter().position(|value| !value.nullable).map_or(values.len(), |sure| sure + 1));
        let form = form.optional(values.iter().all(|value| value.nullable));
        let mut term = values.pop().map_or(none(&form.kind), |last| last.like(&form));
        while let Some(earlier) = values.pop() {
            let (options, mut plain) = self.unwrapped(vec![earlier]);
            term = Term::IfSome(options, [plain.remove(0).like(&form), term].into());
        }
        form.with(term)
    }

    fn native(&mut self, native: &'static Native, args: &[Expr]) -> Value {
        self.natives.push(native);
        let values = self.values(args);
        self.strict(values, |_, plain| {
            let passed = plain.into_iter().zip(&native.params).map(|(value, ty)| value.to(&kind_of(*ty, None)));
            let place = native.has_text().then(|| Term::Text(native.span.describe()));
            let call = Term::call(Item::Native(native), passed.chain(place).collect::<Vec<_>>());
            Value::new(call, native.result).optional(native.result == Type::Text)
        })
    }

    fn function(&mut self, function: &'static Function, args: &[Expr], ty: Type, form: Value, span: Span) -> Value {
        self.needs_regex |= function.needs_regex;
        let is_prepared_once = args.iter().skip(1).all(|arg| self.is_fixed(arg));
        let values = self.values(args);
        self.strict(values, |scope, plain| {
            let pass = |(value, param): (Value, &Type)| match (kind_of(*param, None), &value.kind) {
                _ if *param == Type::Null => value.dynamic(),
                (Kind::I64, Kind::I128) => {
                    or_fail(Term::call(Item::I64TryFrom, [value.term]).method(Call::Ok, []), span)
                }
                (kind, _) => value.to(&kind),
            };
            let mut terms: Vec<Term> = plain.into_iter().zip(function.params).map(pass).collect();
            if function.prepare.is_some() {
                let prepared = or_fail(Term::call(Item::Prepare(Kernel(function)), terms.split_off(1)), span);
                let once = is_prepared_once && scope.body.is_hoisted(&prepared);
                terms.push(if once { scope.body.hoist("prepared", prepared) } else { prepared }.borrowed());
            }
            let term = Term::call(Item::Kernel(Kernel(function)), terms);
            let term = if function.fallible { or_fail(term, span) } else { term };
            if function.result == Type::Null {
                return from_optional_dynamic(if function.nullable { term } else { term.some() }, ty);
            }
            form.with(Value::new(term, function.result).optional(function.nullable).to(&form.kind))
                .optional(function.nullable)
        })
    }
}
