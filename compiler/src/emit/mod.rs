//! Loop form to Rust. It makes no decision and cannot fail: a bad query is refused before it gets here.

mod native;
mod package;
mod pipeline;
mod step;
mod term;

pub use package::{STANDALONE, package};
use proc_macro2::TokenStream;
use quote::quote;

use crate::error::{Error, Result};
use crate::loops::{CLOCK, Method, Program, Record, State};
use term::ident;

/// What every program starts with. It calls `queries`.
pub const SKELETON: &str = include_str!("../../../templates/program.rs");

/// The items that complete [`SKELETON`].
pub fn emit(program: &Program) -> TokenStream {
    let (mut functions, mut queries, mut calls, mut first) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for (at, pipeline) in program.pipelines.iter().enumerate() {
        let earlier = &program.pipelines[first..at];
        functions.push(pipeline::function(pipeline, earlier, program.keeps_no_text(pipeline)));
        calls.extend((!program.is_repeated(pipeline.name)).then(|| pipeline::statement(pipeline, earlier)));
        if matches!(pipeline.state, State::Printed(_)) {
            queries.push(quote!(#(#calls)*));
            calls.clear();
            first = at + 1;
        }
    }
    // A block per query frees its states before the next one starts.
    let queries = if let [only] = &queries[..] { only.clone() } else { quote!(#({ #queries })*) };
    let records = program.records.iter().map(record);
    let clock = program.reads_clock().then(clock);
    let callers = program.natives.iter().map(|function| native::caller(function));
    quote!(fn queries(run: &Run) { #queries } #(#functions)* #(#records)* #(#callers)* #clock)
}

fn clock() -> TokenStream {
    let name = ident(CLOCK);
    quote! {
        fn #name() -> i64 {
            static TIME: std::sync::OnceLock<i64> = std::sync::OnceLock::new();
            *TIME.get_or_init(|| std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as i64)
        }
    }
}

fn record(Record { name, fields, is_group, methods }: &Record) -> TokenStream {
    let (name, derived) = (ident(name), if *is_group { quote!(Clone, Default) } else { quote!(Clone, Copy) });
    let (fields, kinds): (Vec<_>, Vec<_>) = fields.iter().map(|(name, kind)| (ident(name), kind)).unzip();
    let methods: Vec<_> = methods.iter().map(method).collect();
    let methods = (!methods.is_empty()).then(|| quote!(impl #name { #(#[inline] #methods)* }));
    quote!(#[derive(#derived)] struct #name { #(#fields: #kinds),* } #methods)
}

fn method(method: &Method) -> TokenStream {
    match method {
        Method::Merge(steps) => {
            let steps = step::nest(steps, quote!());
            quote!(fn merge(&mut self, other: Self) { #steps })
        }
        Method::Add(row, steps) => {
            let (row, steps) = (ident(row), step::nest(steps, quote!()));
            quote!(fn add(&mut self, other: &#row) { #steps })
        }
        Method::Same(term) => quote!(fn same(&self, other: &Self) -> bool { #term }),
        Method::Order(term) => quote!(fn order(&self, other: &Self) -> Ordering { #term }),
        Method::Prefix(term) => quote!(fn prefix(&self) -> u64 { #term }),
        Method::Hash(term) => quote!(fn hash(&self) -> u64 { #term }),
    }
}

/// The whole program, laid out for reading.
pub fn source(items: TokenStream) -> Result<String> {
    source_after(SKELETON, items)
}

pub fn source_after(skeleton: &str, items: TokenStream) -> Result<String> {
    let invalid = |cause| Error::bug(format!("the generated program is not Rust: {cause}"));
    let file: syn::File = syn::parse2(items).map_err(invalid)?;
    let alone = |item| prettyplease::unparse(&syn::File { items: vec![item], ..syn::parse_quote!() });
    Ok(file.items.into_iter().fold(skeleton.to_owned(), |text, item| text + "\n" + &alone(item)))
}
