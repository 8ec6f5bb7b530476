//! Reads the value of a `$name` parameter.

use rqc_values::{Fault, Type, Value, cast, parse};

/// Like a cast from text, except that a number is never rounded: `x > $p` must not turn 2.5 into 3.
pub fn read_parameter(text: &str, ty: Type) -> Result<Value<'_>, Fault> {
    let value = parse::value(text, ty)?;
    if let (true, Value::Int(whole), Ok(written)) = (ty.is_numeric(), value, parse::double(text)) {
        let kept = cast::decimal_to_double(whole, ty.scale());
        if (kept - written).abs() > written.abs() * 4.0 * f64::EPSILON {
            return Err(Fault(format!("{text} has more decimal places than {ty} holds")));
        }
    }
    Ok(value)
}
