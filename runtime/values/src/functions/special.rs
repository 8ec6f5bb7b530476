//! The functions that the binder types and expands itself. Only the reference page needs them here.

#[derive(Clone, Copy, Debug)]
pub struct Special {
    pub name: &'static str,
    pub section: &'static str,
    pub summary: &'static str,
    /// A SQL expression, and its value as text. That of an aggregate is over [`AGGREGATE_INPUT`].
    pub example: (&'static str, &'static str),
}

/// What stands after FROM in the examples of aggregates.
pub const AGGREGATE_INPUT: &str = "(VALUES (1, 10), (2, 20), (2, 30), (7, 60)) t(x, y)";

macro_rules! special {
    ($($section:literal { $(#[doc = $summary:literal] $name:literal: $example:literal => $value:literal;)* })*) => {
        &[$($(
            Special { name: $name, section: $section, summary: $summary.trim_ascii(), example: ($example, $value) },
        )*)*]
    };
}

pub static SPECIAL: &[Special] = special! {
    "Numbers" {
        /// Of an integer or a DECIMAL, it is exact.
        "abs": "abs(-2.50)" => "2.50";
        /// Of an integer or a DECIMAL, it is exact.
        "round": "round(2.345, 2)" => "2.35";
        /// Of an integer or a DECIMAL, it is exact.
        "round_even": "round_even(2.345, 2)" => "2.34";
        /// Of an integer or a DECIMAL, it is exact.
        "floor": "floor(-2.5)" => "-3";
        /// Of an integer or a DECIMAL, it is exact.
        "ceil": "ceil(2.1)" => "3";
        /// Of an integer or a DECIMAL, it is exact.
        "trunc": "trunc(-2.7)" => "-2";
        /// Of an integer or a DECIMAL, it is exact.
        "sign": "sign(-3)" => "-1";
        /// The remainder, with the sign of the first. Also `a % b`.
        "mod": "mod(-7, 3)" => "-1";
    }
    "Text" {
        /// Joins any values as text, or lists into one list, and skips NULLs.
        "concat": "concat('a', NULL, 1)" => "a1";
        /// As `concat`, with the first argument between the others. A list gives its items.
        "concat_ws": "concat_ws('-', 'a', NULL, 1)" => "a-1";
    }
    "Lists" {
        /// A list of the arguments. Also `[a, b]`.
        "list_value": "list_value(4, 5)" => "[4, 5]";
    }
    "Any type" {
        /// The first argument that is not NULL.
        "coalesce": "coalesce(NULL, 2, 3)" => "2";
        /// The first argument, or the second if that is NULL.
        "ifnull": "ifnull(NULL, 2)" => "2";
        /// NULL if the two are equal, and else the first.
        "nullif": "nullif(0, 0) IS NULL" => "true";
        /// The second argument if the first is true, and else the third.
        "if": "if(1 > 2, 'yes', 'no')" => "no";
        /// The greatest argument, NULLs aside.
        "greatest": "greatest(1, NULL, 3)" => "3";
        /// The least argument, NULLs aside.
        "least": "least(1, NULL, 3)" => "1";
        /// The name of the argument's type.
        "typeof": "typeof(1.5)" => "DECIMAL(2,1)";
    }
    "Aggregates" {
        /// The number of values, or with `*` of rows.
        "count": "count(x)" => "4";
        /// The number of rows where a condition is true.
        "count_if": "count_if(x > 1)" => "3";
        /// The sum. That of integers is exact to 128 bits.
        "sum": "sum(x)" => "12";
        /// The product, as a DOUBLE.
        "product": "product(x)" => "28.0";
        /// The mean.
        "avg": "avg(x)" => "3.0";
        /// The least value.
        "min": "min(x)" => "1";
        /// The greatest value.
        "max": "max(x)" => "7";
        /// Whether every value is true.
        "bool_and": "bool_and(x > 1)" => "false";
        /// Whether any value is true.
        "bool_or": "bool_or(x > 1)" => "true";
        /// The first row's value.
        "first": "first(x)" => "1";
        /// The last row's value.
        "last": "last(x)" => "7";
        /// The first value that is not NULL.
        "any_value": "any_value(x)" => "1";
        /// The first argument in the first row where the second is least.
        "arg_min": "arg_min(y, x)" => "10";
        /// The first argument in the first row where the second is greatest.
        "arg_max": "arg_max(y, x)" => "60";
        /// The middle value, or the mean of the middle two.
        "median": "median(y)" => "25.0";
        /// A quantile, interpolated between its two neighbours.
        "quantile_cont": "quantile_cont(y, 0.25)" => "17.5";
        /// The first value with at least that share of all at or below it.
        "quantile_disc": "quantile_disc(y, 0.25)" => "10";
        /// The most frequent value; the smallest if several tie.
        "mode": "mode(x)" => "2";
        /// The texts, with a separator (a comma by default) between them.
        "string_agg": "string_agg(x::TEXT, '-')" => "1-2-2-7";
        /// The values as a list, NULLs included.
        "list": "list(x)" => "[1, 2, 2, 7]";
        /// The variance of a sample.
        "var_samp": "var_samp(x)" => "7.333333333333333";
        /// The same as `var_samp`.
        "variance": "variance(x)" => "7.333333333333333";
        /// The variance of a population.
        "var_pop": "var_pop(x)" => "5.5";
        /// The standard deviation of a sample.
        "stddev_samp": "round(stddev_samp(x), 3)" => "2.708";
        /// The same as `stddev_samp`.
        "stddev": "round(stddev(x), 3)" => "2.708";
        /// The standard deviation of a population.
        "stddev_pop": "round(stddev_pop(x), 3)" => "2.345";
        /// The covariance of a sample.
        "covar_samp": "round(covar_samp(y, x), 3)" => "56.667";
        /// The covariance of a population.
        "covar_pop": "round(covar_pop(y, x), 3)" => "42.5";
        /// Pearson's correlation; NULL if either series is constant.
        "corr": "round(corr(y, x), 3)" => "0.969";
        /// The slope of the least-squares line of the first on the second.
        "regr_slope": "round(regr_slope(y, x), 3)" => "7.727";
        /// That line's intercept.
        "regr_intercept": "round(regr_intercept(y, x), 3)" => "6.818";
        /// The share of the first's variance that the line explains.
        "regr_r2": "round(regr_r2(y, x), 3)" => "0.938";
    }
};
