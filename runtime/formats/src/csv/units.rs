//! Tells a row of units under the header from a first row whose values are missing.

use super::header::{Kind, kind, typed_columns};
use super::sniff::Line;
use crate::typing::{Fits, Rules};

/// In lower case. Single letters that also mark missing values, such as `T` for a trace, are left out.
const UNITS: &str = "% ‰ ° °c °f deg degc degf rad $ € £ ¥ usd eur gbp chf jpy cny cad aud inr m km cm mm µm um nm in \
    ft mi ha g kg mg µg ug ng lb lbs oz ton tons l ml dl gal s sec ms µs us ns min h hr hrs day days yr yrs year years \
    hz khz mhz ghz pa hpa kpa mpa bar mbar psi mmhg w kw mw wh kwh mwh gwh j kj kcal cal v mv kv ma ohm mol mmol ppm \
    ppb psu ntu db rpm bpm mph kph kb mb gb px pcs pc qty unit units each count";
/// What stands in place of a measurement, without its points and in lower case.
const MARKERS: &str = "nd n/d na n/a nr n/r nm ns nt nv nc nil none null nan bdl bql lod loq dl mdl tr trace tbd tba \
    unk unknown miss missing blank empty void err error dnf dns dnp dq x absent below above neg negative pending";

fn is_listed(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

fn unbracketed(text: &str) -> Option<&str> {
    text.strip_prefix(['(', '['])?.strip_suffix([')', ']'])
}

/// Like `kg`, `m/s2` or `mg/L`.
fn is_known_unit(text: &str) -> bool {
    // In capitals, `NS` and `M` are markers.
    let is_code = text.len() <= 2 && text.bytes().all(|byte| byte.is_ascii_uppercase());
    let lower = text.to_lowercase();
    !is_code && lower.split('/').all(|part| is_listed(UNITS, part.trim_end_matches(['2', '3', '²', '³', '^'])))
}

/// Like `ND`, `n.d.`, `(D)`, `<0.5` or `?`.
pub(super) fn is_marker(text: &str) -> bool {
    let text = unbracketed(text).unwrap_or(text);
    let is_sign = text.starts_with(['<', '>', '#']) || !text.contains(char::is_alphanumeric);
    let lower = text.to_lowercase().replace('.', "");
    let is_word = is_listed(MARKERS, &lower) || lower.starts_with("not ") || matches!(text, "D" | "S" | "Z");
    (is_sign || is_word) && !is_known_unit(text)
}

/// Whether the line under the header gives units: short words above the numbers, and nothing above the text.
pub(super) fn is_units(line: &Line, below: &[Line], rules: &Rules) -> bool {
    let width = line.cells.len();
    let is_number =
        |position| below.iter().all(|row| rules.fits(row.text(position), Fits::NUMBER, true).intersects(Fits::VALUE));
    let typed = typed_columns(below, width, rules);
    let may_be_unit = |position: usize| {
        let text = line.text(position);
        let is_short = is_known_unit(text) || text.split('/').all(|part| part.chars().count() <= 4);
        kind(text, rules) == Kind::Word
            && !is_marker(text)
            && below.iter().all(|row| row.text(position) != text)
            && (unbracketed(text).is_some() || is_short && typed.contains(&position) && is_number(position))
    };
    let is_sure = |text| unbracketed(text).is_some() || is_known_unit(text);
    width > 1
        && typed.iter().any(|&position| is_sure(line.text(position)))
        && (0..width).all(|position| matches!(line.text(position), "" | "-") || may_be_unit(position))
}
