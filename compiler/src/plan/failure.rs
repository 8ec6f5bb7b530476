//! Whether computing an expression can be an error. One that cannot may be moved to other rows.

use rqc_values::Type;

use super::range::Known;
use super::{Arithmetic, Bounds, Expr, Kernel, Op, is_within};

/// What may be relied on.
#[derive(Clone, Copy)]
struct Given<'a> {
    /// With bounds, small numbers are known not to overflow.
    bounds: Option<Known<'a, Bounds>>,
    constants: Constants,
    /// The outermost operators that count as safe, whatever their operands' values.
    is_trusted: &'a dyn Fn(&Expr) -> bool,
}

/// How the parts that use no column count.
#[derive(Clone, Copy, PartialEq)]
enum Constants {
    /// They fail on all rows or on none, so not at all.
    Ignored,
    /// They are computed ahead of all rows anyway, unless a CASE or the like guards them.
    Unguarded,
    Guarded,
}

const NOTHING: Given = Given { bounds: None, constants: Constants::Ignored, is_trusted: &|_| false };

impl Expr {
    /// Whether some values of its columns make it an error.
    pub fn can_fail(&self) -> bool {
        self.can_fail_given(NOTHING)
    }

    /// The same for values within `known`. Outermost operators that pass `is_trusted` are taken not to fail.
    pub fn can_fail_within(&self, known: Known<Bounds>, is_trusted: &dyn Fn(&Expr) -> bool) -> bool {
        self.can_fail_given(Given { bounds: Some(known), is_trusted, ..NOTHING })
    }

    /// Whether it is safe to compute for a row that a condition would have spared. A constant part counts too if it
    /// `is_guarded` by a CASE or the like.
    pub fn is_total(&self, known: Known<Bounds>, is_guarded: bool) -> bool {
        let constants = if is_guarded { Constants::Guarded } else { Constants::Unguarded };
        !self.can_fail_given(Given { bounds: Some(known), constants, ..NOTHING })
    }

    fn can_fail_given(&self, mut given: Given) -> bool {
        if given.constants != Constants::Guarded && self.is_constant() {
            return false;
        }
        if !(given.is_trusted)(self) {
            if self.operator_can_fail(given) {
                return true;
            }
            given.is_trusted = NOTHING.is_trusted;
        }
        if given.constants == Constants::Unguarded && matches!(self.op(), Some(Op::Case | Op::Coalesce)) {
            given.constants = Constants::Guarded;
        }
        self.args().iter().any(|arg| arg.can_fail_given(given))
    }

    /// Whether the outermost operator lacks a result for some values that its operands can have.
    fn operator_can_fail(&self, given: Given) -> bool {
        let bounds = |expr: &Expr| expr.bounds(given.bounds?);
        let fits = || {
            let unchecked = given.bounds.and_then(|known| self.unchecked_bounds(known));
            unchecked.zip(self.ty.limits()).is_some_and(|(result, limits)| is_within(result, limits))
        };
        match (self.op(), self.args()) {
            (Some(Op::Arithmetic(..)), _) if self.ty == Type::Double => false,
            (Some(Op::Arithmetic(Arithmetic::Divide | Arithmetic::Remainder, _)), [_, divisor]) => {
                !fits() || bounds(divisor).is_none_or(|(least, _)| least <= 0)
            }
            (Some(Op::Cast(_)), _) if self.ty == Type::Text => false,
            (Some(Op::Cast(_)), [from]) if self.ty == Type::Double => !from.ty.is_numeric(),
            (Some(Op::Arithmetic(..) | Op::Cast(_)), _) => !fits(),
            (Some(Op::Function(Kernel(function), _)), args) => {
                let is_computed =
                    |arg: &Expr| !arg.is_constant() || given.constants != Constants::Ignored && arg.op().is_some();
                let is_wide =
                    |arg: &Expr| bounds(arg).is_some_and(|arg| !is_within(arg, (i64::MIN.into(), i64::MAX.into())));
                function.fallible
                    || function.prepare.is_some() && args.iter().skip(1).any(is_computed)
                    || args.iter().any(is_wide)
            }
            // C may trap on a value that a condition was to keep from it.
            (op, _) => matches!(op, Some(Op::Round(..) | Op::Native(_))),
        }
    }
}
