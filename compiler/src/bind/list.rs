//! The functions of lists that do not give NULL for a NULL argument, or whose result depends on the items' type.

use rqc_values::Type;
use rqc_values::functions::Function;

use super::coerce::{convert, unify};
use super::operator::arithmetic;
use super::overload::overload;
use crate::error::{Error, Result};
use crate::plan::{Expr, Kernel, Op};
use crate::source::Span;

const ANY_LIST: &[Type] = &[Type::List(&Type::Null)];
static POSITION_OF_NULL: Function = Function {
    fallible: false,
    nullable: true,
    ..Function::of_runtime(&["list::position_of_null"], ANY_LIST, Type::Integer)
};
static EXACT_SUM: Function =
    Function { nullable: true, ..Function::of_runtime(&["list::exact_sum"], ANY_LIST, Type::HugeInt) };

pub fn is_list(expr: &Expr) -> bool {
    matches!(expr.ty, Type::List(_))
}

/// Whether these are lists, with perhaps a NULL among them.
pub fn are_lists(exprs: &[Expr]) -> bool {
    exprs.iter().any(is_list) && exprs.iter().all(|expr| is_list(expr) || expr.ty == Type::Null)
}

/// One list after the other. A NULL counts as an empty one.
pub fn concat(name: &str, lists: Vec<Expr>, span: Span) -> Result<Expr> {
    let (lists, ty) = unify(lists, name, span)?;
    let empty = || Expr::call(Op::List, Vec::new(), ty);
    let lists = lists.into_iter().map(|list| Ok(list.or_else(empty())));
    lists.reduce(|a, b| overload("list_concat", vec![a?, b?], span)).unwrap_or_else(|| Ok(empty()))
}

/// The items of the lists among `values`, and each other value, as one list of texts.
pub fn texts(name: &str, values: Vec<Expr>, span: Span) -> Result<Expr> {
    let ty = Type::list_of(Type::Text);
    let part = |values: &[Expr]| match values {
        [list] if is_list(list) && matches!(list.ty.element(), Type::List(_)) => {
            Err(Error::unsupported(span, &format!("{name} of a list of lists")))
        }
        [list] if is_list(list) => convert(list.clone(), ty, span),
        _ => {
            let texts = values.iter().map(|value| convert(value.clone(), Type::Text, span));
            Ok(Expr::call(Op::List, texts.collect::<Result<_>>()?, ty))
        }
    };
    concat(name, values.chunk_by(|a, b| !is_list(a) && !is_list(b)).map(part).collect::<Result<_>>()?, span)
}

/// `list_position` finds a NULL too, and no empty list contains one.
pub fn search(name: &str, args: Vec<Expr>, span: Span) -> Result<Expr> {
    let found = overload(name, args, span)?;
    let (list, item) = (found.args()[0].clone(), found.args()[1].clone());
    if !item.is_nullable(&|_| true) {
        return Ok(found);
    }
    let of_null = if found.ty == Type::Boolean {
        let is_empty = overload("len", vec![list], span)?.equals(Expr::integer(0));
        is_empty.choose(Expr::truth(false), Expr::null(Type::Boolean))
    } else {
        Expr::call(Op::Function(Kernel(&POSITION_OF_NULL), span), vec![list], found.ty)
    };
    Ok(item.null_test().choose(of_null, found))
}

/// Whether a list's items would lose digits as BIGINTs or as DOUBLEs.
pub fn has_wide_items(list: &Expr) -> bool {
    matches!(list.ty, Type::List(Type::Decimal { .. } | Type::HugeInt))
}

pub fn exact_sum(list: Expr, span: Span) -> Expr {
    let ty = match list.ty.element() {
        Type::Decimal { scale, .. } => Type::Decimal { precision: Type::MAX_PRECISION, scale },
        other => other,
    };
    Expr::call(Op::Function(Kernel(&EXACT_SUM), span), vec![list], ty)
}

pub fn exact_mean(list: Expr, span: Span) -> Result<Expr> {
    arithmetic("/", vec![exact_sum(list.clone(), span), overload("list_count", vec![list], span)?], span)
}
