//! The loss of a row as a function of its scores, and its two derivatives.

#[derive(Clone, Copy, PartialEq)]
pub enum Loss {
    Single(Single),
    /// A score per class. A label is the number of its class.
    Softmax {
        classes: usize,
    },
}

/// A loss of one score. The labels of a classifier are -1 and 1.
#[derive(Clone, Copy, PartialEq)]
pub enum Single {
    Squares,
    Logistic,
    Poisson,
    Hinge,
}

impl Loss {
    pub fn outputs(self) -> usize {
        match self {
            Loss::Single(_) => 1,
            Loss::Softmax { classes } => classes,
        }
    }

    pub fn classifies(self) -> bool {
        !matches!(self, Loss::Single(Single::Squares | Single::Poisson))
    }

    /// The best intercepts for weights of 0.
    pub fn intercepts(self, labels: &[f64]) -> Vec<f64> {
        let mean = || labels.iter().sum::<f64>() / labels.len() as f64;
        match self {
            Loss::Single(Single::Squares | Single::Hinge) => vec![mean()],
            Loss::Single(Single::Logistic) => vec![2.0 * mean().atanh()],
            Loss::Single(Single::Poisson) => vec![0.0],
            Loss::Softmax { classes } => {
                let mut counts = vec![0.0_f64; classes];
                labels.iter().for_each(|label| counts[*label as usize] += 1.0);
                let mean = counts.iter().map(|count| count.ln()).sum::<f64>() / classes as f64;
                counts.iter().map(|count| count.ln() - mean).collect()
            }
        }
    }

    /// Gives the loss of some rows, and turns their scores, output after output, into its derivatives.
    pub fn differentiate(self, labels: &[f64], scores: &mut [f64]) -> f64 {
        match self {
            Loss::Single(Single::Squares) => each(labels, scores, |y, f| ((f - y) * (f - y), 2.0 * (f - y))),
            Loss::Single(Single::Poisson) => each(labels, scores, |y, f| (f.exp() - y * f, f.exp() - y)),
            Loss::Single(Single::Hinge) => each(labels, scores, |y, f| {
                let short = (1.0 - y * f).max(0.0);
                (short * short, -2.0 * y * short)
            }),
            Loss::Single(Single::Logistic) => {
                labels.chunks(512).zip(scores.chunks_mut(512)).map(|(labels, scores)| logistic(labels, scores)).sum()
            }
            Loss::Softmax { classes } => {
                let (rows, mut of_row, mut loss) = (labels.len(), vec![0.0; classes], 0.0);
                for (row, label) in labels.iter().map(|label| *label as usize).enumerate() {
                    gather(scores, row, &mut of_row);
                    let right = of_row[label];
                    let (top, total) = softmax(&mut of_row);
                    loss += top - right + total.ln();
                    // p - 1 would lose all its digits for a sure row.
                    of_row[label] = 0.0;
                    of_row[label] = -of_row.iter().sum::<f64>();
                    of_row.iter().enumerate().for_each(|(class, slope)| scores[class * rows + row] = *slope);
                }
                loss
            }
        }
    }
}

impl Single {
    /// The second derivative.
    pub fn curvature(self, label: f64, score: f64) -> f64 {
        match self {
            Single::Squares => 2.0,
            Single::Logistic => {
                let odds = (-score.abs()).exp();
                odds / ((1.0 + odds) * (1.0 + odds))
            }
            Single::Poisson => score.exp(),
            Single::Hinge => 2.0 * f64::from(label * score < 1.0),
        }
    }
}

fn each(labels: &[f64], scores: &mut [f64], loss_and_slope: impl Fn(f64, f64) -> (f64, f64)) -> f64 {
    let mut total = 0.0;
    for (label, score) in labels.iter().zip(scores) {
        let (loss, slope) = loss_and_slope(*label, *score);
        total += loss;
        *score = slope;
    }
    total
}

/// One logarithm serves all rows. No factor of its argument is above 2, so they must be fewer than 1,024.
fn logistic(labels: &[f64], scores: &mut [f64]) -> f64 {
    let (mut product, mut wrong) = (1.0, 0.0);
    for (label, score) in labels.iter().zip(scores) {
        let margin = label * *score;
        let odds = (-margin.abs()).exp();
        product *= 1.0 + odds;
        wrong += (-margin).max(0.0);
        *score = -label * odds.max(f64::from(margin < 0.0)) / (1.0 + odds);
    }
    wrong + f64::ln(product)
}

/// Copies a row's scores out of a block that holds them output after output.
pub fn gather(block: &[f64], row: usize, of_row: &mut [f64]) {
    let rows = block.len() / of_row.len();
    of_row.iter_mut().enumerate().for_each(|(output, score)| *score = block[output * rows + row]);
}

/// Turns scores into probabilities. Gives the top score, and the sum of the exponentials of the scores less that.
pub fn softmax(scores: &mut [f64]) -> (f64, f64) {
    let top = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    scores.iter_mut().for_each(|score| *score = (*score - top).exp());
    let total: f64 = scores.iter().sum();
    scores.iter_mut().for_each(|score| *score /= total);
    (top, total)
}
