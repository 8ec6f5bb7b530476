-- The terms that occur most with two given terms.
-- param: term1=0
-- param: term2=1
SELECT dt1.term, sum(dt1.fre) AS occurrences
FROM dt dt1
WHERE dt1.doc IN (SELECT doc FROM dt WHERE term = $term1 INTERSECT SELECT doc FROM dt WHERE term = $term2)
GROUP BY dt1.term
ORDER BY occurrences DESC, dt1.term LIMIT 10;
