//! Chooses among the overloads of a function in the table of `rqc_values::functions`.

use rqc_values::Type;
use rqc_values::functions::{self, Function, SPECIAL};

use super::coerce::{align, common, is_text_literal};
use crate::error::{Error, Result};
use crate::plan::{Expr, Kernel, Op};
use crate::source::Span;

/// How far an argument is from a parameter's type, if it may be passed at all.
fn distance(arg: &Expr, param: Type) -> Option<u32> {
    match (arg.ty, param) {
        (_, Type::Null) | (Type::Null, _) | (Type::List(_), Type::List(Type::Null)) => Some(0),
        (given, _) if given == param => Some(0),
        (given, Type::BigInt) if given.is_integer() => Some(1),
        (Type::Boolean, _) => None,
        (given, _) if common(given, param) == Some(param) => Some(2),
        (_, Type::Interval | Type::Timestamp) if is_text_literal(arg) => Some(3),
        _ => is_text_literal(arg).then_some(4),
    }
}

/// The call of the overload that needs the least casting.
pub fn overload(name: &str, args: Vec<Expr>, span: Span) -> Result<Expr> {
    let named = || functions::all().filter(|function| function.names.contains(&name));
    let total = |function: &'static Function| {
        let each = args.iter().zip(function.params).map(|(arg, param)| distance(arg, *param));
        Some((each.sum::<Option<u32>>().filter(|_| args.len() == function.params.len())?, function))
    };
    let Some((_, function)) = named().filter_map(total).min_by_key(|(total, _)| *total) else {
        return Err(no_overload(name, &args, named().collect(), span));
    };
    // In a function on lists, NULL stands for the type of the elements.
    let mut element = Type::Null;
    for (arg, param) in args.iter().zip(function.params) {
        let item = match (arg.ty, param) {
            (Type::List(item), Type::List(Type::Null)) => *item,
            (item, Type::Null) if !is_text_literal(arg) => item,
            _ => continue,
        };
        element =
            common(element, item).ok_or_else(|| Error::at(span, format!("{name} cannot mix {element} and {item}")))?;
    }
    let settled = |ty: Type| match ty {
        Type::Null => element,
        Type::List(Type::Null) => Type::list_of(element),
        other => other,
    };
    let pass = |(arg, param): (Expr, &Type)| align(arg, settled(*param), span);
    let args = args.into_iter().zip(function.params).map(pass).collect::<Result<_>>()?;
    Ok(Expr::call(Op::Function(Kernel(function), span), args, settled(function.result)))
}

fn no_overload(name: &str, args: &[Expr], overloads: Vec<&Function>, span: Span) -> Error {
    let spell = |types: Vec<Type>| types.iter().map(Type::to_string).collect::<Vec<_>>().join(", ");
    let given = spell(args.iter().map(|arg| arg.ty).collect());
    if !name.starts_with(char::is_alphabetic) {
        return Error::at(span, format!("`{name}` cannot take {given}"))
            .help("cast an operand, as in CAST(x AS DOUBLE)");
    }
    if !overloads.is_empty() {
        let known: Vec<_> = overloads.iter().map(|known| format!("{name}({})", spell(known.params.to_vec()))).collect();
        return Error::at(span, format!("{name} cannot take ({given})")).help(format!("there is {}", known.join(", ")));
    }
    let error = Error::at(span, format!("{name} cannot take ({given})"));
    match SPECIAL.iter().find(|special| special.name == name) {
        Some(special) => error.help(format!("for example: {}", special.example.0)),
        None => error.help("docs/functions.md lists the functions"),
    }
}
