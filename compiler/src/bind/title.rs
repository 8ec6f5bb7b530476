//! The name of a result column that has no alias. It is DuckDB's for the usual forms, and else the text as written.

use crate::syntax::ast::{Expr, ExprKind};

pub fn title(expr: &Expr) -> String {
    match &expr.kind {
        ExprKind::Column { name, .. } => name.text.clone(),
        _ => spell(expr),
    }
}

fn spell(expr: &Expr) -> String {
    let list = |exprs: &[Expr], separator: &str| exprs.iter().map(spell).collect::<Vec<_>>().join(separator);
    match &expr.kind {
        ExprKind::Null => "NULL".into(),
        ExprKind::Number(digits) => digits.clone(),
        ExprKind::Text(text) => format!("'{}'", text.replace('\'', "''")),
        ExprKind::Column { table: Some(table), name } => format!("{}.{}", table.text, name.text),
        ExprKind::Column { table: None, name } => name.text.clone(),
        ExprKind::Operator(symbol, args) => match (*symbol, &args[..]) {
            ("-", [only]) => format!("(-({}))", spell(only)),
            ("NOT", [only]) => format!("(NOT {})", spell(only)),
            (_, [only]) => format!("({} {symbol})", spell(only)),
            ("BETWEEN", [value, bounds @ ..]) => format!("({} BETWEEN {})", spell(value), list(bounds, " AND ")),
            ("IN", [value, items @ ..]) => format!("({} IN ({}))", spell(value), list(items, ", ")),
            _ => format!("({})", list(args, &format!(" {symbol} "))),
        },
        ExprKind::Call(call) if call.filter.is_none() && call.order.is_empty() && call.over.is_none() => {
            match &*call.name.text {
                "count" if call.args.is_empty() => "count_star()".into(),
                "coalesce" => format!("COALESCE({})", list(&call.args, ", ")),
                name => format!("{name}({}{})", if call.distinct { "DISTINCT " } else { "" }, list(&call.args, ", ")),
            }
        }
        ExprKind::Cast { expr, ty, or_null } => {
            format!("{}CAST({} AS {ty})", if *or_null { "TRY_" } else { "" }, spell(expr))
        }
        _ => expr.span.on_one_line(),
    }
}
