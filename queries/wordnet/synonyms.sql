-- The words that share the most senses with one word.
-- param: word=travel
SELECT other.lemma AS synonym, count(*) AS shared_senses
FROM words given
JOIN senses s1 ON s1.word_id = given.word_id
JOIN senses s2 ON s2.synset_id = s1.synset_id
JOIN words other ON other.word_id = s2.word_id
WHERE given.lemma = $word AND other.lemma <> $word
GROUP BY other.lemma
ORDER BY shared_senses DESC, synonym LIMIT 5;
