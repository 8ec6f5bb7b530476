-- Regular expressions.
SELECT code, regexp_matches(title, '^[A-Z]\w+ tea$') AS tea, regexp_extract(code, '([A-Z]+)-(\d)', 1) AS family,
       regexp_replace(title, '[aeiou]', '', 'g') AS consonants, code SIMILAR TO '[CT].*1' AS similar_code
FROM products ORDER BY code;
