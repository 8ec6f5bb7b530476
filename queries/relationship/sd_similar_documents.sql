-- The documents that share the most terms with one document.
-- param: doc=116
SELECT dt2.doc, count(*) AS similarity
FROM dt dt1 JOIN dt dt2 ON dt1.term = dt2.term
WHERE dt1.doc = $doc
GROUP BY dt2.doc
ORDER BY similarity DESC, dt2.doc LIMIT 10;
