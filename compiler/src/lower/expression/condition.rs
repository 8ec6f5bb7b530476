//! Conditions as tests. Where it can, a test works on codes and never sees a value.

use rqc_store::Domain;
use rqc_values::Type;
use rqc_values::cast::POWERS_OF_TEN;

use crate::loops::{Binary, Call, Item, Kind, Term};
use crate::lower::code::{Code, dictionary, entry_kind};
use crate::lower::scope::Scope;
use crate::lower::value::{Value, wider};
use crate::plan::{Column, Comparison, Expr, Op};

const MICROS_PER_DAY: i128 = 86_400_000_000;

/// Whether a test is so cheap and safe that it can be run on every row of a block, without a branch.
pub fn is_branch_free(term: &Term) -> bool {
    let is_cheap = match term {
        Term::Var(_) | Term::Bool(_) | Term::Whole(..) | Term::Float(_) | Term::Path(..) => true,
        Term::Index(..) | Term::Unary(..) | Term::As(..) => true,
        Term::Binary(op, ..) => !matches!(op, Binary::Over | Binary::Modulo),
        Term::Method(_, name, _) => matches!(*name, Call::Holds | Call::Of),
        Term::Call(function, _) => matches!(**function, Term::Path(Item::Less | Item::F64FromBits, _)),
        _ => false,
    };
    is_cheap && term.parts().into_iter().all(is_branch_free)
}

fn join(is_all: bool, terms: Vec<Term>) -> Term {
    let op = match (is_all, terms.iter().all(is_branch_free)) {
        (true, true) => Binary::BitAnd,
        (true, false) => Binary::And,
        (false, true) => Binary::BitOr,
        (false, false) => Binary::Or,
    };
    Term::chain(op, terms)
}

fn operator(comparison: Comparison) -> Binary {
    match comparison {
        Comparison::Equal => Binary::Equal,
        Comparison::NotEqual => Binary::NotEqual,
        Comparison::Less => Binary::Less,
        Comparison::AtMost => Binary::AtMost,
        Comparison::Greater => Binary::Greater,
        Comparison::AtLeast => Binary::AtLeast,
    }
}

/// Compares two values that are not NULL.
pub fn compare(comparison: Comparison, mut both: Vec<Value>) -> Term {
    let kind = wider(&both[0].kind, &both[1].kind);
    let (a, b) = (both.remove(0).to(&kind), both.remove(0).to(&kind));
    match (kind, comparison) {
        (Kind::I64 | Kind::I128 | Kind::Bool, _) => a.op(operator(comparison), b),
        (Kind::F64, Comparison::Less) => Term::call(Item::Less, [a, b]),
        (Kind::F64, Comparison::Greater) => Term::call(Item::Less, [b, a]),
        (Kind::F64, Comparison::AtLeast) => Term::call(Item::Less, [a, b]).negation(),
        (Kind::F64, Comparison::AtMost) => Term::call(Item::Less, [b, a]).negation(),
        (_, Comparison::Equal) => a.method(Call::Same, [b]),
        (_, Comparison::NotEqual) => a.method(Call::Same, [b]).negation(),
        _ => a.method(Call::Order, [b]).op(operator(comparison), Term::path(Item::OrderingEqual)),
    }
}

/// The codes of a column that are at least each of `starts` and below each of `ends`.
pub struct Limits {
    pub column: Column,
    pub starts: Vec<Term>,
    pub ends: Vec<Term>,
}

impl Scope {
    pub fn filter(&mut self, conditions: &[Expr]) {
        for test in self.tests(conditions, true, true) {
            self.body.require(test);
        }
    }

    pub fn all_hold(&mut self, conditions: &[Expr]) -> Term {
        let tests = self.tests(conditions, true, true);
        join(true, tests)
    }

    /// One test per condition for having `truth`. If they must `all` pass, the limits on one column are one test.
    fn tests(&mut self, conditions: &[Expr], truth: bool, all: bool) -> Vec<Term> {
        let (limits, rest) =
            if all { self.limits(conditions, truth) } else { (Vec::new(), conditions.iter().collect()) };
        let mut tests: Vec<Term> = limits.into_iter().map(|limits| self.within(limits)).collect();
        tests.extend(rest.into_iter().map(|condition| self.has_truth(condition, truth)));
        tests
    }

    /// Whether a condition is true, or whether it is false. NULL is neither.
    pub fn has_truth(&mut self, expr: &Expr, truth: bool) -> Term {
        if expr.op() == Some(Op::PerTuple) {
            return self.has_truth_per_tuple(expr.unmarked(), truth);
        }
        if let Some(limits) = self.limit(expr, truth) {
            return self.within(limits);
        }
        let signed = |test: Term| if truth { test } else { test.negation() };
        match (expr.op(), expr.args()) {
            (Some(op @ (Op::And | Op::Or)), args) => {
                let all = (op == Op::And) == truth;
                join(all, self.tests(args, truth, all))
            }
            (Some(Op::PerCode), [inner]) => self.per_code(inner, truth).unwrap_or_else(|| self.has_truth(inner, truth)),
            (Some(Op::Not), [inner]) => self.has_truth(inner, !truth),
            (Some(Op::IsNull), [inner]) => match (self.code(inner), self.value(inner)) {
                (Some(code), _) => signed(code.is_present().negation()),
                (_, value) => {
                    signed(if value.nullable { value.term.method(Call::IsNone, []) } else { Term::Bool(false) })
                }
            },
            (Some(Op::Same), [a, b]) => {
                let (a, b) = (self.value(a), self.value(b));
                let form = a.common(&b);
                signed(a.like(&form).method(Call::Same, [b.like(&form)]))
            }
            (Some(Op::Compare(comparison)), [a, b]) => {
                self.comparison(a, if truth { comparison } else { comparison.negated() }, b)
            }
            _ => match self.value(expr) {
                value if value.nullable => value.term.op(Binary::Equal, Term::Bool(truth).some()),
                value => signed(value.term),
            },
        }
    }

    fn comparison(&mut self, a: &Expr, comparison: Comparison, b: &Expr) -> Term {
        if let (Some(a), Some(b)) = (self.code(a), self.code(b))
            && a.coding.agrees_with(&b.coding)
        {
            if a.term == b.term && comparison == Comparison::Equal {
                return join(true, vec![a.is_present(), b.is_present()]);
            }
            let bits = a.bits.max(b.bits);
            return join(true, vec![a.is_present(), b.is_present(), a.to(bits).op(operator(comparison), b.to(bits))]);
        }
        if comparison == Comparison::NotEqual
            && let Some(equal) = self.limit(&a.clone().equals(b.clone()), true)
            && let Some(code) = self.code(&equal.column.into())
        {
            return join(true, vec![code.is_present(), self.within(equal).negation()]);
        }
        let both = vec![self.value(a), self.value(b)];
        let (options, plain) = self.unwrapped(both);
        let test = compare(comparison, plain);
        if options.is_empty() { test } else { Term::IfSome(options, [test, Term::Bool(false)].into()) }
    }

    /// The limits that conditions put on codes, and the other conditions.
    pub fn limits<'a>(&mut self, conditions: &'a [Expr], truth: bool) -> (Vec<Limits>, Vec<&'a Expr>) {
        let (mut all, mut rest) = (Vec::<Limits>::new(), Vec::new());
        for condition in conditions {
            match self.limit(condition, truth) {
                None => rest.push(condition),
                Some(mut limits) => match all.iter_mut().find(|other| other.column == limits.column) {
                    None => all.push(limits),
                    Some(other) => {
                        other.starts.append(&mut limits.starts);
                        other.ends.append(&mut limits.ends);
                    }
                },
            }
        }
        (all, rest)
    }

    /// A column with codes, as it is or cast to a finer type, and how many of the finer steps make one of its own.
    fn scaled(&self, expr: &Expr) -> Option<(Column, Code, i128)> {
        let (Some(Op::Cast(_)), [inner]) = (expr.op(), expr.args()) else {
            return Some((expr.as_column()?, self.code(expr)?, 1));
        };
        let code = self.code(inner).filter(|code| matches!(code.coding.domain, Domain::Range { .. }))?;
        let factor = match (inner.ty, expr.ty) {
            (Type::Date, Type::Timestamp) => MICROS_PER_DAY,
            (from, Type::Decimal { scale, .. }) if from.is_numeric() => {
                POWERS_OF_TEN[usize::from(scale.checked_sub(from.scale())?)]
            }
            _ => return None,
        };
        Some((inner.as_column()?, code, factor))
    }

    fn limit(&mut self, condition: &Expr, truth: bool) -> Option<Limits> {
        let (tested, comparison, bound) =
            condition.as_comparison(|a| self.scaled(a).is_some(), |b| self.is_fixed(b))?;
        let comparison = if truth { comparison } else { comparison.negated() };
        let ((column, code, factor), bound) = (self.scaled(tested)?, self.value(bound));
        let (dictionary, kind) = match code.coding.domain {
            Domain::Range { base, .. } => {
                (Term::call(Item::ScaledNew, [base.into(), factor].map(|number| Term::Whole(number, None))), Kind::I128)
            }
            _ => (dictionary(&mut self.body, &code.coding), entry_kind(&code.coding)),
        };
        if bound.nullable || wider(&kind, &bound.kind) != kind {
            return None;
        }
        let bound = bound.to(&kind);
        let [below, up_to] = [Call::Below, Call::UpTo].map(|count| dictionary.clone().method(count, [bound.clone()]));
        let (starts, ends) = match comparison {
            Comparison::Equal => (vec![below], vec![up_to]),
            Comparison::Less => (vec![], vec![below]),
            Comparison::AtMost => (vec![], vec![up_to]),
            Comparison::Greater => (vec![up_to], vec![]),
            Comparison::AtLeast => (vec![below], vec![]),
            Comparison::NotEqual => return None,
        };
        Some(Limits { column, starts, ends })
    }

    /// The runtime's `Span` of the limits, and the code that it tests.
    pub fn span(&mut self, Limits { column, starts, mut ends }: Limits) -> (Term, Term) {
        let Some(code) = self.slot(column).code else { return (Term::Bool(false), Term::Bool(false)) };
        ends.push((code.coding.codes() as u128).min(1 << code.bits).try_into().unwrap_or(usize::MAX).into());
        let lists = [starts, ends].map(|list| Term::Array(list).borrowed());
        (
            self.body
                .hoist(&format!("{} span", column.name), Term::generic(Item::SpanNew, Kind::Code(code.bits), lists)),
            code.term,
        )
    }

    fn within(&mut self, limits: Limits) -> Term {
        let (span, code) = self.span(limits);
        span.method(Call::Holds, [code])
    }

    /// Tests each code of the expression's column once, ahead of the rows.
    fn per_code(&mut self, expr: &Expr, truth: bool) -> Option<Term> {
        let column = expr.columns().pop_first()?;
        let (code, slot, each) = (self.code(&column.into())?, self.slot(column), self.body.name("code"));
        self.set_inline(column, Code::new(Term::Var(each), code.coding.clone()));
        let test = Term::closure(each, self.has_truth(expr, truth));
        self.slots.insert(column, slot);
        let (name, set) = (
            format!("{} passes", column.name),
            Term::call(Item::BitsetOf, [code.coding.slots().into(), test.borrowed()]),
        );
        if code.coding.slots() > 32 {
            return Some(self.body.hoist(&name, set).method(Call::Contains, [code.slot()]));
        }
        let bit =
            self.body.hoist(&name, set.method(Call::Mask, [])).op(Binary::ShiftRight, code.term).op(Binary::BitAnd, 1);
        Some(bit.op(Binary::Equal, 1))
    }
}
