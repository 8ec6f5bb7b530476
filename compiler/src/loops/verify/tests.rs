use super::*;
use crate::loops::{Arrangement, Associated, Binary, Call, Item, Property, State};

fn row(fields: Vec<(Name, Term)>) -> Term {
    Term::Record { name: "Row", fields, whole: true }
}

fn number(value: usize) -> Term {
    Term::from(value).cast(Kind::I64)
}

fn text() -> Term {
    Term::Text("a".into())
}

/// The first pipeline fills `rows`. The second has the steps, within a loop over each `row` of those.
fn program(steps: Vec<Step>) -> Program {
    let pipeline = |name, steps| {
        let state = State::Buffer { row: "Row", then: Arrangement::Kept };
        Pipeline { name, state, setup: Vec::new(), locals: Vec::new(), parts: 1, steps }
    };
    let fields = vec![("id", Kind::I64), ("price", Kind::F64.optional(true))];
    let each = Step::For { names: vec!["row"], over: Term::Var("rows"), rare: false };
    Program {
        records: vec![Record { name: "Row", fields, is_group: false, methods: Vec::new() }],
        pipelines: vec![pipeline("rows", Vec::new()), pipeline("result", [vec![each], steps].concat())],
        ..Program::default()
    }
}

#[track_caller]
fn refuses(steps: impl Into<Vec<Step>>, cause: &str) {
    assert_eq!(program(steps.into()).verify(), Err(format!("in the pipeline result, {cause}")));
}

#[track_caller]
fn refuses_term(term: Term, cause: &str) {
    refuses([Step::Do(term)], cause);
}

fn field(name: Name) -> Term {
    Term::Var("row").field(name)
}

#[test]
fn variables_get_their_types_from_definitions_and_from_later_uses() {
    let is_cheap = Term::closure("value", Term::call(Item::Less, [Term::Var("value"), Term::float(2.0)]));
    let program = program(vec![
        Step::Let("cheap", field("price").method(Call::Map, [is_cheap])),
        Step::IfSome("price", field("price")),
        Step::For { names: vec!["at"], over: Term::from(0).op(Binary::Until, 9), rare: false },
        Step::Let("other", Term::Var("rows").at(Term::Var("at"))),
    ]);
    assert_eq!(program.verify(), Ok(()));
    let expected = "\
pipeline rows: buffer

pipeline result: buffer
  for row: Row in rows
    cheap: Option<bool> = row.price.map(|value| less(value, 2.0))
    require price: f64 = row.price
    for at: usize in 0 .. 9
      other: Row = rows[at]
";
    assert_eq!(program.to_string(), expected);
}

#[test]
fn a_call_must_fit_its_signature() {
    refuses_term(Term::call(Item::Less, [Term::float(1.0)]), "`less(1.0)` must have 2 arguments");
    refuses_term(Term::call(Item::Less, [Term::float(1.0), field("id")]), "`row.id` is i64, and not f64");
    refuses_term(Term::call(Item::Block, []), "`BLOCK()` calls no function");
    refuses_term(field("id").method(Call::IsSome, []), "`row.id` is i64, which has no method `is_some`");
    refuses_term(text().method(Call::Abs, []), "`\"a\"` is text, which has no method `abs`");
    refuses_term(field("price").method(Call::UnwrapOr, [0.into()]), "`0` is Integer, and not f64");
    refuses_term(Term::Var(SINK).method(Call::Push, [number(1)]), "`1` is i64, and not Row");
    refuses_term(Term::generic(Item::SpanOf, Kind::F64, []), "`Span::of` has the wrong type arguments");
}

#[test]
fn a_cursor_reads_any_array_of_codes_that_fit_32_bits() {
    let cursor = |bits| {
        let codes = Term::Parameter("codes", rqc_values::Type::Null, Kind::Code(bits).within(Class::Ua));
        Step::Do(Term::call(Item::CursorNew, [codes]))
    };
    assert_eq!(program([8, 16, 32].map(cursor).into()).verify(), Ok(()));
    refuses([cursor(64)], "`$codes` is Ua<u64>, and not Decode");
}

#[test]
fn a_closure_must_fit_its_parameter() {
    let search = |closure| Term::Var("rows").method(Call::PartitionPoint, [closure]);
    refuses_term(search(Term::closure("each", Term::Var("each").field("id"))), "`each.id` is i64, and not bool");
    refuses_term(search(Term::Closure(Vec::new(), Term::Bool(true).into())), "`|| true` must take 1 arguments");
}

#[test]
fn a_kernel_has_the_signature_that_the_table_of_functions_gives() {
    let function = rqc_values::functions::all().find(|function| function.names[0] == "lower").unwrap();
    let lower = |arg| Term::call(Item::Kernel(crate::plan::Kernel(function)), [arg]);
    refuses_term(lower(field("id")), "`row.id` is i64, and not text");
    refuses([Step::If(lower(text()))], "`text::lower(\"a\")` is text, and not bool");
}

#[test]
fn an_aggregate_takes_its_inputs_and_has_only_its_own_result() {
    let reducer = |finish| crate::plan::LibraryReducer::new("Moments", finish);
    let state =
        crate::loops::AggregateState { reducer: reducer("var_pop"), inputs: vec![Kind::F64], output: Kind::F64 };
    let verify = |call, args: &[Term]| {
        let mut program = program(vec![Step::Do(field("spread").method(call, args))]);
        program.records[0].fields.push(("spread", Kind::Aggregate(state.clone().into())));
        program.verify()
    };
    assert_eq!(verify(Call::Accumulate, &[Term::float(1.0)]), Ok(()));
    assert_eq!(verify(Call::Finish(reducer("var_pop")), &[]), Ok(()));
    assert!(verify(Call::Accumulate, &[number(1)]).unwrap_err().ends_with("`1` is i64, and not f64"));
    assert!(verify(Call::Finish(reducer("corr")), &[]).unwrap_err().ends_with("has no method `corr`"));
}

#[test]
fn operands_must_fit_their_operator_and_each_other() {
    refuses_term(field("id").op(Binary::Plus, Term::float(1.0)), "`1.0` is f64, and not i64");
    refuses_term(field("price").op(Binary::Times, 2), "`row.price` is Option<f64>, and not a number");
    refuses_term(field("price").cast(Kind::I64), "`row.price` is Option<f64>, and not a number");
    refuses_term(Term::float(1.0).negation(), "`1.0` is f64, and not an integer");
    refuses_term(Term::Var("rows").at(field("id")), "`row.id` is i64, and not usize");
    refuses_term(Term::Bool(true).choose(number(1), text()), "`\"a\"` is text, and not i64");
}

#[test]
fn a_literal_has_one_type_in_all_its_uses() {
    let (define, index) = (Step::Let("one", 1.into()), Step::Do(Term::Var("rows").at(Term::Var("one"))));
    refuses([define, index, Step::Do(field("id").op(Binary::Plus, Term::Var("one")))], "`one` is usize, and not i64");
}

#[test]
fn a_type_cannot_hold_itself() {
    let test = Term::Var("nothing").op(Binary::Equal, Term::Var("nothing").some());
    refuses(
        [Step::Let("nothing", Term::path(Item::None)), Step::If(test)],
        "`Some(nothing)` is Option<Option<_>>, and not Option<_>",
    );
}

#[test]
fn conditions_are_booleans_and_loops_go_over_items() {
    let each = |names, over| [Step::For { names, over, rare: false }];
    refuses([Step::If(field("id"))], "`row.id` is i64, and not bool");
    refuses([Step::IfSome("id", field("id"))], "`row.id` is i64, and not Option<_>");
    refuses(each(vec!["at"], field("id")), "`row.id` is i64, and not Iterator<_>");
    refuses(each(vec!["at", "item"], Term::Var("rows")), "`rows` is Vec<Row>, and not Iterator<(_, _)>");
}

#[test]
fn records_have_only_their_fields_and_functions() {
    refuses_term(field("cost"), "Row has no field `cost`");
    refuses_term(Term::Var("row").property(Property::Index), "`row` is Row, which has no field `index`");
    refuses_term(row(vec![("id", number(1))]), "Row must be given each of its 2 fields");
    refuses_term(row(vec![("id", number(1)), ("price", Term::float(1.0))]), "`1.0` is f64, and not Option<f64>");
    refuses_term(Term::path(Item::Associated("Row", Associated::Hash)), "there is no `Row::hash`");

    let mut sorted = program(Vec::new());
    sorted.pipelines[0].state = State::Buffer { row: "Row", then: Arrangement::Sorted };
    assert_eq!(sorted.verify(), Err("in the pipeline rows, there is no `Row::prefix`".into()));
    let mut hashed = program(Vec::new());
    hashed.records[0].methods.push(Method::Hash(Term::Var(THIS).field("id")));
    assert_eq!(hashed.verify(), Err("in Row, `self.id` is i64, and not u64".into()));
}

#[test]
fn a_variable_is_in_reach_only_after_it_is_bound_and_within_its_nest() {
    refuses_term(Term::Var("result"), "the variable result is not bound");
    let nest = Step::Nest(vec![Step::Let("inner", number(1))]);
    refuses([nest, Step::Do(Term::Var("inner"))], "the variable inner is not bound");
}
