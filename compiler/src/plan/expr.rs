//! Typed expressions.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU32, Ordering};

use rqc_values::functions::Function;
use rqc_values::{Type, Value};

use super::Native;
use crate::source::Span;

/// A column of a plan. Its number alone identifies it.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    id: u32,
    pub ty: Type,
    /// For people: in printed plans and in generated Rust.
    pub name: &'static str,
}

impl Column {
    pub fn new(name: &str, ty: Type) -> Column {
        Column { id: 0, ty, name: rqc_values::keep(name) }.renewed()
    }

    /// Another column of the same name and type.
    pub fn renewed(self) -> Column {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        Column { id: NEXT.fetch_add(1, Ordering::Relaxed), ..self }
    }
}

impl PartialEq for Column {
    fn eq(&self, other: &Column) -> bool {
        self.id == other.id
    }
}

impl Eq for Column {}

impl PartialOrd for Column {
    fn partial_cmp(&self, other: &Column) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Column {
    fn cmp(&self, other: &Column) -> std::cmp::Ordering {
        self.id.cmp(&other.id)
    }
}

#[derive(Clone, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
}

#[derive(Clone, PartialEq)]
pub enum ExprKind {
    Column(Column),
    Literal(Value<'static>),
    /// Its type is `Null` until its use decides it.
    Parameter(&'static str, Span),
    Call(Op, Vec<Expr>),
}

/// Operands have one type, except that integers may differ in width, and decimals in precision; the factors of a
/// product may differ in scale too. An operator that can fail has its place in the query.
#[derive(Clone, Copy, PartialEq)]
pub enum Op {
    Arithmetic(Arithmetic, Span),
    /// Of an integer or a decimal, to this many digits after the point.
    Round(Rounding, i32, Span),
    Compare(Comparison),
    /// The inequality of an ASOF join, of a left and a right value. It picks a row, so it never leaves its join.
    Nearest(Comparison),
    /// IS NOT DISTINCT FROM.
    Same,
    And,
    Or,
    Not,
    IsNull,
    /// Pairs of a condition and a value, and then the value otherwise.
    Case,
    Coalesce,
    Greatest,
    Least,
    Cast(Span),
    TryCast,
    List,
    /// The time in UTC, which is the same throughout a program.
    Now,
    Function(Kernel, Span),
    Native(&'static Native),
    /// Its operand, which lies within one column group and is worth computing once per distinct tuple.
    PerTuple,
    /// Its operand, a test of one column that is worth making once per code. Only a physical plan has it.
    PerCode,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// Of integers, towards zero.
    Divide,
    Remainder,
    Negate,
    Abs,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    Nearest,
    Even,
    Down,
    Up,
    TowardsZero,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy)]
pub struct Kernel(pub &'static Function);

impl PartialEq for Kernel {
    fn eq(&self, other: &Kernel) -> bool {
        self.0.kernel == other.0.kernel && self.0.prepare == other.0.prepare
    }
}

impl Arithmetic {
    pub fn symbol(self) -> &'static str {
        match self {
            Arithmetic::Add => "+",
            Arithmetic::Subtract | Arithmetic::Negate => "-",
            Arithmetic::Multiply => "*",
            Arithmetic::Divide => "/",
            Arithmetic::Remainder => "%",
            Arithmetic::Abs => "abs",
        }
    }
}

impl Comparison {
    const SYMBOLS: [(Comparison, &'static str); 6] = [
        (Comparison::Equal, "="),
        (Comparison::NotEqual, "!="),
        (Comparison::Less, "<"),
        (Comparison::AtMost, "<="),
        (Comparison::Greater, ">"),
        (Comparison::AtLeast, ">="),
    ];

    pub fn of_symbol(symbol: &str) -> Option<Comparison> {
        Comparison::SYMBOLS.iter().find(|(_, spelling)| *spelling == symbol).map(|(comparison, _)| *comparison)
    }

    pub fn symbol(self) -> &'static str {
        Comparison::SYMBOLS[self as usize].1
    }

    /// The comparison with its operands swapped.
    pub fn flipped(self) -> Comparison {
        match self {
            Comparison::Equal | Comparison::NotEqual => self,
            Comparison::Less => Comparison::Greater,
            Comparison::AtMost => Comparison::AtLeast,
            Comparison::Greater => Comparison::Less,
            Comparison::AtLeast => Comparison::AtMost,
        }
    }

    pub fn negated(self) -> Comparison {
        match self {
            Comparison::Equal => Comparison::NotEqual,
            Comparison::NotEqual => Comparison::Equal,
            Comparison::Less => Comparison::AtLeast,
            Comparison::AtMost => Comparison::Greater,
            Comparison::Greater => Comparison::AtMost,
            Comparison::AtLeast => Comparison::Less,
        }
    }
}

impl From<Column> for Expr {
    fn from(column: Column) -> Expr {
        Expr { kind: ExprKind::Column(column), ty: column.ty }
    }
}

impl Expr {
    pub fn literal(value: impl Into<Value<'static>>, ty: Type) -> Expr {
        Expr { kind: ExprKind::Literal(value.into()), ty }
    }

    pub fn null(ty: Type) -> Expr {
        Expr::literal(Value::Null, ty)
    }

    pub fn truth(value: bool) -> Expr {
        Expr::literal(value, Type::Boolean)
    }

    pub fn integer(value: i64) -> Expr {
        Expr::literal(value, Type::BigInt)
    }

    pub fn call(op: Op, args: Vec<Expr>, ty: Type) -> Expr {
        Expr { kind: ExprKind::Call(op, args), ty }
    }

    pub fn test(op: Op, args: Vec<Expr>) -> Expr {
        Expr::call(op, args, Type::Boolean)
    }

    pub fn compare(self, comparison: Comparison, other: Expr) -> Expr {
        Expr::test(Op::Compare(comparison), vec![self, other])
    }

    pub fn equals(self, other: Expr) -> Expr {
        self.compare(Comparison::Equal, other)
    }

    pub fn same(self, other: Expr) -> Expr {
        Expr::test(Op::Same, vec![self, other])
    }

    pub fn null_test(self) -> Expr {
        Expr::test(Op::IsNull, vec![self])
    }

    pub fn negation(self) -> Expr {
        Expr::test(Op::Not, vec![self])
    }

    pub fn or_else(self, fallback: Expr) -> Expr {
        let ty = self.ty;
        Expr::call(Op::Coalesce, vec![self, fallback], ty)
    }

    /// `CASE WHEN self THEN value ELSE otherwise END`.
    pub fn choose(self, value: Expr, otherwise: Expr) -> Expr {
        let ty = value.ty;
        Expr::call(Op::Case, vec![self, value, otherwise], ty)
    }

    pub fn all(conditions: Vec<Expr>) -> Expr {
        Expr::chain(Op::And, conditions)
    }

    pub fn any(conditions: Vec<Expr>) -> Expr {
        Expr::chain(Op::Or, conditions)
    }

    fn chain(op: Op, conditions: Vec<Expr>) -> Expr {
        let mut flat: Vec<Expr> = conditions.into_iter().flat_map(|condition| condition.operands_of(op)).collect();
        match flat.len() {
            0 => Expr::truth(op == Op::And),
            1 => flat.remove(0),
            _ => Expr::test(op, flat),
        }
    }

    /// The operands if this is a call of `op`, and else the expression alone.
    pub fn operands_of(self, op: Op) -> Vec<Expr> {
        match self.kind {
            ExprKind::Call(outer, args) if outer == op => args,
            _ => vec![self],
        }
    }

    pub fn conjuncts(self) -> Vec<Expr> {
        self.operands_of(Op::And)
    }

    pub fn args(&self) -> &[Expr] {
        if let ExprKind::Call(_, args) = &self.kind { args } else { &[] }
    }

    pub fn args_mut(&mut self) -> &mut [Expr] {
        if let ExprKind::Call(_, args) = &mut self.kind { args } else { &mut [] }
    }

    pub fn op(&self) -> Option<Op> {
        if let ExprKind::Call(op, _) = self.kind { Some(op) } else { None }
    }

    /// The operand of [`Op::PerTuple`], and else the expression itself.
    pub fn unmarked(&self) -> &Expr {
        if self.op() == Some(Op::PerTuple) { &self.args()[0] } else { self }
    }

    pub fn as_column(&self) -> Option<Column> {
        if let ExprKind::Column(column) = self.kind { Some(column) } else { None }
    }

    pub fn as_literal(&self) -> Option<Value<'static>> {
        if let ExprKind::Literal(value) = self.kind { Some(value) } else { None }
    }

    pub fn as_integer(&self) -> Option<i128> {
        if let ExprKind::Literal(Value::Int(value)) = self.kind { Some(value) } else { None }
    }

    /// A comparison, turned so that its first operand is one that `is_first` accepts and its second `is_second`.
    pub fn as_comparison(
        &self,
        is_first: impl Fn(&Expr) -> bool,
        is_second: impl Fn(&Expr) -> bool,
    ) -> Option<(&Expr, Comparison, &Expr)> {
        let (Some(Op::Compare(comparison)), [a, b]) = (self.op(), self.args()) else { return None };
        [(a, comparison, b), (b, comparison.flipped(), a)].into_iter().find(|(a, _, b)| is_first(a) && is_second(b))
    }

    /// The other operand, if this is an equality that has `column` as one.
    pub fn equated_with(&self, column: Column) -> Option<&Expr> {
        let found = self.as_comparison(|side| side.as_column() == Some(column), |_| true)?;
        (found.1 == Comparison::Equal).then_some(found.2)
    }

    /// Whether `test` holds of this expression or of any within it.
    pub fn has(&self, test: &dyn Fn(&Expr) -> bool) -> bool {
        test(self) || self.args().iter().any(|arg| arg.has(test))
    }

    pub fn visit(&self, visitor: &mut dyn FnMut(&Expr)) {
        visitor(self);
        self.args().iter().for_each(|arg| arg.visit(visitor));
    }

    /// Replaces each outermost expression for which `replacement` gives one.
    pub fn replace(&mut self, replacement: &dyn Fn(&Expr) -> Option<Expr>) {
        match replacement(self) {
            Some(other) => *self = other,
            None => self.args_mut().iter_mut().for_each(|arg| arg.replace(replacement)),
        }
    }

    /// Replaces defined columns by their definitions, each of which may use those before it.
    pub fn inline(&mut self, definitions: &[(Column, Expr)]) {
        for (column, value) in definitions.iter().rev() {
            self.replace(&|part| (part.as_column() == Some(*column)).then(|| value.clone()));
        }
    }

    pub fn columns(&self) -> BTreeSet<Column> {
        let mut columns = BTreeSet::new();
        self.visit(&mut |expr| columns.extend(expr.as_column()));
        columns
    }

    pub fn uses_any(&self, columns: &[Column]) -> bool {
        self.has(&|expr| expr.as_column().is_some_and(|column| columns.contains(&column)))
    }

    pub fn uses_only(&self, columns: &[Column]) -> bool {
        !self.has(&|expr| expr.as_column().is_some_and(|column| !columns.contains(&column)))
    }

    pub fn is_constant(&self) -> bool {
        self.uses_only(&[])
    }

    /// Whether it can be NULL, given which columns can.
    pub fn is_nullable(&self, nullable: &dyn Fn(Column) -> bool) -> bool {
        let mut args = self.args().iter();
        match &self.kind {
            ExprKind::Column(column) => nullable(*column),
            ExprKind::Literal(value) => *value == Value::Null,
            ExprKind::Parameter(..) | ExprKind::Call(Op::Same | Op::IsNull | Op::List, _) => false,
            ExprKind::Call(Op::TryCast, _) => true,
            ExprKind::Call(Op::Function(Kernel(function), _), _) if function.nullable => true,
            ExprKind::Call(Op::Native(_), _) if self.ty == Type::Text => true,
            ExprKind::Call(Op::Coalesce | Op::Greatest | Op::Least, _) => args.all(|arg| arg.is_nullable(nullable)),
            ExprKind::Call(..) => args.any(|arg| arg.is_nullable(nullable)),
        }
    }

    /// Whether it cannot be true when all of `columns` are NULL.
    pub fn rejects_null(&self, columns: &[Column]) -> bool {
        match (self.op(), self.args()) {
            (Some(Op::And | Op::PerTuple), args) => args.iter().any(|arg| arg.rejects_null(columns)),
            (Some(Op::Or), args) => args.iter().all(|arg| arg.rejects_null(columns)),
            (Some(Op::Not), [test]) if test.op() == Some(Op::IsNull) => test.args()[0].is_null_with(columns),
            _ => self.is_null_with(columns),
        }
    }

    /// Whether it is NULL whenever all of `columns` are.
    pub fn is_null_with(&self, columns: &[Column]) -> bool {
        let mut args = self.args().iter();
        match &self.kind {
            ExprKind::Column(column) => columns.contains(column),
            ExprKind::Literal(value) => *value == Value::Null,
            ExprKind::Parameter(..) | ExprKind::Call(Op::Same | Op::IsNull | Op::List | Op::Case, _) => false,
            ExprKind::Call(Op::And | Op::Or | Op::Coalesce | Op::Greatest | Op::Least, _) => {
                args.all(|arg| arg.is_null_with(columns))
            }
            ExprKind::Call(..) => args.any(|arg| arg.is_null_with(columns)),
        }
    }
}
