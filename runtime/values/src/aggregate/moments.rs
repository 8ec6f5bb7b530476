//! Variance, covariance and regression, from sums of squares about a running mean (Welford's update and Chan's merge).
//! Plain sums of squares would lose every digit on data such as timestamps.

#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    /// Exact up to 2^53, and a float saves converting it for each row.
    count: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    #[inline]
    pub fn add(&mut self, x: f64) {
        self.count += 1.0;
        let step = x - self.mean;
        // The reciprocal does not wait for the last row's mean, as a division of the step would.
        self.mean += step * self.count.recip();
        self.squares += step * (x - self.mean);
    }

    #[inline]
    pub fn merge(&mut self, later: Moments) {
        if self.count == 0.0 {
            *self = later;
        } else if later.count > 0.0 {
            let (step, share) = (later.mean - self.mean, later.count / (self.count + later.count));
            self.squares += later.squares + step * step * self.count * share;
            self.mean += step * share;
            self.count += later.count;
        }
    }

    pub fn var_samp(&self) -> Option<f64> {
        (self.count > 1.0).then(|| self.squares / (self.count - 1.0))
    }

    pub fn var_pop(&self) -> Option<f64> {
        (self.count > 0.0).then(|| self.squares / self.count)
    }

    pub fn stddev_samp(&self) -> Option<f64> {
        self.var_samp().map(f64::sqrt)
    }

    pub fn stddev_pop(&self) -> Option<f64> {
        self.var_pop().map(f64::sqrt)
    }

    /// True of no rows, too. Equal values leave the sum at exactly 0.
    fn is_constant(&self) -> bool {
        self.squares == 0.0
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct CoMoments {
    y: Moments,
    x: Moments,
    products: f64,
}

impl CoMoments {
    #[inline]
    pub fn add(&mut self, y: f64, x: f64) {
        let step = x - self.x.mean;
        self.x.add(x);
        self.y.add(y);
        self.products += step * (y - self.y.mean);
    }

    #[inline]
    pub fn merge(&mut self, later: CoMoments) {
        if self.x.count > 0.0 && later.x.count > 0.0 {
            let weight = self.x.count * later.x.count / (self.x.count + later.x.count);
            self.products += (later.x.mean - self.x.mean) * (later.y.mean - self.y.mean) * weight;
        }
        self.products += later.products;
        self.x.merge(later.x);
        self.y.merge(later.y);
    }

    pub fn covar_samp(&self) -> Option<f64> {
        (self.x.count > 1.0).then(|| self.products / (self.x.count - 1.0))
    }

    pub fn covar_pop(&self) -> Option<f64> {
        (self.x.count > 0.0).then(|| self.products / self.x.count)
    }

    pub fn corr(&self) -> Option<f64> {
        let both = self.x.squares * self.y.squares;
        // One root gives exactly 1 for a straight line; two keep huge and tiny values in range.
        let scale = if both.is_normal() { both.sqrt() } else { self.x.squares.sqrt() * self.y.squares.sqrt() };
        (!self.x.is_constant() && !self.y.is_constant()).then(|| (self.products / scale).clamp(-1.0, 1.0))
    }

    /// NaN where x is constant, as in DuckDB.
    pub fn regr_slope(&self) -> Option<f64> {
        (self.x.count > 0.0).then(|| self.products / self.x.squares)
    }

    pub fn regr_intercept(&self) -> Option<f64> {
        (!self.x.is_constant()).then(|| self.y.mean - self.products / self.x.squares * self.x.mean)
    }

    pub fn regr_r2(&self) -> Option<f64> {
        (!self.x.is_constant()).then(|| self.corr().map_or(1.0, |corr| corr * corr))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Product(Option<f64>);

impl Product {
    #[inline]
    pub fn add(&mut self, factor: f64) {
        self.0 = Some(self.0.unwrap_or(1.0) * factor);
    }

    #[inline]
    pub fn merge(&mut self, later: Product) {
        if let Some(factor) = later.0 {
            self.add(factor);
        }
    }

    pub fn product(&self) -> Option<f64> {
        self.0
    }
}
