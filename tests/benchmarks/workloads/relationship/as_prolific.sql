-- Author similarity, for an author with six times as many papers.
SELECT da2.author, round(sum(1e0 * dt1.fre * dt2.fre / (2017 - d.year)), 4) AS similarity
FROM da da1 JOIN dt dt1 ON da1.doc = dt1.doc
JOIN dt dt2 ON dt1.term = dt2.term
JOIN doc d ON dt2.doc = d.id
JOIN da da2 ON dt2.doc = da2.doc
WHERE da1.author = $prolific
GROUP BY da2.author
ORDER BY similarity DESC, da2.author LIMIT 100;
