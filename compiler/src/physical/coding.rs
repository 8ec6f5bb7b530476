//! How a column's values travel between operators: as codes, or as they are.

use std::rc::Rc;

use rqc_store::{Domain, Entries};
use rqc_values::Type;

use crate::plan::{Bounds, hull};

/// What the codes of a column mean.
#[derive(Clone)]
pub struct Coding {
    pub domain: Domain,
    pub database: usize,
    /// The name of the stored column.
    pub label: String,
    pub ty: Type,
    pub nullable: bool,
    /// Whether an array over the codes is affordable.
    pub dense: bool,
    pub bounds: Option<Bounds>,
}

/// What is sure of a column at some point of a pipeline.
#[derive(Clone)]
pub struct Representation {
    /// If it has codes that compare as its values do.
    pub coding: Option<Rc<Coding>>,
    pub bounds: Option<Bounds>,
    pub nullable: bool,
}

impl Coding {
    /// The codes of so many numbers, from `base` on.
    pub fn of_range(base: i64, codes: usize, ty: Type) -> Coding {
        let (domain, bounds) =
            (Domain::Range { base, codes }, (base.into(), i128::from(base) + codes.max(1) as i128 - 1));
        Coding { domain, database: 0, label: String::new(), ty, nullable: false, dense: true, bounds: Some(bounds) }
    }

    pub fn with_nulls(&self, nullable: bool) -> Rc<Coding> {
        Rc::new(Coding { nullable, ..self.clone() })
    }

    /// The number of codes of values, which is NULL's code.
    pub fn codes(&self) -> usize {
        self.domain.codes()
    }

    pub fn slots(&self) -> usize {
        self.codes() + usize::from(self.nullable)
    }

    /// The width that holds any code, NULL's too.
    pub fn bits(&self) -> u32 {
        if self.codes() < u32::MAX as usize { 32 } else { 64 }
    }

    /// What its dictionary holds.
    pub fn entries(&self) -> Entries {
        match self.domain {
            Domain::Range { .. } => Entries::Int,
            Domain::Dictionary { entries, .. } => entries,
            Domain::Float => Entries::Float,
        }
    }

    /// Whether codes compare as their values do.
    pub fn is_ordered(&self) -> bool {
        self.domain != Domain::Float && self.ty != Type::Interval
    }

    /// Whether a value has the same code in both, if it has one.
    pub fn agrees_with(&self, other: &Coding) -> bool {
        match (self.domain, other.domain) {
            (Domain::Range { base, .. }, Domain::Range { base: other, .. }) => base == other,
            (domain, other) => domain == other,
        }
    }
}

impl Representation {
    pub fn plain(bounds: Option<Bounds>, nullable: bool) -> Representation {
        Representation { coding: None, bounds, nullable }
    }

    pub fn coded(coding: Rc<Coding>) -> Representation {
        let (bounds, nullable) = (coding.bounds, coding.nullable);
        Representation { coding: coding.is_ordered().then_some(coding), bounds, nullable }
    }

    pub fn with_nulls(self) -> Representation {
        Representation { coding: self.coding.map(|coding| coding.with_nulls(true)), nullable: true, ..self }
    }

    /// One that holds the values of both.
    pub fn common(self, other: Representation) -> Representation {
        let (bounds, nullable) =
            (self.bounds.zip(other.bounds).map(|(a, b)| hull(a, b)), self.nullable || other.nullable);
        match (self.coding, other.coding) {
            (Some(coding), Some(other)) if coding.domain == other.domain => {
                Representation::coded(Rc::new(Coding { nullable, bounds, ..(*coding).clone() }))
            }
            _ => Representation::plain(bounds, nullable),
        }
    }
}
