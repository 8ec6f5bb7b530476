CREATE TABLE synsets (synset_id INTEGER PRIMARY KEY, head_word TEXT);
CREATE TABLE words (word_id INTEGER PRIMARY KEY, lemma TEXT);
CREATE TABLE senses (word_id INTEGER, synset_id INTEGER);
CREATE TABLE hypernyms (child_id INTEGER, parent_id INTEGER);
CREATE PROPERTY GRAPH g VERTEX TABLES (synsets LABEL synset, words LABEL word)
EDGE TABLES (hypernyms SOURCE KEY (child_id) REFERENCES synsets DESTINATION KEY (parent_id) REFERENCES synsets LABEL is_a,
             senses SOURCE KEY (word_id) REFERENCES words DESTINATION KEY (synset_id) REFERENCES synsets LABEL means);
