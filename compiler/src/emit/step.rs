//! A nest of steps as Rust statements.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::term::{count, ident, idents, operand, tuple, unwrapping};
use crate::loops::{Search, Step, Wanted, carried};

/// The steps, with `last` inside all of them.
pub fn nest(steps: &[Step], last: TokenStream) -> TokenStream {
    staged(steps, steps.len(), last)
}

/// The steps before `end`. Those after it may use their variables too.
fn staged(steps: &[Step], end: usize, last: TokenStream) -> TokenStream {
    let Some(at) = steps[..end].iter().rposition(|step| matches!(step, Step::Stage)) else {
        return plain(&steps[..end], last);
    };
    let (row, queue) = (tuple(&idents(&carried(&steps[..at], &steps[at..]))), format_ident!("stage_{at}"));
    let (first, second) = (staged(steps, at, quote!(#queue.push(#row);)), plain(&steps[at + 1..end], last));
    quote!(staged(|#queue| { #first }, |#row| { #second });)
}

fn plain(steps: &[Step], last: TokenStream) -> TokenStream {
    let mut inner = last;
    for run in steps.chunk_by(|a, b| condition(a).is_some() && condition(b).is_some()).rev() {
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
            Step::For { names, over, .. } => {
                let pattern = tuple(&idents(names));
                quote!(for #pattern in #over { #inner })
            }
            Step::Matches { names, intersection, sides } => {
                let (width, names) = (count(names.len()), idents(names));
                quote! {
                    while let Some(batch) = #intersection.next::<#width>(&mut [#(&mut #sides),*]) {
                        for &[#(#names),*] in batch { #inner }
                    }
                }
            }
            Step::Stop(test) => quote!(if #test { break; } #inner),
            Step::Do(term) => quote!(#term; #inner),
            Step::Nest(own) => {
                let own = nest(own, quote!());
                quote!(#own #inner)
            }
            Step::Either(test, first, second) => {
                let (first, second) = (nest(first, quote!()), nest(second, quote!()));
                quote!(if #test { #first } else { #second } #inner)
            }
            Step::Search(own) => search(own, inner),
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

fn search(Search { steps, results, wanted }: &Search, inner: TokenStream) -> TokenStream {
    let names: Vec<_> = results.iter().map(|found| ident(found.name)).collect();
    let values: Vec<_> = results.iter().map(|found| &found.value).collect();
    let others: Vec<_> = results.iter().map(|found| &found.otherwise).collect();
    let kinds: Vec<_> = results.iter().map(|found| &found.kind).collect();
    let check = match wanted {
        Wanted::First => {
            let (names, kinds, values, others) = (tuple(&names), tuple(&kinds), tuple(&values), tuple(&others));
            let steps = nest(steps, quote!(break 'search #values;));
            return quote!(let #names: #kinds = 'search: { #steps #others }; #inner);
        }
        Wanted::All => quote!(),
        Wanted::Only(place) => {
            quote!(if matched { fail("a subquery that stands for one value gave more than one row", #place); })
        }
    };
    let steps = nest(steps, quote!(#check matched = true; go_on(#(#values),*);));
    quote! {
        let mut go_on = |#(#names: #kinds),*| { #inner };
        let mut matched = false;
        #steps
        if !matched { go_on(#(#others),*); }
    }
}
