//! Programs that `rqc build` writes, as their users meet them. The expected answers are worked by hand.

use std::fs;
use std::process::Command;

use rqc_tests::{Outcome, Scratch};

const SALES: &str = "shop,item,units,note\n1,tea,3,SECRET-NOTE\n1,jam,4,x\n2,tea,5,y\n";
const SHOPS: &str = "id,town\n1,Ayr\n2,Bath\n";
const REPORT: &str = "-- Units sold in each town.
SELECT town, count(*) AS sales, sum(units) AS units
FROM sales JOIN shops ON shop = id WHERE item <> $except GROUP BY town ORDER BY town;
";
const BUILD: [&str; 8] =
    ["build", "report.sql", "--table", "sales=sales.csv", "--table", "shops=shops.csv", "-o", "report"];

fn shop() -> Scratch {
    Scratch::with(&[("sales.csv", SALES), ("shops.csv", SHOPS), ("report.sql", REPORT)])
}

/// Runs the built program with no environment at all.
fn report(scratch: &Scratch, words: &[&str]) -> Outcome {
    Outcome::of(Command::new(scratch.path().join("report")).args(words).env_clear().current_dir(scratch.path()))
}

fn holds(bytes: &[u8], text: &str) -> bool {
    bytes.windows(text.len()).any(|window| window == text.as_bytes())
}

#[test]
fn an_embedded_program_needs_nothing_beside_it() {
    let scratch = shop();
    scratch.rqc(&[&BUILD[..], &["--embed"]].concat()).succeeds();
    ["sales.csv", "shops.csv", "report.sql"]
        .iter()
        .for_each(|name| fs::remove_file(scratch.path().join(name)).unwrap());
    assert_eq!(report(&scratch, &["-p", "except=jam"]).succeeds(), "town,sales,units\nAyr,1,3\nBath,1,5\n");
    assert_eq!(report(&scratch, &["--show-query"]).succeeds(), REPORT);
    report(&scratch, &[]).fails(1, &["parameter `except`"]);
    report(&scratch, &["-p", "except=x", "-p", "other=1"]).fails(2, &["no parameter `other`"]);
    report(&scratch, &["-p", "except=x", "--table", "sales=new.csv"]).fails(2, &["--embed"]);

    report(&scratch, &["-p", "except=tea", "-o", "out.parquet", "--plot", "out.svg"]).succeeds();
    assert_eq!(scratch.sql("SELECT * FROM 'out.parquet'").succeeds(), "town,sales,units\nAyr,1,4\n");
    assert!(scratch.read("out.svg").contains("Ayr"));

    let bytes = fs::read(scratch.path().join("report")).unwrap();
    assert!(bytes.len() < 5_000_000, "{} bytes", bytes.len());
    assert!(!holds(&bytes, "SECRET-NOTE") && !holds(&bytes, "/ld-linux"));
}

#[test]
fn a_program_without_data_is_right_on_files_unlike_its_sample() {
    let scratch = shop();
    scratch.rqc(&BUILD).succeeds();
    // Other columns in another order, NULLs, new text, wide numbers, and a key that is repeated.
    scratch.write("next.csv", "units,extra,ITEM,shop\n9000000000000000000,a,pie,70000000000\n9000000000000000000,b,ale,70000000000\n,c,tea,1\n7,d,,1\n8,e,tea,\n");
    scratch.write("towns.csv", "town,id\nYork,70000000000\nAyr,1\n,1\n");
    let next = ["--table", "sales=next.csv", "--table", "shops=towns.csv", "-p", "except=jam"];
    let wanted = "town,sales,units\nAyr,1,\nYork,2,18000000000000000000\n,1,\n";
    assert_eq!(report(&scratch, &next).succeeds(), wanted);

    scratch.rqc(&["load", "--db", "db", "sales=next.csv", "shops=towns.csv"]).succeeds();
    assert_eq!(report(&scratch, &["--db", "db", "-p", "except=jam"]).succeeds(), wanted);
    scratch.sql("COPY sales TO 'next.parquet'; COPY (SELECT 1 AS shop, 'a' AS item, 2.5::DOUBLE AS units) TO 'half.parquet'").succeeds();
    assert_eq!(
        report(&scratch, &["--db", "db", "--table", "sales=next.parquet", "-p", "except=jam"]).succeeds(),
        wanted
    );

    let with_sales = |path: &str| {
        report(&scratch, &["--db", "db", "--table", &format!("sales={path}"), "-p", "except=", "-o", "out.csv"])
    };
    for (text, named) in [
        ("shop,item\n1,tea\n", "no column `units`"),
        ("shop,item,units\n1,tea,many\n", "units"),
        ("shop,item,units\n1,tea,2.5\n", "units"),
    ] {
        scratch.write("bad.csv", text);
        with_sales("bad.csv").fails(1, &[named]);
    }
    with_sales("half.parquet").fails(1, &["`units` is DOUBLE"]);
    report(&scratch, &["-p", "except=jam"]).fails(1, &["--table sales=PATH"]);
    let left = fs::read_dir(scratch.path()).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    assert_eq!(left.filter(|name| name.contains("partial") || name == "out.csv").count(), 0);

    let help = report(&scratch, &["--help"]).succeeds();
    for told in ["Units sold in each town.", "except: text", "sales", "units: a whole number"] {
        assert!(help.contains(told), "{help}");
    }
}

#[test]
fn declarations_views_and_values_are_part_of_the_program() {
    let query = "CREATE TABLE sales (shop INTEGER PRIMARY KEY, item TEXT NOT NULL, units DECIMAL(6,2), note TEXT);
        COPY sales FROM 'later.csv' (DELIMITER ';');
        CREATE TABLE prices (item TEXT, price INTEGER); INSERT INTO prices VALUES ('tea', 2), ('jam', 3);
        CREATE TABLE worth AS SELECT shop, units * price AS worth FROM sales LEFT JOIN prices USING (item);
        SELECT shop, sum(worth) AS worth FROM worth WHERE shop >= $least GROUP BY shop ORDER BY shop DESC;
        SELECT count(*) AS n FROM sales;";
    let scratch = Scratch::with(&[("report.sql", query)]);
    scratch.rqc(&["build", "report.sql", "-o", "report"]).succeeds();
    scratch.write("later.csv", "1;tea;1.25;a\n1;jam;2;b\n2;pie;5;c\n");
    assert_eq!(report(&scratch, &["-p", "least=1"]).succeeds(), "shop,worth\n2,\n1,8.50\n\nn\n3\n");
    report(&scratch, &["-p", "least=one"]).fails(1, &["parameter `least`", "one"]);
}

#[test]
fn building_twice_gives_the_same_bytes_and_names_no_folder() {
    for flags in [&[][..], &["--embed"]] {
        let [first, second] = [shop(), shop()].map(|scratch| {
            scratch.rqc(&[&BUILD[..], flags].concat()).succeeds();
            fs::read(scratch.path().join("report")).unwrap()
        });
        assert!(first == second);
        let home = std::env::home_dir().unwrap();
        for folder in [rqc_tests::root().into(), home.join(".cargo"), home.join(".rustup"), "rqc-test-".into()] {
            assert!(!holds(&first, folder.to_str().unwrap()), "{}", folder.display());
        }
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn an_unfit_processor_is_refused_in_words() {
    let scratch = shop();
    scratch.rqc(&[&BUILD[..], &["--embed", "--target-cpu", "znver9"]].concat()).fails(1, &["no processor `znver9`"]);
    // No processor has both AMD's old TBM and AVX-512.
    let unfit = if is_x86_feature_detected!("tbm") { "x86-64-v4" } else { "bdver4" };
    scratch.rqc(&[&BUILD[..], &["--embed", "--target-cpu", unfit]].concat()).succeeds();
    report(&scratch, &["-p", "except=jam"]).fails(1, &["another processor", "lacks"]);
}

#[test]
fn what_a_program_cannot_do_is_refused_by_name() {
    let scratch = shop();
    for (statements, named) in [
        ("CREATE TABLE t (a INT); DELETE FROM t; SELECT * FROM t", "--embed"),
        ("COPY (SELECT 1) TO 'x.csv'", "COPY TO"),
        ("CREATE TABLE t (a INT); SELECT * FROM t; INSERT INTO t VALUES (1)", "after a query"),
        ("CREATE TABLE t (a INT); INSERT INTO t SELECT id FROM 'shops.csv'; SELECT * FROM t", "--embed"),
        ("CREATE TABLE t (a INT)", "no query"),
        (
            "CREATE TABLE t (a INT); INSERT INTO t VALUES (1); CREATE TABLE u AS SELECT * FROM t;
             INSERT INTO t VALUES (2); SELECT * FROM u",
            "after CREATE TABLE AS",
        ),
    ] {
        scratch.rqc(&["build", "-c", statements, "-o", "report"]).fails(1, &[named]);
    }
    scratch.rqc(&["build", "report.sql", "-o", "report.sql"]).fails(1, &["it is the query file"]);
}

/// Building the project takes minutes, so it is only checked to be whole.
#[test]
fn an_emitted_project_is_whole() {
    let scratch = shop();
    let words = [&BUILD[..6], &["--embed", "--emit-crate", "project"]].concat();
    scratch.rqc(&words).succeeds();
    let mut cargo = Command::new(env!("CARGO"));
    let tree = Outcome::of(cargo.args(["tree", "--offline", "--locked"]).current_dir(scratch.path().join("project")))
        .succeeds();
    assert!(tree.starts_with("report v") && tree.contains("rqc-standalone"), "{tree}");
    assert!(!tree.contains("highs") && !scratch.path().join("project/runtime/solver").exists(), "{tree}");
    assert!(scratch.path().join("project/src/data").read_dir().unwrap().count() > 0);
    scratch.rqc(&words).fails(1, &["not an empty folder"]);
}
