//! Excel workbooks, written here as the XML that they are made of.

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::{csv, file};

/// Cells are split by `|`. `'` starts a text, `@` a date's serial, `#` an error and `=` a formula with no result.
fn sheet_xml(rows: &[&str]) -> String {
    let cell = |row: usize, (column, cell): (u8, &str)| {
        let place = format!("r=\"{}{row}\"", char::from(column));
        match cell.split_at_checked(1) {
            None => String::new(),
            Some(("'", text)) => format!("<c {place} t=\"inlineStr\"><is><t>{text}</t></is></c>"),
            Some(("@", serial)) => format!("<c {place} s=\"1\"><v>{serial}</v></c>"),
            Some(("#", _)) => format!("<c {place} t=\"e\"><v>{cell}</v></c>"),
            Some(("=", formula)) => format!("<c {place}><f>{formula}</f></c>"),
            Some(_) => format!("<c {place}><v>{cell}</v></c>"),
        }
    };
    let row = |(row, cells): (usize, &&str)| {
        format!(
            "<row r=\"{row}\">{}</row>",
            (b'B'..).zip(cells.split('|')).map(|lettered| cell(row, lettered)).collect::<String>()
        )
    };
    format!("<worksheet><sheetData>{}</sheetData></worksheet>", (1..).zip(rows).map(row).collect::<String>())
}

fn workbook(sheets: &[(&str, &[&str])]) -> Vec<u8> {
    const SCHEMA: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let mut put = |name: &str, text: String| {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    };
    let link = |id: &str, kind: &str, to: &str| {
        format!("<Relationship Id=\"{id}\" Type=\"{SCHEMA}/{kind}\" Target=\"{to}\"/>")
    };
    let (mut listed, mut links) = (String::new(), String::new());
    for (at, (name, rows)) in (1..).zip(sheets) {
        put(&format!("xl/worksheets/{at}.xml"), sheet_xml(rows));
        listed += &format!("<sheet name=\"{name}\" sheetId=\"{at}\" r:id=\"s{at}\"/>");
        links += &link(&format!("s{at}"), "worksheet", &format!("worksheets/{at}.xml"));
    }
    put("_rels/.rels", format!("<Relationships>{}</Relationships>", link("w", "officeDocument", "xl/workbook.xml")));
    put("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    put("xl/workbook.xml", format!("<workbook xmlns:r=\"{SCHEMA}\"><sheets>{listed}</sheets></workbook>"));
    put(
        "xl/styles.xml",
        "<styleSheet><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"22\"/></cellXfs></styleSheet>".into(),
    );
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_sheet_is_read_like_any_other_table() {
    let rows = [
        "",
        "'Sales of 2024",
        "'zip|'n|'price|'day|'at|'note",
        "'01067|1|1.234|@45322|@45322.5|'a, &quot;b&quot;",
        "",
        "'50667|'2|#N/A|@45323|@45323|'x; y",
        "'Total|3",
    ];
    file("a.xlsx", workbook(&[("Sales", &rows)])).gives(&[
        "zip TEXT: 01067|50667",
        "n BIGINT: 1|2",
        "price DOUBLE: 1.234|NULL",
        "day DATE: 2024-01-31|2024-02-01",
        "at TIMESTAMP: 2024-01-31 12:00:00|2024-02-01 00:00:00",
        "note TEXT: a, \"b\"|x; y",
    ]);
}

#[test]
fn a_number_cell_is_never_read_with_another_decimal_mark() {
    let book = || file("a.xlsx", workbook(&[("S", &["'typed|'cell", "'1,5|1.234", "'2,25|2.5e-7"])]));
    let expected = ["typed DOUBLE: 1.5|2.25", "cell DOUBLE: 1.234|2.5e-07"];
    book().gives(&["typed TEXT: 1,5|2,25", expected[1]]);
    book().into_table("typed DOUBLE; cell DOUBLE").gives(&expected);
    book().with("decimal_separator", ",").gives(&expected);
}

#[test]
fn text_cells_stay_text() {
    let rows = ["'part|'flag|'day|'mixed", "'3.1|'true|'2024-01-31|2.125", "'3.10|'false|'2024-02-01|'2.50", "'2E3"];
    let book = || file("a.xlsx", workbook(&[("S", &rows)]));
    let expected = [
        "part TEXT: 3.1|3.10|2E3",
        "flag TEXT: true|false|NULL",
        "day TEXT: 2024-01-31|2024-02-01|NULL",
        "mixed TEXT: 2.125|2.50|NULL",
    ];
    book().gives(&expected).notes("'2.50' is a text cell; types = {'mixed': 'DOUBLE'}");
    file("a.xlsx", workbook(&[("S", &["'sum", "'1,200.5", "7"])])).gives(&["sum DOUBLE: 1200.5|7.0"]);
    file("a.xlsx", workbook(&[("S", &["'id", "'12", "'7"])])).gives(&["id TEXT: 12|7"]);
}

#[test]
fn a_sheet_is_chosen_by_name() {
    let book = || file("report", workbook(&[("Cover", &[]), ("Q1", &["'n", "1"]), ("Q2", &["'n", "2"])]));
    book().gives(&["n BIGINT: 1"]).notes("read the sheet 'Q1' of 'Cover', 'Q1', 'Q2'");
    book().with("sheet", "q2").gives(&["n BIGINT: 2"]);
    book().with("sheet", "Q3").fails("no sheet 'Q3', only 'Cover', 'Q1', 'Q2'");
    book().with("sheet", "Cover").fails("empty");
    csv("n\n1\n").with("sheet", "Q1").fails("no workbook");
}

#[test]
fn faults_name_the_row_of_the_sheet() {
    let book = workbook(&[("S", &["", "'note|'n", "'two\nlines|1", "'x|'many"])]);
    file("a.xlsx", &book).into_table("note TEXT; n INT").fails("a.xlsx, sheet 'S', row 4, column `n`");
    file("a.xlsx", &book[..book.len() / 2]).fails("no workbook that can be read");
    file("a.xlsx", workbook(&[("S", &["'a|'b", "1|=B2+1"])])).notes("1 formula with no result");
}

#[test]
fn text_under_the_name_of_a_workbook_is_text() {
    file("a.xls", "a\tb\n1\t2\n").gives(&["a BIGINT: 1", "b BIGINT: 2"]);
}
