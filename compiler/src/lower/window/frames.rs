//! What the kernels of a window are given: its frames, and its values as keys.

use rqc_values::Type;

use super::arrange::{Arranged, ROW};
use crate::loops::{Binary, Call, Item, Kind, Term, kind_of};
use crate::lower::row::{Field, Form, has_fields};
use crate::plan::{Edge, Exclusion, Expr, Unit, WindowCall};

impl Arranged<'_> {
    pub fn call(&self, method: Call, args: impl Into<Vec<Term>>) -> Term {
        self.state.clone().method(method, args)
    }

    pub fn peers(&mut self) -> Term {
        let fields: Vec<_> = self.order.iter().map(|name| (*name, Term::Var(ROW).field(name))).collect();
        let same = Term::Closure(vec!["into", ROW], has_fields(&Term::Var("into"), &fields).into());
        self.scope.body.hoist("peers", self.call(Call::Peers, [same])).borrowed()
    }

    pub fn frames(&mut self, call: &WindowCall) -> Term {
        let exclude = match call.frame.exclude {
            Exclusion::Nothing => Term::path(Item::ExcludeNothing),
            Exclusion::Row => Term::path(Item::ExcludeRow),
            Exclusion::Group => Term::call(Item::ExcludeGroup, [self.peers()]),
            Exclusion::Ties => Term::call(Item::ExcludeTies, [self.peers()]),
        };
        let place = Term::Text(call.span.describe());
        let edges = [self.edge(&call.frame.start, false, &place), self.edge(&call.frame.end, true, &place), exclude];
        self.scope.body.hoist("frames", self.call(Call::Frames, edges))
    }

    fn edge(&mut self, edge: &Edge, is_end: bool, place: &Term) -> Term {
        let rest = |following: bool| [Term::Bool(following), Term::Bool(is_end), place.clone()];
        let Edge::Away { unit, offset, following } = edge else {
            return Term::call(Item::EdgeRows, [&[Term::path(Item::I64Max).some()][..], &rest(is_end)].concat());
        };
        let (method, first) = match unit {
            Unit::Rows if offset.is_constant() => {
                return Term::call(
                    Item::EdgeRows,
                    [&[self.scope.optional_count(offset)][..], &rest(*following)].concat(),
                );
            }
            Unit::Rows => (Call::EdgeByRows, vec![self.reader(offset, &Kind::I64)]),
            Unit::Groups => (Call::EdgeByGroups, vec![self.peers(), self.reader(offset, &Kind::I64)]),
            Unit::Value { key, descending } => {
                let is_whole = offset.ty.is_numeric() && offset.ty != Type::Double;
                let [key, offset] = [key, offset]
                    .map(|expr| self.reader(expr, &if is_whole { Kind::I128 } else { kind_of(expr.ty, None) }));
                (Call::EdgeByValue, vec![key, offset, Term::Bool(*descending)])
            }
        };
        self.call(method, [&first[..], &rest(*following)].concat())
    }

    /// An option of what a field holds, and whether that fits 64 bits with its order.
    fn held_option(&mut self, expr: &Expr) -> (Term, bool) {
        if let Some(Field { name, form: Form::Coded(coding) }) = self.field(expr) {
            let code = Term::Var(ROW).field(name);
            let if_present =
                |code: Term| code.clone().op(Binary::NotEqual, coding.codes()).method(Call::ThenSome, [code]);
            return (if coding.nullable { if_present(code) } else { code.some() }, true);
        }
        let value = self.value_in(&Term::Var(ROW), expr);
        (value.clone().option(), matches!(value.kind, Kind::Bool | Kind::I64 | Kind::F64))
    }

    pub fn ranks(&mut self, expr: &Expr) -> Term {
        let (option, _) = self.held_option(expr);
        self.call(Call::Ranks, [Term::closure(ROW, option)])
    }

    /// Numbers that compare as the values of an expression do.
    pub fn keys(&mut self, expr: &Expr) -> Term {
        let keys = match self.held_option(expr) {
            (option, true) => {
                self.call(Call::Keys, [Term::closure(ROW, option.method(Call::Map, [Term::path(Item::PrefixPrefix)]))])
            }
            _ => self.ranks(expr),
        };
        self.scope.body.hoist("keys", keys).borrowed()
    }

    /// Keys that tell only whether an expression is NULL, if that matters.
    pub fn presence(&mut self, expr: &Expr, matters: bool) -> Term {
        if !matters {
            return Term::path(Item::None);
        }
        let is_there = self.held_option(expr).0.method(Call::And, [Term::from(0).some()]);
        self.call(Call::Keys, [Term::closure(ROW, is_there)]).borrowed().some()
    }
}
