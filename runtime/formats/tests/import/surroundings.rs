//! Headers that look like data, data that looks like units, and footnotes.

use crate::{csv, file};

#[test]
fn years_and_dates_may_name_columns() {
    for (text, names) in [
        ("land,1990,1991,\nPeru,2100,7,\nMali,5,6,\n", "land|1990|1991"),
        ("land,2021,2020\nPeru,1,2\n", "land|2021|2020"),
        ("land,1990,2005,remark\nPeru,1,2,x\n", "land|1990|2005|remark"),
        ("land,2000,2001,2002\nPeru,1900,1950,1920\n", "land|2000|2001|2002"),
        ("2019,2020,2021\n5,6,7\n", "2019|2020|2021"),
        (",2019,2020\nPeru,,7\nMali,5,6\n", "column0|2019|2020"),
        ("shop,2023-05-01\nA,5\nB,6\n", "shop|2023-05-01"),
        ("Sales\n\nshop;31.01.2023;28.02.2023\nA;1,5;2\nB;3;4\n", "shop|31.01.2023|28.02.2023"),
        ("land,2020\nPeru,5\nMali,6\n", "land|2020"),
        // These are rows.
        ("Ann,1990\nBob,1985\nCy,2001\n", "column0|column1"),
        ("Ann,1990,1991\nBob,1985,2003\n", "column0|column1|column2"),
        ("Ann,2023-05-01,2023-06-01\nBob,2023-07-01,\n", "column0|column1|column2"),
        ("1900,1901\n5,6\n", "column0|column1"),
    ] {
        let fields = csv(text).read().unwrap().fields;
        assert_eq!(fields.into_iter().map(|field| field.name).collect::<Vec<_>>().join("|"), names, "{text}");
    }
    csv("land,2019,2020\nPeru,1,2\n").notes("header = false");
}

#[test]
fn a_first_row_of_markers_is_a_row() {
    for (a, b) in [("ND", "ND"), ("n.d.", "BDL"), ("<0.5", "<0.1"), ("(D)", "(S)"), ("low", "high"), ("?", "T")] {
        csv(format!("iron,tin\n{a},{b}\n1,2\n3,4\n"))
            .gives(&[&format!("iron TEXT: {a}|1|3"), &format!("tin TEXT: {b}|2|4")])
            .notes("nullstr");
    }
    csv(",tin\nr,ND\ns,2\nt,4\n").with("nullstr", "ND").gives(&["column0 TEXT: r|s|t", "tin BIGINT: NULL|2|4"]);
    for units in ["mg/L,%", "(per head),[K]", "m/s2,°C"] {
        csv(format!("a,b\n{units}\n1,2\n")).gives(&["a BIGINT: 1", "b BIGINT: 2"]).notes("units");
    }
}

#[test]
fn row_names_need_no_name() {
    for text in [
        "\"n\" \"town\"\n\"a\" 1 \"Ulm, Donau\"\n\"b\" NA \"Bonn\"\n",
        "\"n\",\"town\"\n\"a\",1,\"Ulm, Donau\"\n\"b\",NA,\"Bonn\"\n",
        "n\ttown\na\t1\tUlm, Donau\nb\tNA\tBonn\n",
        "n,town\na,1,\"Ulm, Donau\"\nb,NA,Bonn\n",
    ] {
        csv(text).gives(&["column0 TEXT: a|b", "n BIGINT: 1|NULL", "town TEXT: Ulm, Donau|Bonn"]).notes("row_names");
    }
    csv("\"n\"\n\"a\" 1\n\"b\" 2\n").gives(&["column0 TEXT: a|b", "n BIGINT: 1|2"]);
    csv("n m\n1 5 6\n2 7 8\n").gives(&["column0 BIGINT: 1|2", "n BIGINT: 5|7", "m BIGINT: 6|8"]);
    file("a.txt", "\"n\" \"m\"\n1 2\n").gives(&["n BIGINT: 1", "m BIGINT: 2"]);
    csv("name,n\nDoe, J,2\nRoe, K,3\n").fails("needs quotes");
    let prices = csv("x,y\na,1,50\nb,2,25\n").fails("row_names = true");
    prices.with("row_names", "true").gives(&["column0 TEXT: a|b", "x BIGINT: 1|2", "y BIGINT: 50|25"]);
}

#[test]
fn footnotes_and_a_total_above_them_are_left_out() {
    for footer in [
        "\nProvisional\n",
        "Source: the census\n",
        "(2 rows)",
        "*provisional\n",
        "Source: the census, 2021\n",
        "Total,7\nConfidential\n",
        "All figures are rounded\n",
        "\r\nSource: the census, 2021\r\n\r\n* Rounded, as ever, to units\r\n",
        ",\nSource: the census,\n,\n",
        "Total,7\n\nSource: the census\n",
        "\nTotal sales,7\nNote: rounded,\n",
    ] {
        for title in ["", "Harvest\n\n"] {
            let text = format!("{title}crop,n\nrye,3\noats,4\n{footer}");
            csv(text).gives(&["crop TEXT: rye|oats", "n BIGINT: 3|4"]).notes("below the table");
        }
    }
    csv("n\n3\n4\n\nSource: the census\n").gives(&["n BIGINT: 3|4"]);
    csv("crop,n\nrye,3\noats,4\nTotal,7\nSource: x\n").with("footer", "1").notes("footer = 2 leaves it out");
}

#[test]
fn a_last_row_is_no_footnote() {
    csv("crop,n\nrye,3\noats").fails("line 3").fails("`footer`");
    csv("n,m\n1,2\n\n3\n").fails("line 4");
    csv("crop,n\nrye,3\n\noats,\n").gives(&["crop TEXT: rye|oats", "n BIGINT: 3|NULL"]);
    csv("n,memo\n1,\"a\n\nSource: b\"\n").gives(&["n BIGINT: 1", "memo TEXT: a\n\nSource: b"]);
}

#[test]
fn stray_quotes_that_join_rows_are_noted() {
    let joined = |rows| csv(format!("part,n\nnut,1\n\"big,2\n{}pipe 5\",3\n", "bolt,4\n".repeat(rows)));
    joined(300).notes("line 3: one quoted cell holds 302 lines").notes("quote = ''");
    joined(2).notes("holds 4 lines");
    assert_eq!(joined(300).with("quote", "").read().unwrap().rows, 303);
    let letter = csv("memo,n\nhi,1\n\"Dear Al,\nall is well\nhere.\nYours\",2\n");
    assert_eq!(letter.read().unwrap().notes, [""; 0]);
}
