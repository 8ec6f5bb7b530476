//! Folders that stand for columns.

use crate::{Import, file};

fn lake() -> Import {
    file("year=2020/town=New%20York/day=2020-02-03/a.csv", "n\n1\n2\n")
        .and("year=2021/town=__HIVE_DEFAULT_PARTITION__/day=NULL/a.csv", "n\n3\n")
}

#[test]
fn folders_give_typed_columns() {
    lake().gives(&[
        "n BIGINT: 1|2|3",
        "day DATE: 2020-02-03|2020-02-03|NULL",
        "town TEXT: New York|New York|NULL",
        "year BIGINT: 2020|2020|2021",
    ]);
    lake().with("hive_partitioning", "false").gives(&["n BIGINT: 1|2|3"]);
    file("month=01/a.json", "{\"n\": 1}").gives(&["n BIGINT: 1", "month TEXT: 01"]);
    file("k=1/a.csv", "k,n\n5,1\n").and("k=2/a.csv", "n\n2\n").gives(&["k BIGINT: 5|2", "n BIGINT: 1|2"]);
}

#[test]
fn folders_fill_the_columns_of_a_table() {
    lake().into_table("year SMALLINT; n INT").gives(&["year SMALLINT: 2020|2020|2021", "n INTEGER: 1|2|3"]);
    lake().into_table("town INT; n INT").fails("'New York', which is no INTEGER");
    let flawed = file("k=1/a.csv", "n\nx\n1\n").and("k=2/a.csv", "2\n").into_table("k INT; n INT");
    flawed.with("on_error", "skip").gives(&["k INTEGER: 1|2", "n INTEGER: 1|2"]);
}

#[test]
fn a_folder_that_only_some_files_have_is_noted() {
    let uneven = file("k=1/a.csv", "n\n1\n").and("other/a.csv", "n\n2\n");
    let uneven = uneven.gives(&["n BIGINT: 1|2"]).notes("hive_partitioning = true");
    uneven.with("hive_partitioning", "true").gives(&["n BIGINT: 1|2", "k BIGINT: 1|NULL"]);
}
