//! The OPTIONS of CREATE MODEL.

use rqc_learning::Options;
use rqc_store::{ModelKind, same_name};
use rqc_values::{Type, Value};

use crate::error::{Error, Result};
use crate::plan::ExprKind;
use crate::session::Session;
use crate::session::queries::parameters;
use crate::source::Span;
use crate::syntax::ast::{self, Name};

const NAMES: [&str; 6] =
    ["model_type", "input_label_cols", "l2_reg", "optimize_strategy", "num_principal_components", "max_iterations"];
const STRATEGIES: [(&str, Option<bool>); 3] =
    [("auto_strategy", None), ("normal_equation", Some(false)), ("conjugate_gradient", Some(true))];

fn applies(option: &str, kind: ModelKind) -> bool {
    match option {
        "model_type" => true,
        "optimize_strategy" => kind == ModelKind::Linear,
        "num_principal_components" => kind == ModelKind::Pca,
        _ => kind != ModelKind::Pca,
    }
}

/// What `written` names among `choices`.
fn choose<T: Copy>(option: &str, written: &str, span: Span, choices: &[(&str, T)]) -> Result<T> {
    choices.iter().find(|(name, _)| same_name(name, written)).map(|(_, choice)| *choice).ok_or_else(|| {
        let names: Vec<String> = choices.iter().map(|(name, _)| format!("'{name}'")).collect();
        Error::at(span, format!("the {option} '{written}' is not supported")).help(format!("use {}", names.join(", ")))
    })
}

impl<'a> Session<'a> {
    /// The options, and the name of the label.
    pub(super) fn model_options(&mut self, given: &[(Name, ast::Expr)], span: Span) -> Result<(Options, Option<Name>)> {
        if let Some((name, _)) = given.iter().find(|(name, _)| !NAMES.contains(&&*name.text)) {
            let error = Error::at(name.span, format!("the option `{}` of a model is not supported", name.text));
            return Err(error.help(format!("the options are {}", NAMES.join(", "))).suggest(&name.text, NAMES));
        }
        let find = |option: &str| given.iter().find(|(name, _)| name.text == option).map(|(_, value)| value);
        let missing = |option: &str, example: &str| {
            Error::at(span, format!("the model needs the option {option}")).help(format!("add {option} = {example}"))
        };
        let written = find("model_type").ok_or_else(|| missing("model_type", "'linear_reg'"))?;
        let kinds = ModelKind::ALL.map(|kind| (kind.name(), kind));
        let kind = choose("model_type", &self.text(written)?, written.span, &kinds)?;
        if let Some((name, _)) = given.iter().find(|(name, _)| !applies(&name.text, kind)) {
            return Err(Error::at(name.span, format!("a {} model does not take {}", kind.name(), name.text)));
        }
        let l2_reg =
            match find("l2_reg").map(|option| self.constant(option, Type::Double).map(|value| (value, option.span))) {
                None => 0.0,
                Some(found) => match found? {
                    (Some(Value::Float(penalty @ 0.0..=f64::MAX)), _) => penalty,
                    (None, _) => 0.0,
                    (_, span) => return Err(Error::at(span, "l2_reg must be a finite number, 0 or more")),
                },
            };
        let by_conjugate_gradient = match find("optimize_strategy") {
            Some(option) => choose("optimize_strategy", &self.text(option)?, option.span, &STRATEGIES)?,
            None => None,
        };
        let components = match (kind, find("num_principal_components")) {
            (ModelKind::Pca, None) => return Err(missing("num_principal_components", "2")),
            (_, count) => count.map_or(Ok(0), |count| self.count(count))?,
        };
        let max_iterations = find("max_iterations").map(|count| self.count(count)).transpose()?;
        let label = match find("input_label_cols") {
            Some(option) => Some(self.label(option)?),
            None => (kind != ModelKind::Pca).then(|| Name { text: "label".into(), span }),
        };
        Ok((Options { kind, l2_reg, by_conjugate_gradient, components, max_iterations }, label))
    }

    /// The value of a literal or a parameter. A check may lack the parameter's.
    fn constant(&mut self, written: &ast::Expr, ty: Type) -> Result<Option<Value<'a>>> {
        let (bound, settings) = (self.binder().lone(written, ty, "OPTIONS")?, self.context.settings);
        match bound.kind {
            ExprKind::Literal(value) => Ok(Some(value)),
            ExprKind::Parameter(name, _) if self.is_check() && parameters::text(settings, name).is_none() => Ok(None),
            ExprKind::Parameter(name, span) => parameters::value(settings, name, ty, span).map(Some),
            _ => Err(Error::at(written.span, "the value of an option must be a literal or a parameter")),
        }
    }

    fn text(&mut self, written: &ast::Expr) -> Result<String> {
        match self.constant(written, Type::Text)? {
            Some(Value::Text(text)) => Ok(text.into()),
            _ => Err(Error::at(written.span, "this option needs a text")),
        }
    }

    fn count(&mut self, written: &ast::Expr) -> Result<usize> {
        match self.constant(written, Type::Double)? {
            Some(Value::Float(count @ 1.0..=1e9)) if count.fract() == 0.0 => Ok(count as usize),
            None => Ok(1),
            _ => Err(Error::at(written.span, "this option needs a whole number from 1 to a billion")),
        }
    }

    fn label(&mut self, written: &ast::Expr) -> Result<Name> {
        let only = match &written.kind {
            ast::ExprKind::Call(list) if list.name.text == "list_value" => match &list.args[..] {
                [only] => only,
                _ => return Err(Error::at(written.span, "input_label_cols must name one column")),
            },
            _ => written,
        };
        Ok(Name { text: self.text(only)?, span: only.span })
    }
}
