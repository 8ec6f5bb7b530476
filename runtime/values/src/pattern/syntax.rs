//! From RE2's syntax, which DuckDB and BigQuery take, to that of the regex crate. The two differ in a few places.

pub fn from_re2(pattern: &str) -> String {
    let mut out = String::with_capacity(pattern.len());
    let mut rest = pattern;
    let mut in_class = false;
    while let Some(character) = rest.chars().next() {
        rest = &rest[character.len_utf8()..];
        // How many of the bytes that follow belong to this character, and pass as they are.
        let mut verbatim = 0;
        match character {
            '\\' => rest = escape(&mut out, rest),
            '[' if !in_class => {
                in_class = true;
                out.push('[');
                verbatim =
                    ["^]", "^", "]"].iter().find(|start| rest.starts_with(**start)).map_or(0, |start| start.len());
            }
            '[' if let Some(end) = rest.find(":]").filter(|_| rest.starts_with(':')) => {
                out.push('[');
                verbatim = end + 2;
            }
            // RE2 has neither nested classes nor operations on them.
            '[' | '&' | '~' if in_class => out.extend(['\\', character]),
            '{' if !in_class && !is_repetition(rest) => out.push_str("\\{"),
            _ => {
                in_class &= character != ']';
                out.push(character);
            }
        }
        out.push_str(&rest[..verbatim]);
        rest = &rest[verbatim..];
    }
    out
}

/// Takes what follows a backslash, and gives what is left.
fn escape<'a>(out: &mut String, after: &'a str) -> &'a str {
    let mut characters = after.chars();
    let Some(character) = characters.next() else {
        out.push('\\');
        return after;
    };
    let rest = characters.as_str();
    match character {
        // In RE2 these classes are ASCII.
        'd' => out.push_str("[0-9]"),
        'D' => out.push_str("[^0-9]"),
        'w' => out.push_str("[0-9A-Za-z_]"),
        'W' => out.push_str("[^0-9A-Za-z_]"),
        's' => out.push_str(r"[\t\n\f\r ]"),
        'S' => out.push_str(r"[^\t\n\f\r ]"),
        'b' => out.push_str(r"(?-u:\b)"),
        'B' => out.push_str(r"(?-u:\B)"),
        '<' | '>' => out.push(character),
        'Q' => {
            let (quoted, rest) = rest.split_once("\\E").unwrap_or((rest, ""));
            out.push_str(&regex::escape(quoted));
            return rest;
        }
        'p' | 'P' | 'x' if let Some(end) = rest.find('}').filter(|_| rest.starts_with('{')) => {
            out.extend(['\\', character]);
            out.push_str(&rest[..=end]);
            return &rest[end + 1..];
        }
        _ => out.extend(['\\', character]),
    }
    rest
}

/// Whether what follows a brace is `2}`, `2,}` or `2,5}`. Any other brace is itself.
fn is_repetition(after: &str) -> bool {
    after.split_once('}').is_some_and(|(inside, _)| {
        let (least, most) = inside.split_once(',').unwrap_or((inside, ""));
        !least.is_empty() && least.bytes().chain(most.bytes()).all(|byte| byte.is_ascii_digit())
    })
}
