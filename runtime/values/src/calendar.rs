//! Days since 1970 to and from the proleptic Gregorian calendar, in which the year 0 is 1 BC.
//!
//! jiff stops at the year 9999 and checks each step, while a DATE reaches millions of years and `year(date)` runs
//! once a row. So these few conversions are ours, after Neri and Schneider's "Euclidean affine functions".

pub const MICROS_PER_SECOND: i64 = 1_000_000;
pub const MICROS_PER_MINUTE: i64 = 60 * MICROS_PER_SECOND;
pub const MICROS_PER_HOUR: i64 = 60 * MICROS_PER_MINUTE;
pub const MICROS_PER_DAY: i64 = 24 * MICROS_PER_HOUR;

/// The calendar repeats after 400 years.
const DAYS_PER_ERA: i64 = 146_097;
/// So many eras are added that every DATE is positive, which lets the divisions be unsigned.
const ERAS_ADDED: i64 = 20_000;
/// From the start of the count, a 1 March, to 1970-01-01. A year that starts in March has its leap day last.
const DAYS_TO_EPOCH: i64 = 719_468 + ERAS_ADDED * DAYS_PER_ERA;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Civil {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

impl Civil {
    #[inline]
    pub fn from_days(days: i64) -> Civil {
        let quarter_days = (i64::from(days as i32) + DAYS_TO_EPOCH) as u64 * 4 + 3;
        let century = quarter_days / DAYS_PER_ERA as u64;
        let of_century = (quarter_days % DAYS_PER_ERA as u64) as u32 | 3;
        let of_year = of_century % 1461 / 4;
        let month_and_day = 2141 * of_year + 197_913;
        let after_december = i64::from(of_year >= 306);
        Civil {
            year: century as i64 * 100 + i64::from(of_century / 1461) - ERAS_ADDED * 400 + after_december,
            month: i64::from(month_and_day >> 16) - 12 * after_december,
            day: i64::from((month_and_day & 0xffff) / 2141) + 1,
        }
    }

    /// For a date that exists, within some millions of years.
    #[inline]
    pub fn to_days(self) -> i64 {
        let before_march = i64::from(self.month < 3);
        let year = (self.year + ERAS_ADDED * 400 - before_march) as u64;
        let days_before_month = (979 * (self.month + 12 * before_march) - 2919) >> 5;
        (year * 1461 / 4 - year / 100 + year / 400) as i64 + days_before_month + self.day - 1 - DAYS_TO_EPOCH
    }

    /// `None` if there is no such day, or a DATE cannot hold it.
    #[inline]
    pub fn checked_days(self) -> Option<i64> {
        let exists = (-6_000_000..6_000_000).contains(&self.year)
            && (1..=12).contains(&self.month)
            && (1..=days_in_month(self.year, self.month)).contains(&self.day);
        exists.then(|| self.to_days()).filter(|&days| i32::try_from(days).is_ok())
    }
}

#[inline]
pub fn days_in_month(year: i64, month: i64) -> i64 {
    match month {
        2 => 28 + i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// A timestamp as its day and the microseconds since that day's midnight.
#[inline]
pub fn split(timestamp: i64) -> (i64, i64) {
    (timestamp.div_euclid(MICROS_PER_DAY), timestamp.rem_euclid(MICROS_PER_DAY))
}

/// The reverse of [`split`], unless it overflows.
#[inline]
pub fn join(days: i64, micros: i64) -> Option<i64> {
    days.checked_mul(MICROS_PER_DAY)?.checked_add(micros)
}
