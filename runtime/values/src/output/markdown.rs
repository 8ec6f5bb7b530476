//! Markdown tables. Cells are not padded, so rows can be written as they come.

use crate::{Type, Value, format};

pub fn header(out: &mut String, names: &[String], types: &[Type]) {
    let names: Vec<_> = names.iter().map(|name| Value::Text(name)).collect();
    row(out, &names, types);
    out.extend(types.iter().map(|ty| if ty.is_numeric() { "| ---: " } else { "| --- " }));
    out.push_str("|\n");
}

pub fn row(out: &mut String, values: &[Value], types: &[Type]) {
    for (&value, &ty) in values.iter().zip(types) {
        out.push_str("| ");
        let start = out.len();
        format::write(out, value, ty);
        if out[start..].contains(|character: char| is_markup(character) || character.is_control()) {
            let bare = out.split_off(start);
            escape(out, &bare);
        }
        out.push(' ');
    }
    out.push_str("|\n");
}

fn is_markup(character: char) -> bool {
    matches!(character, '|' | '\\' | '<' | '*' | '`')
}

fn escape(out: &mut String, text: &str) {
    for character in text.replace("\r\n", "\n").chars() {
        match character {
            '\n' => out.push_str("<br>"),
            _ if is_markup(character) => out.extend(['\\', character]),
            _ if character.is_control() => out.extend(character.escape_default()),
            _ => out.push(character),
        }
    }
}
