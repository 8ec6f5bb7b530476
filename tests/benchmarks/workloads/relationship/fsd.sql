-- Similar documents, weighted by frequency and by closeness in time.
SELECT dt2.doc, round(sum(1e0 * dt1.fre * dt2.fre / (abs(d1.year - d2.year) + 1)), 6) AS similarity
FROM doc d1 JOIN dt dt1 ON d1.id = dt1.doc
JOIN dt dt2 ON dt1.term = dt2.term
JOIN doc d2 ON d2.id = dt2.doc
WHERE d1.id = $doc
GROUP BY dt2.doc
ORDER BY similarity DESC, dt2.doc LIMIT 100;
