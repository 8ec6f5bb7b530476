//! What a standalone program knows about itself, as a constant.

use proc_macro2::TokenStream;
use quote::quote;
use rqc_formats::OptionValue;

use super::term::{count, sql_type};
use crate::loops::{Embedded, OpenTable, Package, Piece};

/// What a standalone program starts with. It uses `queries` and `DESCRIPTION`.
pub const STANDALONE: &str = include_str!("../../../templates/standalone.rs");

fn setting(value: &OptionValue) -> TokenStream {
    match value {
        OptionValue::Flag => quote!(standalone::Setting::Flag),
        OptionValue::Text(text) => quote!(standalone::Setting::Text(#text)),
        OptionValue::List(items) => quote!(standalone::Setting::List(&[#(#items),*])),
        OptionValue::Map(pairs) => {
            let pairs = pairs.iter().map(|(key, value)| quote!((#key, #value)));
            quote!(standalone::Setting::Map(&[#(#pairs),*]))
        }
    }
}

fn piece(piece: Piece) -> TokenStream {
    let (variant, position) = match piece {
        Piece::Rows => return quote!(standalone::Input::Rows),
        Piece::Codes(position) => (quote!(Codes), count(position)),
        Piece::Dictionary(position) => (quote!(Dictionary), count(position)),
    };
    quote!(standalone::Input::#variant(#position))
}

fn table(OpenTable { name, paths, options, columns, inputs }: &OpenTable) -> TokenStream {
    let (option_names, settings): (Vec<_>, Vec<_>) = options.iter().map(|(name, value)| (name, setting(value))).unzip();
    let (column_names, types): (Vec<_>, Vec<_>) = columns.iter().map(|(name, ty)| (name, sql_type(*ty))).unzip();
    let (input_names, pieces): (Vec<_>, Vec<_>) = inputs.iter().map(|(name, which)| (name, piece(*which))).unzip();
    quote!(standalone::Table {
        name: #name,
        paths: &[#(#paths),*],
        options: &[#((#option_names, #settings)),*],
        columns: &[#(standalone::Column { name: #column_names, ty: #types }),*],
        inputs: &[#((#input_names, #pieces)),*],
    })
}

/// The items that complete [`STANDALONE`].
pub fn package(package: &Package) -> TokenStream {
    let Package { program, file, source, parameters, embedded, embedded_tables, tables } = package;
    let (names, types): (Vec<_>, Vec<_>) = parameters.iter().map(|(name, ty)| (*name, sql_type(*ty))).unzip();
    let bytes =
        |Embedded { input, name, .. }: &Embedded| quote!((#input, &standalone::Aligned(*include_bytes!(#name)).0));
    let reader =
        if tables.is_empty() { quote!(None) } else { quote!(Some(standalone::Reader(standalone::read_tables))) };
    let (embedded, tables, items) = (embedded.iter().map(bytes), tables.iter().map(table), super::emit(program));
    quote! {
        #items
        static DESCRIPTION: standalone::Description = standalone::Description {
            file: #file,
            source: #source,
            parameters: &[#((#names, #types)),*],
            embedded: &[#(#embedded),*],
            embedded_tables: &[#(#embedded_tables),*],
            tables: &[#(#tables),*],
            reader: #reader,
            features: standalone::features!(),
        };
    }
}
