//! An SVG picture that grows downwards. All of the user's text goes through [`Escaped`].

use std::fmt::{self, Write};

pub const WIDTH: f64 = 900.0;
pub const MARGIN: f64 = 24.0;
/// The first six can be told apart with the common kinds of colour blindness.
pub const COLOURS: [&str; 10] =
    ["#2f6fb7", "#e8890c", "#1b9e77", "#c8402f", "#6fbbe8", "#8d5fb8", "#8c6140", "#e583b9", "#a6a520", "#6b7280"];
pub const GRID: &str = "#e5e7eb";
pub const AXIS: &str = "#8b929c";

/// A size, a colour and a weight of text.
#[derive(Clone, Copy)]
pub struct Font(f64, &'static str, u32);
const TITLE: Font = Font(18.0, "#111827", 600);
pub const HEADING: Font = Font(12.0, "#1f2937", 600);
pub const LABEL: Font = Font(12.0, "#1f2937", 400);
pub const FAINT: Font = Font(11.0, "#565e6b", 400);

impl Font {
    /// An estimate on the wide side, since the viewer chooses the typeface.
    pub fn width(self, text: &str) -> f64 {
        let ems = |letter| match letter {
            'i' | 'j' | 'l' | 'I' | 'f' | 't' | 'r' | ' ' | '.' | ',' | ':' | '\'' | '-' | '(' | ')' => 0.38,
            'm' | 'w' | 'M' | 'W' | '@' | '%' | '\u{1100}'.. => 1.0,
            _ if char::is_uppercase(letter) => 0.73,
            _ => 0.64,
        };
        text.chars().map(ems).sum::<f64>() * self.0 * if self.2 > 400 { 1.12 } else { 1.0 }
    }

    /// As much of a text as fits in `room`.
    pub fn fitted(self, text: &str, room: f64) -> String {
        let (mut used, mut end) = (0.0, 0);
        for (at, letter) in text.char_indices() {
            end = if used + self.0 <= room { at } else { end };
            used += self.width(letter.encode_utf8(&mut [0; 4]));
            if used > room + 0.01 {
                return format!("{}…", &text[..end]);
            }
        }
        text.into()
    }
}

/// A text that is safe in XML and HTML. Characters that XML forbids are replaced.
pub struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            '\t' | '\n' | '\r' => f.write_char(' '),
            '\0'..='\u{1f}' | '\u{7f}'..='\u{9f}' | '\u{fffe}' | '\u{ffff}' => f.write_char('\u{fffd}'),
            _ => f.write_char(letter),
        })
    }
}

pub struct Canvas {
    body: String,
    /// Where the free space starts.
    pub top: f64,
}

impl Canvas {
    pub fn under_heading(title: &str, notes: &[String]) -> Canvas {
        let (mut canvas, room) = (Canvas { body: String::new(), top: 46.0 }, WIDTH - 2.0 * MARGIN);
        canvas.text((MARGIN, 28.0), "start", TITLE, &TITLE.fitted(title, room));
        for note in notes {
            canvas.text((MARGIN, canvas.top + 4.0), "start", FAINT, &FAINT.fitted(note, room));
            canvas.top += 16.0;
        }
        canvas
    }

    pub fn add(&mut self, element: fmt::Arguments) {
        // Writing to a `String` does not fail.
        let _ = writeln!(self.body, "{element}");
    }

    /// `y` is the middle of the line.
    pub fn text(&mut self, (x, y): (f64, f64), anchor: &str, Font(size, colour, weight): Font, text: &str) {
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{:.1}" text-anchor="{anchor}" font-size="{size}" font-weight="{weight}" fill="{colour}">{}</text>"#,
            y + 0.35 * size,
            Escaped(text)
        ));
    }

    /// A level or upright line, on whole pixels.
    pub fn rule(&mut self, from: (f64, f64), to: (f64, f64), colour: &str) {
        let [x1, y1, x2, y2] = [from.0, from.1, to.0, to.1].map(|place| place.floor() + 0.5);
        self.add(format_args!(r#"<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}" stroke="{colour}"/>"#));
    }

    pub fn legend<'a>(&mut self, keys: impl Iterator<Item = (&'a str, usize)>) {
        let mut x = MARGIN;
        for (name, colour) in keys {
            let name = LABEL.fitted(name, 260.0);
            let width = 16.0 + LABEL.width(&name);
            if x + width > WIDTH - MARGIN {
                (x, self.top) = (MARGIN, self.top + 20.0);
            }
            let (y, colour) = (self.top + 5.0, COLOURS[colour]);
            self.add(format_args!(r#"<path d="M{x:.1} {y}h11v11h-11z" fill="{colour}"/>"#));
            self.text((x + 16.0, y + 5.5), "start", LABEL, &name);
            x += width + 16.0;
        }
        self.top += 24.0;
    }

    /// Some words in place of a chart.
    pub fn placard(&mut self, text: &str) {
        self.text((WIDTH / 2.0, self.top + 60.0), "middle", Font(16.0, AXIS, 400), text);
        self.top += 120.0;
    }

    pub fn finish(self, title: &str) -> String {
        let height = (self.top + 16.0).ceil();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"{}\" \
             font-family=\"'Segoe UI', Helvetica, Arial, 'DejaVu Sans', sans-serif\">\n\
             <path d=\"M0 0H{WIDTH}V{height}H0z\" fill=\"#fff\"/>\n{}</svg>\n",
            Escaped(title),
            self.body
        )
    }
}
