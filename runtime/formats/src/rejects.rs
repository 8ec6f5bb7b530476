//! The rows that `on_error = 'skip'` leaves out.

use std::ops::Range;
use std::path::Path;

use crate::encoding::Text;
use crate::error::counted;
use crate::{Error, Options, Origins};

pub(crate) struct Reject<'a> {
    path: &'a Path,
    line: usize,
    /// The file and the line, in words.
    place: String,
    reason: String,
    text: String,
}

/// Gives lines to records, which come in the file's order. Unless errors are skipped, the first is the error.
pub(crate) fn locate<'a>(
    path: &'a Path,
    text: &Text,
    records: Vec<(Range<usize>, String)>,
    options: &Options,
) -> Result<Vec<Reject<'a>>, Error> {
    let (mut at, mut line) = (0, 1);
    let locate = |(bytes, reason): (Range<usize>, String)| {
        line += text.line_ends(at..bytes.start);
        at = bytes.start;
        let place = format!("{}, {}", path.display(), text.place(line));
        if !options.skip_errors {
            return Err(Error::at(place, format_args!("{reason}; on_error = 'skip' leaves such rows out")));
        }
        let text = text.as_str().get(bytes).unwrap_or_default().trim_end_matches(['\n', '\r']).to_owned();
        Ok(Reject { path, line, place, reason, text })
    };
    records.into_iter().map(locate).collect()
}

/// The same for rows of the result, which are sorted.
pub(crate) fn locate_rows(origins: &Origins, rows: Vec<(usize, String)>) -> Result<Vec<Reject<'_>>, Error> {
    let mut rows = rows.into_iter().peekable();
    let (mut rejects, mut first) = (Vec::new(), 0);
    for file in &origins.files {
        if rows.peek().is_some_and(|(row, _)| *row < first + file.rows) {
            let text = file.reopen(&origins.options)?;
            let numbered = file.spans(&text).zip(first..);
            let records =
                numbered.filter_map(|(bytes, row)| Some((bytes, rows.next_if(|(wanted, _)| *wanted == row)?.1)));
            rejects.extend(locate(&file.input, &text, records.collect(), &origins.options)?);
        }
        first += file.rows;
    }
    Ok(rejects)
}

/// Writes the file of rejects if one is asked for, and gives the note.
pub(crate) fn report(mut rejects: Vec<Reject>, options: &Options) -> Result<Option<String>, Error> {
    rejects.sort_by_key(|reject| (reject.path, reject.line));
    let mut hint = "rejects = 'file.csv' lists them all".to_owned();
    if let Some(path) = &options.rejects {
        let cell = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
        let row = |reject: &Reject| {
            format!(
                "{},{},{},{}\n",
                cell(&reject.path.to_string_lossy()),
                reject.line,
                cell(&reject.reason),
                cell(&reject.text)
            )
        };
        let list: String = std::iter::once(HEADER.to_owned()).chain(rejects.iter().map(row)).collect();
        // A slip of the pen must not cost the user a data file.
        if std::fs::read(path).is_ok_and(|old| !old.is_empty() && !old.starts_with(HEADER.as_bytes())) {
            return Err(Error::at(
                path.display(),
                "it exists and is no list of rejects, so it is left alone; name another file",
            ));
        }
        rqc_disk::Disk::REAL
            .target(path)
            .and_then(|mut file| file.write_all(list.as_bytes()).and_then(|()| file.commit()))
            .map_err(|error| Error::at(path.display(), format_args!("cannot write it: {error}")))?;
        hint = format!("{} lists them all", path.display());
    }
    let count = counted(rejects.len(), "bad row");
    let note = |first: &Reject| format!("skipped {count}; {hint}. The first is {}: {}", first.place, first.reason);
    Ok(rejects.first().map(note))
}

const HEADER: &str = "file,line,reason,text\n";
