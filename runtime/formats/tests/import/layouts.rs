//! Encodings, dialects, and what stands around a table.

use std::io::Write;

use proptest::prelude::*;
use rqc_formats::{Request, decode_text, expand, read};

use crate::{csv, file};

const CLEAN: &str = "city,n\nKöln,1\nMálaga,2\n";
const CITIES: &[&str] = &["city TEXT: Köln|Málaga", "n BIGINT: 1|2"];

#[test]
fn ordinary_forms_give_the_clean_result() {
    for form in [
        CLEAN,
        "\u{feff}city,n\r\nKöln,1\r\nMálaga,2",
        "city,n\rKöln,1\rMálaga,2\r",
        "city;n\nKöln;1\r\nMálaga;2\n\n\n",
        "city\tn\nKöln\t1\n   \nMálaga\t2\n",
        "city|n|\nKöln|1|\nMálaga|2|\n",
        "city,n\nKöln,1,\nMálaga,2,\n",
        "city,n,\nKöln,1\nMálaga,2\n",
        "sep=:\ncity:n\nKöln:1\nMálaga:2\n",
        "\"city\",\"n\"\n\"Köln\",\"1\"\n\"Málaga\", \"2\"\n",
        " city , n \nKöln, 1\nMálaga, 2\n",
        "Report,\n,\ncity,n\nKöln,1\n,\nMálaga,2\n,\n",
        "Report\ncity,n\nKöln,1\nMálaga,2\n",
        "# Exported: today\n# By: me\ncity,n\nKöln,1\nMálaga,2\n",
        "city,n\n,kg\nKöln,1\nMálaga,2\n",
        "city,n\nKöln,1\nMálaga,2\nTotal,3\n",
        "```csv\ncity,n\nKöln,1\nMálaga,2\n```\n",
        "city,n\nKo\u{308}ln,1\nMa\u{301}laga,2\n",
    ] {
        csv(form).gives(CITIES);
    }
}

#[test]
fn a_comma_in_a_title_is_no_separator() {
    csv("Refunds, 2024\n\nid;sum\n2;1.200,50\n4;19,90\n").gives(&["id BIGINT: 2|4", "sum DOUBLE: 1200.5|19.9"]);
    csv("a;b\n\n1,5;2\n3,5;4\n").gives(&["a DOUBLE: 1.5|3.5", "b BIGINT: 2|4"]);
}

#[test]
fn encodings() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{CLEAN}");
    for bytes in [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), utf16(CLEAN, u16::to_le_bytes)] {
        assert_eq!(decode_text(&bytes).unwrap(), CLEAN);
        csv(bytes).gives(CITIES);
    }
    let western = b"city,n\nK\xf6ln,1\nM\xe1laga,2\n";
    csv(western).gives(CITIES).notes("windows-1252").with("encoding", "utf-8").fails("line 2 is not valid UTF-8");
    csv(b"city,n\nK\xf6ln,1\nM\xc3\xa1laga,2\n").gives(CITIES).notes("line 2");
    csv(b"city\n\xcc\xee\xf1\xea\xe2\xe0\n").gives(&["city TEXT: Москва"]);
    csv(b"a\n\xb3\n").with("encoding", "cp1250").gives(&["a TEXT: ł"]);
}

#[test]
fn compressed_files() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(CLEAN.as_bytes()).unwrap();
    let gzip = gzip.finish().unwrap();
    file("a.csv.gz", &gzip).gives(CITIES);
    file("a.csv.gz", &gzip[..gzip.len() - 9]).fails("cut short");
    file("a.csv.zst", zstd::encode_all(CLEAN.as_bytes(), 1).unwrap()).gives(CITIES);
}

#[test]
fn other_formats_are_refused_by_name() {
    file("a.zip", b"PK\x03\x04").fails("ZIP");
    file("a.feather", b"FEA1\0\0\0\0").fails("Feather version 1");
    file("a.xls", "<html><table>").fails("HTML or XML");
    csv("").fails("empty");
}

#[test]
fn quotes() {
    csv("a,b\n\"x \"\"y\"\",\r\nz\",\"\"\n5\" nail,\n").gives(&["a TEXT: x \"y\",\r\nz|5\" nail", "b TEXT: |NULL"]);
    csv("a,b\n\"x \\\"y\\\"\",1\n").gives(&["a TEXT: x \"y\"", "b BIGINT: 1"]);
    csv("a,b\n\"Al\" Jr,1\n").gives(&["a TEXT: \"Al\" Jr", "b BIGINT: 1"]);
    csv("a,b\nx,1\n\"y,2\nz,3\n")
        .fails("line 3: a quote opens")
        .with("quote", "")
        .gives(&["a TEXT: x|\"y|z", "b BIGINT: 1|2|3"]);
}

#[test]
fn line_breaks_in_quotes_across_many_pieces() {
    let import = csv(format!("n,note\n{}", "1,\"first\n7,second\"\n".repeat(200_000)));
    let loaded = import.read().unwrap();
    assert_eq!(loaded.rows, 200_000);
    assert!(loaded.origins.describe(199_999).ends_with("a.csv, line 400000"));
}

#[test]
fn headers() {
    csv("1,x\n2,y\n").gives(&["column0 BIGINT: 1|2", "column1 TEXT: x|y"]).notes("header = true");
    csv("a,b\n").gives(&["a TEXT: ", "b TEXT: "]);
    csv("a,b\n").with("header", "false").gives(&["column0 TEXT: a", "column1 TEXT: b"]);
    csv("a,A,,a_1\n1,2,3,4\n").gives(&["a BIGINT: 1", "A_2 BIGINT: 2", "column2 BIGINT: 3", "a_1 BIGINT: 4"]);
    csv("land,2019,2020\nFR,1,2\n").gives(&["land TEXT: FR", "2019 BIGINT: 1", "2020 BIGINT: 2"]);
    csv(",a,b\nr,x,y\n").gives(&["column0 TEXT: r", "a TEXT: x", "b TEXT: y"]);
    csv("Keys,Values\nid,amount\n1,2\n").gives(&["id BIGINT: 1", "amount BIGINT: 2"]).notes("skipped 1 line");
    csv("name,n\nbob,unknown\nal,2\n").gives(&["name TEXT: bob|al", "n TEXT: unknown|2"]);
    csv("x,y\na,b\nc,d\n").with("skip", "1").gives(&["a TEXT: c", "b TEXT: d"]);
}

#[test]
fn a_total_is_left_out_only_if_it_adds_up() {
    csv("firm,n\nA,1\nB,2\nTotal,9\n").gives(&["firm TEXT: A|B|Total", "n BIGINT: 1|2|9"]).notes("footer = 1");
    csv("firm,n\nA,1\nB,2\nTotal,3\n").with("footer", "0").gives(&["firm TEXT: A|B|Total", "n BIGINT: 1|2|3"]);
}

#[test]
fn one_column() {
    csv("a\n1\n\n3\n\n").gives(&["a BIGINT: 1|NULL|3|NULL"]).with("keep_empty_rows", "false").gives(&["a BIGINT: 1|3"]);
    csv("a\n1,5\n2\n").gives(&["a DOUBLE: 1.5|2.0"]);
    csv("tags\na|b\nc|d\n").gives(&["tags TEXT: a|b|c|d"]);
    csv("# Source: a, b\n# Today\nn\n1\n").gives(&["n BIGINT: 1"]);
}

#[test]
fn ragged_rows() {
    let ragged = || csv("a,b\n1,2\n3,4,5\n6\n7,8\n");
    ragged().fails("a.csv, line 3: the row has 3 cells");
    ragged().with("on_error", "skip").gives(&["a BIGINT: 1|7", "b BIGINT: 2|8"]).notes("skipped 2 bad rows");
    csv("a,b\n1,2\n6\n").with("null_padding", "true").gives(&["a BIGINT: 1|6", "b BIGINT: 2|NULL"]);
    // The empty last cell must not hide that the cells have shifted.
    csv("name,n,note\nAl,1,x\nDoe, J,2,\n").fails("line 3");
}

#[test]
fn globs_match_columns_by_name() {
    let parts =
        file("1.csv", "qty,price\n2,30\n").and("2.csv", "Price;QTY;note\n4.5;5;x\n").and("3.csv", "qty,price\n,9\n");
    let parts = parts
        .gives(&["qty BIGINT: 2|5|NULL", "price DOUBLE: 30.0|4.5|9.0", "note TEXT: NULL|x|NULL"])
        .notes("no column `note`");
    assert!(parts.read().unwrap().origins.describe(2).ends_with("3.csv, line 2"));
    std::fs::create_dir(parts.path("copy [2]")).unwrap();
    let parts = parts.and("copy [2]/a.csv", CLEAN);
    assert_eq!(
        expand(&parts.path("copy [2]/*.csv")).iter().map(|path| path.to_path_buf()).collect::<Vec<_>>(),
        [parts.path("copy [2]/a.csv")]
    );
    assert!(expand(&parts.path("*.tsv")).is_empty());
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(2000))]

    #[test]
    fn no_text_panics(
        text in "([,;\t\"\\\\\n\r #é−(1)0.:/e-]|Total|sep=|```|2024|NA|Jan|\n){0,40}",
        skips: bool,
        is_typed: bool,
    ) {
        let import = csv(text).with("ignore_errors", &skips.to_string());
        let import = if is_typed { import.into_table("a DECIMAL(4,1); b DATE") } else { import };
        if let Ok(loaded) = import.read() {
            prop_assert!(loaded.fields.iter().all(|field| field.column.as_ref().unwrap().len() == loaded.rows));
            prop_assert!((0..loaded.rows).all(|row| loaded.origins.describe(row).contains("line")));
        }
    }
}

#[test]
fn where_even_numbers_are_quoted_an_empty_text_is_null() {
    let quoted = "\"city\",\"n\"\n\"\",\"1\"\n\"Köln\",\"\"\n";
    csv(quoted).gives(&["city TEXT: NULL|Köln", "n BIGINT: 1|NULL"]).notes("read as NULL");
    csv(quoted).with("nullstr", "NULL").gives(&["city TEXT: |Köln", "n BIGINT: 1|NULL"]);
    csv("\"city\",\"n\"\n\"\",\"1\"\n\"Köln\",\n").gives(&["city TEXT: |Köln", "n BIGINT: 1|NULL"]);
    csv("a,b\n\"\",\"x,y\"\n").gives(&["a TEXT: ", "b TEXT: x,y"]);
}

#[test]
fn a_renamed_column_is_noted_with_both_files() {
    let notes = file("1.csv", "id,qty\n1,2\n").and("2.csv", "id,quantity\n3,4\n").read().unwrap().notes;
    assert!(["1.csv", "2.csv", "`qty`", "`quantity`"].iter().all(|part| notes[0].contains(part)), "{notes:?}");
}

#[test]
fn a_file_that_shrinks_while_it_is_read_is_an_error() {
    let import = csv(format!("n,s\n{}", format!("1,{}\n", "x".repeat(997)).repeat(20_000)));
    let path = import.path("a.csv");
    let cut = |_, _| std::fs::File::options().write(true).open(&path).unwrap().set_len(5000).unwrap();
    let request = Request { paths: &expand(&path), options: &import.options, target: None, progress: &cut };
    // One thread has read only the first pieces when it reports its progress.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let error = pool.install(|| read(&request)).unwrap_err().to_string();
    assert!(error.ends_with("a.csv: it changed while it was read"), "{error}");
}
