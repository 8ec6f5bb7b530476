//! Where `rqc run` finds its statements, tables and parameters.

use std::fs::File;

use rqc_tests::{Outcome, Scratch, rqc};

use crate::{NODES, files, graph};

const COUNT: &str = "SELECT count(*) AS n FROM 'nodes.csv'";

#[test]
fn statements_come_from_a_file_an_argument_or_standard_input() {
    let scratch = Scratch::with(&[("nodes.csv", NODES), ("count.sql", COUNT)]);
    assert_eq!(scratch.rqc(&["run", "count.sql"]).succeeds(), "n\n3\n");
    assert_eq!(scratch.rqc(&["run", "-c", COUNT]).succeeds(), "n\n3\n");
    let input = File::open(scratch.path().join("count.sql")).unwrap();
    assert_eq!(Outcome::of(rqc(scratch.path(), &["run", "-"]).stdin(input)).succeeds(), "n\n3\n");
}

#[test]
fn a_path_is_looked_for_beside_the_query_and_then_here() {
    let scratch = Scratch::with(&[("nodes.csv", NODES), ("sub/count.sql", COUNT)]);
    assert_eq!(scratch.rqc(&["run", "sub/count.sql"]).succeeds(), "n\n3\n");
    scratch.write("sub/nodes.csv", "id,name\n9,moth\n");
    assert_eq!(scratch.rqc(&["run", "sub/count.sql"]).succeeds(), "n\n1\n");
}

#[test]
fn a_file_is_imported_once_and_again_when_it_changes() {
    let scratch = files();
    let run = || {
        let outcome = scratch.rqc(&["run", "-c", COUNT, "--timing"]);
        (outcome.stderr.contains(" load "), outcome.succeeds())
    };
    assert_eq!([run(), run()], [(true, "n\n3\n".into()), (false, "n\n3\n".into())]);
    scratch.write("nodes.csv", &format!("{NODES}4,moth\n"));
    assert_eq!(run(), (true, "n\n4\n".into()));
}

#[test]
fn files_join_as_named_tables_and_as_globs() {
    let scratch = files();
    scratch.write("edges_more.csv", "dst,src\n1,3\n");
    let query = "SELECT name, count(*) AS n FROM n JOIN 'edges*.csv' ON src = id GROUP BY name ORDER BY name";
    for _ in 0..2 {
        let printed = scratch.rqc(&["run", "-c", query, "--table", "n=nodes.csv"]).succeeds();
        assert_eq!(printed, "name,n\nant,2\nbee,1\nwasp,1\n");
    }
}

#[test]
fn a_parameter_takes_its_type_from_its_place_and_is_never_sql() {
    let scratch = graph();
    let query = "SELECT id FROM nodes WHERE name = $name OR id > $least ORDER BY id LIMIT $most";
    let run = |name, least| scratch.rqc(&["run", "--db", "db", "-c", query, "-p", name, "-p", least, "-p", "most=2"]);
    assert_eq!(run("name=ant", "least=2").succeeds(), "id\n1\n3\n");
    assert_eq!(run("name=x", "least=-7").succeeds(), "id\n1\n2\n");
    assert_eq!(run("name=x' OR 'a' = 'a", "least=99").succeeds(), "id\n");
    run("name=ant", "least=two").fails(1, &["$least", "'two'"]);
    run("name=ant", "laest=2").fails(1, &["$least has no value", "laest"]);
}

#[test]
fn names_and_texts_that_are_rust_stay_data() {
    let query = r#"SELECT "fn"."self" AS "a""b", "type", '"); } //\' AS "1 +"
        FROM (SELECT id AS "self", name AS "type" FROM nodes) "fn" JOIN edges "match" ON "match".src = "self" + 1"#;
    assert_eq!(graph().sql(query).succeeds(), "\"a\"\"b\",type,1 +\n1,ant,\"\"\"); } //\\\"\n");
}

#[test]
fn tables_are_kept_only_in_a_database_and_only_if_not_temporary() {
    let scratch = files();
    scratch.rqc(&["run", "-c", "CREATE TABLE t (n INTEGER)"]).succeeds();
    scratch.rqc(&["run", "-c", "SELECT * FROM t"]).fails(1, &["no table"]);
    scratch.sql("CREATE TABLE t (n INTEGER); CREATE TEMP TABLE u (n INTEGER); CREATE VIEW v AS FROM t").succeeds();
    assert_eq!(scratch.sql("SELECT * FROM v").succeeds(), "n\n");
    scratch.sql("SELECT * FROM u").fails(1, &["no table"]);
}

#[test]
fn describe_lists_columns_with_their_types_and_keys() {
    let wanted = "column_name,column_type,null,key,default,extra\nid,INTEGER,NO,PRI,,\nname,TEXT,NO,,,\n";
    assert_eq!(graph().sql("DESCRIBE nodes").succeeds(), wanted);
}

#[test]
fn a_query_stops_at_its_memory_limit() {
    let (scratch, query) = (files(), "SELECT count(DISTINCT i * 7919) AS n FROM range(2000000) t(i)");
    scratch.rqc(&["run", "-c", query, "--memory-limit", "2MB"]).fails(1, &["2 MB", "--memory-limit"]);
    assert_eq!(scratch.rqc(&["run", "-c", query, "--memory-limit", "1GB"]).succeeds(), "n\n2000000\n");
}

/// The join has 10^10 rows, and a list of them would take 80 GB.
#[test]
fn memory_does_not_grow_with_the_number_of_paths() {
    let spokes: String = (1..=100_000).map(|spoke| format!("{spoke},0\n0,{spoke}\n")).collect();
    let scratch = Scratch::with(&[("hub.csv", &format!("src,dst\n{spokes}"))]);
    let query = "SELECT count(*) AS paths FROM 'hub.csv' a JOIN 'hub.csv' b ON a.dst = b.src";
    let printed = scratch.rqc(&["run", "-c", query, "--memory-limit", "50MB", "--threads", "2"]).succeeds();
    assert_eq!(printed, "paths\n10000100000\n");
}
