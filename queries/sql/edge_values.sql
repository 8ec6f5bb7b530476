-- A DOUBLE is rounded by the value that it holds: 2.675 is a little less than that, and 2.125 is a true tie.
SELECT x, round(x, 2) AS nearest, round_even(x, 2) AS even, round(x * 1000, -1) AS tens
FROM (SELECT word::DOUBLE AS x FROM unnest(['2.675', '-3.855', '2.125', '1.005', '0.285', '2.345', '8.345']) t(word));

-- Integers and DECIMALs are rounded exactly.
SELECT round_even(x, 2)::TEXT AS cents, round_even(n, -1)::TEXT AS tens, bit_count(n) AS bits, bit_count(n::TINYINT) AS few
FROM (VALUES (2.665, 25), (2.675, 35), (-2.665, -25), (2.666, -1)) t(x, n);

SELECT round(n, places)::TEXT AS nearest, trunc(n, places)::TEXT AS cut
FROM (VALUES (9007199254740993, 2), (1250, -2), (7, NULL)) t(n, places);

SELECT 9007199254740993.5::DECIMAL(38, 10)::DOUBLE::BIGINT AS nearest_double;

-- Lists are joined into a list. Only || gives NULL for a NULL.
SELECT concat(a, b) AS joined, list_concat(a, b, [9]) AS three, a || b AS strict, concat_ws('-', 'x', a, NULL, b) AS text
FROM (VALUES ([1, NULL], [2]), ([], NULL), (NULL, [3]), (NULL, NULL)) t(a, b);

-- TRY_CAST gives NULL for just the items that fail.
SELECT TRY_CAST(['1', 'x', NULL] AS INT[]) AS of_list, TRY_CAST([300, -2] AS TINYINT[]) AS narrowed,
    TRY_CAST('[[1, x], y, [2]]' AS INT[][]) AS of_text, TRY_CAST('[1' AS INT[]) AS no_list;

SELECT list_position(items, item) AS position, list_contains(items, item) AS has
FROM (VALUES ([4, NULL], NULL), ([4, NULL], 4), ([4], NULL), ([], NULL), ([4], 5)) t(items, item);

SELECT list_sum(prices)::TEXT AS total, list_avg(prices) AS mean, array_to_string(prices, ' ') AS text,
    array_to_string([true, false], ' ') AS flags
FROM (VALUES ([0.10, 0.20]), ([1.50, NULL]), ([NULL])) t(prices);

-- A series steps from each time to the next, so a short month cuts the day back for good.
FROM generate_series(DATE '2020-01-31', DATE '2021-04-28', INTERVAL 3 MONTH) t(quarter);
FROM range(DATE '2021-03-31', DATE '2020-12-01', INTERVAL '-1 month') t(month);
FROM range(DATE '2020-01-29', DATE '2020-06-01', INTERVAL '1 month 1 day') t(mixed);
