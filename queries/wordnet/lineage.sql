-- Each path from a word's senses to the top of the hierarchy, by a recursive query.
-- param: word=cheddar
WITH RECURSIVE paths(synset_id, depth, path) AS (
    SELECT synset_id, 0, lemma FROM words JOIN senses USING (word_id) WHERE lemma = $word
    UNION ALL
    SELECT s.synset_id, depth + 1, path || ' < ' || head_word
    FROM paths p JOIN hypernyms ON child_id = p.synset_id JOIN synsets s ON s.synset_id = parent_id
)
SELECT depth, path FROM paths ORDER BY depth, path;
