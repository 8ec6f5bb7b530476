-- The words that name both a food and a way to move, with the most senses first.
SELECT lemma, count(*) FILTER (WHERE pos = 'n') AS foods, count(*) FILTER (WHERE pos = 'v') AS motions
FROM words JOIN senses USING (word_id) JOIN synsets USING (synset_id)
GROUP BY lemma
HAVING foods > 0 AND motions > 0
ORDER BY foods + motions DESC, lemma LIMIT 10;
