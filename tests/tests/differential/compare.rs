//! Random comparisons. SQLite answers a COMPARE through a reference query that spells out its definition.

use crate::clauses::Query;
use crate::joins::Writer;
use crate::series::clause;
use crate::trends::{Input, Key};

const GROUPINGS: [&str; 6] = ["a.t", "a.t", "a.t", "a.t // 3", "a.t % 5", "a.s"];
/// These give quarters or eighths, whose powers add exactly in any order, so that ties are ties in both engines.
const EXACT_MEASURES: [&str; 11] = [
    "sum(a.y)",
    "min(a.y)",
    "max(a.y)",
    "max(a.y + a.x)",
    "sum(a.x)",
    "min(a.n)",
    "count(*)",
    "count(DISTINCT a.n)",
    "sum(DISTINCT a.y)",
    "median(a.y)",
    "sum(a.y) FILTER (WHERE a.p = 1)",
];
const ROUNDED_MEASURES: [&str; 3] = ["avg(a.y)", "avg(a.y)", "avg(a.x - a.n)"];
const OWN_SCORERS: [&str; 5] =
    ["sum(m1 * m2)", "max(m1) - min(m2)", "avg(m1 - m2)", "count(*) FILTER (WHERE m1 > m2)", "median(abs(m1 - m2))"];

#[derive(Clone)]
struct Constraint {
    alias: String,
    column: &'static str,
    value: Option<&'static str>,
}

struct Comparison {
    input: Input,
    /// A constraint that both sides have is shared.
    sides: [Vec<Constraint>; 2],
    groupings: Vec<&'static str>,
    measures: Vec<&'static str>,
    /// Places in `groupings` and `measures`.
    views: Vec<(usize, usize)>,
    /// As USING has it, and as an aggregate of `m1` and `m2`.
    scorer: (String, String),
    is_exact: bool,
}

fn sides(writer: &mut Writer, keys: &[Key]) -> [Vec<Constraint>; 2] {
    let mut others = keys.to_vec();
    let many = others.remove(if writer.one_in(3) { writer.rng.usize(..keys.len()) } else { 0 });
    let few = writer.pick(&others);
    let free = |alias: &str, key: Key| Constraint { alias: alias.into(), column: key.0, value: None };
    let fixed = |alias: &str, key: Key, which: usize| Constraint { value: Some(key.1[which]), ..free(alias, key) };
    let (c1, c2, which) = (free("c1", many), free("c2", many), writer.rng.usize(..2));
    match writer.rng.u8(..12) {
        0 => [vec![fixed("k1", few, 0)], vec![fixed("k1", few, 0), c2]],
        1 => [vec![free("k1", few)], vec![free("k1", few), c2]],
        2 => [vec![fixed("c1", many, 0)], vec![c2]],
        3 => [vec![c1], vec![fixed("c2", many, 1)]],
        4 => [vec![fixed("k1", few, 0)], vec![fixed("k2", few, 1)]],
        5 | 6 => [vec![fixed("k1", few, 0), c1], vec![c2, fixed("k2", few, which)]],
        7 => [vec![free("k1", few), c1], vec![free("k1", few), c2]],
        8 => [vec![free("k1", few)], vec![c2]],
        _ => [vec![c1], vec![c2]],
    }
}

/// The place of an item in a list, to which it is added if it is new.
fn place<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

impl Comparison {
    fn random(writer: &mut Writer, is_exact: bool) -> Comparison {
        let input = Input::random(writer);
        let (mut groupings, mut measures, mut views) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..writer.pick(&[1, 1, 1, 2, 3]) {
            let measure = writer.pick(if is_exact { &EXACT_MEASURES[..] } else { &ROUNDED_MEASURES[..] });
            place(&mut views, (place(&mut groupings, writer.pick(&GROUPINGS)), place(&mut measures, measure)));
        }
        let scorer = if is_exact && writer.one_in(6) {
            let scorer = writer.pick(&OWN_SCORERS);
            (scorer.into(), scorer.into())
        } else {
            let fold = writer.pick(&["SUM", "AVG", "MIN", "MAX"]);
            let power = writer.pick(&["1", "2", "2", "3", "0.5", "1.5"][..if is_exact { 4 } else { 6 }]);
            (format!("{fold} OVER DIFF({power})"), format!("{fold}(pow(abs(m1 - m2), {power}))"))
        };
        Comparison { sides: sides(writer, &input.keys), input, groupings, measures, views, scorer, is_exact }
    }

    /// Of each id with each other, in one way.
    fn of_ids(writer: &mut Writer) -> Comparison {
        let mut comparison = Comparison::random(writer, true);
        comparison.sides =
            ["c1", "c2"].map(|alias| vec![Constraint { alias: alias.into(), column: "a.id", value: None }]);
        comparison.views.truncate(1);
        comparison.groupings.truncate(1);
        comparison.measures.truncate(1);
        comparison
    }

    fn is_on_left(&self, constraint: &Constraint) -> bool {
        self.sides[0].iter().any(|left| left.alias == constraint.alias)
    }

    fn keys(&self) -> Vec<String> {
        let right = self.sides[1].iter().filter(|constraint| !self.is_on_left(constraint));
        self.sides[0].iter().chain(right).map(|constraint| constraint.alias.clone()).collect()
    }

    fn flags(&self) -> Vec<String> {
        let groupings = (0..self.groupings.len()).map(|place| format!("g{place}"));
        groupings.chain((0..self.measures.len()).map(|place| format!("v{place}"))).collect()
    }

    /// From FROM to the scorer.
    fn clauses(&self) -> String {
        let side = |side: usize| {
            let spell = |constraint: &Constraint| match constraint.value {
                _ if side == 1 && self.is_on_left(constraint) => constraint.alias.clone(),
                Some(value) => format!("({} = {value}) AS {}", constraint.column, constraint.alias),
                None if side == 0 => format!("{} AS {}", constraint.column, constraint.alias),
                None => format!("({}) AS {}", constraint.column, constraint.alias),
            };
            self.sides[side].iter().map(spell).collect::<Vec<_>>().join(", ")
        };
        let mut defined = Vec::new();
        let mut define = |expr: &str, alias: String| {
            let known = defined.len();
            if place(&mut defined, alias.clone()) < known { alias } else { format!("{expr} AS {alias}") }
        };
        let view = |&(grouping, measure): &(usize, usize)| {
            let grouping = define(self.groupings[grouping], format!("g{grouping}"));
            format!("({grouping}, {})", define(self.measures[measure], format!("v{measure}")))
        };
        format!(
            "FROM {}{}\nCOMPARE [({}) <-> ({})] [{}]\nUSING {} AS score",
            self.input.tables,
            clause(" WHERE", &self.input.conditions, " AND "),
            side(0),
            side(1),
            self.views.iter().map(view).collect::<Vec<_>>().join(", "),
            self.scorer.0
        )
    }

    /// The points of one side's trends.
    fn points(&self, side: usize, (grouping, measure): (usize, usize)) -> String {
        let (constraints, grouping, measure) = (&self.sides[side], self.groupings[grouping], self.measures[measure]);
        let mut conditions = self.input.conditions.clone();
        conditions.extend(constraints.iter().map(|constraint| match constraint.value {
            Some(value) => format!("{} = {value}", constraint.column),
            None => format!("{} IS NOT NULL", constraint.column),
        }));
        let named: String = constraints.iter().map(|item| format!("{} AS {}, ", item.column, item.alias)).collect();
        let columns: String = constraints.iter().map(|item| format!("{}, ", item.column)).collect();
        format!(
            "(SELECT {named}{grouping} AS g, {measure} AS m{} FROM {} WHERE {} GROUP BY {columns}{grouping})",
            side + 1,
            self.input.tables,
            conditions.join(" AND ")
        )
    }

    /// When a trend of the left and one of the right are compared.
    fn pairing(&self) -> Vec<String> {
        let [left, right] = &self.sides;
        let shared = right.iter().filter(|constraint| self.is_on_left(constraint));
        let mut conditions: Vec<String> = shared.map(|constraint| format!("l.{0} = r.{0}", constraint.alias)).collect();
        let same = |constraint: &Constraint| {
            let other = right.iter().find(|other| other.column == constraint.column)?;
            Some(format!("l.{} = r.{}", constraint.alias, other.alias))
        };
        let itself = left.iter().map(same).collect::<Option<Vec<_>>>().filter(|_| left.len() == right.len());
        conditions.extend(itself.map(|equal| format!("NOT ({})", equal.join(" AND "))));
        conditions
    }

    /// The rows of the COMPARE in plain SQL, as a FROM.
    fn definition(&self) -> String {
        let of_view = |&view: &(usize, usize)| {
            let qualified = |key: &String| {
                format!(
                    "{}.{key}",
                    if self.sides[0].iter().any(|constraint| constraint.alias == *key) { "l" } else { "r" }
                )
            };
            let keys: Vec<String> = self.keys().iter().map(qualified).collect();
            let used = [format!("g{}", view.0), format!("v{}", view.1)];
            let mut items: Vec<_> =
                keys.iter().zip(self.keys()).map(|(key, name)| format!("{key} AS {name}")).collect();
            items.extend(self.flags().iter().map(|flag| format!("{} AS {flag}", used.contains(flag))));
            format!(
                "SELECT {}, {} AS score\nFROM {} l\nJOIN {} r ON l.g = r.g\n\
                 WHERE m1 IS NOT NULL AND m2 IS NOT NULL{} GROUP BY {}",
                items.join(", "),
                self.scorer.1,
                self.points(0, view),
                self.points(1, view),
                clause(" AND", &self.pairing(), " AND "),
                keys.join(", ")
            )
        };
        format!("FROM ({})", self.views.iter().map(of_view).collect::<Vec<_>>().join("\nUNION ALL "))
    }

    fn having(&self, writer: &mut Writer) -> Vec<String> {
        // No score comes so near these limits that its rounding could matter.
        let mut choices = ["score > 2.0173", "score < 300.0173", "v0"].map(String::from).to_vec();
        let free: Vec<&Constraint> =
            self.sides.iter().flatten().filter(|constraint| constraint.value.is_none()).collect();
        for constraint in &free {
            let values = self.input.keys.iter().find(|key| key.0 == constraint.column).unwrap().1;
            choices.push(format!("{} {} {}", constraint.alias, writer.pick(&["<>", ">=", "="]), writer.pick(&values)));
        }
        if ["c1", "c2"].iter().all(|alias| free.iter().any(|constraint| constraint.alias == *alias)) {
            choices.extend(["c1 < c2", "c1 < c2", "c1 >= c2", "(c1 < c2 OR score > 50.0173)"].map(String::from));
        }
        (0..writer.pick(&[0, 0, 1, 1, 2])).map(|_| writer.pick(&choices)).collect()
    }

    /// The query and its reference. Rounded scores may tie either way, so a ranking shows only scores.
    fn select(&self, writer: &mut Writer) -> Query {
        let flags = self.flags().into_iter().map(|flag| format!("CAST({flag} AS INTEGER)"));
        let mut items: Vec<String> = self.keys().into_iter().chain(flags).collect();
        let (having, ordered) = (self.having(writer), !writer.one_in(4));
        let mut order = String::new();
        if ordered {
            let mut keys = vec![format!("score {}", writer.pick(&["ASC", "DESC"]))];
            if self.is_exact && !writer.one_in(5) {
                keys.extend(items.iter().map(|item| format!("{item} {}", writer.pick(&["ASC", "ASC", "DESC"]))));
            } else {
                items = vec!["1".into()];
            }
            order = format!("\nORDER BY {} {}", keys.join(", "), limit(writer));
        }
        let items = items.join(", ");
        let sql = format!("SELECT {items}, score {}{}{order}", self.clauses(), clause("\nHAVING", &having, " AND "));
        let reference =
            format!("SELECT {items}, score {}{}{order}", self.definition(), clause(" WHERE", &having, " AND "));
        Query { sql, reference: Some(reference), ordered }
    }
}

fn limit(writer: &mut Writer) -> &'static str {
    writer.pick(&["LIMIT 1", "LIMIT 3", "LIMIT 5", "LIMIT 4 OFFSET 3", "LIMIT 40", "LIMIT 1000"])
}

/// The pairs that pass one comparison are ranked by another.
fn chained(writer: &mut Writer) -> Query {
    let (first, second) = (Comparison::of_ids(writer), Comparison::of_ids(writer));
    let (keys, direction) = (writer.pick(&["c1, c2", "c1, c2", "c2, c1", "c1"]), writer.pick(&["ASC", "DESC"]));
    let passing = writer.pick(&["score > 20.0173", "score < 90.0173", "c1 < c2 ORDER BY score ASC, c1, c2 LIMIT 6"]);
    let order = if writer.one_in(3) { "" } else { limit(writer) };
    let spell = |outer: String, inner: String, filter: &str| {
        format!(
            "SELECT c1, c2, score {outer}\n{filter} ({keys}) IN (SELECT {keys} {inner} {filter} {passing})\n\
             ORDER BY score {direction}, c1, c2 {order}"
        )
    };
    let reference = spell(second.definition(), first.definition(), "WHERE");
    Query { sql: spell(second.clauses(), first.clauses(), "HAVING"), reference: Some(reference), ordered: true }
}

/// One comparison for each row of an outer query.
fn correlated(writer: &mut Writer) -> Query {
    let mut comparison = Comparison::of_ids(writer);
    comparison.input.conditions.push(writer.pick(&["a.r = f.r", "a.id <> f.id", "a.t >= f.t"]).into());
    let direction = writer.pick(&["ASC", "DESC"]);
    let spell = |rows: String| {
        format!("SELECT f.id, (SELECT score {rows} ORDER BY score {direction} LIMIT 1) FROM firms f WHERE f.id < 4")
    };
    Query { sql: spell(comparison.clauses()), reference: Some(spell(comparison.definition())), ordered: false }
}

/// Aggregate, self-join, aggregate, as people write it: NULL keys and measures stay in, and so may a trend's pair with
/// itself. About half differ from a comparison in one place.
fn plain(writer: &mut Writer) -> Query {
    let Input { tables, conditions, .. } = Input::random(writer);
    let (grouping, measure) = (writer.pick(&GROUPINGS[..5]), writer.pick(&EXACT_MEASURES));
    let (mut finer, mut join, mut on, mut keys) = ("", "JOIN", "l.g = r.g", "l.id, r.id");
    let mut term =
        writer.pick(&["abs(l.v - r.v)", "pow(l.v - r.v, 2)", "(l.v - r.v) * (l.v - r.v)", "pow(abs(r.v - l.v), 3)"]);
    let mut pairing = writer.pick(&["", " AND l.id <> r.id", " AND l.id < r.id", " AND l.id = 1"]);
    let mut more = "";
    match writer.rng.u8(..18) {
        0 => finer = ", a.r",
        1 => join = "LEFT JOIN",
        2 => on = "l.g = r.g + 1",
        3 => on = "l.g IS NOT DISTINCT FROM r.g",
        4 => keys = "l.id, r.id % 2",
        5 => term = writer.pick(&["pow(l.v - r.v, 3)", "abs(l.v + r.v)", "l.v - r.v", "(l.v - r.v) * (r.v - l.v)"]),
        6 => term = writer.pick(&["DISTINCT abs(l.v - r.v)", "abs(l.v - r.g)", "abs(l.v - l.v)"]),
        7 => pairing = writer.pick(&[" AND l.v < r.v", " AND l.g > r.id"]),
        8 => more = ", count(*)",
        _ => {}
    }
    let (fold, direction) =
        (writer.pick(&["sum", "avg", "min", "max"]), writer.pick(&["ASC", "DESC", "ASC NULLS FIRST"]));
    let sql = format!(
        "WITH points AS (SELECT a.id AS id, {grouping} AS g, {measure} AS v FROM {tables}{} GROUP BY a.id, {grouping}{finer})\n\
         SELECT {keys}, {fold}({term}) AS score{more} FROM points l {join} points r ON {on}{pairing}\n\
         GROUP BY {keys} ORDER BY score {direction}, 1 ASC, 2 ASC {}",
        clause(" WHERE", &conditions, " AND "),
        limit(writer)
    );
    Query { sql, reference: None, ordered: true }
}

pub fn query(mut writer: Writer) -> Query {
    match writer.rng.u8(..16) {
        0 | 1 => chained(&mut writer),
        2 => correlated(&mut writer),
        3..7 => plain(&mut writer),
        kind => Comparison::random(&mut writer, kind > 8).select(&mut writer),
    }
}
