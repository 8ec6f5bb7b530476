//! The table's entries for computing with dates, timestamps and intervals.

use super::signature::*;

section! { "Dates and times";
    /// Adds days to a date, or an interval to a date, a timestamp or an interval. Months stop at their last day.
    ["+", "date_add"] "DATE '2024-01-31' + INTERVAL 1 MONTH" => "2024-02-29 00:00:00" {
        time::date_plus_days(Date, BigInt) -> Fallible<Date>, monotone();
        time::days_plus_date(BigInt, Date) -> Fallible<Date>, monotone();
        time::date_plus(Date, Interval) -> Fallible<Timestamp>, monotone();
        time::plus_date(Interval, Date) -> Fallible<Timestamp>;
        time::timestamp_plus(Timestamp, Interval) -> Fallible<Timestamp>;
        time::plus_timestamp(Interval, Timestamp) -> Fallible<Timestamp>;
        time::interval_plus(Interval, Interval) -> Fallible<Interval>;
    }
    /// Subtracts. Two dates differ by a number of days, and two timestamps by an interval.
    ["-"] "DATE '2024-03-01' - DATE '2024-02-01'" => "29" {
        time::date_minus_date(Date, Date) -> BigInt, monotone();
        time::date_minus_days(Date, BigInt) -> Fallible<Date>, monotone();
        time::date_minus(Date, Interval) -> Fallible<Timestamp>, monotone();
        time::timestamp_minus_timestamp(Timestamp, Timestamp) -> Fallible<Interval>;
        time::timestamp_minus(Timestamp, Interval) -> Fallible<Timestamp>;
        time::interval_minus(Interval, Interval) -> Fallible<Interval>;
        time::negate(Interval) -> Fallible<Interval>;
    }
    /// Multiplies an interval.
    ["*"] "INTERVAL 1 DAY * 1.5" => "1 day 12:00:00" {
        time::interval_times(Interval, BigInt) -> Fallible<Interval>;
        time::times_interval(BigInt, Interval) -> Fallible<Interval>;
        time::interval_times_double(Interval, Double) -> Fallible<Interval>;
        time::double_times_interval(Double, Interval) -> Fallible<Interval>;
    }
    /// Divides an interval.
    ["/"] "INTERVAL 1 MONTH / 4" => "7 days 12:00:00" { time::interval_over(Interval, Double) -> Fallible<Interval>; }
    /// The start of the year, quarter, month, week (a Monday), day, hour or other unit.
    ["date_trunc", "datetrunc"] "date_trunc('month', DATE '2024-05-17')" => "2024-05-01 00:00:00" {
        time::date_trunc(Text, Timestamp) -> Fallible<Timestamp>;
        time::interval_trunc(Text, Interval) -> Fallible<Interval>;
    }
    /// How many boundaries of a unit lie between a start and an end. Weeks are the days divided by 7.
    ["date_diff", "datediff"] "date_diff('month', DATE '2024-01-31', DATE '2024-02-01')" => "1" {
        time::date_diff(Text, Timestamp, Timestamp) -> Fallible<BigInt>;
    }
    /// How many whole units fit between a start and an end.
    ["date_sub", "datesub"] "date_sub('month', DATE '2024-01-31', DATE '2024-02-01')" => "0" {
        time::date_sub(Text, Timestamp, Timestamp) -> Fallible<BigInt>;
    }
    /// The first minus the second, in years, months, days and time.
    ["age"] "age(DATE '2024-05-17', DATE '1990-03-01')" => "34 years 2 months 16 days" {
        time::age(Timestamp, Timestamp) -> Interval;
    }
    /// The start of the bucket of a width that holds a time. A third argument is an origin or an offset.
    ["time_bucket"] "time_bucket(INTERVAL 15 MINUTE, TIMESTAMP '2024-05-17 09:40:00')" => "2024-05-17 09:30:00" {
        time::date_bucket(Interval, Date) -> Fallible<Date>;
        time::date_bucket_from(Interval, Date, Date) -> Fallible<Date>;
        time::date_bucket_shifted(Interval, Date, Interval) -> Fallible<Date>;
        time::time_bucket(Interval, Timestamp) -> Fallible<Timestamp>;
        time::time_bucket_from(Interval, Timestamp, Timestamp) -> Fallible<Timestamp>;
        time::time_bucket_shifted(Interval, Timestamp, Interval) -> Fallible<Timestamp>;
    }
    /// From a year, a month and a day, or from the days since 1970.
    ["make_date"] "make_date(2024, 5, 17)" => "2024-05-17" {
        time::make_date(BigInt, BigInt, BigInt) -> Fallible<Date>;
        time::from_epoch_days(BigInt) -> Fallible<Date>, monotone();
    }
    /// From a year, a month, a day, an hour, a minute and seconds, or from the microseconds since 1970.
    ["make_timestamp"] "make_timestamp(2024, 5, 17, 9, 30, 15.25)" => "2024-05-17 09:30:15.25" {
        time::make_timestamp(BigInt, BigInt, BigInt, BigInt, BigInt, Double) -> Fallible<Timestamp>;
        time::from_epoch_us(BigInt) -> Timestamp, monotone();
    }
    /// From the milliseconds since 1970.
    ["make_timestamp_ms"] "make_timestamp_ms(1500)" => "1970-01-01 00:00:01.5" {
        time::from_epoch_ms(BigInt) -> Fallible<Timestamp>, monotone();
    }
    /// From the seconds since 1970.
    ["to_timestamp"] "to_timestamp(86400.5)::TIMESTAMP" => "1970-01-02 00:00:00.5" {
        time::from_epoch(Double) -> Fallible<Timestamp>, monotone();
    }
    /// A time as text, by a format.
    ["strftime"] "strftime(DATE '2024-05-17', '%a %-d %B %Y')" => "Fri 17 May 2024" {
        time::strftime(Timestamp; time::writing(Text)) -> Fallible<Text>;
        time::strftime_swapped(Text, Timestamp) -> Fallible<Text>;
    }
    /// Reads a time by a format. What it leaves out is taken from 1900-01-01 00:00:00.
    ["strptime"] "strptime('17/05/2024', '%d/%m/%Y')" => "2024-05-17 00:00:00" {
        time::strptime(Text; time::reading(Text)) -> Fallible<Timestamp>;
    }
    /// As `strptime`, but NULL for a text that does not fit.
    ["try_strptime"] "try_strptime('soon', '%d/%m/%Y') IS NULL" => "true" {
        time::try_strptime(Text; time::reading(Text)) -> Option<Timestamp>;
    }
    /// An interval of so many millennia.
    ["to_millennia"] "to_millennia(2)" => "2000 years" { time::to_millennia(BigInt) -> Fallible<Interval>; }
    /// An interval of so many centuries.
    ["to_centuries"] "to_centuries(2)" => "200 years" { time::to_centuries(BigInt) -> Fallible<Interval>; }
    /// An interval of so many decades.
    ["to_decades"] "to_decades(2)" => "20 years" { time::to_decades(BigInt) -> Fallible<Interval>; }
    /// An interval of so many years.
    ["to_years"] "to_years(2)" => "2 years" { time::to_years(BigInt) -> Fallible<Interval>; }
    /// An interval of so many quarters.
    ["to_quarters"] "to_quarters(2)" => "6 months" { time::to_quarters(BigInt) -> Fallible<Interval>; }
    /// An interval of so many months.
    ["to_months"] "to_months(2)" => "2 months" { time::to_months(BigInt) -> Fallible<Interval>; }
    /// An interval of so many weeks.
    ["to_weeks"] "to_weeks(2)" => "14 days" { time::to_weeks(BigInt) -> Fallible<Interval>; }
    /// An interval of so many days.
    ["to_days"] "to_days(2)" => "2 days" { time::to_days(BigInt) -> Fallible<Interval>; }
    /// An interval of so many hours.
    ["to_hours"] "to_hours(2)" => "02:00:00" { time::to_hours(BigInt) -> Fallible<Interval>; }
    /// An interval of so many minutes.
    ["to_minutes"] "to_minutes(2)" => "00:02:00" { time::to_minutes(BigInt) -> Fallible<Interval>; }
    /// An interval of so many seconds.
    ["to_seconds"] "to_seconds(2)" => "00:00:02" {
        time::to_seconds(BigInt) -> Fallible<Interval>;
        time::to_fractional_seconds(Double) -> Fallible<Interval>;
    }
    /// An interval of so many milliseconds.
    ["to_milliseconds"] "to_milliseconds(2)" => "00:00:00.002" {
        time::to_milliseconds(BigInt) -> Fallible<Interval>;
        time::to_fractional_milliseconds(Double) -> Fallible<Interval>;
    }
    /// An interval of so many microseconds.
    ["to_microseconds"] "to_microseconds(2)" => "00:00:00.000002" {
        time::to_microseconds(BigInt) -> Fallible<Interval>;
    }
}
