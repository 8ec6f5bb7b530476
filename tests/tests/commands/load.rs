//! `rqc load` and `rqc inspect`.

use std::fs;

use rqc_tests::{Scratch, files_under};

use crate::{EDGES, files, graph, state};

#[test]
fn a_file_makes_a_table_adds_to_it_or_replaces_its_rows() {
    let scratch = files();
    scratch.write("more.csv", "NAME,id\nmoth,4\n");
    let load = |words: &[&str]| {
        scratch.rqc(&[&["load", "--db", "db"], words].concat()).succeeds();
        scratch.sql("FROM nodes").succeeds()
    };
    assert_eq!(load(&["nodes.csv"]), "id,name\n1,ant\n2,bee\n3,wasp\n");
    assert_eq!(load(&["nodes=more.csv"]), "id,name\n1,ant\n2,bee\n3,wasp\n4,moth\n");
    assert_eq!(load(&["nodes=more.csv", "--replace"]), "id,name\n4,moth\n");
}

#[test]
fn a_bad_row_is_named_by_file_line_and_value_and_no_file_is_loaded() {
    let scratch = graph();
    scratch.write("good.csv", "id,name\n4,moth\n");
    let before = state(&scratch);
    for (table, text, told) in [
        ("edges", "src,dst\n3,4\n3,99\n", ["line 3", "dst = 99"]),
        ("nodes", "id,name\n5,\"two\nlines\"\n2,bee\n", ["line 4", "id = 2"]),
        ("nodes", "id,name\n5,\n", ["line 2", "nodes.name is NOT NULL"]),
        ("edges", "src,dst\n1,1\n1.5,1\n", ["line 3", "1.5"]),
        ("edges", "src,dst\n1,1\n1,1\n1,2,3\n", ["line 4", "3 cells"]),
    ] {
        scratch.write("bad.csv", text);
        let outcome = scratch.rqc(&["load", "--db", "db", "nodes=good.csv", &format!("{table}=bad.csv")]);
        outcome.fails(1, &["bad.csv", told[0], told[1]]);
        assert!(state(&scratch) == before, "{text}");
    }
}

#[test]
fn tables_that_refer_to_each_other_are_replaced_together() {
    let scratch = graph();
    scratch.write("nodes.csv", "id,name\n7,gnat\n");
    scratch.rqc(&["load", "--db", "db", "--replace", "nodes.csv"]).fails(1, &["edges", "refers to no row"]);
    assert_eq!(scratch.sql("FROM edges").succeeds(), EDGES);
    scratch.write("edges.csv", "src,dst\n7,7\n");
    scratch.rqc(&["load", "--db", "db", "--replace", "nodes.csv", "edges.csv"]).succeeds();
    assert_eq!(scratch.sql("FROM edges").succeeds(), "src,dst\n7,7\n");
}

#[test]
fn inspect_shows_both_indexes_and_the_encodings_that_were_asked_for() {
    let scratch = graph();
    // Without this edge both orders are the same, and the two indexes share their columns.
    scratch.sql("INSERT INTO edges VALUES (3, 1)").succeeds();
    let printed = scratch.rqc(&["inspect", "--db", "db", "--verify"]).succeeds();
    for part in [
        "edges,table,4,2,",
        "edges,\"index (src, dst)\",dst,INTEGER,HUFFMAN",
        "edges,\"index (dst, src)\",src,INTEGER,BB",
        "nodes,dictionary,name,TEXT,3 values",
    ] {
        assert!(printed.contains(part), "{part} is not in\n{printed}");
    }
    files().rqc(&["inspect", "--db", "db"]).fails(1, &["there is no database"]);
}

#[test]
fn a_join_of_bare_tables_leaves_an_index_for_the_next() {
    let scratch = files();
    let edges: String = (0..5000).map(|n| format!("{},{}\n", n * 7 % 1000, n * 13 % 999)).collect();
    scratch.write("edges.csv", &format!("src,dst\n{edges}"));
    scratch.rqc(&["load", "--db", "db", "edges.csv"]).succeeds();
    let join = "SELECT count(*) AS n FROM edges a JOIN edges b ON a.dst = b.src WHERE a.src = 7";
    assert_eq!(scratch.sql(join).succeeds(), "n\n25\n");
    assert!(scratch.rqc(&["inspect", "--db", "db"]).succeeds().contains("automatic index (src"));
}

#[test]
fn a_damaged_file_is_named_and_gives_no_answer() {
    let scratch = files();
    scratch.rqc(&["load", "--db", "db", "nodes.csv"]).succeeds();
    for file in files_under(&scratch.path().join("db/data"), "").into_iter().chain([scratch.path().join("db/catalog")])
    {
        let (name, sound) = (file.file_name().unwrap().to_string_lossy(), fs::read(&file).unwrap());
        let mut damaged = sound.clone();
        damaged[sound.len() / 2] ^= 1;
        fs::write(&file, damaged).unwrap();
        scratch.sql("FROM nodes").fails(1, &[&name, "damaged"]);
        scratch.rqc(&["inspect", "--db", "db", "--verify"]).fails(1, &[&name, "damaged"]);
        fs::write(&file, sound).unwrap();
        assert_eq!(scratch.sql("FROM nodes").succeeds(), crate::NODES);
    }
}

#[test]
fn replace_keeps_the_columns_of_a_declared_table() {
    for declaration in
        ["(id INTEGER, name TEXT)", "(id INTEGER PRIMARY KEY, name TEXT)", "AS SELECT 1 AS id, 'a' AS name"]
    {
        let scratch = files();
        scratch.sql(&format!("CREATE TABLE nodes {declaration}")).succeeds();
        scratch.rqc(&["load", "--db", "db", "--replace", "nodes.csv"]).succeeds();
        let before = state(&scratch);
        for text in ["x,y,z\n1,2,3\n", "id\n1\n", "id,name\none,ant\n"] {
            scratch.write("other.csv", text);
            let outcome = scratch.rqc(&["load", "--db", "db", "--replace", "nodes=other.csv"]);
            outcome.fails(1, &["other.csv", "drop the table"]);
            assert!(state(&scratch) == before, "{text}");
        }
    }
}

#[test]
fn replace_gives_new_columns_to_a_table_that_took_its_own_from_a_file() {
    let scratch = files();
    scratch.rqc(&["load", "--db", "db", "nodes.csv"]).succeeds();
    scratch.sql("INSERT INTO nodes VALUES (4, 'moth')").succeeds();
    scratch.write("other.csv", "x,y,z\n1,2,3\n");
    scratch.rqc(&["load", "--db", "db", "--replace", "nodes=other.csv"]).succeeds();
    assert_eq!(scratch.sql("FROM nodes").succeeds(), "x,y,z\n1,2,3\n");
    scratch.sql("CREATE INDEX i ON nodes (x)").succeeds();
    scratch.rqc(&["load", "--db", "db", "--replace", "nodes.csv"]).fails(1, &["drop the table"]);
}

#[test]
fn replacing_a_declared_table_refuses_a_header_of_other_names() {
    let scratch = Scratch::with(&[("other.csv", "x,y\n5,6\n")]);
    scratch.sql("CREATE TABLE t (id INT PRIMARY KEY, v TEXT); INSERT INTO t VALUES (1, 'kept')").succeeds();
    scratch.rqc(&["load", "--db", "db", "--replace", "t=other.csv"]).fails(1, &["x, y", "id, v", "header = true"]);
    assert_eq!(scratch.sql("FROM t").succeeds(), "id,v\n1,kept\n");
}
