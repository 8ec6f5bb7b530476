//! A workbook's text cells stay text, even if they look like numbers or dates.

use super::layout::Layout;
use crate::Options;
use crate::encoding::Text;
use crate::typing::{Fits, Rules, is_missing};

/// What the cells of one column are, of those that look like values.
#[derive(Clone, Default)]
pub(super) struct TextCells {
    has_values: bool,
    first_text: Option<String>,
    /// The first text of bare digits that a number would not give back, such as `1.10`.
    first_altered: Option<String>,
}

impl TextCells {
    /// Looks at a sheet's rows. `placement` has the place in `columns` of each of its columns.
    pub fn gather(columns: &mut [TextCells], placement: &[usize], sheet: &Text, layout: &Layout, options: &Options) {
        let rules = Rules::new(options);
        let has_pattern = options.date_format.is_some() || options.timestamp_format.is_some();
        for line in layout.lines(sheet.as_str()) {
            for (position, &index) in placement.iter().enumerate() {
                let (column, text) = (&mut columns[index], line.text(position));
                if !sheet.is_text_cell(line.start, position) {
                    column.has_values |= !is_missing(text);
                    continue;
                }
                let fits = rules.fits(text, Fits::all(), true);
                if is_missing(text) || !fits.intersects(Fits::VALUE) {
                    continue;
                }
                // An option for a spelling asks that text in it be read.
                let has_mark = options.decimal.is_some_and(|mark| text.contains(mark.symbol()))
                    || options.thousands.is_some_and(|mark| text.contains(mark));
                if has_pattern && fits.intersects(Fits::MOMENT) || has_mark && fits.intersects(Fits::NUMBER) {
                    column.has_values = true;
                    continue;
                }
                column.first_text.get_or_insert_with(|| text.into());
                if text.parse::<f64>().is_ok_and(|read| read.to_string() != text) {
                    column.first_altered.get_or_insert_with(|| text.into());
                }
            }
        }
    }

    /// The cell that keeps the column text. Among real numbers, a `2` or `1,200.5` that was typed as text is one of them.
    pub fn deciding(self) -> Option<String> {
        if self.has_values { self.first_altered } else { self.first_text }
    }
}
