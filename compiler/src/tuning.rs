//! The thresholds by which one way of running a query is preferred to another. None changes an answer.

use crate::error::{Error, Result};

/// The variable that overrides thresholds, as in `long_range=1,least_tiles=0`.
pub const VARIABLE: &str = "RQC_TUNING";

macro_rules! thresholds {
    ($($(#[$doc:meta])* $name:ident = $default:expr;)*) => {
        #[derive(Clone, Debug, PartialEq)]
        pub struct Tuning {
            $($(#[$doc])* pub $name: f64,)*
        }

        impl Default for Tuning {
            fn default() -> Tuning {
                Tuning { $($name: $default,)* }
            }
        }

        impl Tuning {
            const NAMES: &[&str] = &[$(stringify!($name)),*];

            fn named(&mut self, name: &str) -> Option<&mut f64> {
                match name {
                    $(stringify!($name) => Some(&mut self.$name),)*
                    _ => None,
                }
            }
        }
    };
}

thresholds! {
    /// A smaller table is not worth an index that it has not declared.
    indexed_rows = 200.0;
    /// An index is made for a constant alone only if it spares reading this many rows for each that it reads.
    selective = 64.0;
    /// Folding must save this share of the cost.
    fold_gain = 0.1;
    /// A factor must have at most this many groups per row of its input.
    fold_groups = 0.7;
    /// A table per tuple of a column group pays from this many rows per tuple on.
    rows_per_tuple = 8.0;

    /// From this many rows on, a range is decoded and tested a block at a time.
    long_range = 48.0;
    /// Rows wait in batches for memory if so many of them are about to touch one of so many places at random.
    batched_rows = 200.0;
    batched_places = 262_144.0;
    /// A search in a dictionary costs as much as translating this many of its codes.
    codes_per_search = 16.0;
    /// A costly test is made once per code of its column if that has at most this many codes per row.
    codes_per_row = 1.01;

    /// A computed number with at most this many values gets a code.
    small_range = 1_048_576.0;
    /// The most slots of an array of groups by one key.
    single_key_slots = f64::INFINITY;
    /// One by several keys may have two slots per row, within these limits.
    least_slots = 65_536.0;
    most_slots = 16e6;
    /// With this many rows per slot, it is cheaper to find the groups by their counts than to mark them row by row.
    crowded = 16.0;
    /// Groups are made a tile at a time only if there are more tiles than this.
    least_tiles = 2.0;
    /// Seeking the two ends of a tile costs about as much as reading this many rows.
    tile_seek = 100.0;
    /// A smaller table is not worth the code to pull it as well as push it.
    pulled_rows = 4096.0;
    /// Pulling a row costs about as much as pushing this many to groups that are in the cache.
    pull_cost = 1.5;

    /// A streamed window with more codes makes its states as they are needed.
    eager_states = 65_536.0;
    /// With up to this many codes, each partition of a window has a bucket to itself. More would not stay in the cache.
    exact_buckets = 16_384.0;

    /// A part should be worth starting a thread for.
    turns_per_part = 16_000.0;
    /// The loops around the one that is split may turn this often, since each part repeats them.
    repeated_turns = 4096.0;
    most_parts = 64.0;
    /// Each part of a hash aggregation hands over all its groups, so few parts are better.
    most_hashed_parts = 16.0;
    /// Each part that owns some keys reads the key of every row, so few parts are better.
    most_owners = 4.0;
    /// Even unoptimised code goes through this many rows in about a millisecond.
    unoptimised_rows = 30_000.0;
}

impl Tuning {
    /// The defaults, but for what [`VARIABLE`] says.
    pub fn from_environment() -> Result<Tuning> {
        Tuning::parse(&std::env::var(VARIABLE).unwrap_or_default())
    }

    fn parse(settings: &str) -> Result<Tuning> {
        let mut tuning = Tuning::default();
        for setting in settings.split(',').map(str::trim).filter(|setting| !setting.is_empty()) {
            let (name, number) = setting.split_once('=').unwrap_or((setting, ""));
            let unknown = || Error::new(format!("{VARIABLE} names `{name}`, which is no threshold"));
            let place = tuning.named(name).ok_or_else(|| unknown().suggest(name, Tuning::NAMES.iter().copied()))?;
            let number = number.parse().ok().filter(|number| *number >= 0.0);
            *place = number.ok_or_else(|| Error::new(format!("in {VARIABLE}, `{name}` needs a number from 0 up")))?;
        }
        Ok(tuning)
    }

    /// Whether `rows` are better grouped in an array of `slots` over so many keys than in a hash table.
    pub fn prefers_array(&self, keys: usize, slots: f64, rows: f64) -> bool {
        slots <= if keys == 1 { self.single_key_slots } else { (2.0 * rows).max(self.least_slots).min(self.most_slots) }
    }
}
