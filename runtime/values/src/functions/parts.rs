//! The table's entries for the parts of dates, timestamps and intervals.

use super::signature::*;

section! { "Parts of dates and times";
    /// The year. That before the year 1 is 0.
    ["year"] "year(DATE '2024-05-17')" => "2024" {
        time::year(Date) -> BigInt, monotone(), within(-5_877_641, 5_881_580);
        time::of_timestamp::year(Timestamp) -> BigInt, monotone(), within(-5_877_641, 5_881_580);
        time::of_interval::year(Interval) -> BigInt;
    }
    /// The quarter, from 1.
    ["quarter"] "quarter(DATE '2024-05-17')" => "2" {
        time::quarter(Date) -> BigInt, within(1, 4);
        time::of_timestamp::quarter(Timestamp) -> BigInt, within(1, 4);
        time::of_interval::quarter(Interval) -> BigInt;
    }
    /// The month, from 1.
    ["month"] "month(DATE '2024-05-17')" => "5" {
        time::month(Date) -> BigInt, within(1, 12);
        time::of_timestamp::month(Timestamp) -> BigInt, within(1, 12);
        time::of_interval::month(Interval) -> BigInt;
    }
    /// The day of the month.
    ["day", "dayofmonth"] "day(DATE '2024-05-17')" => "17" {
        time::day(Date) -> BigInt, within(1, 31);
        time::of_timestamp::day(Timestamp) -> BigInt, within(1, 31);
        time::of_interval::day(Interval) -> BigInt;
    }
    /// The hour, from 0.
    ["hour"] "hour(TIMESTAMP '2024-05-17 09:30:15.25')" => "9" {
        time::of_timestamp::hour(Timestamp) -> BigInt, within(0, 23);
        time::of_interval::hour(Interval) -> BigInt;
    }
    /// The minute.
    ["minute"] "minute(TIMESTAMP '2024-05-17 09:30:15.25')" => "30" {
        time::of_timestamp::minute(Timestamp) -> BigInt, within(0, 59);
        time::of_interval::minute(Interval) -> BigInt;
    }
    /// The whole seconds.
    ["second"] "second(TIMESTAMP '2024-05-17 09:30:15.25')" => "15" {
        time::of_timestamp::second(Timestamp) -> BigInt, within(0, 59);
        time::of_interval::second(Interval) -> BigInt;
    }
    /// The milliseconds since the minute began.
    ["millisecond"] "millisecond(TIMESTAMP '2024-05-17 09:30:15.25')" => "15250" {
        time::of_timestamp::millisecond(Timestamp) -> BigInt, within(0, 59_999);
        time::of_interval::millisecond(Interval) -> BigInt;
    }
    /// The microseconds since the minute began.
    ["microsecond"] "microsecond(TIMESTAMP '2024-05-17 09:30:15.25')" => "15250000" {
        time::of_timestamp::microsecond(Timestamp) -> BigInt, within(0, 59_999_999);
        time::of_interval::microsecond(Interval) -> BigInt;
    }
    /// The day of the week, from Sunday as 0.
    ["dayofweek", "dow", "weekday"] "dayofweek(DATE '2024-05-17')" => "5" {
        time::dow(Date) -> BigInt, within(0, 6);
        time::of_timestamp::dow(Timestamp) -> BigInt, within(0, 6);
    }
    /// The day of the week, from Monday as 1.
    ["isodow"] "isodow(DATE '2024-05-17')" => "5" {
        time::isodow(Date) -> BigInt, within(1, 7);
        time::of_timestamp::isodow(Timestamp) -> BigInt, within(1, 7);
    }
    /// The day of the year, from 1.
    ["dayofyear", "doy"] "dayofyear(DATE '2024-05-17')" => "138" {
        time::doy(Date) -> BigInt, within(1, 366);
        time::of_timestamp::doy(Timestamp) -> BigInt, within(1, 366);
    }
    /// The ISO week.
    ["week", "weekofyear"] "week(DATE '2024-05-17')" => "20" {
        time::week(Date) -> BigInt, within(1, 53);
        time::of_timestamp::week(Timestamp) -> BigInt, within(1, 53);
    }
    /// The year to which the ISO week belongs.
    ["isoyear"] "isoyear(DATE '2024-12-31')" => "2025" {
        time::isoyear(Date) -> BigInt, monotone();
        time::of_timestamp::isoyear(Timestamp) -> BigInt, monotone();
    }
    /// The ISO year and week in one number.
    ["yearweek"] "yearweek(DATE '2024-05-17')" => "202420" {
        time::yearweek(Date) -> BigInt;
        time::of_timestamp::yearweek(Timestamp) -> BigInt;
    }
    /// The year without its last digit.
    ["decade"] "decade(DATE '2024-05-17')" => "202" {
        time::decade(Date) -> BigInt, monotone();
        time::of_timestamp::decade(Timestamp) -> BigInt, monotone();
        time::of_interval::decade(Interval) -> BigInt;
    }
    /// The century. The 21st began with 2001.
    ["century"] "century(DATE '2024-05-17')" => "21" {
        time::century(Date) -> BigInt, monotone();
        time::of_timestamp::century(Timestamp) -> BigInt, monotone();
        time::of_interval::century(Interval) -> BigInt;
    }
    /// The millennium. The third began with 2001.
    ["millennium"] "millennium(DATE '2024-05-17')" => "3" {
        time::millennium(Date) -> BigInt, monotone();
        time::of_timestamp::millennium(Timestamp) -> BigInt, monotone();
        time::of_interval::millennium(Interval) -> BigInt;
    }
    /// 1 from the year 1 on, and 0 before.
    ["era"] "era(DATE '2024-05-17')" => "1" {
        time::era(Date) -> BigInt, monotone(), within(0, 1);
        time::of_timestamp::era(Timestamp) -> BigInt, monotone(), within(0, 1);
    }
    /// The seconds since 1970, or in an interval, whose years count as 365.25 days and months as 30.
    ["epoch"] "epoch(DATE '2024-05-17')" => "1715904000.0" {
        time::epoch(Date) -> Double, monotone();
        time::of_timestamp::epoch(Timestamp) -> Double, monotone();
        time::of_interval::epoch(Interval) -> Double;
    }
    /// The milliseconds since 1970, or in an interval; of a number, the reverse.
    ["epoch_ms"] "epoch_ms(TIMESTAMP '2024-05-17 09:30:15.25')" => "1715938215250" {
        time::of_timestamp::epoch_ms(Timestamp) -> BigInt, monotone();
        time::of_interval::epoch_ms(Interval) -> Fallible<BigInt>;
        time::from_epoch_ms(BigInt) -> Fallible<Timestamp>, monotone();
    }
    /// The microseconds since 1970, or in an interval.
    ["epoch_us"] "epoch_us(TIMESTAMP '2024-05-17 09:30:15.25')" => "1715938215250000" {
        time::of_timestamp::epoch_us(Timestamp) -> BigInt, monotone();
        time::of_interval::epoch_us(Interval) -> Fallible<BigInt>;
    }
    /// The nanoseconds since 1970.
    ["epoch_ns"] "epoch_ns(TIMESTAMP '2024-05-17 09:30:15.25')" => "1715938215250000000" {
        time::of_timestamp::epoch_ns(Timestamp) -> Fallible<BigInt>, monotone();
    }
    /// The Julian day, counted from midnight.
    ["julian"] "julian(DATE '2024-05-17')" => "2460448.0" {
        time::julian(Date) -> Double, monotone();
        time::of_timestamp::julian(Timestamp) -> Double, monotone();
    }
    /// The day of the week in English.
    ["dayname"] "dayname(DATE '2024-05-17')" => "Friday" {
        time::dayname(Date) -> Text;
        time::of_timestamp::dayname(Timestamp) -> Text;
    }
    /// The month in English.
    ["monthname"] "monthname(DATE '2024-05-17')" => "May" {
        time::monthname(Date) -> Text;
        time::of_timestamp::monthname(Timestamp) -> Text;
    }
    /// The last day of the month.
    ["last_day"] "last_day(DATE '2024-02-10')" => "2024-02-29" {
        time::last_day(Date) -> Date, monotone();
        time::of_timestamp::last_day(Timestamp) -> Date, monotone();
    }
    /// A part by its name; also `extract(part FROM x)`. A literal name gives the type of that part's function.
    ["date_part", "datepart"] "date_part('month', DATE '2024-05-17')" => "5" {
        time::date_part(Text, Timestamp) -> Fallible<Double>;
        time::interval_part(Text, Interval) -> Fallible<Double>;
    }
}
