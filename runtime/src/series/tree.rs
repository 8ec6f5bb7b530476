//! The text of a tree: a heading, and then its nodes in Base64, each of one length so that it is read where it lies.

use std::fmt::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use rqc_values::Fault;

use super::{LATEST_TIME, Times};

pub const HEADING: &str = "timeseries 1 ";
const LONGEST_NODE: usize = 57;

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    /// Of this degree.
    Polynomial(usize),
    Gaussian,
}

impl Family {
    const NAMES: [&str; 5] = ["p0", "p1", "p2", "p3", "gaussian"];

    pub fn named(name: &str) -> Result<Family, String> {
        match Family::NAMES.iter().position(|own| own.eq_ignore_ascii_case(name)) {
            Some(4) => Ok(Family::Gaussian),
            Some(degree) => Ok(Family::Polynomial(degree)),
            None => Err(format!("there is no family '{}': they are {}", name.escape_debug(), Family::NAMES.join(", "))),
        }
    }

    fn name(self) -> &'static str {
        Family::NAMES[self.parameters() - 1]
    }

    fn parameters(self) -> usize {
        if let Family::Polynomial(degree) = self { degree + 1 } else { 5 }
    }

    /// What a fit leaves over is orthogonal to so many powers of the time. A Gaussian has a level of its own.
    pub(super) fn powers(self) -> usize {
        if let Family::Polynomial(degree) = self { degree + 1 } else { 1 }
    }

    /// Three bytes make four letters.
    fn node_bytes(self) -> usize {
        (16 + 8 * self.parameters()).next_multiple_of(3)
    }
}

/// Nodes are stored parents first, so a node's first child follows it.
#[derive(Clone, Copy, Default)]
pub struct Node {
    /// The times of the first child, and the nodes of its subtree. A leaf has none.
    pub first_times: u32,
    pub first_nodes: u32,
    /// The length of what the fit leaves over.
    pub error: f64,
    /// A polynomial's coordinates. Of a Gaussian: its level, height, centre and width, and the length of the values.
    pub parameters: [f64; 5],
}

/// A value is `mean + scale * stored`. A constant series has the scale 0.
#[derive(Clone, Copy)]
pub struct Heading {
    pub family: Family,
    pub times: Times,
    pub mean: f64,
    pub scale: f64,
}

#[derive(Clone, Copy)]
pub struct Tree<'a> {
    pub heading: Heading,
    nodes: &'a [u8],
}

pub fn damaged() -> Fault {
    Fault::new("this text is not a series that timeseries has made, or it was changed since")
}

impl Heading {
    pub fn write(self, nodes: &[Node]) -> String {
        let Heading { family, times, mean, scale } = self;
        let mut text = String::with_capacity(128 + nodes.len() * family.node_bytes() / 3 * 4);
        let _ = write!(
            text,
            "{HEADING}{} {} {} {mean:e} {scale:e} {} ",
            family.name(),
            times.start,
            times.end - 1,
            nodes.len()
        );
        let mut bytes = Vec::new();
        for node in nodes {
            bytes.clear();
            bytes.extend([node.first_times, node.first_nodes].into_iter().flat_map(u32::to_le_bytes));
            bytes.extend([node.error].iter().chain(&node.parameters).flat_map(|number| number.to_le_bytes()));
            bytes.truncate(16 + 8 * family.parameters());
            bytes.resize(family.node_bytes(), 0);
            STANDARD_NO_PAD.encode_string(&bytes, &mut text);
        }
        text
    }
}

impl<'a> Tree<'a> {
    pub fn open(text: &'a str) -> Option<Tree<'a>> {
        let mut words = text.strip_prefix(HEADING)?.splitn(7, ' ');
        let family = Family::named(words.next()?).ok()?;
        let mut time = || words.next()?.parse().ok().filter(|time| (-LATEST_TIME..=LATEST_TIME).contains(time));
        let times = Some(Times { start: time()?, end: time()? + 1 }).filter(|times| !times.is_empty())?;
        let mut number = || words.next()?.parse().ok().filter(|number: &f64| number.is_finite());
        let heading = Heading { family, times, mean: number()?, scale: number()? };
        let (count, nodes) = (words.next()?.parse::<usize>().ok()?, words.next()?.as_bytes());
        (count > 0 && count.checked_mul(family.node_bytes() / 3 * 4)? == nodes.len()).then_some(Tree { heading, nodes })
    }

    pub fn count(&self) -> usize {
        self.nodes.len() / (self.heading.family.node_bytes() / 3 * 4)
    }

    pub fn node(&self, at: usize) -> Option<Node> {
        let (family, mut bytes) = (self.heading.family, [0; LONGEST_NODE]);
        let letters = family.node_bytes() / 3 * 4;
        STANDARD_NO_PAD.decode_slice(self.nodes.get(at * letters..(at + 1) * letters)?, &mut bytes).ok()?;
        let (halves, words) = (bytes.as_chunks().0, bytes.as_chunks().0);
        let (error, parameters) =
            (f64::from_le_bytes(words[1]), std::array::from_fn(|at| f64::from_le_bytes(words[2 + at])));
        let [first_times, first_nodes] = [halves[0], halves[1]].map(u32::from_le_bytes);
        let is_sound = error >= 0.0 && parameters.iter().chain([&error]).all(|number| number.is_finite());
        is_sound.then_some(Node { first_times, first_nodes, error, parameters })
    }
}
