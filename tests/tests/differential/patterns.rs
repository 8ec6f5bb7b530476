//! Random patterns on random graphs with cycles, and a matcher that tries every assignment of the variables.

use std::collections::BTreeSet;

use fastrand::Rng;
use rqc_tests::Scratch;

/// Its table, `p` or `q`, and its key.
type Vertex = (usize, usize);
const VERTICES: [&str; 2] = ["p", "q"];
/// Each table of edges, with the tables that it leads from and to.
const EDGES: [(&str, usize, usize); 4] = [("e", 0, 0), ("f", 0, 0), ("g", 0, 1), ("h", 1, 0)];

struct Graph {
    /// Each with its colour.
    vertices: Vec<(Vertex, usize)>,
    /// Each with its table and its weight.
    edges: Vec<(usize, Vertex, Vertex, usize)>,
}

#[derive(Clone, Copy)]
struct Node {
    table: Option<usize>,
    colour: Option<usize>,
    key: Option<usize>,
}

#[derive(Clone, Copy)]
struct Link {
    ends: [usize; 2],
    table: Option<usize>,
    is_directed: bool,
    is_heavy: bool,
    lengths: Option<(usize, Option<usize>)>,
}

/// Writes the graph's tables. The keys of `q` have two columns, and some edges lead nowhere.
fn graph(rng: &mut Rng, scratch: &Scratch) -> Graph {
    let all = (0..7).map(|key| (0, key)).chain((0..3).map(|key| (1, key)));
    let mut graph = Graph { vertices: all.map(|vertex| (vertex, rng.usize(..3))).collect(), edges: Vec::new() };
    let key = |(table, key): Vertex| if table == 0 { format!("{key}, 'x'") } else { format!("{key}, 'k{}'", key % 2) };
    let mut sql = String::new();
    for (table, name) in VERTICES.iter().enumerate() {
        let vertices = graph.vertices.iter().filter(|(vertex, _)| vertex.0 == table);
        let rows: Vec<String> = vertices
            .map(|(vertex, colour)| format!("({}, {colour}, {})", key(*vertex), 10 * table + vertex.1))
            .collect();
        sql += &format!("CREATE TABLE {name} AS FROM (VALUES {}) t(id, part, colour, n);\n", rows.join(", "));
    }
    let mut tables = Vec::new();
    for (at, (name, from, to)) in EDGES.into_iter().enumerate() {
        let mut rows = vec!["(NULL, 'x', 1, 'x', 1)".to_owned()];
        for _ in 0..[10, 6, 4, 3][at] {
            let [a, b] = [from, to].map(|table| (table, rng.usize(..[8, 4][table])));
            let weight = rng.usize(..3);
            rows.push(format!("({}, {}, {weight})", key(a), key(b)));
            let exists = |vertex| graph.vertices.iter().any(|(known, _)| *known == vertex);
            graph.edges.extend((exists(a) && exists(b)).then_some((at, a, b, weight)));
        }
        sql += &format!("CREATE TABLE {name} AS FROM (VALUES {}) t(s, sp, d, dp, w);\n", rows.join(", "));
        let end = |table, column: &str| {
            if table == 0 {
                format!("KEY ({column}) REFERENCES p")
            } else {
                format!("KEY ({column}, {column}p) REFERENCES q")
            }
        };
        tables.push(format!("{name} SOURCE {} DESTINATION {}", end(from, "s"), end(to, "d")));
    }
    sql += &format!(
        "CREATE PROPERTY GRAPH net VERTEX TABLES (p KEY (id), q KEY (id, part)) EDGE TABLES ({})",
        tables.join(", ")
    );
    scratch.sql(&sql).succeeds();
    graph
}

impl Link {
    fn random(rng: &mut Rng, ends: [usize; 2], is_plain: bool) -> Link {
        let least = rng.usize(..4);
        let lengths = [
            None,
            None,
            Some((1, None)),
            Some((1, None)),
            Some((0, None)),
            Some((least, None)),
            Some((least, Some(least + rng.usize(..3)))),
        ];
        let table = if is_plain { Some(0) } else { [None, Some(0), Some(0), Some(1)][rng.usize(..4)] };
        let (is_directed, is_heavy) = (is_plain || rng.u8(..5) > 0, !is_plain && rng.u8(..5) == 0);
        Link {
            ends: if rng.u8(..3) == 0 { [ends[1], ends[0]] } else { ends },
            table,
            is_directed,
            is_heavy,
            lengths: lengths[rng.usize(..7)],
        }
    }

    /// The number of ways in which it joins two vertices.
    fn count(self, graph: &Graph, from: Vertex, to: Vertex) -> usize {
        let fits = |edge: &&(usize, Vertex, Vertex, usize)| {
            self.table.is_none_or(|table| table == edge.0) && (!self.is_heavy || edge.3 > 0)
        };
        let between = |a, b| {
            graph
                .edges
                .iter()
                .filter(fits)
                .filter(|edge| (edge.1, edge.2) == (a, b) || !self.is_directed && (edge.2, edge.1) == (a, b))
                .count()
        };
        let Some((least, most)) = self.lengths else { return between(from, to) };
        let mut frontier = BTreeSet::from([from]);
        for length in 0..=most.unwrap_or(least + graph.vertices.len()) {
            if length >= least && frontier.contains(&to) {
                return 1;
            }
            frontier = graph
                .vertices
                .iter()
                .map(|edge| edge.0)
                .filter(|b| frontier.iter().any(|a| between(*a, *b) > 0))
                .collect();
        }
        0
    }

    fn text(self, at: usize) -> String {
        let label = self.table.map_or(String::new(), |table| format!(":{}", EDGES[table].0));
        let test = if self.is_heavy { format!(" WHERE l{at}.w > 0") } else { String::new() };
        let quantifier = match self.lengths {
            None => String::new(),
            Some((0, None)) => "*".into(),
            Some((1, None)) => "+".into(),
            Some((least, most)) => format!("{{{least},{}}}", most.map_or(String::new(), |most| most.to_string())),
        };
        let ([a, b], head) = (self.ends, if self.is_directed { ">" } else { "" });
        if a > b && self.is_directed {
            return format!("(v{b})<-[l{at}{label}{test}]-{quantifier}(v{a})");
        }
        format!("(v{a})-[l{at}{label}{test}]-{head}{quantifier}(v{b})")
    }
}

/// Each match, as the numbers of its vertices, as often as it occurs.
fn matches(graph: &Graph, nodes: &[Node], links: &[Link]) -> Vec<Vec<usize>> {
    let all = || graph.vertices.iter().map(|vertex| vertex.0);
    let counts: Vec<Vec<Vec<usize>>> =
        links.iter().map(|link| all().map(|a| all().map(|b| link.count(graph, a, b)).collect()).collect()).collect();
    let mut found = Vec::new();
    for number in 0..graph.vertices.len().pow(nodes.len() as u32) {
        let picks: Vec<usize> =
            (0..nodes.len()).map(|at| number / graph.vertices.len().pow(at as u32) % graph.vertices.len()).collect();
        let fits = |(node, pick): (&Node, &usize)| {
            let ((table, key), colour) = graph.vertices[*pick];
            [(node.table, table), (node.colour, colour), (node.key, key)]
                .iter()
                .all(|(wanted, actual)| wanted.is_none_or(|wanted| wanted == *actual))
        };
        let times =
            links.iter().zip(&counts).map(|(link, counts)| counts[picks[link.ends[0]]][picks[link.ends[1]]]).product();
        if times > 0 && nodes.iter().zip(&picks).all(fits) {
            found.extend(std::iter::repeat_n(
                picks.iter().map(|pick| graph.vertices[*pick].0).map(|(table, key)| 10 * table + key).collect(),
                times,
            ));
        }
    }
    found
}

/// A query and the CSV of its answer. Plain patterns use one table of each kind, so their branches often imply others.
fn case(rng: &mut Rng, graph: &Graph) -> (String, String) {
    let (is_plain, size) = (rng.u8(..3) > 0, rng.usize(2..6));
    let mut node = |at| Node {
        table: (is_plain || at > 1 || rng.bool()).then_some(0),
        colour: (rng.u8(..4) == 0).then(|| rng.usize(..2)),
        key: (rng.u8(..10) == 0).then(|| rng.usize(..3)),
    };
    let nodes: Vec<Node> = (0..size).map(&mut node).collect();
    let mut ends: Vec<[usize; 2]> = (1..size).map(|at| [rng.usize(..at), at]).collect();
    ends.extend((rng.u8(..4) == 0).then(|| [rng.usize(..size), rng.usize(..size)]));
    let links: Vec<Link> = ends.into_iter().map(|ends| Link::random(rng, ends, is_plain)).collect();
    let vertex = |(at, node): (usize, &Node)| {
        let tests = [("colour", node.colour), ("id", node.key)]
            .map(|(name, wanted)| wanted.map(|wanted| format!("v{at}.{name} = {wanted}")));
        let tests =
            tests.into_iter().flatten().reduce(|a, b| format!("{a} AND {b}")).map(|all| format!(" WHERE {all}"));
        format!("(v{at}{}{})", node.table.map_or("", |_| ":p"), tests.unwrap_or_default())
    };
    let paths = nodes.iter().enumerate().map(vertex).chain(links.iter().enumerate().map(|(at, link)| link.text(at)));
    let (other, form) = (if rng.u8(..3) == 0 { rng.usize(..size) } else { 0 }, rng.u8(..4));
    let columns = if rng.bool() || !is_plain { "n" } else { "id" };
    let table = format!(
        "GRAPH_TABLE (net MATCH {} COLUMNS (v0.{columns} AS a, v{other}.{columns} AS b))",
        paths.collect::<Vec<_>>().join(", ")
    );
    let mut pairs: Vec<(usize, usize)> =
        matches(graph, &nodes, &links).iter().map(|found| (found[0], found[other])).collect();
    pairs.sort();
    let (sql, rows): (String, Vec<String>) = match form {
        0 => {
            let groups = pairs
                .chunk_by(|a, b| a.0 == b.0)
                .map(|group| format!("{},{}", group[0].0, group.iter().map(|pair| pair.1 + 1).sum::<usize>()));
            (format!("SELECT a, sum(b + 1) AS b FROM {table} GROUP BY a"), groups.collect())
        }
        1 => {
            let members = (0..7).filter(|id| pairs.iter().any(|pair| pair.0 == *id)).map(|id| format!("{id},0"));
            (format!("SELECT id AS a, 0 AS b FROM p WHERE EXISTS (FROM {table} t WHERE t.a = p.id)"), members.collect())
        }
        _ => (
            format!("SELECT DISTINCT a, b FROM {table}"),
            pairs.chunk_by(PartialEq::eq).map(|group| format!("{},{}", group[0].0, group[0].1)).collect(),
        ),
    };
    (format!("{sql} ORDER BY a, b;\n"), ["a,b".to_owned()].into_iter().chain(rows).collect::<Vec<_>>().join("\n"))
}

/// Runs the same patterns with each set of options.
pub fn agree(seed: u64, queries: usize, options: &[Vec<&str>]) {
    let (mut rng, scratch) = (Rng::with_seed(seed), Scratch::with(&[]));
    let graph = graph(&mut rng, &scratch);
    let cases: Vec<(String, String)> = (0..queries).map(|_| case(&mut rng, &graph)).collect();
    scratch.write("queries.sql", &cases.iter().map(|(sql, _)| sql.as_str()).collect::<String>());
    for options in options {
        let printed = scratch.rqc(&[&["run", "queries.sql", "--db", "db"], &options[..]].concat()).succeeds();
        let results: Vec<&str> = printed.trim_end().split("\n\n").collect();
        assert_eq!(results.len(), cases.len());
        for (result, (sql, answer)) in results.into_iter().zip(&cases) {
            assert_eq!(result, answer, "RQC_SEED={seed}, with {options:?}: {sql}");
        }
    }
}
