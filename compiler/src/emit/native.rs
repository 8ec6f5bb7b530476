//! The safe Rust function through which a program calls a function in C.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use rqc_values::Type;

use crate::plan::Native;

/// A type as the loops hold it, and as the entry in C does.
fn held(ty: Type) -> (TokenStream, TokenStream) {
    let plain = match ty {
        Type::Text => return (quote!(&str), quote!(*const std::ffi::c_char)),
        Type::Boolean => quote!(bool),
        Type::Double => quote!(f64),
        Type::HugeInt => quote!(i128),
        _ => quote!(i64),
    };
    (plain.clone(), plain)
}

pub fn caller(native: &Native) -> TokenStream {
    let (link_name, entry) = (&native.entry, format_ident!("{}", native.entry));
    let names: Vec<_> = (1..=native.params.len()).map(|number| format_ident!("argument_{number}")).collect();
    let (rust_types, foreign): (Vec<_>, Vec<_>) = native.params.iter().map(|ty| held(*ty)).unzip();
    let has_nul = format!("text that holds a zero byte cannot be passed to the C function `{}`", native.name);
    let not_utf8 = format!("the C function `{}` returned text that is not UTF-8", native.name);
    let (mut copies, mut passed) = (Vec::new(), Vec::new());
    for (name, ty) in names.iter().zip(&native.params) {
        if *ty == Type::Text {
            copies.push(quote!(let #name = std::ffi::CString::new(#name).unwrap_or_else(|_| fail(#has_nul, place));));
        }
        passed.push(if *ty == Type::Text { quote!(#name.as_ptr()) } else { quote!(#name) });
    }
    let (call, (plain, returned)) = (quote!(unsafe { entry(#(#passed),*) }), held(native.result));
    // The text may lie within an argument, so it is copied while they live.
    let copy = quote! {
        let text = #call;
        let text = (!text.is_null()).then(|| unsafe { std::ffi::CStr::from_ptr(text) })?;
        Some(keep(text.to_str().unwrap_or_else(|_| fail(#not_utf8, place))))
    };
    let (result, body) = if native.result == Type::Text { (quote!(Option<&'static str>), copy) } else { (plain, call) };
    let place = native.has_text().then(|| quote!(place: &str));
    quote! {
        #[inline]
        fn #entry(#(#names: #rust_types,)* #place) -> #result {
            unsafe extern "C" {
                #[link_name = #link_name]
                fn entry(#(#names: #foreign),*) -> #returned;
            }
            #(#copies)*
            #body
        }
    }
}
