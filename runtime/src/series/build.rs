//! The aggregate `timeseries`: it gathers a series, checks its times, and builds its tree from the top down.

use rqc_values::Fault;

use super::fit::{cut, fit};
use super::tree::{Family, HEADING, Heading, Node};
use super::{LATEST_TIME, ROUNDING, Times};

/// The distance between two values must be a number too.
const GREATEST_VALUE: f64 = 1e300;

#[derive(Clone, Default)]
pub struct Series {
    points: Vec<(i64, f64)>,
    /// The family, and the largest error of a leaf.
    fitting: (&'static str, f64),
}

impl Series {
    #[inline]
    pub fn add(&mut self, time: i64, value: f64, family: &'static str, leaf_error: f64) {
        self.points.push((time, value));
        self.fitting = (family, leaf_error);
    }

    pub fn merge(&mut self, mut later: Series) {
        if self.points.is_empty() { *self = later } else { self.points.append(&mut later.points) }
    }

    /// The text of the tree, or else what is wrong with the series, for [`named_series`] to report.
    pub fn tree(&self) -> Option<&'static str> {
        (!self.points.is_empty()).then(|| rqc_values::keep_owned(self.build().unwrap_or_else(|fault| fault)).as_str())
    }

    fn build(&self) -> Result<String, String> {
        let (family, leaf_error) =
            (Family::named(self.fitting.0).map_err(|fault| format!("has no fit: {fault}"))?, self.fitting.1);
        if leaf_error.is_nan() || leaf_error < 0.0 {
            return Err(format!("cannot have leaves with an error of {leaf_error}: it must be 0 or more"));
        }
        let (times, mut values) = self.in_order()?;
        let (least, greatest) = values.iter().fold((values[0], values[0]), |(a, b), own| (own.min(a), own.max(b)));
        let mean = values.iter().map(|value| value / times.count()).sum::<f64>().clamp(least, greatest);
        let reach = (greatest - mean).max(mean - least);
        let scale = if reach == 0.0 { 0.0 } else { f64::from_bits(reach.max(f64::MIN_POSITIVE).to_bits() >> 52 << 52) };
        values.iter_mut().for_each(|value| *value = if scale == 0.0 { 0.0 } else { (*value - mean) / scale });
        let mut nodes = Vec::new();
        grow(family, &values, if scale == 0.0 { 0.0 } else { leaf_error / scale }, &mut nodes);
        Ok(Heading { family, times, mean, scale }.write(&nodes))
    }

    fn in_order(&self) -> Result<(Times, Vec<f64>), String> {
        let mut points = std::borrow::Cow::from(&self.points);
        if !points.is_sorted_by_key(|(time, _)| *time) {
            points.to_mut().sort_unstable_by_key(|(time, _)| *time);
        }
        let (first, last) = (points[0].0, points[points.len() - 1].0);
        if first < -LATEST_TIME || last > LATEST_TIME || points.len() > i32::MAX as usize {
            return Err(format!("runs from time {first} to {last}; the limits are ±2^52 and 2^31 values"));
        }
        match points.windows(2).find(|pair| pair[1].0 != pair[0].0 + 1) {
            Some([a, b]) if a.0 == b.0 => return Err(format!("has time {} more than once", a.0)),
            Some([a, _]) => return Err(format!("has a gap: there is no value at time {}", a.0 + 1)),
            _ => {}
        }
        if let Some((time, value)) = points.iter().find(|(_, value)| value.is_nan() || value.abs() > GREATEST_VALUE) {
            return Err(format!("has {value:e} at time {time}; values must lie within ±{GREATEST_VALUE:e}"));
        }
        Ok((Times { start: first, end: last + 1 }, points.iter().map(|(_, value)| *value).collect()))
    }
}

fn grow(family: Family, values: &[f64], leaf_error: f64, nodes: &mut Vec<Node>) {
    let (at, node) = (nodes.len(), fit(family, values));
    nodes.push(node);
    // An error that rounding alone explains is not worth a cut.
    let length = match family {
        Family::Polynomial(_) => node.parameters.iter().map(|own| own * own).sum::<f64>().sqrt(),
        Family::Gaussian => node.parameters[4],
    };
    if values.len() > 1 && node.error > leaf_error.max(ROUNDING * length) {
        let (first, second) = values.split_at(cut(family, values, &node));
        grow(family, first, leaf_error, nodes);
        nodes[at] = Node { first_times: first.len() as u32, first_nodes: (nodes.len() - at - 1) as u32, ..node };
        grow(family, second, leaf_error, nodes);
    }
}

/// Passes a tree on. The aggregate cannot report a fault itself, since it does not know its group.
pub fn named_series(tree: &'static str, name: &str) -> Result<&'static str, Fault> {
    let name: String =
        name.chars().take(200).map(|letter| if letter.is_control() { '\u{fffd}' } else { letter }).collect();
    if tree.starts_with(HEADING) { Ok(tree) } else { Err(Fault::new(format!("the series{name} {tree}"))) }
}
