-- The authors whose papers use the same terms as one author's. Recent papers count more.
-- param: author=7
SELECT da2.author, round(sum(dt1.fre * dt2.fre / (2017 - d.year)), 4) AS similarity
FROM da da1
JOIN dt dt1 ON da1.doc = dt1.doc
JOIN dt dt2 ON dt1.term = dt2.term
JOIN doc d ON dt2.doc = d.id
JOIN da da2 ON dt2.doc = da2.doc
WHERE da1.author = $author
GROUP BY da2.author
ORDER BY similarity DESC, da2.author LIMIT 10;
