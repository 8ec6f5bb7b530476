-- Other things of the same kind as a word's senses, with the commonly used ones first.
-- param: word=apple
SELECT sibling.head_word AS sibling, sum(s2.tag_count + 1) AS weight
FROM words
JOIN senses s1 USING (word_id)
JOIN hypernyms up ON up.child_id = s1.synset_id
JOIN hypernyms down ON down.parent_id = up.parent_id AND down.child_id <> up.child_id
JOIN synsets sibling ON sibling.synset_id = down.child_id
JOIN senses s2 ON s2.synset_id = down.child_id
WHERE words.lemma = $word
GROUP BY sibling.head_word
ORDER BY weight DESC, 1 LIMIT 10;
