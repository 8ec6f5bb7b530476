//! How a value finds its code in another column's domain.

use crate::loops::{Binary, Call, Item, Kind, Term};
use crate::lower::code::{Code, dictionary, entry_kind};
use crate::lower::scope::Scope;
use crate::lower::value::Value;
use crate::physical::{Coding, Key};

/// The code that a key has in a dense domain. Rows where it is NULL or has none go no further.
pub fn code_in(scope: &mut Scope, key: &Key, target: &Coding) -> Code {
    let (coding, stored) = (target.with_nulls(false), scope.code(&key.value));
    if let Some(code) = stored.as_ref().filter(|code| code.coding.agrees_with(target)) {
        let end = code.coding.codes().min(target.codes());
        if code.coding.slots() > end && (end as u128) < 1 << code.bits {
            scope.body.require(code.term.clone().op(Binary::Less, end));
        }
        return Code { coding, ..code.clone() };
    }
    let entries = dictionary(&mut scope.body, target);
    if let Some(code) = stored.filter(|_| key.is_translated) {
        let table = dictionary(&mut scope.body, &code.coding).method(Call::Translate, [entries]);
        let table = scope.body.hoist("translation", table);
        scope.body.require(code.is_present());
        return Code::new(scope.body.unwrap("code", table.at(code.slot())), coding);
    }
    let (value, kind) = (scope.value(&key.value), entry_kind(target));
    let found = scope.strict(vec![value], |_, mut plain| {
        let value = plain.remove(0);
        let term = if (&value.kind, &kind) == (&Kind::I128, &Kind::I64) {
            let search = Term::closure("value", entries.method(Call::Code, [Term::Var("value")]));
            Term::call(Item::I64TryFrom, [value.term]).method(Call::Ok, []).method(Call::AndThen, [search])
        } else {
            entries.method(Call::Code, [value.to(&kind)])
        };
        Value { term, kind: Kind::Code(32), nullable: true, bounds: None }
    });
    let is_fixed = key.value.is_constant() && scope.body.is_hoisted(&found.term);
    let found = if is_fixed { scope.body.hoist("key", found.term) } else { found.term };
    Code::new(scope.body.unwrap("code", found), coding)
}
