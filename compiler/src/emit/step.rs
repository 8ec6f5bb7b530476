//! A nest of steps as Rust statements.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::term::{count, ident, idents, operand, tuple, unwrapping};
use crate::loops::scratch::computes_text;
use crate::loops::{Binary, PART, Search, Step, Term, Wanted, carried};

/// Where some steps stand. It settles what their loops do besides looping.
///
/// A loop tests at each turn whether the query is to stop, unless it is the innermost of several. One that is alone
/// goes over a range in pieces, so that its body stays as it is.
#[derive(Clone, Copy)]
struct Place {
    is_in_loop: bool,
    /// Whether what is put after the steps holds a loop.
    has_loop_after: bool,
    /// Whether the text that one turn of a loop computes may be freed before the next.
    keeps_no_text: bool,
}

/// The steps of a record's method, with `last` inside all of them.
pub fn nest(steps: &[Step], last: TokenStream) -> TokenStream {
    placed(steps, Place { is_in_loop: true, has_loop_after: false, keeps_no_text: false }, last)
}

/// The steps of a pipeline.
pub fn of_pipeline(steps: &[Step], keeps_no_text: bool, last: TokenStream) -> TokenStream {
    placed(steps, Place { is_in_loop: false, has_loop_after: false, keeps_no_text }, last)
}

fn placed(steps: &[Step], place: Place, last: TokenStream) -> TokenStream {
    staged(steps, steps.len(), place, last)
}

/// The steps before `end`. Those after it may use their variables too.
fn staged(steps: &[Step], end: usize, place: Place, last: TokenStream) -> TokenStream {
    let Some(at) = steps[..end].iter().rposition(|step| matches!(step, Step::Stage)) else {
        return plain(&steps[..end], place, last);
    };
    let (row, queue) = (tuple(&idents(&carried(&steps[..at], &steps[at..]))), format_ident!("stage_{at}"));
    let first = staged(steps, at, place, quote!(#queue.push(#row);));
    let second = plain(&steps[at + 1..end], Place { is_in_loop: true, ..place }, last);
    quote!(staged(|#queue| { #first }, |#row| { #second });)
}

fn is_loop(step: &Step) -> bool {
    matches!(step, Step::For { rare: false, .. } | Step::Matches { .. })
}

fn has_loop(steps: &[Step]) -> bool {
    steps.iter().any(|step| is_loop(step) || step.nests().into_iter().any(has_loop))
}

fn has_stop(steps: &[Step]) -> bool {
    steps.iter().any(|step| matches!(step, Step::Stop(_)) || step.nests().into_iter().any(has_stop))
}

/// Whether `over` is a variable that one of the `earlier` steps binds to a range of rows.
fn is_range(over: &Term, earlier: &[Step]) -> bool {
    let is_share = |term: &Term| term.parts().first() == Some(&&Term::Var(PART));
    earlier.iter().any(|step| {
        matches!(step, Step::Let(name, term)
            if *over == Term::Var(name) && (is_share(term) || matches!(term, Term::Binary(Binary::Until, ..))))
    })
}

/// A loop between the steps `before` and `within` it.
fn each(
    pattern: TokenStream,
    over: &Term,
    [before, within]: [&[Step]; 2],
    place: Place,
    inner: TokenStream,
) -> TokenStream {
    let is_innermost = !place.has_loop_after && !has_loop(within);
    let frees = place.keeps_no_text && within.iter().any(computes_text);
    let items = |items: TokenStream| if frees { quote!(scratch::resetting(#items)) } else { items };
    if is_innermost && place.is_in_loop {
        quote!(for #pattern in #over { #inner })
    } else if is_innermost && is_range(over, before) && !has_stop(within) {
        let pieces = items(quote!(cancel::pieces(#over)));
        quote!(for #over in #pieces { for #pattern in #over { #inner } })
    } else {
        let items = items(quote!(#over));
        quote!(for #pattern in #items { cancel::check(); #inner })
    }
}

fn plain(steps: &[Step], outer: Place, last: TokenStream) -> TokenStream {
    let (mut inner, mut end) = (last, steps.len());
    for run in steps.chunk_by(|a, b| condition(a).is_some() && condition(b).is_some()).rev() {
        let (before, within) = (&steps[..end - run.len()], &steps[end..]);
        end = before.len();
        let place = Place { is_in_loop: outer.is_in_loop || before.iter().any(is_loop), ..outer };
        let apart = |steps| placed(steps, Place { has_loop_after: false, ..place }, quote!());
        inner = match &run[0] {
            Step::Let(name, term) => {
                let name = ident(name);
                quote!(let #name = #term; #inner)
            }
            Step::If(test) if run.len() == 1 && test.binding() > 2 => quote!(if #test { #inner }),
            Step::If(_) | Step::IfSome(..) => {
                let tests = run.iter().filter_map(condition);
                quote!(if #(#tests)&&* { #inner })
            }
            Step::For { names, over, .. } => each(tuple(&idents(names)), over, [before, within], place, inner),
            Step::Matches { names, intersection, sides } => {
                let (width, names) = (count(names.len()), idents(names));
                let check = (!place.is_in_loop || has_loop(within)).then(|| quote!(cancel::check();));
                quote! {
                    while let Some(batch) = #intersection.next::<#width>(&mut [#(&mut #sides),*]) {
                        #check
                        for &[#(#names),*] in batch { #inner }
                    }
                }
            }
            Step::Stop(test) => quote!(if #test { break; } #inner),
            Step::Do(term) => quote!(#term; #inner),
            Step::Nest(block) => {
                let block = apart(block);
                quote!(#block #inner)
            }
            Step::Either(test, first, second) => {
                let (first, second) = (apart(first), apart(second));
                quote!(if #test { #first } else { #second } #inner)
            }
            Step::Search(found) => {
                let has_loop_after = found.wanted == Wanted::All && (place.has_loop_after || has_loop(within));
                search(found, Place { has_loop_after, ..place }, inner)
            }
            Step::Stage => inner,
        };
    }
    inner
}

fn condition(step: &Step) -> Option<TokenStream> {
    match step {
        Step::If(test) => Some(operand(test, 4)),
        Step::IfSome(name, option) => Some(unwrapping(name, option)),
        _ => None,
    }
}

fn search(Search { steps, results, wanted }: &Search, place: Place, inner: TokenStream) -> TokenStream {
    let names: Vec<_> = results.iter().map(|found| ident(found.name)).collect();
    let values: Vec<_> = results.iter().map(|found| &found.value).collect();
    let others: Vec<_> = results.iter().map(|found| &found.otherwise).collect();
    let kinds: Vec<_> = results.iter().map(|found| &found.kind).collect();
    let check = match wanted {
        Wanted::First => {
            let (names, kinds, values, others) = (tuple(&names), tuple(&kinds), tuple(&values), tuple(&others));
            let steps = placed(steps, place, quote!(break 'search #values;));
            return quote!(let #names: #kinds = 'search: { #steps #others }; #inner);
        }
        Wanted::All => quote!(),
        Wanted::Only(place) => {
            quote!(if matched { fail("a subquery that stands for one value gave more than one row", #place); })
        }
    };
    let steps = placed(steps, place, quote!(#check matched = true; go_on(#(#values),*);));
    quote! {
        let mut go_on = |#(#names: #kinds),*| { #inner };
        let mut matched = false;
        #steps
        if !matched { go_on(#(#others),*); }
    }
}
