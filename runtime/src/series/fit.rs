//! Fits one function to a segment, and finds where a segment is best cut in two.

use super::curve::{basis, from_coordinates};
use super::tree::{Family, Node};

/// A cut leaves each side at least this share, so that the depth of a tree is logarithmic.
const LEAST_SHARE: usize = 8;
/// A search for a cut tries so many places, and then as many again around the best.
const PLACES: usize = 32;
/// A Gaussian is chosen on the means of at most so many stretches.
const BINS: usize = 48;

/// The middle time of a stretch, the number of its values, and their sum.
type Bin = (f64, f64, f64);

/// The sums of some terms of each value and its time, which counts from `first`. They are added pairwise.
fn sums<const N: usize>(values: &[f64], first: f64, terms: &impl Fn(f64, f64) -> [f64; N]) -> [f64; N] {
    let add = |a: [f64; N], b: [f64; N]| std::array::from_fn(|at| a[at] + b[at]);
    if values.len() > 128 {
        let (left, right) = values.split_at(values.len() / 2);
        return add(sums(left, first, terms), sums(right, first + left.len() as f64, terms));
    }
    // Four chains of additions run side by side.
    let (mut lanes, (fours, rest), mut time) = ([[0.0; N]; 4], values.as_chunks::<4>(), first);
    for four in fours {
        lanes = std::array::from_fn(|lane| add(lanes[lane], terms(four[lane], time + lane as f64)));
        time += 4.0;
    }
    let rest = rest.iter().zip(0..).map(|(value, at)| terms(*value, time + f64::from(at)));
    rest.fold(add(add(lanes[0], lanes[1]), add(lanes[2], lanes[3])), add)
}

fn first_time(values: &[f64]) -> f64 {
    (1.0 - values.len() as f64) / 2.0
}

fn at<const N: usize>(coefficients: &[f64; 4], time: f64) -> f64 {
    coefficients[..N - 1].iter().rfold(coefficients[N - 1], |sum, own| sum * time + own)
}

fn coordinates<const N: usize>(values: &[f64]) -> [f64; N] {
    let basis = basis(values.len() as f64);
    sums(values, first_time(values), &|value, time| std::array::from_fn(|k| value * at::<N>(&basis[k], time)))
}

fn polynomial<const N: usize>(values: &[f64]) -> Node {
    let (own, mut parameters) = (coordinates::<N>(values), [0.0; 5]);
    let fitted = from_coordinates(&own, values.len() as f64);
    let [left_over] = sums(values, first_time(values), &|value, time| [(value - at::<N>(&fitted, time)).powi(2)]);
    parameters[..N].copy_from_slice(&own);
    Node { error: left_over.sqrt(), parameters, ..Node::default() }
}

pub fn bell(time: f64, centre: f64, width: f64) -> f64 {
    (-0.5 * ((time - centre) / width).powi(2)).exp()
}

/// The centre and the width whose bell explains most, by a coarse search and then by ever smaller steps.
fn bell_shape(values: &[f64]) -> (f64, f64) {
    let (count, length) = (values.len() as f64, values.len().div_ceil(BINS));
    let bin = |(at, own): (usize, &[f64])| {
        let time = first_time(values) + (at * length) as f64 - first_time(own);
        (time, own.len() as f64, own.iter().sum::<f64>())
    };
    let bins: Vec<Bin> = values.chunks(length).enumerate().map(bin).collect();
    let mean = bins.iter().map(|(.., sum)| sum).sum::<f64>() / count;
    let explained = |(centre, width): (f64, f64)| {
        let (mut sum, mut squares, mut along) = (0.0, 0.0, 0.0);
        for (time, size, total) in &bins {
            let own = bell(*time, centre, width);
            (sum, squares, along) = (sum + size * own, squares + size * own * own, along + own * (total - size * mean));
        }
        along * along / (squares - sum * sum / count).max(1e-6)
    };
    let best = |shapes: &mut dyn Iterator<Item = (f64, f64)>| {
        shapes.map(|shape| (explained(shape), shape)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    };
    let (narrowest, by_mean) = (0.3 * length as f64, |a: &&Bin, b: &&Bin| (a.2 / a.1).total_cmp(&(b.2 / b.1)));
    let peaks = bins.iter().min_by(by_mean).into_iter().chain(bins.iter().max_by(by_mean)).map(|bin| bin.0);
    let widths = [narrowest, count / 12.0, count / 4.0, count].map(|width| width.max(narrowest));
    let ((mut most, mut shape), mut step) =
        (best(&mut peaks.chain([0.0]).flat_map(|at| widths.map(|own| (at, own)))), 0.5);
    for _ in 0..40 {
        let (centre, width) = shape;
        let near = [(centre - step * width, width), (centre + step * width, width)];
        let all = near.into_iter().chain([width * (1.0 + step), width / (1.0 + step)].map(|width| (centre, width)));
        match best(
            &mut all.filter(|(centre, width)| centre.abs() <= 2.0 * count && (narrowest..=2.0 * count).contains(width)),
        ) {
            better if better.0 > most => (most, shape) = better,
            _ => step /= 2.0,
        }
    }
    shape
}

fn gaussian(values: &[f64]) -> Node {
    let ((centre, width), count, first) = (bell_shape(values), values.len() as f64, first_time(values));
    let [sum, squares, total, along, energy] = sums(values, first, &|value, time| {
        let own = bell(time, centre, width);
        [own, own * own, value, own * value, value * value]
    });
    let spread = squares - sum * sum / count;
    let height = if spread > 1e-6 { (along - sum * total / count) / spread } else { 0.0 };
    let level = (total - height * sum) / count;
    let [left_over] =
        sums(values, first, &|value, time| [(value - level - height * bell(time, centre, width)).powi(2)]);
    Node { error: left_over.sqrt(), parameters: [level, height, centre, width, energy.sqrt()], ..Node::default() }
}

pub fn fit(family: Family, values: &[f64]) -> Node {
    match family {
        Family::Polynomial(0) => polynomial::<1>(values),
        Family::Polynomial(1) => polynomial::<2>(values),
        Family::Polynomial(2) => polynomial::<3>(values),
        Family::Polynomial(_) => polynomial::<4>(values),
        Family::Gaussian => gaussian(values),
    }
}

/// The energy of the best polynomial on `count` times around `middle`, from the sums of value times power of time.
fn explained<const N: usize>(mut moments: [f64; N], middle: f64, count: usize) -> f64 {
    for lowest in 1..N {
        (lowest..N).rev().for_each(|power| moments[power] -= middle * moments[power - 1]);
    }
    let coordinate = |function: &[f64; 4]| function.iter().zip(moments).map(|(a, b)| a * b).sum::<f64>();
    basis(count as f64)[..N].iter().map(|function| coordinate(function).powi(2)).sum()
}

/// Moving a cut changes the moments of both sides by those of the values that it passes, so no side is fitted anew.
fn cut_for<const N: usize>(values: &[f64], fitted: [f64; 4]) -> usize {
    let (count, first) = (values.len(), first_time(values));
    let powers = |value: f64, time: f64| {
        let left_over = value - at::<N>(&fitted, time);
        std::array::from_fn(|power| left_over * [1.0, time, time * time, time * time * time][power])
    };
    let advanced = |moments: [f64; N], from: usize, to: usize| {
        let more: [f64; N] = sums(&values[from..to], first + from as f64, &powers);
        std::array::from_fn(|power| moments[power] + more[power])
    };
    let least = count.div_ceil(LEAST_SHARE);
    let (mut from, mut to, mut before) = (least, count - least, advanced([0.0; N], 0, least));
    loop {
        let step = (to - from).div_ceil(PLACES).max(1);
        let (mut best, mut earlier, mut moments) = ((f64::NEG_INFINITY, from, from, before), from, before);
        for cut in (from..=to).step_by(step) {
            let start = (earlier, moments);
            moments = advanced(moments, earlier, cut);
            // What the fit of the whole leaves over has no moments, so those of the two sides are opposites.
            let gain = explained(moments, (cut as f64 - count as f64) / 2.0, cut)
                + explained(moments, cut as f64 / 2.0, count - cut);
            if gain > best.0 {
                best = (gain, cut, start.0, start.1);
            }
            earlier = cut;
        }
        if step == 1 {
            return best.1;
        }
        (from, to, before) = (best.2, to.min(best.1 + step), best.3);
    }
}

/// The length of the first of two parts of at least two values, whose fit is `node`. Gaussians are cut as parabolas are.
pub fn cut(family: Family, values: &[f64], node: &Node) -> usize {
    let fitted = |own: &[f64]| from_coordinates(own, values.len() as f64);
    match family {
        Family::Polynomial(0) => cut_for::<1>(values, fitted(&node.parameters)),
        Family::Polynomial(1) => cut_for::<2>(values, fitted(&node.parameters)),
        Family::Polynomial(2) => cut_for::<3>(values, fitted(&node.parameters)),
        Family::Polynomial(_) => cut_for::<4>(values, fitted(&node.parameters)),
        Family::Gaussian => cut_for::<3>(values, fitted(&coordinates::<3>(values))),
    }
}
