//! Terms and kinds as Rust tokens.

use proc_macro2::{Ident, Literal, Punct, Spacing, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use rqc_values::Type;

use crate::loops::{CAST, Kind, Name, POSTFIX, PREFIX, Term, Unary};

pub fn ident(name: Name) -> Ident {
    Ident::new(name, Span::call_site())
}

pub fn idents(names: &[Name]) -> Vec<Ident> {
    names.iter().map(|name| ident(name)).collect()
}

pub fn count(number: usize) -> Literal {
    Literal::usize_unsuffixed(number)
}

/// One item alone, or several as a tuple.
pub fn tuple<T: ToTokens>(items: &[T]) -> TokenStream {
    if let [only] = items { quote!(#only) } else { quote!((#(#items),*)) }
}

/// The term, in brackets unless it binds as tightly as this.
pub fn operand(term: &Term, binding: u8) -> TokenStream {
    if term.binding() < binding { quote!((#term)) } else { quote!(#term) }
}

/// `let Some(name) = option`, as a link in a chain of conditions.
pub fn unwrapping(name: Name, option: &Term) -> TokenStream {
    let (name, option) =
        (ident(name), operand(option, if matches!(option, Term::If(_) | Term::IfSome(..)) { 0 } else { 5 }));
    quote!(let Some(#name) = #option)
}

pub fn sql_type(ty: Type) -> TokenStream {
    match ty {
        Type::Decimal { precision, scale } => {
            let (precision, scale) = (count(precision.into()), count(scale.into()));
            quote!(Type::Decimal { precision: #precision, scale: #scale })
        }
        Type::List(element) => {
            let element = sql_type(*element);
            quote!(Type::List(&#element))
        }
        plain => {
            let variant = format_ident!("{}", format!("{plain:?}"));
            quote!(Type::#variant)
        }
    }
}

fn applied(name: Ident, args: &[Kind]) -> TokenStream {
    if args.is_empty() { quote!(#name) } else { quote!(#name<#(#args),*>) }
}

impl ToTokens for Kind {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Kind::Bool => quote!(bool),
            Kind::Code(bits) => format_ident!("u{bits}").into_token_stream(),
            Kind::Usize => quote!(usize),
            Kind::I64 => quote!(i64),
            Kind::I128 => quote!(i128),
            Kind::F64 => quote!(f64),
            Kind::Text => quote!(&'static str),
            Kind::Dynamic => quote!(Value<'static>),
            Kind::Named(class, args) => applied(format_ident!("{class:?}"), args),
            Kind::Record(name) => ident(name).into_token_stream(),
            Kind::Aggregate(state) => {
                applied(ident(state.reducer.state), if state.reducer.generic { &state.inputs } else { &[] })
            }
            Kind::Unknown(_) => quote!(_),
        });
    }
}

fn whole(number: i128, kind: &Option<Kind>) -> TokenStream {
    let size = number.unsigned_abs();
    let sign = (number < 0).then(|| quote!(-));
    let digits = match kind {
        Some(kind) => syn::LitInt::new(&format!("{size}_{kind}"), Span::call_site()).token(),
        None => Literal::u128_unsuffixed(size),
    };
    quote!(#sign #digits)
}

fn float(number: f64) -> TokenStream {
    let sign = number.is_sign_negative().then(|| quote!(-));
    if number.is_finite() {
        let digits = syn::LitFloat::new(&format!("{:?}_f64", number.abs()), Span::call_site());
        return quote!(#sign #digits);
    }
    if number.is_nan() { quote!(f64::NAN) } else { quote!(#sign f64::INFINITY) }
}

fn field((name, value): &(Name, Term)) -> TokenStream {
    let label = ident(name);
    if *value == Term::Var(name) { quote!(#label) } else { quote!(#label: #value) }
}

fn choice(test: TokenStream, then: &Term, otherwise: &Term) -> TokenStream {
    match otherwise {
        Term::If(_) | Term::IfSome(..) => quote!(if #test { #then } else #otherwise),
        _ => quote!(if #test { #then } else { #otherwise }),
    }
}

impl ToTokens for Term {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Term::Var(name) => ident(name).into_token_stream(),
            Term::Path(item, kinds) => {
                let segment = |name| Ident::new(name, Span::call_site()).into_token_stream();
                let path = item.to_string();
                let mut segments: Vec<_> = path.split("::").map(segment).collect();
                if !kinds.is_empty() {
                    segments.insert(1, quote!(<#(#kinds),*>));
                }
                quote!(#(#segments)::*)
            }
            Term::Bool(value) => quote!(#value),
            Term::Whole(number, kind) => whole(*number, kind),
            Term::Float(bits) => float(f64::from_bits(*bits)),
            Term::Text(text) => quote!(#text),
            Term::Type(ty) => sql_type(*ty),
            Term::Input(input, kind) => {
                let name = &input.name;
                quote!(run.input::<#kind>(#name))
            }
            Term::Parameter(name, ty, kind) => {
                let ty = sql_type(*ty);
                quote!(run.parameter::<#kind>(#name, #ty))
            }
            Term::Call(function, args) => quote!(#function(#(#args),*)),
            Term::Method(receiver, call, args) => {
                let (receiver, name) = (operand(receiver, POSTFIX), ident(call.spelling()));
                quote!(#receiver.#name(#(#args),*))
            }
            Term::Field(owner, property) => {
                let (owner, name) = (operand(owner, POSTFIX), ident(property.spelling()));
                quote!(#owner.#name)
            }
            Term::Index(inner, index) => {
                let inner = operand(inner, POSTFIX);
                quote!(#inner[#index])
            }
            Term::Unary(op, inner) => {
                let inner = operand(inner, PREFIX);
                match op {
                    Unary::Not => quote!(!#inner),
                    Unary::Minus => quote!(-#inner),
                    Unary::Borrow => quote!(&#inner),
                    Unary::BorrowMutably => quote!(&mut #inner),
                }
            }
            Term::Binary(op, a, b) => {
                let (symbol, (left, right)) = (op.notation().0, Term::operand_bindings(*op));
                let spacing = |at: usize| if at + 1 < symbol.len() { Spacing::Joint } else { Spacing::Alone };
                let marks = symbol.char_indices().map(|(at, mark)| Punct::new(mark, spacing(at)));
                let (a, b) = (operand(a, left), operand(b, right));
                quote!(#a #(#marks)* #b)
            }
            Term::As(inner, kind) => {
                let inner = operand(inner, CAST);
                quote!(#inner as #kind)
            }
            Term::If(parts) => choice(operand(&parts[0], 3), &parts[1], &parts[2]),
            Term::IfSome(options, parts) => {
                let tests = options.iter().map(|(name, option)| unwrapping(name, option));
                choice(quote!(#(#tests)&&*), &parts[0], &parts[1])
            }
            Term::Closure(names, body) => {
                let names = idents(names);
                quote!(|#(#names),*| #body)
            }
            Term::Array(items) => quote!([#(#items),*]),
            Term::Record { name, fields, whole } => {
                let (name, fields) = (ident(name), fields.iter().map(field));
                let rest = (!whole).then(|| quote!(..Default::default()));
                quote!(#name { #(#fields,)* #rest })
            }
        });
    }
}
