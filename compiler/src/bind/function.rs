//! Types the calls of scalar functions. Most are rows of the table in `rqc_values::functions`.

use rqc_values::{Type, Value, functions, time};

use super::coerce::{condition, convert, unify};
use super::list::{self, are_lists, has_wide_items, is_list};
use super::operator::{arithmetic, bit_count, compare, round, sign};
use super::overload::overload;
use crate::error::{Error, Result};
use crate::plan::{Comparison, Expr, Op, Rounding};
use crate::source::Span;

/// The functions that have no meaning without OVER.
pub const WINDOW_FUNCTIONS: [&str; 12] = [
    "row_number",
    "rank",
    "dense_rank",
    "rank_dense",
    "percent_rank",
    "cume_dist",
    "ntile",
    "lag",
    "lead",
    "first_value",
    "last_value",
    "nth_value",
];

pub fn function(name: &str, mut args: Vec<Expr>, span: Span) -> Result<Expr> {
    let is_exact = args.first().is_some_and(|first| first.ty.is_numeric() && first.ty != Type::Double);
    let is_decimal = is_exact && !args[0].ty.is_integer();
    let places = args.get(1).map_or(Some(0), |places| places.as_integer().filter(|_| places.ty.is_integer()));
    let variadic = |op: Op, args| unify(args, name, span).map(|(args, ty)| Expr::call(op, args, ty));
    let text = |text: &'static str| Expr::literal(text, Type::Text);
    match (name, args.len(), places) {
        ("abs", 1, _) => arithmetic(name, args, span),
        ("mod", 2, _) => arithmetic("%", args, span),
        ("round", 1 | 2, Some(places)) if is_exact => Ok(round(args.remove(0), Rounding::Nearest, places, span)),
        ("round_even" | "roundbankers", 2, Some(places)) if is_exact => {
            Ok(round(args.remove(0), Rounding::Even, places, span))
        }
        ("trunc", 1 | 2, Some(places)) if is_exact => Ok(round(args.remove(0), Rounding::TowardsZero, places, span)),
        ("round" | "trunc" | "round_even" | "roundbankers", 2, None) if args[0].ty.is_integer() => {
            let (whole, rounded) = (args[0].clone(), overload(name, args, span)?);
            let keeps_all = compare(rounded.args()[1].clone(), Comparison::AtLeast, Expr::integer(0), span)?;
            let rounded = convert(rounded, whole.ty, span)?;
            Ok(keeps_all.choose(whole, rounded))
        }
        ("floor", 1, _) if is_decimal => Ok(round(args.remove(0), Rounding::Down, 0, span)),
        ("ceil" | "ceiling", 1, _) if is_decimal => Ok(round(args.remove(0), Rounding::Up, 0, span)),
        ("sign", 1, _) if is_exact => sign(args.remove(0), span),
        ("bit_count", 1, _) if args[0].ty.is_integer() => bit_count(args.remove(0), span),
        ("coalesce", 1.., _) | ("ifnull", 2, _) => variadic(Op::Coalesce, args),
        ("greatest", 1.., _) => variadic(Op::Greatest, args),
        ("least", 1.., _) => variadic(Op::Least, args),
        ("nullif", 2, _) => {
            let (value, other) = (args.remove(0), args.remove(0));
            Ok(compare(value.clone(), Comparison::Equal, other, span)?.choose(Expr::null(value.ty), value))
        }
        ("if", 3, _) => {
            let test = condition(args.remove(0), span)?;
            let (mut values, _) = unify(args, name, span)?;
            Ok(test.choose(values.remove(0), values.remove(0)))
        }
        ("date", 1, _) => convert(args.remove(0), Type::Date, span),
        ("now" | "current_timestamp", 0, _) => Ok(Expr::call(Op::Now, args, Type::Timestamp)),
        ("today" | "current_date", 0, _) => convert(function("now", args, span)?, Type::Date, span),
        ("unnest", ..) => Err(Error::at(span, "unnest stands in FROM, or alone as an item of SELECT")),
        _ if WINDOW_FUNCTIONS.contains(&name) => {
            Err(Error::at(span, format!("{name} needs a window")).help("add OVER (ORDER BY ...)"))
        }
        ("typeof", 1, _) => Ok(text(rqc_values::keep(&args[0].ty.to_string()))),
        ("list_value", ..) => {
            unify(args, "a list", span).map(|(items, ty)| Expr::call(Op::List, items, Type::list_of(ty)))
        }
        ("concat" | "list_concat" | "list_cat" | "array_concat" | "array_cat", ..) if are_lists(&args) => {
            list::concat(name, args, span)
        }
        ("list_sum", 1, _) if has_wide_items(&args[0]) => Ok(list::exact_sum(args.remove(0), span)),
        ("list_avg", 1, _) if has_wide_items(&args[0]) => list::exact_mean(args.remove(0), span),
        ("array_to_string", 2, _) if is_list(&args[0]) => {
            args[0] = convert(args[0].clone(), Type::list_of(Type::Text), span)?;
            overload(name, args, span)
        }
        (_, 2, _) if is_list(&args[0]) && is_search(name) => list::search(name, args, span),
        ("concat", 1.., _) => {
            let pieces = args.into_iter().map(|arg| Ok(convert(arg, Type::Text, span)?.or_else(text(""))));
            pieces.reduce(|joined, piece| concatenate(joined?, piece?, span)).unwrap_or(Ok(text("")))
        }
        ("concat_ws", 2.., _) => {
            let separator = convert(args.remove(0), Type::Text, span)?;
            let list = list::texts(name, args, span)?;
            let joined = overload("array_to_string", vec![list, separator.clone()], span)?.or_else(text(""));
            Ok(separator.null_test().choose(Expr::null(Type::Text), joined))
        }
        ("date_part" | "datepart", 2, _) if let Some(Value::Text(part)) = args[0].as_literal() => {
            let unknown = || Error::at(span, format!("'{part}' is not a part of a date or a time"));
            overload(time::part_name(part).ok_or_else(unknown)?, args.split_off(1), span)
        }
        _ => overload(name, args, span),
    }
}

fn is_search(name: &str) -> bool {
    functions::all()
        .any(|kernel| matches!(kernel.names[0], "list_position" | "list_contains") && kernel.names.contains(&name))
}

/// `value`, unless `is_wrong` holds, which ends the query with the message `cause`.
pub fn provided(is_wrong: Expr, cause: &str, value: Expr, span: Span) -> Result<Expr> {
    let fails = overload("error", vec![Expr::literal(rqc_values::keep(cause), Type::Text)], span)?;
    Ok(Expr::all(vec![is_wrong, fails]).choose(value.clone(), value))
}

/// `a || b`, which takes any values as text, or two lists.
pub fn concatenate(a: Expr, b: Expr, span: Span) -> Result<Expr> {
    if matches!((a.ty, b.ty), (Type::List(_), Type::List(_))) {
        return overload("list_concat", vec![a, b], span);
    }
    overload("||", vec![convert(a, Type::Text, span)?, convert(b, Type::Text, span)?], span)
}
