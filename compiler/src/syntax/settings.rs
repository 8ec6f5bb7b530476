//! Reads lists of `name = value`.

use rqc_store::{Layout, same_name};

use super::Rule;
use super::ast::{Expr, ExprKind, Name};
use super::expression::expr;
use super::node::Node;
use crate::error::{Error, Result};

/// The names and values of `OPTIONS (name = value, ...)`, or of a table's `WITH (...)`.
pub fn settings(parent: &Node) -> Result<Vec<(Name, Expr)>> {
    let mut found: Vec<(Name, Expr)> = Vec::new();
    let lists = parent.all(Rule::settings).chain(parent.all(Rule::table_settings));
    for setting in lists.flat_map(|list| list.all(Rule::setting)) {
        let (mut name, mut value) = (setting.get(Rule::word).name(), expr(setting.get(Rule::expr))?);
        name.text.make_ascii_lowercase();
        if found.iter().any(|(earlier, _)| earlier.text == name.text) {
            return Err(Error::at(name.span, format!("the option `{}` is given twice", name.text)));
        }
        if let ExprKind::Column { table: None, name: word } = &value.kind {
            value.kind = ExprKind::Text(word.text.clone());
        }
        found.push((name, value));
    }
    Ok(found)
}

/// The layout that a CREATE TABLE asks for.
pub fn layout(table: &Node) -> Result<Layout> {
    let mut layout = Layout::default();
    for (name, value) in settings(table)? {
        if name.text != "layout" {
            let error = Error::at(name.span, format!("a table has no option `{}`", name.text));
            return Err(error.help("its one option is `layout`"));
        }
        layout = match &value.kind {
            ExprKind::Text(text) if same_name(text, "columns") => Layout::Columns,
            ExprKind::Text(text) if same_name(text, "cla") => Layout::Cla,
            _ => {
                let error = Error::at(value.span, format!("there is no layout {}", value.span.text()));
                return Err(error.help("use 'columns' or 'cla'"));
            }
        };
    }
    Ok(layout)
}
