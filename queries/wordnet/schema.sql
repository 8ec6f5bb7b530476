-- WordNet's foods and verbs of motion. A word has many senses, and a sense (a synset) has many words.
CREATE TABLE words (word_id INTEGER PRIMARY KEY, lemma TEXT NOT NULL UNIQUE);
CREATE TABLE synsets (synset_id INTEGER PRIMARY KEY, pos TEXT NOT NULL, lexfile INTEGER, head_word TEXT NOT NULL);
CREATE TABLE senses (
    word_id INTEGER NOT NULL REFERENCES words,
    synset_id INTEGER NOT NULL REFERENCES synsets,
    sense_number INTEGER NOT NULL,
    tag_count INTEGER NOT NULL
);
CREATE TABLE hypernyms (child_id INTEGER NOT NULL REFERENCES synsets, parent_id INTEGER NOT NULL REFERENCES synsets);
COPY words FROM 'words.csv';
COPY synsets FROM 'synsets.csv';
COPY senses FROM 'senses.csv';
COPY hypernyms FROM 'hypernyms.csv';
