//! Expressions over one column group: computed once per distinct tuple, and looked up by each row.

use crate::loops::{Binary, Call, Item, Kind, Name, Term};
use crate::lower::code::{Member, Tuple};
use crate::lower::scope::{Scope, Slot};
use crate::lower::value::Value;
use crate::plan::{Column, Expr};

/// What the closure that computes an entry calls its tuple.
const TUPLE: Name = "tuple";

impl Scope {
    /// What `lower` makes of an expression within a closure over the tuples of its group, and the row's own tuple.
    /// It is `None` unless the columns still are those of one row of the group.
    fn for_any_tuple<T>(&mut self, expr: &Expr, lower: impl FnOnce(&mut Scope) -> T) -> Option<(T, Tuple)> {
        let slots: Vec<(Column, Slot)> = expr.columns().into_iter().map(|column| (column, self.slot(column))).collect();
        let members: Vec<&Member> = slots.iter().map(|(_, slot)| slot.member.as_ref()).collect::<Option<_>>()?;
        let tuple =
            members.first().filter(|first| members.iter().all(|member| member.tuple == first.tuple))?.tuple.clone();
        for ((column, _), member) in slots.iter().zip(members) {
            self.set_inline(*column, member.code_of(Term::Var(TUPLE)));
        }
        let lowered = lower(self);
        self.slots.extend(slots);
        Some((lowered, tuple))
    }

    fn is_total(&self, expr: &Expr) -> bool {
        expr.is_total(&|column| self.known_bounds(column), self.is_guarded)
    }

    /// The row's entry in a table of `entry`. What can fail is not computed until a row needs it.
    fn look_up(&mut self, expr: &Expr, entry: Term, kind: Kind, tuple: Tuple) -> Term {
        let entry = Term::closure(TUPLE, entry);
        if !self.is_total(expr) {
            let known = self.body.local("on demand", Term::generic(Item::OnDemandNew, kind, [tuple.count.into()]));
            return known.method(Call::Get, [tuple.number, entry]);
        }
        let new = Term::Path(Item::ByTupleNew, vec![tuple.kind(), kind]);
        self.body
            .hoist("per tuple", Term::Call(new.into(), vec![tuple.count.into(), entry]))
            .method(Call::Of, [tuple.number])
    }

    pub fn value_per_tuple(&mut self, expr: &Expr) -> Value {
        let Some((value, tuple)) = self.for_any_tuple(expr, |scope| scope.value(expr)) else { return self.value(expr) };
        value.with(self.look_up(expr, value.term.clone(), value.kind.clone().optional(value.nullable), tuple))
    }

    pub fn has_truth_per_tuple(&mut self, expr: &Expr, truth: bool) -> Term {
        let Some((test, tuple)) = self.for_any_tuple(expr, |scope| scope.has_truth(expr, truth)) else {
            return self.has_truth(expr, truth);
        };
        match &tuple.number {
            // Within the selection of a block, vector instructions look up all its rows at once.
            Term::Index(block, at) if tuple.kind() == Kind::Code(8) && self.is_total(expr) => {
                let set = Term::call(Item::TupleSetNew, [tuple.count.into(), Term::closure(TUPLE, test)]);
                let flags = self.body.hoist("passing", set).method(Call::Among, [(**block).clone()]);
                self.body.bind("passes", flags).at((**at).clone()).op(Binary::NotEqual, 0)
            }
            _ => self.look_up(expr, test, Kind::Bool, tuple),
        }
    }
}
