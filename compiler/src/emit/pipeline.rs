//! A pipeline as a function that returns its state.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::step::of_pipeline;
use super::term::{count, ident, sql_type};
use crate::loops::{Arrangement, Estimates, Name, PART, Pipeline, Rounds, State, Term, WALKS};

/// How the states that the parts fill become one.
enum Gathering {
    /// A state per thread, merged by this function.
    PerThread(TokenStream),
    /// A state per part, merged by this function in the order of the parts.
    InOrder(TokenStream),
    /// A state per part, handed to this.
    Handed(TokenStream),
    /// A table per thread, which each part hands to these partitions.
    Partitioned(TokenStream),
    /// A chunk per part, handed to the output.
    Printed,
}

pub fn state_type(state: &State) -> TokenStream {
    match state {
        State::Printed(_) => quote!(usize),
        State::Set { .. } => quote!(Bitset),
        State::Buffer { row, then: Arrangement::Chained } => {
            let row = ident(row);
            quote!(JoinTable<#row>)
        }
        State::Partitioned { row, .. } => {
            let row = ident(row);
            quote!(Partitioned<#row>)
        }
        State::Dense { group, .. } => {
            let group = ident(group);
            quote!(Dense<#group>)
        }
        State::Findings { keys } => {
            let keys = ident(keys);
            quote!(Findings<#keys>)
        }
        State::Estimates(Estimates { keys, .. }) => {
            let keys = ident(keys);
            quote!(Vec<Estimated<#keys>>)
        }
        State::Buffer { row, .. }
        | State::Top { row, .. }
        | State::Latest { row }
        | State::Rounds(Rounds { row, .. })
        | State::Total { group: row, .. }
        | State::Hashed { group: row, .. } => {
            let row = ident(row);
            quote!(Vec<#row>)
        }
    }
}

/// An empty state, and how several are gathered.
fn protocol(state: &State) -> (TokenStream, Gathering) {
    let gathering =
        |in_order: bool, merge| if in_order { Gathering::InOrder(merge) } else { Gathering::PerThread(merge) };
    match state {
        State::Printed(_) => (quote!(output.chunk()), Gathering::Printed),
        // The runtime shares the batches out, so each is one part.
        State::Findings { .. } | State::Estimates(_) => (quote!(Findings::default()), Gathering::PerThread(quote!())),
        State::Buffer { row, .. } | State::Latest { row } | State::Rounds(Rounds { row, .. }) => {
            let row = ident(row);
            (quote!(Vec::<#row>::new()), Gathering::InOrder(quote!(Vec::extend)))
        }
        State::Partitioned { row, buckets, bucket, .. } => {
            let (row, buckets) = (ident(row), count(*buckets));
            (quote!(Vec::<#row>::new()), Gathering::Handed(quote!(Gathered::<#row>::new(#buckets, #bucket))))
        }
        State::Top { row, count } => {
            let row = ident(row);
            (quote!(Top::new(#count, #row::order)), Gathering::PerThread(quote!(Top::merge)))
        }
        State::Set { slots } => {
            let slots = count(*slots);
            (quote!(Bitset::new(#slots)), Gathering::PerThread(quote!(Bitset::merge)))
        }
        State::Total { group, in_order } => {
            let group = ident(group);
            (quote!(#group::default()), gathering(*in_order, quote!(#group::merge)))
        }
        State::Dense { group, slots, counter, in_order } => {
            let (group, slots) = (ident(group), count(*slots));
            let merge = quote!(|all: &mut Dense<#group>, later| all.merge(later, #group::merge));
            let counted = counter.map(ident).map(|counter| quote!(.counted_by(|group| group.#counter)));
            (quote!(Dense::<#group>::new(#slots) #counted), gathering(*in_order, merge))
        }
        State::Hashed { group, partitions } => {
            let (group, partitions) = (ident(group), count(*partitions));
            let gathered = quote!(Partitions::new(#partitions, #group::same, #group::merge));
            (quote!(Groups::<#group>::default()), Gathering::Partitioned(gathered))
        }
    }
}

/// The pipeline's result, from the state that holds all its rows.
fn result(state: &State, full: TokenStream) -> TokenStream {
    match state {
        State::Printed(_) => quote!(output.finish()),
        State::Set { .. } | State::Latest { .. } | State::Rounds(_) | State::Findings { .. } | State::Estimates(_) => {
            full
        }
        State::Total { .. } => quote!(vec![#full]),
        State::Top { .. } | State::Dense { .. } | State::Hashed { .. } => quote!(#full.finish()),
        State::Partitioned { row, is_mixed, needs_sort, .. } => {
            let (row, optional) =
                (ident(row), |given: bool, term| if given { quote!(Some(#term)) } else { quote!(None) });
            let (order, same) =
                (optional(*needs_sort, quote!((#row::prefix, #row::order))), optional(*is_mixed, quote!(#row::same)));
            quote!(#full.finish(#order, #same))
        }
        State::Buffer { row, then } => {
            let row = ident(row);
            let sorted = quote!(sorted(&#full, #row::prefix, #row::order));
            match then {
                Arrangement::Kept => full,
                Arrangement::Sorted => sorted,
                Arrangement::Cut(kept) => quote!(of_each(&#sorted, #row::same, #kept)),
                Arrangement::Chained => quote!(JoinTable::new(#full, #row::hash)),
            }
        }
    }
}

fn body(pipeline: &Pipeline, keeps_no_text: bool) -> TokenStream {
    let Pipeline { state, locals, parts, steps, .. } = pipeline;
    let (names, values): (Vec<_>, Vec<_>) = locals.iter().map(|(name, term)| (ident(name), term)).unzip();
    let locals = quote!(#(let mut #names = #values;)*);
    let (empty, gathering) = protocol(state);
    let is_printed = matches!(gathering, Gathering::Printed);
    let steps =
        of_pipeline(steps, keeps_no_text, if is_printed { quote!(output.relieve(part, &mut sink);) } else { quote!() });
    if *parts == 1 {
        let (hand_over, full) = match gathering {
            Gathering::Printed => (Some(quote!(output.add(part, sink);)), quote!()),
            Gathering::Handed(gathered) => {
                (Some(quote!(let gathered = #gathered; gathered.add(part, sink);)), quote!(gathered))
            }
            _ => (None, quote!(sink)),
        };
        let part = (hand_over.is_some() || pipeline.uses(PART)).then(|| quote!(let part = Part::WHOLE;));
        let result = result(state, full);
        return quote!(#part #locals let mut sink = #empty; #steps #hand_over #result);
    }
    let each_part = |into| quote!(for part in parts { let mut sink = #empty; #steps #into.add(part, sink); });
    let (gathered, thread, full) = match gathering {
        Gathering::PerThread(merge) => (
            quote!(PerThread::default()),
            quote!(let mut sink = #empty; for part in parts { #steps } into.add(sink);),
            quote!(gathered.merge(#merge)),
        ),
        Gathering::InOrder(merge) => {
            (quote!(InOrder::new(#empty, #merge)), each_part(quote!(into)), quote!(gathered.finish()))
        }
        Gathering::Handed(gathered) => (gathered, each_part(quote!(into)), quote!(gathered)),
        Gathering::Partitioned(gathered) => (
            gathered,
            quote!(let mut sink = #empty; for part in parts { #steps into.add(part, &mut sink); }),
            quote!(gathered),
        ),
        Gathering::Printed => (quote!(), each_part(quote!(output)), quote!()),
    };
    let (parts, result) = (count(*parts), result(state, full));
    // The closure owns its readers, so that they stay in registers while the state is written.
    let spread = quote!(Part::spread(#parts, &move |parts| { #locals #thread }););
    if is_printed {
        return quote!({ let output = &output; #spread } #result);
    }
    quote!(let gathered = #gathered; let into = &gathered; #spread #result)
}

fn rounds(rounds: &Rounds, earlier: &[Pipeline]) -> TokenStream {
    let Rounds { enough, place, .. } = rounds;
    let [row, seed, latest, next] = [rounds.row, rounds.seed, rounds.latest, rounds.next].map(ident);
    let body = earlier.iter().filter(|pipeline| rounds.body.contains(&pipeline.name));
    let (names, mut calls): (Vec<_>, Vec<_>) = body
        .map(|pipeline| (ident(pipeline.name), call(pipeline, earlier, &|state| rounds.body.contains(&state))))
        .unzip();
    let (last, names) = (calls.pop(), names.iter().filter(|name| **name != next));
    let enough = enough.map_or(quote!(usize::MAX), |rows| count(rows).into_token_stream());
    let step = quote!(|#latest| { #(let #names = #calls;)* #last });
    let run = if rounds.is_distinct {
        quote!(distinct(#row::hash, #row::same, #seed, #step))
    } else {
        quote!(all(#seed, #step))
    };
    quote!(Rounds { enough: #enough, place: #place }.#run)
}

fn setup(pipeline: &Pipeline) -> TokenStream {
    let (names, values): (Vec<_>, Vec<_>) = pipeline.setup.iter().map(|(name, term)| (ident(name), term)).unzip();
    quote!(#(let #names = #values;)*)
}

/// A pipeline of walks as a closure. It owns what it has set up, so the next one may use the same names.
fn walker(pipeline: &Pipeline) -> TokenStream {
    let (name, walks, setup, body) = (ident(pipeline.name), ident(WALKS), setup(pipeline), body(pipeline, false));
    quote!(#setup let #name = move |#walks: Walks| { #body };)
}

fn estimates(estimates: &Estimates) -> TokenStream {
    let Estimates { keys, walks, target, statistics, extremes, is_grouped, most_groups, may_be_exact, place } =
        estimates;
    let walkers = walks.iter().map(|(walk, figures)| {
        let (name, [cost, widest]) = (ident(walk.name), figures.map(Term::float));
        quote!(Walker { cost: #cost, widest: #widest, walk: &#name })
    });
    let (kinds, titles): (Vec<_>, Vec<_>) =
        statistics.iter().map(|(statistic, title)| (format_ident!("{statistic:?}"), title)).unzip();
    let extremes = extremes.iter().map(|extreme| match extreme.map(|ends| <[f64; 2]>::from(ends).map(Term::float)) {
        Some([least, greatest]) => quote!(Some((#least, #greatest))),
        None => quote!(None),
    });
    let (keys, most_groups) = (ident(keys), Term::float(*most_groups));
    quote! {
        Online {
            target: #target,
            statistics: &[#((Statistic::#kinds, #titles)),*],
            extremes: &[#(#extremes),*],
            is_grouped: #is_grouped,
            most_groups: #most_groups,
            may_be_exact: #may_be_exact,
            place: #place,
        }
        .run(&[#(#walkers),*], #keys::hash, #keys::same)
    }
}

/// `is_owned` tells the states that the caller holds from those that it was lent.
fn call(pipeline: &Pipeline, earlier: &[Pipeline], is_owned: &dyn Fn(Name) -> bool) -> TokenStream {
    let lend = |state: Name| if is_owned(state) { Term::Var(state).borrowed() } else { Term::Var(state) };
    let states = earlier.iter().filter(|other| pipeline.uses(other.name)).map(|other| lend(other.name));
    let fill = format_ident!("fill_{}", pipeline.name);
    quote!(#fill(run, #(#states),*))
}

/// What runs a pipeline. `earlier` are the pipelines before it.
pub fn statement(pipeline: &Pipeline, earlier: &[Pipeline]) -> TokenStream {
    let (label, name, call) = (pipeline.name, ident(pipeline.name), call(pipeline, earlier, &|_| true));
    let run = quote!(run.pipeline(#label, || #call););
    if matches!(pipeline.state, State::Printed(_)) { run } else { quote!(let #name = #run) }
}

pub fn function(pipeline: &Pipeline, earlier: &[Pipeline], keeps_no_text: bool) -> TokenStream {
    let read = earlier.iter().filter(|other| pipeline.uses(other.name));
    let (states, types): (Vec<_>, Vec<_>) = read.map(|other| (ident(other.name), state_type(&other.state))).unzip();
    let (walkers, setup) = (pipeline.state.walks().map(walker), setup(pipeline));
    let body = match &pipeline.state {
        State::Latest { .. } => return quote!(),
        State::Rounds(details) => rounds(details, earlier),
        State::Estimates(details) => estimates(details),
        State::Printed(columns) => {
            let (titles, types): (Vec<_>, Vec<_>) = columns.iter().map(|(title, ty)| (title, sql_type(*ty))).unzip();
            let body = body(pipeline, keeps_no_text);
            quote!(let output = run.output(&[#((#titles, #types)),*]); #body)
        }
        _ => body(pipeline, keeps_no_text),
    };
    let (fill, result) = (format_ident!("fill_{}", pipeline.name), state_type(&pipeline.state));
    // Inlined, the pipelines of a long file would make one function that takes rustc minutes.
    quote! {
        #[inline(never)]
        fn #fill(run: &Run, #(#states: &#types),*) -> #result {
            #(#walkers)*
            #setup
            #body
        }
    }
}
