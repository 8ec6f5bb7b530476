//! A factor is pushed or pulled by its size when the program runs. Both ways must give what a plain loop gives.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;
use rqc_tests::Scratch;

const SCHEMA: &str = "CREATE TABLE place (id INTEGER PRIMARY KEY); CREATE TABLE tag (id INTEGER PRIMARY KEY);
    CREATE TABLE link (place INTEGER REFERENCES place, tag INTEGER REFERENCES tag, weight INTEGER);
    COPY place FROM 'place.csv'; COPY tag FROM 'tag.csv'; COPY link FROM 'link.csv'";
const QUERY: &str = "SELECT place, count(*) AS paths, sum(score * weight) AS total
    FROM 'vote.csv' JOIN link USING (tag) WHERE tag * 1 < $below AND weight <> 3 GROUP BY place ORDER BY place";

fn ids(count: usize) -> String {
    (0..count).fold("id\n".into(), |text, id| text + &format!("{id}\n"))
}

fn check(places: usize, tags: usize, links: usize) {
    let mut rng = Rng::with_seed(places as u64);
    let links: Vec<_> = (0..links).map(|_| (rng.usize(..places), rng.usize(..tags), rng.i64(-5..9))).collect();
    let votes: Vec<_> = (0..tags * 8).map(|_| (rng.usize(..tags), rng.i64(-9..9))).collect();
    let (mut link_text, mut vote_text) = ("place,tag,weight\n1,,1\n".to_owned(), "tag,score\n,1\n".to_owned());
    links.iter().for_each(|(place, tag, weight)| writeln!(link_text, "{place},{tag},{weight}").unwrap());
    votes.iter().for_each(|(tag, score)| writeln!(vote_text, "{tag},{score}").unwrap());
    let (place, tag) = (ids(places), ids(tags));
    let files = [("place.csv", &*place), ("tag.csv", &tag), ("link.csv", &link_text), ("vote.csv", &vote_text)];
    let scratch = Scratch::with(&files);
    scratch.sql(SCHEMA).succeeds();
    let loops = scratch.rqc(&["explain", "--db", "db", "--stage", "loops", "-c", QUERY]).succeeds();
    assert!(loops.contains("if is_sparse"), "{loops}");
    assert_eq!(loops.contains("tile"), places > 200_000, "{loops}");

    for below in [0, 3, tags] {
        let mut scores = vec![Vec::new(); tags];
        votes.iter().filter(|(tag, _)| *tag < below).for_each(|(tag, score)| scores[*tag].push(score));
        let mut groups = BTreeMap::<usize, (i64, i64)>::new();
        for (place, tag, weight) in links.iter().filter(|(.., weight)| *weight != 3) {
            for score in &scores[*tag] {
                let (paths, total) = groups.entry(*place).or_default();
                (*paths, *total) = (*paths + 1, *total + *score * weight);
            }
        }
        let mut wanted = "place,paths,total\n".to_owned();
        groups.iter().for_each(|(place, (paths, total))| writeln!(wanted, "{place},{paths},{total}").unwrap());
        let got = scratch.rqc(&["run", "--db", "db", "-c", QUERY, "-p", &format!("below={below}")]).succeeds();
        assert!(got == wanted, "the answer below {below} is wrong");
    }
}

#[test]
fn groups_in_an_array() {
    check(3_000, 2_000, 60_000);
}

#[test]
fn groups_in_tiles() {
    check(210_000, 1_000, 600_000);
}
