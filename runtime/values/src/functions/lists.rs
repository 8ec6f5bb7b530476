//! The table's entries for lists.

use super::signature::*;

section! { "Lists";
    /// The number of items.
    ["len", "length", "array_length"] "len([4, 5, 6])" => "3" { list::len(List<Item>) -> BigInt; }
    /// The item at a position, or NULL.
    ["list_extract", "list_element", "array_extract"] "list_extract([4, 5, 6], -1)" => "6" {
        list::extract(List<Item>, BigInt) -> Option<Item>;
    }
    /// The first item.
    ["list_first"] "list_first([4, 5, 6])" => "4" { list::first(List<Item>) -> Option<Item>; }
    /// The last item.
    ["list_last"] "list_last([4, 5, 6])" => "6" { list::last(List<Item>) -> Option<Item>; }
    /// The items from one position to another, both included.
    ["list_slice", "array_slice"] "list_slice([4, 5, 6], 2, 3)" => "[5, 6]" {
        list::slice(List<Item>, BigInt, BigInt) -> List<Item>;
    }
    /// Whether the list holds a value.
    ["list_contains", "list_has", "array_contains", "array_has", "contains"] "list_contains([4, 5, 6], 5)" => "true" {
        list::contains(List<Item>, Item) -> Boolean;
    }
    /// Where a value first stands, or NULL. It finds a NULL too.
    ["list_position", "list_indexof", "array_position", "array_indexof"] "list_position([4, 5, 6], 6)" => "3" {
        list::position(List<Item>, Item) -> Option<Integer>;
    }
    /// Whether the first list holds any item of the second.
    ["list_has_any", "array_has_any"] "list_has_any([4, 5], [5, 6])" => "true" {
        list::has_any(List<Item>, List<Item>) -> Boolean;
    }
    /// Whether the first list holds every item of the second.
    ["list_has_all", "array_has_all"] "list_has_all([4, 5], [5, 6])" => "false" {
        list::has_all(List<Item>, List<Item>) -> Boolean;
    }
    /// One list after the other, for any number of them. NULLs are skipped, but `||` gives NULL for one.
    ["list_concat", "list_cat", "array_concat", "array_cat", "||"] "list_concat([4], [5, 6])" => "[4, 5, 6]" {
        list::concat(List<Item>, List<Item>) -> List<Item>;
    }
    /// The items in reverse order.
    ["list_reverse", "array_reverse"] "list_reverse([4, 5, 6])" => "[6, 5, 4]" {
        list::reverse(List<Item>) -> List<Item>;
    }
    /// Sorted `'ASC'` (the default) or `'DESC'`, with NULLs last.
    ["list_sort", "array_sort"] "list_sort([6, NULL, 4])" => "[4, 6, NULL]" {
        list::sort(List<Item>) -> List<Item>;
        list::sort_in(List<Item>, Text) -> Fallible<List<Item>>;
    }
    /// Sorted from the greatest down, with NULLs last.
    ["list_reverse_sort", "array_reverse_sort"] "list_reverse_sort([4, 6, 5])" => "[6, 5, 4]" {
        list::reverse_sort(List<Item>) -> List<Item>;
    }
    /// Each value once, sorted, and no NULL.
    ["list_distinct", "array_distinct"] "list_distinct([4, NULL, 4])" => "[4]" {
        list::distinct(List<Item>) -> List<Item>;
    }
    /// The number of different values, NULL aside.
    ["list_unique", "array_unique"] "list_unique([4, 5, 4])" => "2" { list::unique(List<Item>) -> BigInt; }
    /// The number of items that are not NULL.
    ["list_count"] "list_count([4, NULL])" => "1" { list::count(List<Item>) -> BigInt; }
    /// The least item.
    ["list_min"] "list_min([5, 4, 6])" => "4" { list::min(List<Item>) -> Option<Item>; }
    /// The greatest item.
    ["list_max"] "list_max([5, 4, 6])" => "6" { list::max(List<Item>) -> Option<Item>; }
    /// The sum of the items. That of DECIMALs is exact.
    ["list_sum"] "list_sum([4, 5, 6])" => "15" {
        list::sum_of_integers(List<BigInt>) -> Option<HugeInt>;
        list::sum(List<Double>) -> Option<Double>;
    }
    /// The mean of the items.
    ["list_avg"] "list_avg([4, 5])" => "4.5" {
        list::avg_of_integers(List<BigInt>) -> Option<Double>;
        list::avg(List<Double>) -> Option<Double>;
    }
    /// The items that are not NULL, with a separator between them.
    ["array_to_string"] "array_to_string(['a', NULL, 'b'], '-')" => "a-b" {
        list::join(List<Text>, Text) -> Option<Text>;
        list::join(List<BigInt>, Text) -> Option<Text>;
        list::join(List<Double>, Text) -> Option<Text>;
    }
    /// The numbers from a start (0) up to a stop, which is left out, by a step (1).
    ["range"] "range(1, 7, 2)" => "[1, 3, 5]" {
        list::range_to(BigInt) -> Fallible<List<BigInt>>;
        list::range(BigInt, BigInt) -> Fallible<List<BigInt>>;
        list::range_by(BigInt, BigInt, BigInt) -> Fallible<List<BigInt>>;
    }
    /// As `range`, but the stop is included.
    ["generate_series"] "generate_series(1, 7, 2)" => "[1, 3, 5, 7]" {
        list::series_to(BigInt) -> Fallible<List<BigInt>>;
        list::series(BigInt, BigInt) -> Fallible<List<BigInt>>;
        list::series_by(BigInt, BigInt, BigInt) -> Fallible<List<BigInt>>;
    }
}
